"""One AMR's requests in order, with what it takes to tell at once whether another fits between two of them."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from math import inf
from random import Random

from twin.validation.inference.requests import RoutingProblem

_GAPS_TRIED = 10  # at each end of a wide window, and as many somewhere within it
_NOISE = 1e-9  # A limit at the edge of closed time is worked out backwards, and a start forwards.

State = tuple[list[int], list[float], list[float]]


class Route:
    """`ends` are the earliest times at which the requests are done, and `limits` the latest at which they may start.

    `latest` is each request's own limit at this AMR's speed.
    """

    def __init__(self, problem: RoutingProblem, amr: str, latest: list[float]) -> None:
        self.amr, self.windows, self.latest = amr, problem.windows_of[amr], latest
        self.home, self.origins, self.destinations = problem.shop.load, problem.origins, problem.destinations
        self.requests: list[int] = []
        self.ends: list[float] = []
        self.limits: list[float] = []

    def saved(self) -> State:
        return self.requests[:], self.ends[:], self.limits[:]

    def restore(self, state: State) -> None:
        self.requests, self.ends, self.limits = state

    def gaps(self, request: int, random: Random) -> list[tuple[float, float, float, int]]:
        """Wherever the request fits: the empty driving that it adds, the wait before it, its end, and the position."""
        windows, requests, ends, limits = self.windows, self.requests, self.ends, self.limits
        ready, latest, duration, drive = (
            windows.ready[request],
            self.latest[request],
            windows.duration[request],
            windows.drive,
        )
        first, last = bisect_left(limits, ready + duration), bisect_right(ends, latest)
        positions: Iterable[int] = range(first, last + 1)
        if last - first > 3 * _GAPS_TRIED:
            starts = first, random.randint(first, last - _GAPS_TRIED), last + 1 - _GAPS_TRIED
            positions = [start + step for start in starts for step in range(_GAPS_TRIED)]
        found = []
        for position in positions:
            place, free = (
                (self.destinations[requests[position - 1]], ends[position - 1]) if position else (self.home, 0.0)
            )
            detour = drive(place, self.origins[request])
            start = free + detour if free + detour > ready else ready
            if windows.closes and start <= latest:
                start = windows.start(place, free, request)
            if start > latest or start == inf:
                continue
            if position < len(requests):
                following = self.origins[requests[position]]
                onward = drive(self.destinations[request], following)
                if start + duration + onward > limits[position]:
                    continue
                if windows.closes and not self._reaches(self.destinations[request], start + duration, position):
                    continue
                detour += onward - drive(place, following)
            found.append((detour, start - free, start + duration, position))
        return found

    def _reaches(self, place: str, free: float, position: int) -> bool:
        """Whether the AMR comes in time for the request at this position."""
        request, limit = self.requests[position], self.limits[position]
        if not self.windows.closes:
            return free + self.windows.drive(place, self.origins[request]) <= limit
        start = self.windows.start(place, free, request)
        return start <= limit + _NOISE and start < inf

    def insert(self, request: int, position: int) -> None:
        self.requests.insert(position, request)
        self.ends.insert(position, -1.0)
        self.limits.insert(position, -1.0)
        self._retime(position, position + 1)

    def remove(self, first: int, last: int) -> list[int]:
        """Take out these positions, and those after them that then come too late, having lost a short cut."""
        requests = self.requests
        place, free = (self.destinations[requests[first - 1]], self.ends[first - 1]) if first else (self.home, 0.0)
        while last < len(requests) and not self._reaches(place, free, last):
            last += 1
        removed = requests[first:last]
        del requests[first:last], self.ends[first:last], self.limits[first:last]
        self._retime(first, first)
        return removed

    def refill(self, requests: list[int]) -> list[int]:
        """Begin anew with these requests in this order, and return those that do not fit."""
        windows, place, free, left = self.windows, self.home, 0.0, []
        self.requests = []
        for request in requests:
            start = windows.start(place, free, request)
            if start > self.latest[request] or start == inf:
                left.append(request)
            else:
                self.requests.append(request)
                place, free = self.destinations[request], start + windows.duration[request]
        self.ends, self.limits = [-1.0] * len(self.requests), [-1.0] * len(self.requests)
        self._retime(0, len(self.requests))
        return left

    def _retime(self, first: int, last: int) -> None:
        """The positions from `first` up to `last` are new. The change runs both ways, until some wait absorbs it."""
        windows, requests, ends, limits = self.windows, self.requests, self.ends, self.limits
        place, free = (self.destinations[requests[first - 1]], ends[first - 1]) if first else (self.home, 0.0)
        for position in range(first, len(requests)):
            request = requests[position]
            free = windows.start(place, free, request) + windows.duration[request]
            if position >= last and free == ends[position]:
                break
            ends[position], place = free, self.destinations[request]
        for position in range(last - 1, -1, -1):
            request, room = requests[position], inf
            if position + 1 < len(requests):
                room = windows.free_by(self.destinations[request], requests[position + 1], limits[position + 1])
            limit = min(self.latest[request], room - windows.duration[request])
            if position < first and limit == limits[position]:
                break
            limits[position] = limit
