"""The time axis of a shop with a clock. assets/clock.js places its ticks in the same way."""

import math
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

from lineless_base.clock import DAYS, Clock
from lineless_base.showing import wall_time, zone_if_ambiguous

_HOUR, _DAY = 3600, 86_400
STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, *(hours * _HOUR for hours in (1, 2, 3, 6, 12, 24, 48)))
_MONDAY = datetime(1970, 1, 5)
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_MOST_DAYS = 3660


class Stretch(NamedTuple):
    """From the time `start` on, the clock shows `zero` seconds after Monday, 5 January 1970, plus the time.

    `zone` is named in an hour that comes twice.
    """

    start: float
    zero: int
    zone: str


def stretches(clock: Clock, start: float, end: float) -> list[Stretch]:
    """A new one begins where the clock is changed. There are none without a clock, or for more than ten years."""
    unit = clock.seconds or 1
    if (end - start) * unit > _MOST_DAYS * _DAY or not (
        wall_time(clock, start) and wall_time(clock, end + _DAY / unit)
    ):
        return []

    def shown(second: int) -> tuple[int, str]:
        moment = wall_time(clock, second / unit) or _MONDAY
        return round((moment.replace(tzinfo=None) - _MONDAY).total_seconds()) - second, zone_if_ambiguous(moment)

    now, last = math.floor(start * unit), math.ceil(end * unit)
    found = [Stretch(now / unit, *shown(now))]
    while clock.timezone and now < last:
        before, now = now, min(last, now + _DAY)
        if shown(now) != found[-1][1:]:
            while now - before > 1:
                middle = (before + now) // 2
                before, now = (middle, now) if shown(middle) == found[-1][1:] else (before, middle)
            found.append(Stretch(now / unit, *shown(now)))
    return found


def clock_ticks(clock: Clock, start: float, end: float, most: int) -> Iterator[tuple[float, str]]:
    """Round times of day with their labels, if the times have dates."""
    unit, parts = clock.seconds or 1, stretches(clock, start, end)
    rough = (end - start) * unit / most
    step = next((step for step in STEPS if step >= rough), 7 * _DAY * math.ceil(rough / (7 * _DAY)))
    for (since, zero, zone), until in zip(parts, [*(part.start for part in parts[1:]), math.inf], strict=False):
        wall = math.ceil((zero + max(start, since) * unit) / step) * step
        while (time := (wall - zero) / unit) < until and time <= end:
            yield time, f"{_label(_MONDAY + timedelta(seconds=wall), step)} {zone}".rstrip()
            wall += step


def _label(shown: datetime, step: int) -> str:
    day = DAYS[shown.weekday()]
    if not (shown.hour or shown.minute or shown.second):
        return f"{day} {shown.day} {_MONTHS[shown.month - 1]}"
    return f"{day} {shown:%H:%M}" if step >= 60 else f"{shown:%H:%M:%S}"
