"""Where everything stands when planning begins: at time 0, or after a past that can no longer be changed."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from twin.domain import Job, Move, Schedule, ScheduledOperation, Setup, Shop
from twin.domain.buffers import cramped_machines
from twin.domain.calendar import Calendar
from twin.domain.disturbances import applying_to
from twin.domain.history import began_before, delivered_parts, place_after
from twin.domain.joins import Join, parts_first
from twin.domain.setups import Tooling, family_of

_NO_PAST = Schedule((), ())


class JobLeft(NamedTuple):
    job: Job
    steps: tuple[int, ...]  # that have not begun, in an order in which they can be done


@dataclass(frozen=True)
class InitialState:
    """Machines, jobs and AMRs that are not named here are as at time 0."""

    machines: Mapping[str, float] = field(default_factory=dict)  # free from
    jobs: Mapping[str, tuple[float, str]] = field(default_factory=dict)  # free from, station
    amrs: Mapping[str, tuple[float, str]] = field(default_factory=dict)  # free from, station
    on_board: Mapping[str, str] = field(default_factory=dict)  # job -> its dedicated AMR, at the same station
    past: Schedule = _NO_PAST
    toolings: Mapping[str, Tooling] = field(default_factory=dict)  # by machine

    def jobs_left(self, shop: Shop) -> list[JobLeft]:
        """The jobs that have work left, each right after its parts."""
        begun = {(row.job, row.step) for row in self.past.operations}
        over = {row.job for row in self.past.moves if row.destination == shop.unload} if shop.unloads else set()
        over.update(delivered_parts(shop, self.past))
        left = []
        for job in parts_first(shop.jobs, shop.joins):
            steps = tuple(step for step in job.listed_steps if (job.name, step) not in begun)
            if job.name not in over and (steps or shop.unloads or job.name in shop.joins):
                left.append(JobLeft(job, steps))
        return left

    def bound_joins(self, shop: Shop) -> dict[Join, tuple[float, str]]:
        """Those that are still to come and have had parts delivered: when those are all there, and on which machine."""
        begun, bound = {(row.job, row.step) for row in self.past.operations}, dict[Join, tuple[float, str]]()
        for part in delivered_parts(shop, self.past):
            if shop.joins[part] not in begun:
                bound[shop.joins[part]] = max(self.jobs[part], bound.get(shop.joins[part], self.jobs[part]))
        return bound

    def routings_left(self, shop: Shop) -> list[list[Mapping[str, float]]]:
        """For each job that is left and each of its steps, the time at each station. Its way out is one more step.

        A part ends where it is delivered, so its join has to take place there. Any other join keeps to the machines
        that have room for its parts, if there are any.
        """
        work = {job.name: job.work for job in shop.jobs}
        allowed = {join: work[join.job][join.step - 1].keys() - own for join, own in cramped_machines(shop).items()}
        allowed |= {join: {machine} for join, (_, machine) in self.bound_joins(shop).items()}

        def options(job: str, step: int) -> Mapping[str, float]:
            times, machines = work[job][step - 1], allowed.get(Join(job, step)) if allowed else None
            return {name: time for name, time in times.items() if name in machines} if machines else times

        routings = []
        for job, steps in self.jobs_left(shop):
            routings.append([options(job.name, step) for step in steps])
            if job.name in shop.joins:
                routings[-1].append(dict.fromkeys(options(*shop.joins[job.name]), 0.0))
            elif shop.unloads:
                routings[-1].append({shop.unload: 0.0})
        return routings


def state_after(shop: Shop, past: Schedule = _NO_PAST) -> InitialState:
    """Everything is free once its rows in `past` have ended, and the shop's failures no longer keep it down."""
    now = past.rescheduled_at or 0.0
    machines = dict.fromkeys(shop.machines, now)
    jobs = {job.name: (max(now, job.release), shop.load) for job in shop.jobs}
    amrs = dict.fromkeys(shop.fleet.names, (now, shop.load))
    amr_moves: dict[str, list[Move]] = {}
    job_moves: dict[str, list[Move]] = {}
    for move in sorted(past.moves, key=lambda row: (row.start, row.end)):
        amr_moves.setdefault(move.amr, []).append(move)
        if move.job is not None:
            job_moves.setdefault(move.job, []).append(move)
    amrs |= {amr: _end_of(own, shop.load, now) for amr, own in amr_moves.items()}
    jobs |= {job: _end_of(own, shop.load, now) for job, own in job_moves.items()}
    for row in past.operations:
        machines[row.machine] = max(machines[row.machine], row.end)
        jobs[row.job] = max(jobs[row.job][0], row.end), jobs[row.job][1]
    for setup in past.setups:
        machines[setup.machine] = max(machines[setup.machine], setup.end)
    delivered = delivered_parts(shop, past)
    on_board = {
        job: own[-1].amr
        for job, own in (job_moves if shop.fleet.mode == "dedicated" else {}).items()
        if jobs[job][1] != shop.unload and job not in delivered and own[-1].amr not in shop.fleet.lost
    }
    machines = {name: known_downtime(shop, name).up_at(free) for name, free in machines.items()}
    amrs = {name: (known_downtime(shop, name).up_at(free), place) for name, (free, place) in amrs.items()}
    amrs = {name: amrs[name] for name in shop.fleet.working}
    return InitialState(machines, jobs, amrs, on_board, past, _toolings(shop, past) if shop.has_setups else {})


