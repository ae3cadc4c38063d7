"""Deadlock avoidance for assembly with limited buffers, after the banker's algorithm.

An action is only taken if the products in the shop could still be finished afterwards, one after the other, each with
its parts. One such way is always kept, and its first action is always allowed. So the shop never comes to a stop.
"""

import math
from collections import deque
from collections.abc import Iterator, Mapping, Sequence

from twin.domain import Shop
from twin.simulation.dispatching.occupancy import Action, Actions, Occupancy
from twin.simulation.dispatching.states import JobState
from twin.simulation.workstation import Workstation

Ways = dict[JobState, deque[Action]]  # by product, in the order in which they would be finished

_MOST_DEAD_ENDS = 5_000  # in the search for a product's way through the empty shop
_MOST_REFUSED = 8  # attempts to begin a new product, after which the shop counts as full


def may_deadlock(shop: Shop, workstations: Mapping[str, Workstation]) -> bool:
    """Whether the shop has assembly, and limited buffers that anything waits in."""
    is_limited = any(own.part_inputs.is_limited or own.part_outputs.is_limited for own in workstations.values())
    return is_limited and shop.has_assembly and (shop.fleet.mode == "pooled" or bool(shop.joins))


def _most_products(shop: Shop, workstations: Mapping[str, Workstation], jobs: Sequence[JobState]) -> float:
    """In a pooled shop at once: one for each machine, or more if their jobs take at most half of all places.

    A shop that is filled to its last safe place can work on only one product at a time.
    """
    if shop.fleet.mode == "dedicated":
        return math.inf
    places = sum(1 + own.part_inputs.capacity + own.part_outputs.capacity for own in workstations.values())
    return max(len(workstations), places / 2 * len(shop.products) / len(jobs))


class DeadlockAvoidance:
    """`impossible` are the products for which no way was found even through the empty shop."""

    def __init__(self, shop: Shop, workstations: Mapping[str, Workstation], jobs: Sequence[JobState]) -> None:
        """Each of the `jobs` comes after its parts."""
        self._actions = Actions(shop, workstations)
        self._state, self._most_products = self._actions.empty, _most_products(shop, workstations, jobs)
        self._jobs: dict[JobState, list[JobState]] = {}  # of each product that is not finished
        for job in jobs:
            self._jobs.setdefault(job.product, []).append(job)
        self._ways: Ways = {}
        self._refused: set[Action] = set()  # since the last action
        self._refused_products = 0
        self.impossible: list[JobState] = []
        self._keep_a_way()

    def has_refused(self, action: Action) -> bool:
        if action.job.product in self._ways:
            return action in self._refused
        is_full = len(self._ways) >= self._most_products or self._refused_products >= _MOST_REFUSED
        return is_full or action.job.product not in self._jobs or action in self._refused

    def admits(self, action: Action) -> bool:
        """Whether an action is safe. If so, it counts as taken."""
        product, first = action.job.product, next(iter(self._ways.values()))
        state, ways = self._actions.after(self._state, action), None
        if action == first[0]:
            first.popleft()
            ways = self._ways
        elif any(action == each for each, _ in self._actions.of(self._state, action.job)):
            ways = self._ways_from(state, product)
        if ways is None:
            self._refused.add(action)
            self._refused_products += product not in self._ways
            return False
        self._state, self._ways, self._refused, self._refused_products = state, ways, set(), 0
        if state.has_left(product):
            del ways[product]
            for job in self._jobs.pop(product):
                del state.positions[job]
            self._keep_a_way()
        return True

    def _keep_a_way(self) -> None:
        while self._jobs and not self._ways:
            product = min(self._jobs, key=lambda each: each.release)
            if found := self._finish(self._state, product, _MOST_DEAD_ENDS):
                self._ways[product] = found[1]
            else:
                self.impossible.append(product)
                del self._jobs[product]

    def _ways_from(self, state: Occupancy, moved: JobState) -> Ways | None:
        """Once the product that has moved is out of the way, the others have at least the room that they had before."""
        ways: Ways = {}
        others = {product: way for product, way in self._ways.items() if product is not moved}
        while moved not in ways:
            for product in (moved, *others):
                if found := self._finish(state, product, 0):
                    state, ways[product] = found
                    others.pop(product, None)
                    break
            else:
                return None
        return ways | others

    def _finish(self, state: Occupancy, product: JobState, dead_ends: int) -> tuple[Occupancy, deque[Action]] | None:
        """A way to finish one product while all others stand still: parts first, or else each only when it is due."""
        jobs = self._jobs[product]
        found = self._search(state, jobs, dead_ends)
        return found if found or len(jobs) == 1 else self._search(state, jobs[::-1], dead_ends)

    def _search(self, state: Occupancy, jobs: list[JobState], dead_ends: int) -> tuple[Occupancy, deque[Action]] | None:
        """Depth first."""
        way: deque[Action] = deque()
        stack, seen = [(state, self._possible(state, jobs))], set()
        while stack and dead_ends >= 0:
            state, actions = stack[-1]
            if state.has_left(jobs[0].product):
                return state, way
            action = next(actions, None)
            if action is None:
                dead_ends -= 1
                stack.pop()
                if way:
                    way.pop()
                continue
            state = self._actions.after(state, action)
            key = *map(state.positions.get, jobs), *state.inputs.values(), *state.outputs.values()
            if key not in seen:
                seen.add(key)
                way.append(action)
                stack.append((state, self._possible(state, jobs)))
        return None

    def _possible(self, state: Occupancy, jobs: list[JobState]) -> Iterator[Action]:
        """Those after which a job would have to wait come last."""
        later = []
        for job in jobs:
            for action, goes_on in self._actions.of(state, job):
                if goes_on:
                    yield action
                else:
                    later.append(action)
        yield from later
