"""A rescheduled plan begins with a record of the past, which is taken as it happened."""

import re
from dataclasses import replace

from twin.schedule import TOLERANCE, Move, Schedule, ScheduledOperation
from twin.shop import Shop


def began_before(row: ScheduledOperation | Move, time: float | None) -> bool:
    return time is not None and time > 0 and row.start < time - TOLERANCE


def past_of(schedule: Schedule) -> Schedule:
    """The rows that had started when the schedule was made."""
    at = schedule.rescheduled_at
    operations = [row for row in schedule.operations if began_before(row, at)]
    return Schedule(operations, [row for row in schedule.moves if began_before(row, at)], rescheduled_at=at)


def with_former_amrs(shop: Shop, schedule: Schedule) -> Shop:
    """AMRs that worked in the past but are beyond the shop's count come back into its fleet, as lost ones."""
    if not schedule.rescheduled_at:
        return shop
    names = {row.amr for row in past_of(schedule).moves}
    count = max((int(name[3:]) for name in names if re.fullmatch(r"AMR[1-9][0-9]{0,3}", name)), default=0)
    fleet = shop.fleet
    if count <= fleet.count:
        return shop
    former = [f"AMR{number}" for number in range(fleet.count + 1, count + 1)]
    speeds = [*fleet.speeds.values(), *[max(fleet.speeds.values())] * len(former)]
    speed = fleet.speed if isinstance(fleet.speed, float) else speeds
    return replace(shop, fleet=replace(fleet, count=count, speed=speed, lost=[*fleet.lost, *former]))
