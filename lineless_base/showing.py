"""How a shop's times are shown to a person: as clock times if it has a start, and else with its unit."""

import math
from datetime import datetime

from lineless_base.clock import DAYS, Clock
from lineless_base.errors import InputError
from lineless_base.wording import figure, format_number


def moment(clock: Clock, time: float, *, rounded: bool = False) -> str:
    """A point in time: "Mon 2026-12-21 06:30", or without a start "30 min", or without a unit "30".

    An hour that the clock shows twice has its zone, as in "02:30 CEST". Seconds are shown unless they are 0.
    `rounded` is for summaries: two decimals, or whole minutes unless the shop counts in seconds.
    """
    shown = wall_time(clock, time, 60 if rounded and clock.unit != "s" else 1)
    if shown is None:
        return duration(clock, time, rounded=rounded)
    seconds = f":{shown.second:02}" if shown.second else ""
    return f"{DAYS[shown.weekday()]} {shown.date()} {shown:%H:%M}{seconds} {zone_if_ambiguous(shown)}".rstrip()


def duration(clock: Clock, time: float, *, rounded: bool = False) -> str:
    """A length of time: "30 min", or without a unit "30". `rounded` keeps two decimals."""
    number = figure(time) if rounded else format_number(time)
    return f"{number} {clock.unit}" if clock.unit and math.isfinite(time) else number


def period(clock: Clock, start: float, end: float, *, rounded: bool = False) -> str:
    """From one point in time to another. The date or the unit is said once if both have the same."""
    first, last = moment(clock, start, rounded=rounded), moment(clock, end, rounded=rounded)
    if wall_time(clock, start) is None:
        return f"{first.removesuffix(f' {clock.unit}')} to {last}"
    day = " ".join(first.split()[:2])
    return f"{first} to {last.removeprefix(day).lstrip()}"


def wall_time(clock: Clock, time: float, step: int = 1) -> datetime | None:
    """What the clock shows, to the nearest `step` of 1 or 60 seconds. None if the time has no date."""
    if clock.start is None or not math.isfinite(time):
        return None
    try:
        # Rounding comes first, because the zone may change within the step.
        later = clock.moment_at(time + step / 2 / (clock.seconds or 1))
    except InputError:
        return None
    return later.replace(second=later.second - later.second % step, microsecond=0)


def zone_if_ambiguous(shown: datetime) -> str:
    """The zone's short name in the hour that comes twice when summer time ends, and else nothing."""
    is_ambiguous = shown.replace(fold=0).utcoffset() != shown.replace(fold=1).utcoffset()
    return (shown.tzname() or "") if is_ambiguous else ""
