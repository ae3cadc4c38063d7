"""The order of each AMR's moves.

Times give that order, except among moves of no length at one instant. Row order carries no meaning, so those are put
in an order in which the AMR can drive them, if there is one.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import groupby
from operator import attrgetter

from twin.domain.decisions import PlannedMove, Task, instantaneous
from twin.domain.shop import Shop

Node = tuple[str, bool]  # a station, and whether the AMR's next move must be loaded


def order_trips(
    shop: Shop, trips: list[PlannedMove], itineraries: dict[str, list[Task]]
) -> dict[str, list[PlannedMove]]:
    trails: dict[str, list[PlannedMove]] = {amr: [] for amr in shop.fleet.names}
    for trip in trips:
        if trip.row.amr in trails:
            trails[trip.row.amr].append(trip)
    for trail in trails.values():
        for first, tied in ties(trail):
            start = state_before(shop, trail, first)
            order = None if shop.fleet.mode == "dedicated" else find_trail(tied, start)
            trail[first : first + len(tied)] = order or _job_by_job(tied, start[0], itineraries)
    return trails


def ties(trail: list[PlannedMove]) -> Iterator[tuple[int, list[PlannedMove]]]:
    """Each run of several moves of no length at one instant, and where in the trail it begins."""
    first = 0
    for _, group in groupby(list(trail), attrgetter("rank")):
        tied = list(group)
        if len(tied) > 1 and instantaneous(tied[0]):
            yield first, tied
        first += len(tied)


def state_before(shop: Shop, trail: list[PlannedMove], index: int) -> Node:
    if not index:
        return shop.load, False
    last = trail[index - 1]
    return last.row.destination, last.row.job is None and not last.past


def is_trail(trips: list[PlannedMove], start: Node) -> bool:
    place, must_load = start
    for trip in trips:
        if trip.row.origin != place or (must_load and trip.row.job is None):
            return False
        place, must_load = trip.row.destination, trip.row.job is None
    return True


def find_trail(trips: list[PlannedMove], start: Node) -> list[PlannedMove] | None:
    """An order without a jump or two empty moves in a row. It ends loaded if it can, which allows any next move."""
    drivable = is_trail(trips, start)
    if drivable and trips[-1].row.job is not None:
        return trips
    return _euler(trips, start, end_loaded=True) or (trips if drivable else _euler(trips, start, end_loaded=False))


def _euler(trips: list[PlannedMove], start: Node, *, end_loaded: bool) -> list[PlannedMove] | None:
    """Hierholzer's algorithm, in linear time.

    Each station is split in two: loaded moves arrive at one half and leave from the other, and empty moves do the
    reverse. An AMR that drops and picks up on the spot crosses over. Then no trail has two empty moves in a row.
    """
    exits: dict[Node, list[tuple[Node, PlannedMove | None]]] = defaultdict(list)
    balance, crossings = Counter([start[0]]), Counter([] if start[1] else [start[0]])
    for trip in reversed(trips):
        row, empty = trip.row, trip.row.job is None
        exits[row.origin, not empty].append(((row.destination, empty), trip))
        balance[row.origin] -= 1
        balance[row.destination] += 1
        crossings[row.origin if empty else row.destination] += -1 if empty else 1
    crossings[max(balance, key=balance.__getitem__)] -= end_loaded
    if min(crossings.values()) < 0:
        return None
    for station, count in crossings.items():
        exits[station, False] += [((station, True), None)] * count

    path: list[tuple[Node, PlannedMove | None]] = [(start, None)]
    order = []
    while path:
        if ways := exits[path[-1][0]]:
            path.append(ways.pop())
        elif driven := path.pop()[1]:
            order.append(driven)
    order.reverse()
    return order if len(order) == len(trips) and is_trail(order, start) else None


def _job_by_job(trips: list[PlannedMove], place: str, itineraries: dict[str, list[Task]]) -> list[PlannedMove]:
    """The only order that can suit a dedicated AMR: the job it holds, then whole jobs, then the job that it keeps."""
    amr = trips[0].row.amr

    def span(job: str) -> tuple[int, int]:
        legs = [task for task in itineraries.get(job, []) if isinstance(task, PlannedMove)]
        # The first of its own, as it may have taken the job over from a lost AMR.
        return next((leg.rank for leg in legs if leg.row.amr == amr), 0), legs[-1].rank if legs else 0

    def within_reach(job: str) -> tuple[bool, bool]:
        origin = loaded[job][0].row.origin
        return bool(empty.get((place, origin))), origin == place

    loaded: dict[str, list[PlannedMove]] = defaultdict(list)
    empty: dict[tuple[str, str], list[PlannedMove]] = defaultdict(list)
    for trip in sorted(trips, key=attrgetter("position")):
        row = trip.row
        (empty[row.origin, row.destination] if row.job is None else loaded[row.job]).append(trip)
    order = []
    for _, alike in groupby(sorted(sorted(loaded), key=span), span):
        # Whole jobs all end at the unload station, so only the first matters. One that was taken over begins elsewhere.
        jobs = sorted(alike, key=within_reach, reverse=True)
        for trip in (trip for job in jobs for trip in loaded[job]):
            if approach := empty.get((place, trip.row.origin)):
                order.append(approach.pop())
            order.append(trip)
            place = trip.row.destination
    return order + [trip for leg in sorted(empty, key=lambda leg: (leg[0] != place, leg)) for trip in empty[leg]]
