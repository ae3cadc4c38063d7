"""How the GA's time is cut into children."""

import math

from optimizers.search import Search

_FIRST_EFFORT = 0.004
_GROWTH = 1.6
_EFFORT_UNDER_GENERATIONS = 0.05
_FEWEST_CHILDREN_PER_WORKER = 6


class Budget:
    """Children start small, so that good plans come early, and grow to a size that suits the shop and the limit.

    Under a generation budget nothing here depends on the clock or on the number of workers.
    """

    def __init__(self, search: Search, full_effort: float, generations: int | None, population: int | None) -> None:
        self.search = search
        self.by_clock = generations is None
        self.usual = max(full_effort, _FIRST_EFFORT)
        if generations is None:
            horizon = min(search.remaining, 3600.0)
            self.longest = max(horizon / _FEWEST_CHILDREN_PER_WORKER, _FIRST_EFFORT)
            affordable = horizon * search.workers / min(self.usual, self.longest)
            self.population = population or max(2, min(30, round(0.7 * math.sqrt(affordable))))
            self.children = math.inf
            self.in_flight = search.workers
        else:
            self.longest = _EFFORT_UNDER_GENERATIONS
            self.population = self.in_flight = population or 12
            self.children = (generations + 1) * self.population
        self._pace = 1.0

    def effort_of(self, number: int, stretch: float) -> float:
        """For the child of this number, which would like `stretch` times the usual."""
        longest = self.longest
        if self.by_clock:  # a beam or a cooling that the deadline cuts short is wasted
            longest = max(_FIRST_EFFORT, min(longest, 0.85 * self.search.remaining) / self._pace)
        return min(self.usual * stretch, longest, _FIRST_EFFORT * _GROWTH ** min(number, 60))

    def learn(self, effort: float, seconds: float) -> None:
        """Note how long a child really took. Only a slower machine is allowed for, as children may end early."""
        self._pace = max(1.0, 0.7 * self._pace + 0.3 * min(seconds / effort, 4.0))

    def progress(self, children: int) -> float:
        return self.search.elapsed / self.search.time_limit if self.by_clock else children / self.children
