"""Where everything stands when planning begins: at time 0, or after a past that can no longer be changed."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from twin.domain import Job, Move, Schedule, ScheduledOperation, Setup, Shop
from twin.domain.calendar import Calendar
from twin.domain.disturbances import applying_to
from twin.domain.history import began_before
from twin.domain.setups import Tooling, family_of

_NO_PAST = Schedule((), ())


@dataclass(frozen=True)
class InitialState:
    """Machines, jobs and AMRs that are not named here are as at time 0."""

    machines: Mapping[str, float] = field(default_factory=dict)  # free from
    jobs: Mapping[str, tuple[float, str]] = field(default_factory=dict)  # free from, station
    amrs: Mapping[str, tuple[float, str]] = field(default_factory=dict)  # free from, station
    on_board: Mapping[str, str] = field(default_factory=dict)  # job -> its dedicated AMR, at the same station
    past: Schedule = _NO_PAST
    toolings: Mapping[str, Tooling] = field(default_factory=dict)  # by machine

    def jobs_left(self, shop: Shop) -> list[tuple[Job, int]]:
        """The jobs that have work left, each with the number of its steps that have begun."""
        begun = Counter(row.job for row in self.past.operations)
        if not shop.unloads:
            return [(job, begun[job.name]) for job in shop.jobs if begun[job.name] < len(job.operations)]
        unloaded = {row.job for row in self.past.moves if row.destination == shop.unload}
        return [(job, begun[job.name]) for job in shop.jobs if job.name not in unloaded]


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
    on_board = {
        job: own[-1].amr
        for job, own in job_moves.items()
        if shop.fleet.mode == "dedicated" and jobs[job][1] != shop.unload and own[-1].amr not in shop.fleet.lost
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
    for job, begun in start.jobs_left(shop):
        (free, place), amr = start.jobs[job.name], start.on_board.get(job.name)
        in_place = any(place in step.options for step in job.operations[begun : begun + 1])
        if in_place and (amr is None or start.amrs[amr][0] > free):
            found.add(job.name)
    return found


def keep_stranded_turns(shop: Shop, start: InitialState, old: Schedule) -> InitialState:
    """The state in which a stranded job that is next on its machine in the old order keeps that turn.

    Solvers let a dedicated job wait for its AMR before each step, though a machine needs no AMR to work. So such
    steps are added to the past here, unless their machine is down, or they might need a set-up or a pause.
    """
    if shop.has_setups or shop.has_closed_time:
        return start
    now, waiting = old.rescheduled_at or 0.0, stranded_jobs(shop, start)
    steps = {job.name: (job.work, begun) for job, begun in start.jobs_left(shop) if job.name in waiting}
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
    """When and where a chain of moves ends. Counting finds the place even among moves at one instant."""
    balance = Counter([home, *(move.destination for move in moves)]) - Counter(move.origin for move in moves)
    return max(now, *(move.end for move in moves)), next(iter(balance))
