"""One AMR's hauls in order, with what it takes to tell at once whether another fits between two of them."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from math import inf
from random import Random

from twin.validation.inference.requests import Transport

_GAPS_TRIED = 10  # at each end of a wide window, and as many somewhere within it

State = tuple[list[int], list[float], list[float]]


class Route:
    """`ends` are the earliest times at which the hauls are done, and `limits` the latest at which they may start.

    `latest` is each haul's own limit at this AMR's speed.
    """

    def __init__(self, transport: Transport, amr: str, latest: list[float]) -> None:
        self.amr, self.pace, self.latest = amr, transport.paces[amr], latest
        self.home, self.origins, self.destinations = transport.shop.load, transport.origins, transport.destinations
        self.hauls: list[int] = []
        self.ends: list[float] = []
        self.limits: list[float] = []

    def saved(self) -> State:
        return self.hauls[:], self.ends[:], self.limits[:]

    def restore(self, state: State) -> None:
        self.hauls, self.ends, self.limits = state

    def gaps(self, haul: int, random: Random) -> list[tuple[float, float, float, int]]:
        """Wherever the haul fits: the empty driving that it adds, the wait before it, its end, and the position."""
        pace, hauls, ends, limits = self.pace, self.hauls, self.ends, self.limits
        ready, latest, duration, drive = pace.ready[haul], self.latest[haul], pace.duration[haul], pace.drive
        first, last = bisect_left(limits, ready + duration), bisect_right(ends, latest)
        positions: Iterable[int] = range(first, last + 1)
        if last - first > 3 * _GAPS_TRIED:
            starts = first, random.randint(first, last - _GAPS_TRIED), last + 1 - _GAPS_TRIED
            positions = [start + step for start in starts for step in range(_GAPS_TRIED)]
        found = []
        for position in positions:
            place, free = (self.destinations[hauls[position - 1]], ends[position - 1]) if position else (self.home, 0.0)
            detour = drive(place, self.origins[haul])
            start = free + detour if free + detour > ready else ready
            if start > latest:
                continue
            if position < len(hauls):
                following = self.origins[hauls[position]]
                onward = drive(self.destinations[haul], following)
                if start + duration + onward > limits[position]:
                    continue
                detour += onward - drive(place, following)
            found.append((detour, start - free, start + duration, position))
        return found

    def insert(self, haul: int, position: int) -> None:
        self.hauls.insert(position, haul)
        self.ends.insert(position, -1.0)
        self.limits.insert(position, -1.0)
        self._retime(position, position + 1)

    def remove(self, first: int, last: int) -> list[int]:
        """Take out these positions, and those after them that then come too late, having lost a short cut."""
        drive, hauls = self.pace.drive, self.hauls
        place, free = (self.destinations[hauls[first - 1]], self.ends[first - 1]) if first else (self.home, 0.0)
        while last < len(hauls) and free + drive(place, self.origins[hauls[last]]) > self.limits[last]:
            last += 1
        removed = hauls[first:last]
        del hauls[first:last], self.ends[first:last], self.limits[first:last]
        self._retime(first, first)
        return removed

    def refill(self, hauls: list[int]) -> list[int]:
        """Begin anew with these hauls in this order, and return those that do not fit."""
        pace, place, free, left = self.pace, self.home, 0.0, []
        self.hauls = []
        for haul in hauls:
            start = max(pace.ready[haul], free + pace.drive(place, self.origins[haul]))
            if start > self.latest[haul]:
                left.append(haul)
            else:
                self.hauls.append(haul)
                place, free = self.destinations[haul], start + pace.duration[haul]
        self.ends, self.limits = [-1.0] * len(self.hauls), [-1.0] * len(self.hauls)
        self._retime(0, len(self.hauls))
        return left

    def _retime(self, first: int, last: int) -> None:
        """The positions from `first` up to `last` are new. The change runs both ways, until some wait absorbs it."""
        pace, hauls, ends, limits = self.pace, self.hauls, self.ends, self.limits
        place, free = (self.destinations[hauls[first - 1]], ends[first - 1]) if first else (self.home, 0.0)
        for position in range(first, len(hauls)):
            haul = hauls[position]
            free = max(pace.ready[haul], free + pace.drive(place, self.origins[haul])) + pace.duration[haul]
            if position >= last and free == ends[position]:
                break
            ends[position], place = free, self.destinations[haul]
        for position in range(last - 1, -1, -1):
            haul, room = hauls[position], inf
            if position + 1 < len(hauls):
                room = limits[position + 1] - pace.drive(self.destinations[haul], self.origins[hauls[position + 1]])
            limit = min(self.latest[haul], room - pace.duration[haul])
            if position < first and limit == limits[position]:
                break
            limits[position] = limit
