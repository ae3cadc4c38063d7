"""What limits a run: a machine, a job, the fleet, or the rule that a dedicated AMR stays with its job."""

from collections import defaultdict
from dataclasses import replace
from math import inf
from typing import NamedTuple

from twin.analysis.itineraries import itineraries
from twin.analysis.least_time import LeastTime
from twin.analysis.overview import is_plain
from twin.domain import TOLERANCE, InvalidScheduleError, Job, Move, Run, Shop
from twin.domain.calendar import Calendar
from twin.domain.history import recorded_downtime
from twin.domain.joins import parts_first
from twin.domain.travel import fleet_travel
from twin.domain.working_time import ALWAYS_OPEN, closed_time, closed_times, down_or_closed
from twin.report.style import label, percent, when

# Whatever is busy for less than this share of the time is not called a bottleneck.
_BOTTLENECK = 0.6
# Nor is the dedicated mode, if pooling cannot save this share of the makespan.
_WORTHWHILE = 0.05
# A larger shop is not run a second time for its report.
_MOST_OPERATIONS_TRIED = 500


class _Load(NamedTuple):
    """The share of its open time that something needs, its name, and the same in words."""

    share: float
    name: str
    words: str
    standing: bool = False  # it is mostly AMRs that stand by their jobs


def bottleneck_of(run: Run) -> tuple[str, str]:
    """Its name, and the evidence."""
    if run.makespan <= 0:
        return "None", "The run takes no time."
    first, second, _ = sorted([_machine(run), _fleet(run), _job(run)], key=lambda load: -load.share)
    evidence = f"{first.words[0].upper()}{first.words[1:]}. "
    if first.share < _BOTTLENECK:
        return "No single one", f"{evidence}In second place, {second.words}."
    return first.name, evidence + (_pooling(run) if first.standing else f"In second place, {second.words}.")


def _machine(run: Run) -> _Load:
    """In a plant, a machine that is down for long and busy for the rest of the time is fully used."""
    machines, closed, shop = run.kpis.machines, closed_times(run.shop), run.shop
    outages = [] if is_plain(shop) else [each[1:] for each in run.outages if each.kind == "down"]
    down = recorded_downtime(outages)
    available = {
        name: _open(down_or_closed(down.get(name, ALWAYS_OPEN), closed[name]), 0.0, run.makespan) or inf
        for name in machines
    }
    shares = {name: min(1.0, (own.busy + own.setup) / available[name]) for name, own in machines.items()}
    machine = max(shares, key=shares.__getitem__)
    name, setups = label(machine, 40), machines[machine].setup / available[machine]
    words = f"machine {name} is busy {percent(shares[machine])} of the {_time(run)}"
    words += " in which it is not down" if machine in down else ""
    return _Load(shares[machine], name, words + (f", counting {percent(setups)} for set-ups" if setups else ""))


def _open(closed: Calendar, start: float, end: float) -> float:
    return end - start - closed.lost(start, end)


def _time(run: Run) -> str:
    return "open time" if run.shop.has_closed_time else "time"


def _move_times(run: Run) -> list[float]:
    """Only the time that a move needs counts. Time in a queue is caused by whatever the AMR queues for."""
    travel, times = fleet_travel(run.shop), []
    for move in run.moves:
        time = travel[move.amr].move_time(move.origin, move.destination, loaded=move.job is not None)
        times.append(max(0.0, min(time, min(move.end, run.makespan) - move.start)))
    return times


def _fleet(run: Run) -> _Load:
    fleet, closed = run.shop.fleet, closed_times(run.shop)
    available = sum(_open(closed[amr], 0.0, run.makespan) for amr in fleet.working) or run.makespan
    driving = min(1.0, sum(_move_times(run)) / available)
    moves = _Load(driving, "The fleet", f"the AMRs need {percent(driving)} of the {_time(run)} for their moves")
    # With an AMR for every job, none waits for one that stands by another job.
    if fleet.mode == "pooled" or len(fleet.working) >= len(run.shop.jobs):
        return moves
    carriers = {move.job: closed[move.amr] for move in run.moves}
    stood = sum(_open(carriers.get(row.job, closed[row.machine]), row.start, row.end) for row in run.operations)
    standing = min(1.0 - driving, stood / available)
    if standing <= driving:
        return _Load(driving + standing, "The fleet", f"{moves.words}, and {percent(standing)} to stay with their jobs")
    if _pooled_bound(run.shop) > (1 - _WORTHWHILE) * run.makespan and not run.shop.disturbances.processing:
        return moves
    words = f"the AMRs stand by jobs in process for {percent(standing)} of the {_time(run)}, and need only "
    words += percent(driving)
    return _Load(driving + standing, "Dedicated mode", f"{words} for their moves", standing=True)


