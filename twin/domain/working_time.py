"""When each machine and AMR is closed: outside its shifts, and in planned closures."""

import heapq
import math
from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta
from functools import lru_cache

from lineless_base import InputError
from lineless_base.clock import Clock
from lineless_base.showing import duration
from twin.domain.calendar import Calendar, Period
from twin.domain.schedule import TOLERANCE
from twin.domain.shifts import WEEK, Closed, Seconds, open_in_week
from twin.domain.shop import Shop

_MOST_WEEKS = 2_000


class NoOpenTimeError(InputError):
    """Some work fits into no shift, or into none that is less than decades away."""


class ClosedTime(Calendar):
    """It is "down" while it is closed. Work that overruns by a rounding error does not wait for the next shift."""

    def __init__(self, clock: Clock, week: Sequence[Seconds], closed: Sequence[Closed], since: float = 0.0) -> None:
        """`week` has its open parts. Nothing is closed before `since`."""
        listed = sorted((each.at, each.at + each.duration) for each in closed)
        periods = heapq.merge(listed, _between_shifts(clock, week))
        super().__init__(((max(start, since), end) for start, end in periods if end > since), slack=TOLERANCE)
        self._regular_from = max([since, *(end for _, end in listed)])
        self.week, self._clock, self._week_length = tuple(week), clock, WEEK / (clock.seconds or 1)

    def fit(self, start: float, length: float, down: Calendar | None = None) -> float:
        """The first moment from `start` on at which a move fits without a pause, and its AMR is not `down`."""
        if self.never_down:
            return down.up_at(start) if down else start
        if down is not None:
            while (later := self.fit(down.up_at(start), length)) > start:
                start = later
            return start
        if start + length == math.inf:
            return start
        hopeless = max(start, self._regular_from) + 2 * self._week_length
        while closed := self.between(start, start + length - TOLERANCE):
            start = self.up_at(closed[-1][0])
            if start > hopeless:
                raise NoOpenTimeError(
                    f"a move takes {duration(self._clock, length)}, which is longer than any shift of its AMR"
                )
        return start


def closed_times(shop: Shop, since: float = 0.0) -> dict[str, ClosedTime]:
    """For each machine and AMR, by name. Those with the same hours share one."""
    names = *shop.machines, *shop.fleet.names
    if not shop.has_closed_time:
        return dict.fromkeys(names, ALWAYS_OPEN)
    hours = {name: _hours(shop, name) for name in names}
    made = {each: ClosedTime(shop.clock, *each, since) for each in set(hours.values())}
    return {name: made[each] for name, each in hours.items()}


def closed_time(shop: Shop, name: str | None, since: float = 0.0) -> ClosedTime:
    """Of one machine or AMR, or with None of the shop as a whole."""
    return ClosedTime(shop.clock, *_hours(shop, name), since) if shop.has_closed_time else ALWAYS_OPEN


def lost_while_open(down: Calendar, closed: Calendar, start: float, end: float) -> float:
    """For how long something was down, apart from the time in which it was closed anyway."""
    return sum(until - since - closed.lost(since, until) for since, until in down.between(start, end))


def down_or_closed(down: Calendar, closed: Calendar) -> Calendar:
    if closed.never_down or down.never_down:
        return down if closed.never_down else closed
    return Calendar(heapq.merge(down.periods(), closed.periods()), slack=TOLERANCE)


def _hours(shop: Shop, name: str | None) -> tuple[tuple[Seconds, ...], tuple[Closed, ...]]:
    own = shop.fleet if name in shop.fleet.speeds else shop.machine_settings.get(name or "")
    closed = [each for each in own.closed if each.of in (None, name)] if own else []
    return tuple(open_in_week(shop.shifts, own.shifts if own else ())), (*shop.closed, *closed)


def _between_shifts(clock: Clock, week: Sequence[Seconds]) -> Iterator[Period]:
    """For ever. Shifts follow the clock on the wall."""
    if list(week) == [(0, WEEK)] or clock.start is None:
        return
    free = -math.inf
    for number in range(_MOST_WEEKS):
        for start, end in _shifts_in_week(clock, tuple(week), number):
            if start > free:
                yield free, start
            free = max(free, start, end)
    raise NoOpenTimeError(f"the work would take over {_MOST_WEEKS:,} weeks of shifts; check the units")


@lru_cache(maxsize=4096)
def _shifts_in_week(clock: Clock, week: tuple[Seconds, ...], number: int) -> list[Period]:
    """The week of the shop's start has the number 0."""
    assert clock.start is not None
    monday = datetime.combine(clock.start.date(), time()) + timedelta(weeks=number, days=-clock.start.weekday())
    return [
        (clock.time_of(monday + timedelta(seconds=start)), clock.time_of(monday + timedelta(seconds=end)))
        for start, end in week
    ]


ALWAYS_OPEN = ClosedTime(Clock(), [(0, WEEK)], ())
