"""Shares the hauls among the AMRs. It can find an assignment, but never prove that there is none.

Hauls go where they add the least empty driving. For one that fits nowhere, its neighbours in time are taken out and
all are put back in another order. A haul gains weight while it is left over, until it may push out lighter ones.
"""

from bisect import bisect_left
from math import inf
from random import Random

from twin.validation.inference.requests import DOUBT, SLACK, Assignment, Transport
from twin.validation.inference.routes import Route, State

_MOST_ROUTES_OPENED, _LONGEST_STRING = 5, 5
_ENOUGH_OFFERS = 40  # A haul with so much choice is not worth asking a large fleet to its end.
_OVERLOOKED = 0.05  # the chance that a gap is passed over, which varies the outcome


class Search:
    def __init__(self, transport: Transport) -> None:
        self.transport, self.hauls, self.random = transport, transport.hauls, Random(0)
        self.latest = {
            pace: [-inf if short > SLACK else time + SLACK for time, short in zip(pace.latest, pace.short, strict=True)]
            for pace in set(transport.paces.values())
        }
        self.routes = {amr: Route(transport, amr, self.latest[pace]) for amr, pace in transport.paces.items()}
        self.weights = [1] * len(self.hauls)
        self.effort = 0
        self.saved: dict[Route, State] = {}
        # The way to the unload station can always wait, so it is left to the end.
        self.waiting = [index for index, haul in enumerate(self.hauls) if haul.legs[0].due == inf]
        urgent = sorted(set(range(len(self.hauls))) - set(self.waiting), key=self._urgency)
        self.left = [haul for haul in urgent if not self._place(haul)]

    def place_all(self, effort: int) -> bool:
        """Whether every haul has found a place."""
        self.effort = min(effort, effort * len(self.hauls) // 200)
        while self.left and self.effort > 0:
            self._make_room(self.left.pop(self.random.randrange(len(self.left))))
        return not self.left

    def trouble(self) -> int:
        """The haul that was hardest to place."""
        return max(self.left or range(len(self.hauls)), key=lambda haul: (self.weights[haul], -self.hauls[haul].moment))

    def finished(self, effort: int) -> Assignment:
        """With the ways to the unload station, and the last arrival there as early as this effort can make it."""
        for haul in sorted(self.waiting, key=self.transport.fastest.ready.__getitem__):
            self._place(haul, soonest=True)
        best = self._assignment()
        if self.transport.shop.finish != "unload":
            return best
        last = {
            index: self.transport.best_pace(haul) for index, haul in enumerate(self.hauls) if haul.legs[-1].due == inf
        }
        bound = max(pace.ready[haul] + pace.duration[haul] for haul, pace in last.items())
        # Each gain earns a fresh allowance, up to a few times the first.
        allowance = min(effort, effort * len(self.hauls) // 60)
        self.effort, reserve = allowance, 3 * allowance
        while self.effort > 0:
            makespan = max(route.ends[-1] for route in self.routes.values() if route.ends)
            if makespan <= bound + DOUBT:
                break
            for pace, latest in self.latest.items():
                for haul in last:
                    latest[haul] = min(latest[haul], makespan - DOUBT - pace.duration[haul])
            self.left = [haul for route in self.routes.values() for haul in route.refill(route.hauls)]
            self.effort -= len(self.hauls)
            while self.left and self.effort > 0:
                self._make_room(self.left.pop(self.random.randrange(len(self.left))))
            if not self.left:
                best, refill = self._assignment(), min(reserve, allowance - self.effort)
                self.effort, reserve = self.effort + refill, reserve - refill
        return best

    def _assignment(self) -> Assignment:
        return {amr: route.hauls[:] for amr, route in self.routes.items()}

    def _urgency(self, haul: int) -> tuple[float, int]:
        return self.transport.fastest.latest[haul], haul

    def _make_room(self, haul: int) -> None:
        random, pace = self.random, self.transport.fastest
        self.saved = {}
        horizon = max((route.ends[-1] for route in self.routes.values() if route.ends), default=0.0)
        time = random.uniform(pace.ready[haul], max(pace.ready[haul], min(pace.latest[haul], horizon)))
        amrs = random.sample(list(self.routes), random.randint(1, min(len(self.routes), _MOST_ROUTES_OPENED)))
        removed = []
        for route in (self.routes[amr] for amr in dict.fromkeys([self.hauls[haul].amr or amrs[0], *amrs[1:]])):
            length = random.randint(1, _LONGEST_STRING)
            first = max(0, bisect_left(route.ends, time) - random.randint(0, length))
            self.saved[route] = route.saved()
            removed += route.remove(first, min(first + length, len(route.hauls)))
        random.shuffle(removed)
        if (draw := random.random()) < 0.6:
            removed.sort(key=self._urgency if draw < 0.3 else lambda each: pace.latest[each] - pace.ready[each])
        left, weight = [], 0
        for each in (haul, *removed):
            if not self._place(each, vary=True):
                left.append(each)
                weight += self.weights[each]
                if weight > self.weights[haul]:
                    for route, state in self.saved.items():
                        route.restore(state)
                    left = [haul]
                    break
        for each in left:
            self.weights[each] += 1
        self.left += left

    def _place(self, haul: int, *, vary: bool = False, soonest: bool = False) -> bool:
        named, best, least = self.hauls[haul].amr, None, (inf, inf, inf)
        offers = 0
        for route in [self.routes[named]] if named else self.routes.values():
            gaps = route.gaps(haul, self.random)
            self.effort -= 3 + len(gaps)
            for detour, wait, end, position in gaps:
                cost = (end, detour, -position) if soonest else (detour, wait, -position)
                if cost < least and not (vary and self.random.random() < _OVERLOOKED):
                    best, least = (route, position), cost
            if (offers := offers + len(gaps)) > _ENOUGH_OFFERS and not soonest:
                break
        self.effort -= 10
        if best is None:
            return False
        if vary and best[0] not in self.saved:
            self.saved[best[0]] = best[0].saved()
        best[0].insert(haul, best[1])
        return True
