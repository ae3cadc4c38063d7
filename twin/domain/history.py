"""A rescheduled plan begins with a record of the past, which is taken as it happened."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from lineless_base import InputError
from twin.domain.calendar import Calendar, Period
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
