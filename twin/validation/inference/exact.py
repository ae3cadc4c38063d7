"""The question put to CP-SAT. Only a child process imports this.

Every rounding is in the schedule's favour, so that a refusal is a proof.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import permutations
from math import ceil, floor, inf
from typing import Any

from ortools.sat.python import cp_model

from twin.domain import Schedule, Shop
from twin.validation.inference.proofs import Shortcuts
from twin.validation.inference.requests import PROOF_MARGIN, Assignment, RoutingProblem, Windows

_MOST_WORK = 3.0  # in CP-SAT's own measure of work, which is the same on every computer

Arc = tuple[int, int, Any]  # between nodes, of which 0 is the depot and n is the nth request


def solve(shop: Shop, schedule: Schedule, requests: Sequence[int]) -> tuple[Assignment | None, bool]:
    """An assignment if one is found, and whether it is proven that there is none.

    For a part of the requests, AMRs take the quickest way that other requests might offer. Only a refusal then counts.
    """
    problem = RoutingProblem(shop, schedule)
    model = _Model(problem, requests)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_deterministic_time = 1, _MOST_WORK
    solver.parameters.linearization_level, solver.parameters.catch_sigint_signal = 0, False
    status = solver.solve(model.model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None, status == cp_model.INFEASIBLE
    assignment: Assignment = {}
    for group, arcs in zip(problem.groups, model.arcs, strict=True):
        taken = [(tail, head) for tail, head, used in arcs if solver.boolean_value(used)]
        following = dict(taken)
        for amr, node in zip(group, (head for tail, head in taken if tail == 0), strict=False):
            while node:
                assignment.setdefault(amr, []).append(requests[node - 1])
                node = following[node]
    return assignment, False


class _Model:
    def __init__(self, problem: RoutingProblem, requests: Sequence[int]) -> None:
        self.problem, self.requests, self.model = problem, requests, cp_model.CpModel()
        self.shortcuts = Shortcuts(problem) if len(requests) < len(problem.requests) else None
        windows_of = set(problem.windows_of.values())
        moves = [move for request in requests for move in problem.requests[request].moves]
        places = {problem.shop.load, *(move.origin for move in moves), *(move.destination for move in moves)}
        longest = max(windows.drive(origin, to) for windows in windows_of for origin in places for to in places)
        self.horizon = 1 + max(move.ready if move.due == inf else max(move.ready, move.due) for move in moves)
        # Closed time after this is left out, so that the moves to the unload station are sure to fit in before the end.
        self.last_due = max(self.horizon, *(each.ready[request] for each in windows_of for request in requests))
        self.horizon = self.last_due + sum(
            longest + max(windows.duration[request] for windows in windows_of) for request in requests
        )
        self.scale = min(1e6, 1e13 / self.horizon)

        self.starts = {request: self.model.new_int_var(0, self._up(self.horizon), "") for request in requests}
        # Requests that take no time need an order of their own, or jobs and AMRs could wait for each other in a circle.
        instant = [request for request in requests if problem.fastest.duration[request] == 0]
        if instant and problem.shop.joins and problem.shop.fleet.mode == "dedicated":
            instant = list(requests)  # A product that does take time can end at the instant of its join.
        self.ranks = {request: self.model.new_int_var(0, len(instant), "") for request in instant}
        self.skipped: dict[int, list[Any]] = {request: [] for request in requests}

        for after in instant:
            for before in problem.requests[after].after:
                if before in self.ranks:
                    self.model.add(self.ranks[before] < self.ranks[after])
        self.makespan = self.model.new_int_var(0, self._up(2 * self.horizon), "")
        self.arcs = [self._routes(group) for group in problem.groups]
        for skips in self.skipped.values():
            self.model.add_exactly_one(~skip for skip in skips)

        if problem.shop.finish == "unload" and self.shortcuts is None:
            self.model.minimize(self.makespan)

    def _routes(self, group: list[str]) -> list[Arc]:
        model, problem, starts, windows = self.model, self.problem, self.starts, self.problem.windows_of[group[0]]
        arcs: list[Arc] = []
        loops: list[Arc] = []
        able = {}
        ways_in: defaultdict[int, list[tuple[Any, Any, float]]] = defaultdict(
            list
        )  # the arc, when it is free, its drive
        for node, request in enumerate(self.requests, 1):
            skip, first, last = (model.new_bool_var("") for _ in range(3))
            self.skipped[request].append(skip)
            loops.append((node, node, skip))
            arcs += [(0, node, first), (node, 0, last)]
            if windows.short[request] > PROOF_MARGIN or problem.requests[request].amr not in (None, group[0]):
                model.add(skip == 1)
                continue
            able[node] = request
            window = self._down(windows.ready[request]), self._up(min(windows.latest[request], self.horizon))
            model.add_linear_constraint(starts[request], *window).only_enforce_if(~skip)
            model.add(starts[request] >= self._down(self._drive(windows, problem.shop.load, request))).only_enforce_if(
                first
            )
            ways_in[request].append((first, 0, self._drive(windows, problem.shop.load, request)))
            model.add(self.makespan >= starts[request] + self._down(windows.duration[request])).only_enforce_if(~skip)
        for (tail, before), (head, after) in permutations(able.items(), 2):
            drive = self._drive(windows, problem.destinations[before], after)
            gap = self._down(windows.duration[before] + drive)
            if self._down(windows.ready[before]) + gap <= self._up(min(windows.latest[after], self.horizon)):
                arcs.append((tail, head, used := model.new_bool_var("")))
                model.add(starts[after] >= starts[before] + gap).only_enforce_if(used)
                if windows.closes:
                    ways_in[after].append((used, starts[before] + self._down(windows.duration[before]), drive))
                if before in self.ranks and after in self.ranks:
                    model.add(self.ranks[before] < self.ranks[after]).only_enforce_if(used)
        for request in able.values() if windows.closes else ():
            self._keep_open(windows, request, ~self.skipped[request][-1], ways_in[request])
        # A route of its own through a spare node lets the whole group stay at home.
        spare = len(self.requests) + 1
        model.add_multiple_circuit([*arcs, *loops, (0, spare, True), (spare, 0, True)])
        model.add(sum(used for tail, _, used in arcs if tail == 0) <= len(group))
        return arcs

    def _keep_open(self, windows: Windows, request: int, taken: Any, ways_in: list[tuple[Any, Any, float]]) -> None:
        """The request's first move fits into open time, and so does the empty one before it, unless that is a guess."""
        model, start = self.model, self.starts[request]
        carry = windows.carry(self.problem.requests[request].moves[0])
        last = min(windows.latest[request] + carry, self.last_due)
        moves = [(start, start + self._down(carry), taken, windows.ready[request])] if self._down(carry) else []
        if self.shortcuts is None:
            sets_off, arrives = (model.new_int_var(0, self._up(self.horizon), "") for _ in range(2))
            drives = model.new_bool_var("")
            for used, free, drive in (way for way in ways_in if self._down(way[2])):
                model.add_implication(used, drives)
                model.add(sets_off >= free).only_enforce_if(used)
                model.add(arrives >= sets_off + self._down(drive)).only_enforce_if(used)
            model.add(start >= arrives)
            moves.append((sets_off, arrives, drives, 0.0))
        for begin, end, is_made, first in moves:
            for since, until in windows.hours.closed.between(first, last):
                after, margin = model.new_bool_var(""), windows.hours.margin
                model.add(begin >= self._down(until - margin)).only_enforce_if([after, is_made])
                model.add(end <= self._up(since + margin)).only_enforce_if([~after, is_made])

    def _drive(self, windows: Windows, place: str, request: int) -> float:
        origin = self.problem.origins[request]
        return windows.drive(place, origin) if self.shortcuts is None else self.shortcuts.least(windows, place, origin)

    def _down(self, time: float) -> int:
        return max(0, floor((time - PROOF_MARGIN) * self.scale))

    def _up(self, time: float) -> int:
        return ceil((time + PROOF_MARGIN) * self.scale)
