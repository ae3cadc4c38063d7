"""Shifts and planned closures, as a shop states them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from lineless_base import InputError, checks
from lineless_base.clock import DAYS

DAY, WEEK = 86_400, 7 * 86_400  # in seconds
Seconds = tuple[int, int]  # from and to, since Monday 00:00


@dataclass(frozen=True)
class Shift:
    """Hours of work that come again each week. A break is the gap between two shifts.

    Args:
        days: The days on which it begins, from "Mon" to "Sun".
        start: The time of day at which it begins, such as "06:00".
        end: The time of day at which it ends. If that is not after `start`, it is on the next day.
    """

    days: Sequence[str]
    start: str
    end: str

    def __post_init__(self) -> None:
        days = [self.days] if isinstance(self.days, str) else self.days
        for day in days:
            checks.one_of(day, DAYS, "day")
        if not days:
            raise InputError("a shift needs at least one day")
        object.__setattr__(self, "days", tuple(day for day in DAYS if day in days))
        _seconds(self.start), _seconds(self.end)

    @property
    def in_week(self) -> list[Seconds]:
        """One that runs into Monday comes in two parts."""
        start = _seconds(self.start)
        length = (_seconds(self.end) - start) % DAY or DAY
        starts = [(DAYS.index(day) * DAY + start) % WEEK for day in self.days]
        parts = [(each, min(WEEK, each + length)) for each in starts]
        return parts + [(0, each + length - WEEK) for each in starts if each + length > WEEK]


@dataclass(frozen=True)
class Closed:
    """A planned time without work, such as a holiday or maintenance. Unlike a failure, solvers plan round it.

    Args:
        at: When it begins, in the shop's unit of time.
        duration: How long it lasts, in the shop's unit of time.
        of: Among the fleet's, the one AMR that is closed. With None, all are.
    """

    at: float
    duration: float
    of: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "at", checks.finite(self.at, "at"))
        object.__setattr__(self, "duration", checks.positive(self.duration, "duration"))


def open_in_week(*rosters: Sequence[Shift]) -> list[Seconds]:
    """The parts of the week that each roster has a shift in, in order. A roster without shifts is always open."""
    found = [(0, WEEK)]
    for shifts in filter(None, rosters):
        own: list[Seconds] = []
        for start, end in sorted(part for shift in shifts for part in shift.in_week):
            if own and start <= own[-1][1]:
                own[-1] = own[-1][0], max(own[-1][1], end)
            else:
                own.append((start, end))
        common = ((max(one[0], other[0]), min(one[1], other[1])) for one in found for other in own)
        found = [(start, end) for start, end in common if start < end]
    return found


def _seconds(time_of_day: str) -> int:
    found = re.fullmatch(r"([0-9]{1,2}):([0-5][0-9])(?::([0-5][0-9]))?", str(time_of_day))
    seconds = 3600 * int(found[1]) + 60 * int(found[2]) + int(found[3] or 0) if found else DAY + 1
    if seconds > DAY:
        raise InputError(f"a shift begins and ends at a time of day from 00:00 to 24:00, not at {time_of_day!r}")
    return seconds
