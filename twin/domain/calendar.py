"""When a machine or an AMR is down or a lane is closed, and what that does to the time of its work."""

import heapq
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from random import Random

from lineless_base import InputError
from twin.domain.distributions import random_stream
from twin.domain.disturbances import Failure

Period = tuple[float, float]

_MOST_FAILURES = 1_000_000


class Calendar:
    """When something is down. Failures come by the clock, whether it is working or not."""

    def __init__(self, periods: Iterable[Period], name: str = "", slack: float = 0.0) -> None:
        """`periods` are in order of their starts, may overlap, and may never end.

        Work may run into a period by `slack`, and none begins within that of one.
        """
        self._name, self._slack = name, slack
        self._coming = iter(periods)
        self._next = next(self._coming, None)
        self._starts: list[float] = []
        self._ends: list[float] = []
        self._count = 0
        self.never_down = self._next is None

    def _draw_until(self, time: float) -> int:
        """Draw all periods that begin by `time`. Returns the number of those that have also ended."""
        while self._next:
            start, end = self._next
            overlaps = bool(self._ends) and start <= self._ends[-1]
            if start > time and not overlaps:
                break
            self._next = next(self._coming, None)
            if overlaps:
                self._ends[-1] = max(self._ends[-1], end)
            else:
                self._starts.append(start)
                self._ends.append(end)
            self._count += 1
            if self._count > _MOST_FAILURES:
                raise InputError(f"{self._name} fails over {_MOST_FAILURES:,} times; check the unit of its mtbf")
        return bisect_right(self._ends, time)

    def between(self, start: float, end: float) -> list[Period]:
        """The periods in which it is down, cut to these limits."""
        if self.never_down or end <= start:
            return []
        self._draw_until(end)
        indices = range(self._draw_until(start), bisect_right(self._starts, end))
        return [(max(start, self._starts[i]), min(end, self._ends[i])) for i in indices if self._starts[i] < end]

    def up_between(self, start: float, end: float) -> list[Period]:
        """The periods in which it is up, cut to these limits."""
        if self.never_down:
            return [(start, end)]
        times = [start, *(time for period in self.between(start, end) for time in period), end]
        return list(zip(times[::2], times[1::2], strict=True))

    def next_period(self, time: float) -> Period | None:
        """The first period that ends after `time`."""
        index = self._draw_until(time)
        if index == len(self._ends) and self._next:
            self._draw_until(self._next[0])
        return (self._starts[index], self._ends[index]) if index < len(self._ends) else None

    def periods(self) -> Iterator[Period]:
        """All of them, in order of time."""
        end = 0.0
        while period := self.next_period(end):
            yield period
            end = period[1]

    def lost(self, start: float, end: float) -> float:
        """For how long it is down."""
        if self.never_down:
            return 0.0
        return sum(until - since for since, until in self.between(start, end))

    def up_at(self, time: float) -> float:
        """The first moment from `time` on at which it is up."""
        if self.never_down:
            return time
        self._draw_until(time + self._slack)
        index = bisect_right(self._ends, time)
        return self._ends[index] if index < len(self._ends) and self._starts[index] <= time + self._slack else time

    def finish(self, start: float, work: float) -> float:
        """When work ends that pauses while it is down."""
        while not self.never_down:
            self._draw_until(start + work)
            index = self._draw_until(start)
            # Work that ends just as a failure begins is not held up by a rounding error.
            last_moment = (start + work) * (1 - 1e-14) - self._slack
            if work <= 0 or index == len(self._starts) or self._starts[index] >= last_moment:
                break
            work, start = work - max(0.0, self._starts[index] - start), self._ends[index]
        return start + work

    def clear_from(self, start: float, length: float) -> float:
        """The first moment from which it stays up for `length`."""
        while down := self.between(start, start + length):
            start = self.up_at(down[-1][0])
        return start


def failure_calendar(failures: Sequence[Failure], seed: int, kind: str, name: str, since: float = 0.0) -> Calendar:
    """Nothing is down before `since`."""

    def at_random(mtbf: float, mttr: float, random: Random) -> Iterator[Period]:
        end = 0.0
        while True:
            start = end + random.expovariate(1 / mtbf)
            end = start + random.expovariate(1 / mttr)
            yield start, end

    given = sorted(each.period for each in failures if each.period)
    rates = [(each.mtbf, each.mttr) for each in failures if each.mtbf and each.mttr]
    drawn = [at_random(*rate, random_stream(seed, "failures", kind, name, number)) for number, rate in enumerate(rates)]
    return Calendar(((max(start, since), end) for start, end in heapq.merge(given, *drawn) if end > since), name)
