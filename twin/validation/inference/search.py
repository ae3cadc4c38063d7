"""Shares the requests among the AMRs. It can find an assignment, but never prove that there is none.

Requests go where they add the least empty driving. For one that fits nowhere, its neighbours in time are taken out and
all are put back in another order. A request gains weight while it is left over, until it may push out lighter ones.
"""

from bisect import bisect_left
from math import inf
from random import Random

from twin.validation.inference.requests import PROOF_MARGIN, SLACK, Assignment, RoutingProblem
from twin.validation.inference.routes import Route, State

_MOST_ROUTES_OPENED, _LONGEST_STRING = 5, 5
_ENOUGH_OFFERS = 40  # A request with so much choice is not worth asking a large fleet to its end.
_OVERLOOKED = 0.05  # the chance that a gap is passed over, which varies the outcome


class Search:
    def __init__(self, problem: RoutingProblem) -> None:
        self.problem, self.requests, self.random = problem, problem.requests, Random(0)
        self.latest = {
            windows: [
                -inf if short > SLACK else time + SLACK
                for time, short in zip(windows.latest, windows.short, strict=True)
            ]
            for windows in set(problem.windows_of.values())
        }
        self.routes = {amr: Route(problem, amr, self.latest[windows]) for amr, windows in problem.windows_of.items()}
        self.weights = [1] * len(self.requests)
        self.effort = 0
        self.saved: dict[Route, State] = {}
        # The way to the unload station can always wait, so it is left to the end.
        self.waiting = [index for index, request in enumerate(self.requests) if request.moves[0].due == inf]
        urgent = sorted(set(range(len(self.requests))) - set(self.waiting), key=self._urgency)
        self.left = [request for request in urgent if not self._place(request)]

    def place_all(self, effort: int) -> bool:
        """Whether every request has found a place."""
        self.effort = min(effort, effort * len(self.requests) // 200)
        while self.left and self.effort > 0:
            self._make_room(self.left.pop(self.random.randrange(len(self.left))))
        return not self.left

    def hardest(self) -> int:
        """The request that was hardest to place."""
        return max(
            self.left or range(len(self.requests)),
            key=lambda request: (self.weights[request], -self.requests[request].moment),
        )

    def finished(self, effort: int) -> Assignment:
        """With the ways to the unload station, and the last arrival there as early as this effort can make it."""
        for request in sorted(self.waiting, key=self.problem.fastest.ready.__getitem__):
            self._place(request, soonest=True)
        best = self._assignment()
        if self.problem.shop.finish != "unload":
            return best
        last = {
            index: self.problem.best_windows(request)
            for index, request in enumerate(self.requests)
            if request.moves[-1].due == inf
        }
        bound = max(windows.ready[request] + windows.duration[request] for request, windows in last.items())
        # Each gain earns a fresh allowance, up to a few times the first.
        allowance = min(effort, effort * len(self.requests) // 60)
        self.effort, reserve = allowance, 3 * allowance
        while self.effort > 0:
            makespan = max(route.ends[-1] for route in self.routes.values() if route.ends)
            if makespan <= bound + PROOF_MARGIN:
                break
            for windows, latest in self.latest.items():
                for request in last:
                    latest[request] = min(latest[request], makespan - PROOF_MARGIN - windows.duration[request])
            self.left = [request for route in self.routes.values() for request in route.refill(route.requests)]
            self.effort -= len(self.requests)
            while self.left and self.effort > 0:
                self._make_room(self.left.pop(self.random.randrange(len(self.left))))
            if not self.left:
                best, refill = self._assignment(), min(reserve, allowance - self.effort)
                self.effort, reserve = self.effort + refill, reserve - refill
        return best

    def _assignment(self) -> Assignment:
        return {amr: route.requests[:] for amr, route in self.routes.items()}

    def _urgency(self, request: int) -> tuple[float, int]:
        return self.problem.fastest.latest[request], request

    def _make_room(self, request: int) -> None:
        random, windows = self.random, self.problem.fastest
        self.saved = {}
        horizon = max((route.ends[-1] for route in self.routes.values() if route.ends), default=0.0)
        time = random.uniform(
            windows.ready[request], max(windows.ready[request], min(windows.latest[request], horizon))
        )
        amrs = random.sample(list(self.routes), random.randint(1, min(len(self.routes), _MOST_ROUTES_OPENED)))
        removed = []
        for route in (self.routes[amr] for amr in dict.fromkeys([self.requests[request].amr or amrs[0], *amrs[1:]])):
            length = random.randint(1, _LONGEST_STRING)
            first = max(0, bisect_left(route.ends, time) - random.randint(0, length))
            self.saved[route] = route.saved()
            removed += route.remove(first, min(first + length, len(route.requests)))
        random.shuffle(removed)
        draw = random.random()
        if draw < 0.3:
            removed.sort(key=self._urgency)
        elif draw < 0.6:  # the narrowest window first
            removed.sort(key=lambda each: windows.latest[each] - windows.ready[each])
        left, weight = [], 0
        for each in (request, *removed):
            if not self._place(each, vary=True):
                left.append(each)
                weight += self.weights[each]
                if weight > self.weights[request]:
                    for route, state in self.saved.items():
                        route.restore(state)
                    left = [request]
                    break
        for each in left:
            self.weights[each] += 1
        self.left += left

    def _place(self, request: int, *, vary: bool = False, soonest: bool = False) -> bool:
        named, best, least = self.requests[request].amr, None, (inf, inf, inf)
        offers = 0
        for route in [self.routes[named]] if named else self.routes.values():
            gaps = route.gaps(request, self.random)
            self.effort -= 3 + len(gaps)
            for detour, wait, end, position in gaps:
                cost = (end, detour, -position) if soonest else (detour, wait, -position)
                if cost < least and not (vary and self.random.random() < _OVERLOOKED):
                    best, least = (route, position), cost
            offers += len(gaps)
            if offers > _ENOUGH_OFFERS and not soonest:
                break
        self.effort -= 10
        if best is None:
            return False
        if vary and best[0] not in self.saved:
            self.saved[best[0]] = best[0].saved()
        best[0].insert(request, best[1])
        return True