def _toolings(shop: Shop, past: Schedule) -> dict[str, Tooling]:
    """What each machine is set up for by the last of its operations and set-ups."""
    jobs = {job.name: job for job in shop.jobs}
    rows: list[ScheduledOperation | Setup] = [*past.setups, *past.operations]
    return {
        row.machine: Tooling(family_of(jobs[row.job], row.step), isinstance(row, Setup))
        for row in sorted(rows, key=lambda row: (row.start, row.end))
    }


def stranded_jobs(shop: Shop, start: InitialState) -> set[str]:
    """The jobs that could have their next step where they are, but whose dedicated AMR is lost or down."""
    if shop.fleet.mode != "dedicated":
        return set()
    found = set()
    for job, steps in start.jobs_left(shop):
        (free, place), amr = start.jobs[job.name], start.on_board.get(job.name)
        following = [job.work[step - 1] for step in job.next_steps(set(job.before).difference(steps))]
        in_place = any(place in options for options in following) or (not steps and job.name in shop.joins)
        if in_place and (amr is None or start.amrs[amr][0] > free):
            found.add(job.name)
    return found


def keep_stranded_turns(shop: Shop, start: InitialState, old: Schedule) -> InitialState:
    """The state in which a stranded job that is next on its machine in the old order keeps that turn.

    Solvers let a dedicated job wait for its AMR before each step, though a machine needs no AMR to work. So such
    steps are added to the past here, unless their machine is down, or they might need a set-up, a pause or a part.
    """
    if shop.has_setups or shop.has_closed_time or shop.has_assembly:
        return start
    now, waiting = old.rescheduled_at or 0.0, stranded_jobs(shop, start)
    steps = {
        job.name: (job.work, len(job.work) - len(left)) for job, left in start.jobs_left(shop) if job.name in waiting
    }
    closed = {name for name in shop.machines if known_downtime(shop, name).up_at(now) > now}
    machines, jobs, rows = dict(start.machines), dict(start.jobs), list(start.past.operations)
    for row in sorted(old.operations, key=lambda row: (row.start, row.end)):
        if began_before(row, now) or row.machine in closed:
            continue
        operations, begun = steps.get(row.job, ((), 0))
        options = operations[begun] if row.step == begun + 1 <= len(operations) else {}
        if row.machine not in options or jobs[row.job][1] != row.machine:
            closed.add(row.machine)
            continue
        begin = max(machines[row.machine], jobs[row.job][0])
        rows.append(replace(row, start=begin, end=begin + options[row.machine]))
        machines[row.machine], jobs[row.job] = rows[-1].end, (rows[-1].end, row.machine)
        steps[row.job] = operations, begun + 1
    return replace(start, machines=machines, jobs=jobs, past=replace(start.past, operations=rows))


def known_downtime(shop: Shop, name: str) -> Calendar:
    """The failures of a machine or AMR that are not left to chance."""
    failures = applying_to(shop.disturbances.failures, name, "machines" if name in shop.machines else "amrs")
    return Calendar(sorted(failure.period for failure in failures if failure.period), name)


def _end_of(moves: list[Move], home: str, now: float) -> tuple[float, str]:
    """When and where a chain of moves ends."""
    return max(now, *(move.end for move in moves)), place_after(moves, home)