def _job(run: Run) -> _Load:
    """A product with the longest chain of parts that it has to wait for."""
    shop, closed = run.shop, closed_time(run.shop, None)
    ways, move_times = itineraries(shop, run.operations, run.moves), dict(zip(run.moves, _move_times(run), strict=True))
    needs: dict[str, float] = {}
    first: dict[str, Job] = {}  # with which each job's chain begins
    for job in parts_first(shop.jobs, shop.joins):
        time, first[job.name] = _open(closed, 0.0, job.release), job
        for task in ways[job.name]:
            if isinstance(task, Move):
                time += move_times[task] if task.start < run.kpis.jobs[job.name].completion else 0.0
                continue
            for part in job.operations[task.step - 1].needs:
                if needs[part] > time:
                    time, first[job.name] = needs[part], first[part]
            time += _open(closed, task.start, task.end)
        needs[job.name] = time
    job = max(shop.products, key=lambda job: needs[job.name])
    share, name = min(1.0, needs[job.name] / (_open(closed, 0.0, run.makespan) or 1)), label(job.name, 40)
    part = "" if first[job.name] is job else f" with its part {label(first[job.name].name, 40)}"
    released = ", counting the wait for its release" if first[job.name].release else ""
    return _Load(share, f"Job {name}", f"job {name} alone needs {percent(share)} of the {_time(run)}{part}{released}")


def _pooling(run: Run) -> str:
    """What the same AMRs would gain if they left their jobs at the machines."""
    bound, tried = _pooled_bound(run.shop), _pooled_makespan(run)
    limit = f"at the shop's stated times no pooled plan ends before {when(run.shop.clock, bound)}"
    if bound < run.makespan:
        # The bound knows nothing of set-ups and closed time.
        at_most = "at most " if run.shop.has_setups or run.shop.has_closed_time else ""
        limit += f", which would save {at_most}{percent(1 - bound / run.makespan)}"
    if tried >= run.makespan - TOLERANCE:
        return f"Pooled AMRs would be free meanwhile, but {limit}. Solve the shop in pooled mode to see the gain."
    gain = f"{when(run.shop.clock, tried)}, {percent(1 - tried / run.makespan)} sooner"
    return f"Pooled, the same AMRs finish at {gain}, under the dispatch rule fifo; {limit}."


def _pooled_makespan(run: Run) -> float:
    """With the run's traffic and disturbances. It is infinite if that run is not made, or does not finish."""
    from twin.running import dispatch
    from twin.simulation.dispatching.rules import fifo

    if len(run.operations) > _MOST_OPERATIONS_TRIED or run.plan.rescheduled_at is not None:
        return inf
    shop = replace(run.shop, fleet=replace(run.shop.fleet, mode="pooled"))
    try:
        return dispatch(shop, fifo, "fifo", run.traffic, run.seed)[0].makespan
    except InvalidScheduleError:
        return inf


def _pooled_bound(shop: Shop) -> float:
    """No plan is shorter than a job on its own, the work of a machine, or the fleet's share of the loaded moves."""
    least = LeastTime(shop, closed=False)
    alone = max(least.completion(job, job.release, job.work) for job in shop.products)
    carrying = sum(map(least.carrying, shop.jobs)) / shop.fleet.count
    work: defaultdict[frozenset[str], float] = defaultdict(float)  # by the machines that can do it
    for times in (times for job in shop.jobs for times in job.work):
        work[frozenset(times)] += min(times.values())
    shared = sum(work.values()) / len(shop.machines)
    return max(alone, carrying, shared, *(time / len(machines) for machines, time in work.items()))
