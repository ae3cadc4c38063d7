"""Pooled jobs that make several moves at one instant, which takes both distances and operations of no length.

The AMRs' trails must then also keep each job's legs in order. That calls for a search, and its effort is limited.
If it proves that no order exists, the trails stay as they are and the model stalls on them. If it gives up, the
schedule passes: each AMR has a trail, each job has its legs, and all that is open takes no time.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from itertools import groupby, pairwise
from operator import attrgetter
from random import Random

from twin.domain.decisions import Decisions, PlannedMove, exceeds, instantaneous
from twin.domain.shop import Shop
from twin.validation.trails import Node, find_trail, is_trail, state_before

_EFFORT_PER_MOVE, _MOST_EFFORT = 300, 100_000

Kind = tuple[str, str | None, str, str]  # AMR, job, origin, destination: moves of one kind are interchangeable


@dataclass(frozen=True)
class _Stretch:
    """The moves of one AMR at one instant, which begin at `first` in its trail."""

    trips: list[PlannedMove]
    first: int
    start: Node
    must_end_loaded: bool


def untangle(shop: Shop, decisions: Decisions) -> None:
    instants: dict[int, dict[str, _Stretch]] = defaultdict(dict)
    legs = Counter(
        (trip.rank, trip.row.job) for trail in decisions.amrs.values() for trip in filter(instantaneous, trail)
    )
    tangled = {(rank, job) for (rank, job), count in legs.items() if count > 1 and job is not None}
    if not tangled:
        return
    for amr, trail in decisions.amrs.items():
        first = 0
        for trips, following in pairwise([*(list(group) for _, group in groupby(trail, attrgetter("rank"))), []]):
            if any((trip.rank, trip.row.job) in tangled for trip in trips):
                must = bool(following) and not find_trail(following, (trips[-1].row.destination, True))
                instants[trips[0].rank][amr] = _Stretch(trips, first, state_before(shop, trail, first), must)
            first += len(trips)
    for stretches in instants.values():
        _order_instant(stretches, decisions)


def _order_instant(stretches: dict[str, _Stretch], decisions: Decisions) -> None:
    trips = [trip for stretch in stretches.values() for trip in stretch.trips]
    chains: dict[str, list[PlannedMove]] = defaultdict(list)
    for trip in sorted(trips, key=attrgetter("position")):
        if trip.row.job is not None:
            chains[trip.row.job].append(trip)
    if _agree([*chains.values(), *(stretch.trips for stretch in stretches.values())]):
        return

    search = _Search(stretches, chains, min(_MOST_EFFORT, _EFFORT_PER_MOVE * len(trips)))
    drivable = all(is_trail(stretch.trips, stretch.start) for stretch in stretches.values())
    if drivable and search.run():
        order = search.order
    elif drivable and (search.effort >= 0 or any(exceeds(trip.time or 0.0, 0.0) for trip in trips)):
        return
    else:
        # With everyone keeping to this one order nobody stalls. The trails have been judged already.
        order = sorted(trips, key=attrgetter("position"))

    slots = {amr: stretch.first for amr, stretch in stretches.items()}
    positions = {job: iter([trip.position for trip in chain]) for job, chain in chains.items()}
    for trip in order:
        decisions.amrs[trip.row.amr][slots[trip.row.amr]] = trip
        slots[trip.row.amr] += 1
        if trip.row.job is not None:
            trip.position = next(positions[trip.row.job])
            decisions.jobs[trip.row.job][trip.position] = trip


def _agree(orders: list[list[PlannedMove]]) -> bool:
    sorter: TopologicalSorter[PlannedMove] = TopologicalSorter()
    for order in orders:
        for before, after in pairwise(order):
            sorter.add(after, before)
    try:
        sorter.prepare()
    except CycleError:
        return False
    return True


class _Search:
    """Depth first over which job makes its next leg, and with which AMR. It never enters a dead end twice."""

    def __init__(self, stretches: dict[str, _Stretch], chains: dict[str, list[PlannedMove]], effort: int) -> None:
        self.stretches, self.effort = stretches, effort
        self.order: list[PlannedMove] = []
        self.legs = {job: [(leg.row.origin, leg.row.destination) for leg in chains[job][::-1]] for job in chains}
        self.states = {amr: stretch.start for amr, stretch in stretches.items()}
        self.stock: dict[Kind, list[PlannedMove]] = defaultdict(list)
        for stretch in stretches.values():
            for trip in stretch.trips:
                self.stock[trip.row.amr, trip.row.job, trip.row.origin, trip.row.destination].append(trip)
        self.carriers: dict[tuple[str | None, str, str], list[str]] = defaultdict(list)
        for kind in self.stock:
            self.carriers[kind[1:]].append(kind[0])
        # The moves made so far settle where everyone is, so the sum of their marks names the state.
        random = Random(0)
        self.marks = {kind: random.getrandbits(96) for kind in self.stock}

    def run(self) -> bool:
        loaded = sum(map(len, self.legs.values()))
        seen: set[int] = set()
        path = [self._advances(0)]
        while path and self.effort >= 0:
            mark = next(path[-1], None)
            if mark is None:
                path.pop()
            elif mark not in seen:
                seen.add(mark)
                if len(path) < loaded:
                    path.append(self._advances(mark))
                elif self._finish():
                    return True
        return False

    def _advances(self, mark: int) -> Iterator[int]:
        """Make each possible next leg in turn, and take it back when resumed."""
        self.effort -= len(self.legs)
        for job in sorted(self.legs, key=lambda job: (-len(self.legs[job]), job)):
            if not self.legs[job]:
                return
            origin, destination = self.legs[job][-1]
            for amr in self.carriers[job, origin, destination]:
                place, must_load = before = self.states[amr]
                kinds: list[Kind] = [] if place == origin else [(amr, None, place, origin)]
                kinds.append((amr, job, origin, destination))
                if (must_load and place != origin) or not all(self.stock.get(kind) for kind in kinds):
                    continue
                self.order += [self.stock[kind].pop() for kind in kinds]
                self.legs[job].pop()
                self.states[amr] = destination, False
                yield mark + sum(self.marks[kind] for kind in kinds)
                self.states[amr] = before
                self.legs[job].append((origin, destination))
                for kind in reversed(kinds):
                    self.stock[kind].append(self.order.pop())

    def _finish(self) -> bool:
        """With every job delivered, each AMR may have one empty move left."""
        self.effort -= len(self.stock)
        rest = [trip for trips in self.stock.values() for trip in trips]
        amrs = {trip.row.amr for trip in rest}
        if len(amrs) < len(rest) or any(self.stretches[amr].must_end_loaded for amr in amrs):
            return False
        if not all(is_trail([trip], self.states[trip.row.amr]) for trip in rest):
            return False
        self.order += rest
        return True
