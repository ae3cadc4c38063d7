"""The order of each AMR's moves, which is called its trail.

Times give that order, except among moves of no length at one instant. Row order carries no meaning, so those are put
in an order in which the AMR can drive them, if there is one.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import groupby, pairwise
from operator import attrgetter

from twin.domain import Shop
from twin.domain.decisions import PlannedMove, Task, exceeds, time_order
from twin.domain.joins import joins_above, parts_first

Node = tuple[str, bool]  # a station, and whether the AMR's next move must be loaded


def order_moves(
    shop: Shop, moves: list[PlannedMove], itineraries: dict[str, list[Task]]
) -> dict[str, list[PlannedMove]]:
    trails: dict[str, list[PlannedMove]] = {amr: [] for amr in shop.fleet.names}
    for move in moves:
        if move.row.amr in trails:
            trails[move.row.amr].append(move)
    ranks = part_ranks(shop)
    for trail in trails.values():
        for first, tied in ties(trail):
            start = state_before(shop, trail, first)
            if shop.fleet.mode == "pooled":
                order = find_trail(tied, start)
            else:  # Parts tie the AMRs' orders to each other, so one that the rows suggest is worth keeping.
                order = tied if ranks and _suits_dedicated(shop, tied, start, itineraries) else None
            trail[first : first + len(tied)] = order or _job_by_job(tied, start[0], itineraries, ranks)
    return trails


def part_ranks(shop: Shop) -> dict[str | None, int]:
    """By job: a part's rank is lower than that of the job which needs it. A shop without joins has none."""
    return {job.name: rank for rank, job in enumerate(parts_first(shop.jobs, shop.joins) if shop.joins else ())}


def ties(trail: list[PlannedMove]) -> Iterator[tuple[int, list[PlannedMove]]]:
    """Each run of several moves of no length at one instant, and where in the trail it begins."""
    first = 0
    for _, group in groupby(list(trail), time_order):
        tied = list(group)
        if len(tied) > 1 and not tied[0].has_length:
            yield first, tied
        first += len(tied)


def state_before(shop: Shop, trail: list[PlannedMove], index: int) -> Node:
    if not index:
        return shop.load, False
    last = trail[index - 1]
    return last.row.destination, last.row.job is None and not last.past


def is_trail(moves: list[PlannedMove], start: Node) -> bool:
    place, must_load = start
    for move in moves:
        if move.row.origin != place or (must_load and move.row.job is None):
            return False
        place, must_load = move.row.destination, move.row.job is None
    return True


def find_trail(moves: list[PlannedMove], start: Node) -> list[PlannedMove] | None:
    """An order without a jump or two empty moves in a row. It ends loaded if it can, which allows any next move."""
    drivable = is_trail(moves, start)
    if drivable and moves[-1].row.job is not None:
        return moves
    return _euler(moves, start, end_loaded=True) or (moves if drivable else _euler(moves, start, end_loaded=False))


def _euler(moves: list[PlannedMove], start: Node, *, end_loaded: bool) -> list[PlannedMove] | None:
    """Hierholzer's algorithm, in linear time.

    Each station is split in two: loaded moves arrive at one half and leave from the other, and empty moves do the
    reverse. An AMR that drops and picks up on the spot crosses over. Then no trail has two empty moves in a row.
    """
    exits: dict[Node, list[tuple[Node, PlannedMove | None]]] = defaultdict(list)
    balance, crossings = Counter([start[0]]), Counter([] if start[1] else [start[0]])
    for move in reversed(moves):
        row, empty = move.row, move.row.job is None
        exits[row.origin, not empty].append(((row.destination, empty), move))
        balance[row.origin] -= 1
        balance[row.destination] += 1
        crossings[row.origin if empty else row.destination] += -1 if empty else 1
    if end_loaded:
        crossings[max(balance, key=balance.__getitem__)] -= 1
    if min(crossings.values()) < 0:
        return None
    for station, count in crossings.items():
        exits[station, False] += [((station, True), None)] * count

    path: list[tuple[Node, PlannedMove | None]] = [(start, None)]
    order = []
    while path:
        node, driven = path[-1]
        if exits[node]:
            path.append(exits[node].pop())
            continue
        path.pop()
        if driven:
            order.append(driven)
    order.reverse()
    return order if len(order) == len(moves) and is_trail(order, start) else None


def _span(itinerary: list[Task], tied: PlannedMove) -> tuple[tuple[int, bool], tuple[int, bool], bool]:
    """When a job comes to the AMR of a tied move, when it makes its last move, and whether it has work after that."""
    own = [task for task in itinerary if isinstance(task, PlannedMove)]
    # The first of its own, as it may have taken the job over from a lost AMR.
    first = next((time_order(each) for each in own if each.row.amr == tied.row.amr), (0, False))
    return first, time_order(own[-1]) if own else (0, False), bool(own) and exceeds(itinerary[-1].row.end, tied.row.end)


def _suits_dedicated(shop: Shop, moves: list[PlannedMove], start: Node, itineraries: dict[str, list[Task]]) -> bool:
    """Whether, as they stand, the AMR can drive them job by job, and no part comes after the job that needs it."""
    runs = [(job, list(own)) for job, own in groupby(moves, attrgetter("row.job")) if job is not None]
    spans = [_span(itineraries.get(job, []), moves[0]) for job, _ in runs]
    done: set[str] = set()
    for job, own in runs:
        is_late = job in done or any(join.job in done for join in joins_above(shop.joins, job))
        if is_late or any(one.position > two.position for one, two in pairwise(own)):
            return False
        done.add(job)
    return is_trail(moves, start) and spans == sorted(spans)


def _job_by_job(
    moves: list[PlannedMove], place: str, itineraries: dict[str, list[Task]], ranks: Mapping[str | None, int]
) -> list[PlannedMove]:
    """The only order that can suit a dedicated AMR: the job it holds, then whole jobs, then the job that it keeps."""

    def span(job: str) -> tuple[tuple[int, bool], tuple[int, bool], bool]:
        return _span(itineraries.get(job, []), moves[0])

    def within_reach(job: str) -> tuple[bool, bool]:
        origin = loaded[job][0].row.origin
        return bool(empty.get((place, origin))), origin == place

    loaded: dict[str, list[PlannedMove]] = defaultdict(list)
    empty: dict[tuple[str, str], list[PlannedMove]] = defaultdict(list)
    for move in sorted(moves, key=attrgetter("position")):
        row = move.row
        (empty[row.origin, row.destination] if row.job is None else loaded[row.job]).append(move)
    order = []
    for _, alike in groupby(sorted(sorted(loaded), key=span), span):
        # Whole jobs all end at the unload station, so only the first matters. One that was taken over begins elsewhere.
        jobs = sorted(alike, key=within_reach, reverse=True)
        if ranks:  # Parts end anywhere. The last job is one from whose end no empty move is left.
            jobs.sort(key=lambda job: ranks.get(job, 0))
            ends = Counter([place, *(loaded[job][-1].row.destination for job in jobs)])
            ends -= Counter(move.row.origin for own in empty.values() for move in own)
            ends -= Counter(loaded[job][0].row.origin for job in jobs)  # where it needs no empty move
            last = next((job for job in jobs[::-1] if loaded[job][-1].row.destination in ends), jobs[-1])
            jobs.sort(key=last.__eq__)
        for move in (move for job in jobs for move in loaded[job]):
            approach = empty.get((place, move.row.origin))
            if approach:
                order.append(approach.pop())
            order.append(move)
            place = move.row.destination
    return order + [move for ends in sorted(empty, key=lambda ends: (ends[0] != place, ends)) for move in empty[ends]]
