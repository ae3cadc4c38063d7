"""Reasons why no moves can fit that are quick to find and easy to follow."""

from collections import defaultdict
from functools import cache
from heapq import heappop, heappush
from itertools import pairwise
from math import inf

from lineless_base.wording import format_number
from twin.domain.verdict import Violation
from twin.validation.inference.outcomes import IMPOSSIBLE
from twin.validation.inference.requests import DOUBT, Pace, Transport

_NAMED = 6
_MOST_CLASHES = 20  # Each may take a search of the floor.


def tight_legs(transport: Transport) -> list[Violation]:
    """Too little time between two operations, even for an AMR that stands ready."""
    found = []
    for haul in transport.hauls:
        for leg in haul.legs:
            time = transport.best_pace(haul).carry(leg)
            if (short := leg.ready + time - leg.due) > DOUBT:
                message = (
                    f"impossible: {leg.job} cannot reach {leg.destination} for step {leg.step} "
                    f"at {format_number(leg.due)}: "
                    f"it may leave {leg.origin} at {format_number(leg.ready)}, and {haul.amr or 'the move'} "
                    f"takes at least {format_number(time)}: {format_number(short)} too late"
                )
                found.append(Violation(IMPOSSIBLE, leg.due, message))
    return found


def clashes(transport: Transport) -> list[Violation]:
    """Two hauls that one AMR must make, and can make in neither order."""
    own: dict[str, list[int]] = defaultdict(list)
    fleet, hauls = transport.shop.fleet, transport.hauls
    for index, haul in enumerate(hauls):
        if amr := haul.amr or (fleet.working[0] if len(fleet.working) == 1 else None):
            own[amr].append(index)
    found, ways = [], Ways(transport)
    for amr, indices in own.items():
        pace = transport.paces[amr]
        for first, second in pairwise(sorted(indices, key=pace.latest.__getitem__)):
            late = _lateness(ways, pace, first, second)
            if late > 3 * DOUBT and _lateness(ways, pace, second, first) > 3 * DOUBT:
                done = f"{hauls[first].legs[0].job} at {transport.destinations[first]}"
                message = (
                    f"impossible: {amr} drops {done} at {format_number(pace.ready[first] + pace.duration[first])} "
                    f"at the earliest, and is then {format_number(late)} too late for {hauls[second]}"
                )
                found.append(Violation(IMPOSSIBLE, hauls[second].moment, message))
                if len(found) == _MOST_CLASHES:
                    return found
    return found


def crowds(transport: Transport) -> list[Violation]:
    """A moment at which more hauls must be under way than there are AMRs."""
    shop, spans = transport.shop, []
    for index, haul in enumerate(transport.hauls):
        pace = transport.best_pace(haul)
        back = pace.drive(shop.unload, shop.load) if shop.fleet.mode == "dedicated" else 0.0
        start, end = pace.latest[index], pace.ready[index] + pace.duration[index] + back
        if start + 3 * DOUBT < end:
            spans.append((start, end, haul.legs[0].job))
    busy: list[tuple[float, str]] = []
    for start, end, job in sorted(spans):
        while busy and busy[0][0] <= start + 3 * DOUBT:
            heappop(busy)
        if len(busy) == len(shop.fleet.working):
            others = ", ".join(name for _, name in sorted(busy)[:_NAMED]) + ", ..." * (len(busy) > _NAMED)
            message = (
                f"impossible: {job} must set out by {format_number(start)}, but {others} keep {fleet_words(transport)} "
                f"until {format_number(busy[0][0])} at the earliest: {format_number(busy[0][0] - start)} too late"
            )
            return [Violation(IMPOSSIBLE, start, message)]
        heappush(busy, (end, job))
    return []


def fleet_words(transport: Transport) -> str:
    count = len(transport.shop.fleet.working)
    return "the one AMR" if count == 1 else f"the {count} AMRs"


class Ways:
    """The least time between two stations. Where distances are not metric, other work can be a short cut."""

    def __init__(self, transport: Transport) -> None:
        self.transport = transport
        self._from = cache(self._quickest)

    def least(self, pace: Pace, origin: str, destination: str) -> float:
        if self.transport.shop.fleet.mode == "dedicated":
            return pace.drive(origin, destination)
        return self._from(pace, origin)[destination]

    def _quickest(self, pace: Pace, origin: str) -> dict[str, float]:
        open_ = dict.fromkeys([*self.transport.origins, *self.transport.destinations], inf) | {origin: 0.0}
        settled = {}
        while open_:
            place = min(open_, key=open_.__getitem__)
            time = settled[place] = open_.pop(place)
            open_ = {other: min(known, time + pace.drive(place, other)) for other, known in open_.items()}
        return settled


def _lateness(ways: Ways, pace: Pace, first: int, second: int) -> float:
    """By how much an AMR misses the second haul, if it makes the first before it."""
    ends = ways.transport.destinations[first], ways.transport.origins[second]
    spare = pace.latest[second] - pace.ready[first] - pace.duration[first]
    return 0.0 if pace.drive(*ends) <= spare else ways.least(pace, *ends) - spare
