"""The optimum of a tiny shop by trying everything. It shares no code with the optimizers, whose judge it is."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from twin.shop import Shop


class JobState(NamedTuple):
    step: int
    place: str
    free: float
    delivered: bool  # whether `place` is where the step will be done
    carrier: str | None  # its dedicated AMR


class State(NamedTuple):
    jobs: tuple[JobState, ...]
    amrs: tuple[tuple[float, str], ...]  # free from, place
    machines: tuple[float, ...]  # free from
    makespan: float


def optimum(shop: Shop, start: Any = None) -> float:
    """The least makespan. `start` may have `machines`, `jobs`, `amrs` and `on_board`, as the optimizers' Start does."""
    machines, jobs, amrs, on_board = (getattr(start, name, {}) for name in ("machines", "jobs", "amrs", "on_board"))
    lying = [(job.name, *jobs.get(job.name, (job.release, shop.load))) for job in shop.jobs]
    first = State(
        tuple(JobState(0, place, free, False, on_board.get(name)) for name, free, place in lying),
        tuple(amrs.get(name, (0.0, shop.load)) for name in shop.fleet.names),
        tuple(machines.get(name, 0.0) for name in shop.machines),
        0.0,
    )
    last = [{shop.unload: 0.0}] if shop.finish == "unload" or shop.fleet.mode == "dedicated" else []
    routings = [[*(operation.options for operation in job.operations), *last] for job in shop.jobs]
    work_left = [[sum(min(each.values()) for each in steps[n:]) for n in range(len(steps))] for steps in routings]

    best, seen, stack = math.inf, {first}, [first]
    while stack:
        state = stack.pop()
        open_jobs = [index for index, job in enumerate(state.jobs) if job.step < len(routings[index])]
        if not open_jobs:
            best = min(best, state.makespan)
        working = [index for index in open_jobs if state.jobs[index].step < len(shop.jobs[index].operations)]
        ends = [state.jobs[index].free + work_left[index][state.jobs[index].step] for index in working]
        if max([state.makespan, *ends]) >= best:
            continue
        for index in open_jobs:
            job = state.jobs[index]
            options = routings[index][job.step]
            successors = [_work(shop, state, index, options[job.place])] if job.delivered else []
            for station in () if job.delivered else options:
                successors += _moves(shop, state, index, station)
            stack += (fresh := [each for each in dict.fromkeys(successors) if each not in seen])
            seen.update(fresh)
    return best


def _work(shop: Shop, state: State, index: int, time: float) -> State:
    job = state.jobs[index]
    if job.step == len(shop.jobs[index].operations):
        makespan = max(state.makespan, job.free) if shop.finish == "unload" else state.makespan
        return State(_put(state.jobs, index, _gone(job)), state.amrs, state.machines, makespan)
    machine = shop.machines.index(job.place)
    end = max(job.free, state.machines[machine]) + time
    job = job._replace(step=job.step + 1, free=end, delivered=False)
    return State(_put(state.jobs, index, job), state.amrs, _put(state.machines, machine, end), max(state.makespan, end))


def _gone(job: JobState) -> JobState:
    return JobState(job.step + 1, job.place, 0.0, False, None)


def _moves(shop: Shop, state: State, index: int, station: str) -> Iterator[State]:
    job, fleet = state.jobs[index], shop.fleet
    dedicated = fleet.mode == "dedicated"
    if job.place == station and not (dedicated and job.step == 0):
        yield state._replace(jobs=_put(state.jobs, index, job._replace(delivered=True)))
        return
    taken = {other.carrier for other in state.jobs}
    for amr, (name, speed) in enumerate(fleet.speeds.items()):
        if dedicated and (name != job.carrier if job.carrier else name in taken):
            continue
        free, place = state.amrs[amr]
        end = max(job.free, free + shop.floor.distance(place, job.place) / speed)
        if job.place != station:
            end += fleet.pickup_time + shop.floor.distance(job.place, station) / speed + fleet.drop_time
        moved = JobState(job.step, station, end, True, name if dedicated else None)
        yield state._replace(jobs=_put(state.jobs, index, moved), amrs=_put(state.amrs, amr, (end, station)))


def _put(values: tuple[Any, ...], index: int, value: Any) -> tuple[Any, ...]:
    return (*values[:index], value, *values[index + 1 :])
