"""A rescheduled plan begins with a record of the past, which is taken as it happened."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from math import inf

from lineless_base import InputError
from twin.domain.calendar import Calendar, Period
from twin.domain.joins import Join
from twin.domain.objective import completions
from twin.domain.schedule import TOLERANCE, Move, Schedule, ScheduledOperation, Setup
from twin.domain.shop import Shop


def began_before(row: ScheduledOperation | Setup | Move, time: float | None) -> bool:
    """Whether a row lies in the past of a schedule that was made at `time`."""
    return time is not None and time > 0 and row.start < time - TOLERANCE


def past_of(schedule: Schedule) -> Schedule:
    """The rows that had started when the schedule was made."""
    at = schedule.rescheduled_at
    operations = [row for row in schedule.operations if began_before(row, at)]
    moves = [row for row in schedule.moves if began_before(row, at)]
    setups = [row for row in schedule.setups if began_before(row, at)]
    downtime, driven = schedule.downtime, schedule.driven
    return Schedule(operations, moves, rescheduled_at=at, downtime=downtime, driven=driven, setups=setups)


def place_after(moves: Sequence[Move], home: str) -> str:
    """Where a chain of moves from `home` ends. Counting finds that even among moves at one instant."""
    balance = Counter([home, *(move.destination for move in moves)]) - Counter(move.origin for move in moves)
    return next(iter(balance))


def delivered_parts(shop: Shop, past: Schedule) -> dict[str, str]:
    """The parts that have set off for their joins, or have been left at them, each with its machine.

    One that lies where it was finished can still go elsewhere, until its join begins or its dedicated AMR leaves.
    """
    if not shop.joins:
        return {}
    operations: dict[str, list[ScheduledOperation]] = {}
    for row in sorted(past.operations, key=lambda row: (row.start, row.end)):
        operations.setdefault(row.job, []).append(row)
    moves: dict[str | None, list[Move]] = {}
    last_of_amr = {}
    for move in sorted(past.moves, key=lambda row: (row.start, row.end)):
        moves.setdefault(move.job, []).append(move)
        last_of_amr[move.amr] = move
    begun, delivered = {(row.job, row.step) for row in past.operations}, {}
    for job in shop.jobs:
        own, rows = moves.get(job.name), operations.get(job.name, [])
        if job.name in shop.joins and own and len(rows) == len(job.operations):
            place = place_after(own, shop.load)
            is_left = shop.fleet.mode == "dedicated" and last_of_amr[own[-1].amr].job != job.name
            if place != rows[-1].machine or is_left or shop.joins[job.name] in begun:
                delivered[job.name] = place
    return delivered


def recorded_downtime(downtime: Iterable[tuple[str, float, float]]) -> dict[str, Calendar]:
    """By machine or AMR, if it was ever down."""
    periods: dict[str, list[Period]] = {}
    for name, start, end in sorted(downtime):
        if start < end:
            periods.setdefault(name, []).append((start, end))
    return {name: Calendar(own) for name, own in periods.items()}


def with_former_amrs(shop: Shop, schedule: Schedule) -> Shop:
    """AMRs that worked in the past but are beyond the shop's count come back into its fleet, as lost ones."""
    if not schedule.rescheduled_at:
        return shop
    names = {row.amr for row in past_of(schedule).moves}
    names.update(amr for amr, legs in (schedule.driven.legs if schedule.driven else {}).items() if legs)
    count = max((int(name[3:]) for name in names if re.fullmatch(r"AMR[1-9][0-9]{0,3}", name)), default=0)
    fleet = shop.fleet
    if count <= fleet.count:
        return shop
    former = [f"AMR{number}" for number in range(fleet.count + 1, count + 1)]
    speeds = [*fleet.speeds.values(), *[max(fleet.speeds.values())] * len(former)]
    speed = fleet.speed if isinstance(fleet.speed, float) else speeds
    return replace(shop, fleet=replace(fleet, count=count, speed=speed, lost=[*fleet.lost, *former]))


def check_past(shop: Shop, past: Schedule) -> None:
    """Raise InputError if the shop has changed so much that this past cannot be its own."""
    jobs, stations = {job.name: job for job in shop.jobs}, set(shop.floor.stations)
    on_machines: list[ScheduledOperation | Setup] = [*past.operations, *past.setups]
    for name in (*(row.job for row in on_machines), *(move.job for move in past.moves)):
        if name is not None and name not in jobs:
            raise InputError(f"job {name} has already started, so the shop must still have it")
    for row in on_machines:
        steps = jobs[row.job].operations
        if not 0 < row.step <= len(steps) or row.machine not in steps[row.step - 1].options:
            raise InputError(
                f"{row.job} has already started step {row.step} on {row.machine}, so the shop must still allow that. "
                "To take a machine out of service, give it a failure with `until`"
            )
    begun = Counter(row.job for row in past.operations)
    for move in past.moves:
        if move.amr not in shop.fleet.speeds:
            raise InputError(f"{move.amr} has already made a move, but the shop has no such AMR")
        if missing := {move.origin, move.destination} - stations:
            raise InputError(f"{move.amr} has already been to {min(missing)}, so the floor must still have it")
        if (
            move.job is not None
            and move.destination == shop.unload
            and begun[move.job] < len(jobs[move.job].operations)
        ):
            raise InputError(f"{move.job} has already left for {shop.unload}, so it cannot get more steps")
    if past.moves:
        delivered = delivered_parts(shop, past)
        _check_order(shop, past, delivered)
        _check_deliveries(shop, past, delivered)


def _check_order(shop: Shop, past: Schedule, delivered: Mapping[str, str]) -> None:
    """Each operation has had all that the shop says it needs."""
    jobs, starts = {job.name: job for job in shop.jobs}, {(row.job, row.step): row.start for row in past.operations}
    ends = completions(shop, past.operations, past.moves)
    for row in past.operations:
        job, latest = jobs[row.job], row.start + TOLERANCE
        lacking = [job.label(step) for step in job.before[row.step] if starts.get((job.name, step), inf) > latest]
        for part in job.operations[row.step - 1].needs:
            if delivered.get(part) != row.machine or ends[part] > latest:
                lacking.append(f"the part {part}")
        if lacking:
            raise InputError(
                f"{job.name} has already started {job.label(row.step)} without {lacking[0]}, so it cannot need that"
            )


def _check_deliveries(shop: Shop, past: Schedule, delivered: Mapping[str, str]) -> None:
    jobs, first = {job.name: job for job in shop.jobs}, dict[Join, str]()
    for part, place in delivered.items():
        join = shop.joins[part]
        operation = f"{join.job} {jobs[join.job].label(join.step)}"
        if place not in jobs[join.job].operations[join.step - 1].options:
            raise InputError(
                f"the part {part} has already left for {place}, so the shop must still allow {operation} there"
            )
        other = first.setdefault(join, part)
        if delivered[other] != place:
            raise InputError(
                f"the parts {other} and {part} have already left for {delivered[other]} and {place}, so {operation} "
                "cannot need both"
            )
    moves = sorted(past.moves, key=lambda row: (row.start, row.end)) if shop.fleet.mode == "dedicated" else []
    last_of_amr, gone = {move.amr: move for move in moves}, {m.job for m in moves if m.destination == shop.unload}
    for name, move in {move.job: move for move in moves if move.job}.items():
        if name not in delivered and name not in gone and last_of_amr[move.amr].end > move.end + TOLERANCE:
            raise InputError(
                f"{move.amr} has already left {name} at {move.destination} as a finished part, so it must still be one"
            )
