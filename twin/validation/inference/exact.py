"""The question put to CP-SAT. Every rounding is in the schedule's favour, so that a refusal is a proof."""

from collections.abc import Sequence
from itertools import pairwise, permutations
from math import ceil, floor, inf
from typing import Any

from ortools.sat.python import cp_model

from twin.validation.inference.proofs import Ways
from twin.validation.inference.requests import DOUBT, Assignment, Pace, Transport

PATIENCE = 3.0  # in CP-SAT's own measure of work, which is the same on every computer
_MOST_ARCS = 60_000

Arc = tuple[int, int, Any]  # between nodes, of which 0 is the depot and n is the nth haul


def solve(transport: Transport, hauls: Sequence[int]) -> tuple[Assignment | None, bool]:
    """An assignment if one is found, and whether it is proven that there is none.

    For a part of the hauls, AMRs take the quickest way that other hauls might offer. Only a refusal then counts.
    """
    if len(transport.groups) * len(hauls) ** 2 > 2 * _MOST_ARCS:
        return None, False
    model = _Model(transport, hauls)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_deterministic_time = 1, PATIENCE
    solver.parameters.linearization_level, solver.parameters.catch_sigint_signal = 0, False
    status = solver.solve(model.model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None, status == cp_model.INFEASIBLE
    assignment: Assignment = {}
    for group, arcs in zip(transport.groups, model.arcs, strict=True):
        taken = [(tail, head) for tail, head, used in arcs if solver.boolean_value(used)]
        following = dict(taken)
        for amr, node in zip(group, (head for tail, head in taken if tail == 0), strict=False):
            while node:
                assignment.setdefault(amr, []).append(hauls[node - 1])
                node = following[node]
    return assignment, False


class _Model:
    def __init__(self, transport: Transport, hauls: Sequence[int]) -> None:
        self.transport, self.hauls, self.model = transport, hauls, cp_model.CpModel()
        self.ways = Ways(transport) if len(hauls) < len(transport.hauls) else None
        paces = set(transport.paces.values())
        legs = [leg for haul in hauls for leg in transport.hauls[haul].legs]
        places = {transport.shop.load, *(leg.origin for leg in legs), *(leg.destination for leg in legs)}
        longest = max(pace.drive(origin, to) for pace in paces for origin in places for to in places)
        self.horizon = 1 + max(leg.ready if leg.due == inf else max(leg.ready, leg.due) for leg in legs)
        self.horizon += sum(longest + max(pace.duration[haul] for pace in paces) for haul in hauls)
        self.scale = min(1e6, 1e13 / self.horizon)

        self.starts = {haul: self.model.new_int_var(0, self._up(self.horizon), "") for haul in hauls}
        # Hauls that take no time need an order of their own, or jobs and AMRs could wait for each other in a circle.
        instant = [haul for haul in hauls if transport.fastest.duration[haul] == 0]
        self.ranks = {haul: self.model.new_int_var(0, len(instant), "") for haul in instant}
        self.skipped: dict[int, list[Any]] = {haul: [] for haul in hauls}

        for before, after in pairwise(sorted(instant)):
            if transport.hauls[before].legs[0].job == transport.hauls[after].legs[0].job:
                self.model.add(self.ranks[before] < self.ranks[after])
        self.makespan = self.model.new_int_var(0, self._up(2 * self.horizon), "")
        self.arcs = [self._routes(group) for group in transport.groups]
        for skips in self.skipped.values():
            self.model.add_exactly_one(~skip for skip in skips)

        if transport.shop.finish == "unload" and self.ways is None:
            self.model.minimize(self.makespan)

    def _routes(self, group: list[str]) -> list[Arc]:
        model, transport, starts, pace = self.model, self.transport, self.starts, self.transport.paces[group[0]]
        arcs: list[Arc] = []
        loops: list[Arc] = []
        able = {}
        for node, haul in enumerate(self.hauls, 1):
            skip, first, last = (model.new_bool_var("") for _ in range(3))
            self.skipped[haul].append(skip)
            loops.append((node, node, skip))
            arcs += [(0, node, first), (node, 0, last)]
            if pace.short[haul] > DOUBT or transport.hauls[haul].amr not in (None, group[0]):
                model.add(skip == 1)
                continue
            able[node] = haul
            window = self._down(pace.ready[haul]), self._up(min(pace.latest[haul], self.horizon))
            model.add_linear_constraint(starts[haul], *window).only_enforce_if(~skip)
            model.add(starts[haul] >= self._down(self._drive(pace, transport.shop.load, haul))).only_enforce_if(first)
            model.add(self.makespan >= starts[haul] + self._down(pace.duration[haul])).only_enforce_if(~skip)
        for (tail, before), (head, after) in permutations(able.items(), 2):
            gap = self._down(pace.duration[before] + self._drive(pace, transport.destinations[before], after))
            if self._down(pace.ready[before]) + gap <= self._up(min(pace.latest[after], self.horizon)):
                arcs.append((tail, head, used := model.new_bool_var("")))
                model.add(starts[after] >= starts[before] + gap).only_enforce_if(used)
                if before in self.ranks and after in self.ranks:
                    model.add(self.ranks[before] < self.ranks[after]).only_enforce_if(used)
        # A route of its own through a spare node lets the whole group stay at home.
        spare = len(self.hauls) + 1
        model.add_multiple_circuit([*arcs, *loops, (0, spare, True), (spare, 0, True)])
        model.add(sum(used for tail, _, used in arcs if tail == 0) <= len(group))
        return arcs

    def _drive(self, pace: Pace, place: str, haul: int) -> float:
        origin = self.transport.origins[haul]
        return pace.drive(place, origin) if self.ways is None else self.ways.least(pace, place, origin)

    def _down(self, time: float) -> int:
        return max(0, floor((time - DOUBT) * self.scale))

    def _up(self, time: float) -> int:
        return ceil((time + DOUBT) * self.scale)
