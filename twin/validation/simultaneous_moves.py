"""Pooled jobs that make several moves at one instant, which takes both distances and operations of no length.

The AMRs' trails must then also keep each job's moves in order, and its parts' moves before its joins. That calls for a
search, and its effort is limited.

If it proves that no order exists, the trails stay as they are and the replay stalls on them. If it gives up, the
schedule passes: each AMR has a trail, each job has its moves, and all that is open takes no time.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from itertools import groupby, pairwise
from operator import attrgetter
from random import Random

from twin.domain import Shop
from twin.domain.decisions import Decisions, PlannedMove, PlannedOperation, exceeds, time_order
from twin.domain.joins import joins_above, product_of
from twin.validation.move_order import Node, find_trail, is_trail, part_ranks, state_before

_EFFORT_PER_MOVE, _MOST_EFFORT = 300, 100_000

Kind = tuple[str, str | None, str, str]  # AMR, job, origin, destination: moves of one kind are interchangeable


@dataclass(frozen=True)
class _Batch:
    """The moves of one AMR at one instant, which begin at `first` in its trail."""

    moves: list[PlannedMove]
    first: int
    start: Node
    must_end_loaded: bool


def order_simultaneous(shop: Shop, decisions: Decisions) -> None:
    instants: dict[int, dict[str, _Batch]] = defaultdict(dict)
    products: dict[str | None, str] = {job.name: product_of(shop.joins, job.name) for job in shop.jobs}
    instant_moves = (move for trail in decisions.amrs.values() for move in trail if not move.has_length)
    to_do = Counter((move.instant, products.get(move.row.job)) for move in instant_moves)
    crowded = {(instant, job) for (instant, job), count in to_do.items() if count > 1 and job is not None}
    if not crowded:
        return
    for amr, trail in decisions.amrs.items():
        first = 0
        for moves, following in pairwise([*(list(group) for _, group in groupby(trail, time_order)), []]):
            if not moves[0].has_length and any((move.instant, products.get(move.row.job)) in crowded for move in moves):
                must = bool(following) and not find_trail(following, (moves[-1].row.destination, True))
                instants[moves[0].instant][amr] = _Batch(moves, first, state_before(shop, trail, first), must)
            first += len(moves)
    ranks = part_ranks(shop)
    for batches in instants.values():
        _order_instant(shop, batches, decisions, ranks)


def _order_instant(shop: Shop, batches: dict[str, _Batch], decisions: Decisions, ranks: dict[str | None, int]) -> None:
    moves = [move for batch in batches.values() for move in batch.moves]
    chains: dict[str, list[PlannedMove]] = defaultdict(list)
    for move in sorted(moves, key=attrgetter("position")):
        if move.row.job is not None:
            chains[move.row.job].append(move)
    awaited = _awaited_parts(shop, chains, decisions)
    joined = ([chains[part][-1], move] for move, parts in awaited.items() for part in parts)
    if _agree([*chains.values(), *joined, *(batch.moves for batch in batches.values())]):
        return

    search = _Search(batches, chains, awaited, min(_MOST_EFFORT, _EFFORT_PER_MOVE * len(moves)))
    drivable = all(is_trail(batch.moves, batch.start) for batch in batches.values())
    if drivable and search.run():
        order = search.order
    elif drivable and (search.effort >= 0 or any(exceeds(move.time or 0.0, 0.0) for move in moves)):
        return
    else:
        # With everyone keeping to this one order nobody stalls. The trails have been judged already.
        order = sorted(moves, key=lambda move: (ranks.get(move.row.job, 0), move.position))

    slots = {amr: batch.first for amr, batch in batches.items()}
    positions = {job: iter([move.position for move in chain]) for job, chain in chains.items()}
    for move in order:
        decisions.amrs[move.row.amr][slots[move.row.amr]] = move
        slots[move.row.amr] += 1
        if move.row.job is not None:
            move.position = next(positions[move.row.job])
            decisions.jobs[move.row.job][move.position] = move


def _awaited_parts(
    shop: Shop, chains: dict[str, list[PlannedMove]], decisions: Decisions
) -> defaultdict[PlannedMove, list[str]]:
    """For a job's first move after a join, the parts that must have made their moves before."""
    awaited: defaultdict[PlannedMove, list[str]] = defaultdict(list)
    for part in chains:
        for join in joins_above(shop.joins, part):
            steps = [task.row.step if isinstance(task, PlannedOperation) else 0 for task in decisions.jobs[join.job]]
            joined = steps.index(join.step)
            for move in [each for each in chains.get(join.job, ()) if each.position > joined][:1]:
                awaited[move].append(part)
    return awaited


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
    """Depth first over which job makes its next move, and with which AMR. It never enters a dead end twice."""

    def __init__(
        self,
        batches: dict[str, _Batch],
        chains: dict[str, list[PlannedMove]],
        awaited: dict[PlannedMove, list[str]],
        effort: int,
    ) -> None:
        self.batches, self.effort, self.chains, self.awaited = batches, effort, chains, awaited
        self.order: list[PlannedMove] = []
        self.to_do = {job: [(each.row.origin, each.row.destination) for each in chains[job][::-1]] for job in chains}
        self.states = {amr: batch.start for amr, batch in batches.items()}
        self.stock: dict[Kind, list[PlannedMove]] = defaultdict(list)
        for batch in batches.values():
            for move in batch.moves:
                self.stock[move.row.amr, move.row.job, move.row.origin, move.row.destination].append(move)
        self.carriers: dict[tuple[str | None, str, str], list[str]] = defaultdict(list)
        for kind in self.stock:
            self.carriers[kind[1:]].append(kind[0])
        # The moves made so far settle where everyone is, so the sum of their marks names the state.
        random = Random(0)
        self.marks = {kind: random.getrandbits(96) for kind in self.stock}

    def run(self) -> bool:
        loaded = sum(map(len, self.to_do.values()))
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
        """Make each possible next move in turn, and take it back when resumed."""
        self.effort -= len(self.to_do)
        for job in sorted(self.to_do, key=lambda job: (-len(self.to_do[job]), job)):
            if not self.to_do[job]:
                return
            if any(self.to_do[part] for part in self.awaited.get(self.chains[job][-len(self.to_do[job])], ())):
                continue
            origin, destination = self.to_do[job][-1]
            for amr in self.carriers[job, origin, destination]:
                place, must_load = before = self.states[amr]
                kinds: list[Kind] = [] if place == origin else [(amr, None, place, origin)]
                kinds.append((amr, job, origin, destination))
                if (must_load and place != origin) or not all(self.stock.get(kind) for kind in kinds):
                    continue
                self.order += [self.stock[kind].pop() for kind in kinds]
                self.to_do[job].pop()
                self.states[amr] = destination, False
                yield mark + sum(self.marks[kind] for kind in kinds)
                self.states[amr] = before
                self.to_do[job].append((origin, destination))
                for kind in reversed(kinds):
                    self.stock[kind].append(self.order.pop())

    def _finish(self) -> bool:
        """With every job delivered, each AMR may have one empty move left."""
        self.effort -= len(self.stock)
        rest = [move for moves in self.stock.values() for move in moves]
        amrs = {move.row.amr for move in rest}
        if len(amrs) < len(rest) or any(self.batches[amr].must_end_loaded for amr in amrs):
            return False
        if not all(is_trail([move], self.states[move.row.amr]) for move in rest):
            return False
        self.order += rest
        return True
