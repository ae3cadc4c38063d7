"""The rules that a row keeps or breaks on its own."""

import math
import re
from collections.abc import Collection
from functools import cache

from layouts.travel import Travel
from lineless_base.checks import suggestion
from twin.domain import TOLERANCE, Fleet, Move, Schedule, ScheduledOperation, Setup, Shop, Violation
from twin.domain.decisions import PlannedMove, PlannedOperation, differs, exceeds, sort_by_time
from twin.domain.history import began_before, recorded_downtime
from twin.domain.travel import fleet_travel
from twin.domain.working_time import ClosedTime, closed_times
from twin.validation.wording import describe, duration

# Looking for a similar name takes time in proportion to the shop, so only the first few violations get one.
_SUGGESTIONS = 20


def read_operations(shop: Shop, schedule: Schedule, found: list[Violation]) -> list[PlannedOperation]:
    """The rows that belong to an operation of the shop, in order of time."""
    jobs = {job.name: job for job in shop.jobs}
    options = {(job.name, step): times for job in shop.jobs for step, times in enumerate(job.work, 1)}
    operations, closed = [], closed_times(shop)
    for index, row in enumerate(schedule.operations):
        check_sign(row, found)
        times = options.get((row.job, row.step))
        if times is None:
            if row.job in jobs:
                message = f"{describe(row)}: the steps of {row.job} are 1 to {len(jobs[row.job].operations)}"
                found.append(Violation("unknown-step", row.start, message))
            else:
                _unknown(row, "job", row.job, jobs, found)
            continue
        time, past = times.get(row.machine), began_before(row, schedule.rescheduled_at)
        if time is None:
            found.append(Violation("wrong-machine", row.start, f"{describe(row)} must be on {' or '.join(times)}"))
        elif past and not exceeds(row.start, row.end):
            time = max(0.0, row.end - row.start)
        else:
            hours = closed[row.machine]
            check_open(row, hours, found)
            if differs(hours.finish(row.start, time), row.end):
                fault = duration_fault(row, time, hours)
                found.append(Violation("wrong-duration", row.start, f"{describe(row)} {fault}"))
        parts = jobs[row.job].operations[row.step - 1].needs
        operations.append(PlannedOperation(row, index, time, past, parts=parts))
    sort_by_time(operations)
    return operations


def read_moves(shop: Shop, schedule: Schedule, found: list[Violation]) -> list[PlannedMove]:
    """The moves that go somewhere, in order of time. One with an unknown name is kept for what else it tells."""
    jobs, stations = dict.fromkeys(job.name for job in shop.jobs), dict.fromkeys(shop.floor.stations)
    fleet, travels, move_time = shop.fleet, fleet_travel(shop), cache(Travel.move_time)
    moves, down, closed = [], recorded_downtime(schedule.downtime), closed_times(shop)
    for index, row in enumerate(schedule.moves):
        check_sign(row, found)
        if row.job is not None and row.job not in jobs:
            _unknown(row, "job", row.job, jobs, found)
        if row.amr not in travels:
            found.append(unknown_amr(row, row.amr, fleet))
        strange = [name for name in (row.origin, row.destination) if name not in stations]
        for name in strange:
            _unknown(row, "station", name, stations, found)
        if row.origin == row.destination:
            found.append(Violation("extra-move", row.start, f"{describe(row)} goes nowhere; leave it out"))
            continue
        move = PlannedMove(row, index, None, began_before(row, schedule.rescheduled_at))
        if row.amr in fleet.lost and not move.past:
            found.append(Violation("amr-lost", row.start, f"{describe(row)}: {row.amr} is lost and takes no more work"))
        if not strange and row.amr in travels:
            travel = travels[row.amr]
            lost = down[row.amr].lost(row.start, row.end) if move.past and row.amr in down else 0.0
            _time_move(move, move_time(travel, row.origin, row.destination, row.job is not None), lost, found)
            if shop.has_closed_time and not move.past:
                _check_fit(move, closed[row.amr], found)
            if row.job is not None:
                move.pickup_time = move.time_scale * travel.pickup_time
                move.drop_time = move.time_scale * travel.drop_time
        moves.append(move)
    sort_by_time(moves)
    return moves


def _time_move(move: PlannedMove, least: float, lost: float, found: list[Violation]) -> None:
    """A move in the past took what its row records, less the time `lost` to failures, however slow the shop is now."""
    row, move.time = move.row, least
    if math.isinf(least):
        found.append(Violation("no-route", row.start, f"{describe(row)}: no lanes lead that way"))
    elif move.past and not exceeds(row.start, row.end):
        move.time = min(least, max(0.0, row.end - row.start - lost))
        if exceeds(least, move.time):
            move.time_scale = max(1e-9, move.time / least)
    elif exceeds(row.start + least, row.end):
        miss = f"{duration(row.start + least - row.end)} too fast: it takes at least {duration(least)}"
        found.append(Violation("amr-too-fast", row.start, f"{describe(row)} is {miss}"))


def _check_fit(move: PlannedMove, closed: ClosedTime, found: list[Violation]) -> None:
    """A move cannot pause. One with time to spare may wait at its destination while its AMR is closed."""
    row, time = move.row, move.time or 0.0
    if time < math.inf and (inside := closed.between(row.start + TOLERANCE, row.start + time - TOLERANCE)):
        message = f"{describe(row)} runs into time in which {row.amr} is closed, and a move cannot pause"
        found.append(Violation("closed-time", max(row.start, inside[0][0] - TOLERANCE), message))


def check_open(row: ScheduledOperation | Setup, closed: ClosedTime, found: list[Violation]) -> None:
    opens = closed.up_at(row.start)
    if exceeds(opens, row.start):
        message = f"{describe(row)} starts while {row.machine} is closed, {duration(opens - row.start)} too early"
        found.append(Violation("closed-time", row.start, message))


def duration_fault(row: ScheduledOperation | Setup, time: float, closed: ClosedTime) -> str:
    end = closed.finish(row.start, time)
    pause = f", and pause for {duration(end - row.start - time)}" if exceeds(end, row.start + time) else ""
    miss = f"{duration(abs(row.end - end))} too {'long' if row.end > end else 'short'}"
    return f"must take {duration(time)}{pause}: {miss}"


def unknown_amr(row: ScheduledOperation | Move, name: str, fleet: Fleet) -> Violation:
    """Most often the plan was made with --amrs, and is judged without."""
    names = "1 AMR, AMR1" if fleet.count == 1 else f"{fleet.count} AMRs, AMR1 to AMR{fleet.count}"
    is_beyond = re.fullmatch("AMR[1-9][0-9]*", str(name))
    hint = "; if the plan is for more, give --amrs N" if is_beyond else ""
    return Violation(
        "unknown-amr", row.start, f"{describe(row)}: the shop has no AMR {name!r}: its fleet has {names}{hint}"
    )


def check_sign(row: ScheduledOperation | Setup | Move, found: list[Violation]) -> None:
    if row.start < 0 and exceeds(0.0, row.start):
        found.append(Violation("negative-time", row.start, f"{describe(row)} starts {duration(-row.start)} before 0"))


def _unknown(
    row: ScheduledOperation | Move, what: str, name: str, known: Collection[str], found: list[Violation]
) -> None:
    hint = suggestion(str(name), known) if len(found) < _SUGGESTIONS else ""
    message = f"{describe(row)}: the shop has no {what} {name!r}{hint}"
    found.append(Violation(f"unknown-{what}", row.start, message))
