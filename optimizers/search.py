"""What all solvers of one `solve` call share: the clock, the best plan, the best bound and the reason to stop."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

from optimizers.model.problem import Plan, Problem
from twin.domain import TOLERANCE


@dataclass(frozen=True)
class Progress:
    """The state of a search, as `solve` gives it to its `progress` callback.

    Args:
        seconds: Wall-clock seconds since the search began.
        makespan: That of the best schedule so far, in the shop's unit of time.
        lower_bound: A value of the objective that no schedule can beat.
        generations: How many generations the genetic algorithm has completed.
        value: That schedule's value of the shop's objective.
    """

    seconds: float
    makespan: float
    lower_bound: float
    generations: int
    value: float | None = None


@dataclass(eq=False)
class Search:
    """One search. Only the thread that called `solve` changes it."""

    problem: Problem
    time_limit: float = math.inf
    share: float = 1.0  # the search ends after this share of the time limit, but up to then goes as if it had all of it
    seed: int = 0
    workers: int = 1
    progress: Callable[[Progress], None] | None = None
    notify: Callable[[str], None] | None = None

    def __post_init__(self) -> None:
        from optimizers.model.scoring import Score, timed

        self.plan: Plan | None = None
        self.score = Score(math.inf, math.inf, math.inf)
        self.lower_bound = 0.0 if self.problem.orders is None else -math.inf
        self.generations = 0
        self.convergence: list[tuple[float, float]] = []
        self.stopped: str | None = None
        self.interrupted = False
        self._timed = timed
        self._began = time.perf_counter()
        self._reported = -math.inf

    @property
    def value(self) -> float:
        """That of the objective, for the best plan."""
        return self.score.value

    @property
    def makespan(self) -> float:
        return self.score.makespan

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._began

    @property
    def remaining(self) -> float:
        return max(0.0, self.time_limit - self.elapsed)

    @property
    def proven(self) -> bool:
        return self.value <= self.lower_bound + TOLERANCE

    def offer(self, plan: Plan) -> float:
        """Time a plan, keep it if it is the best so far, and return its value."""
        score = self._timed(self.problem, plan)[0]
        if score.value < self.value - TOLERANCE / 2:
            self.convergence.append((self.elapsed, score.value))
        if self.plan is None or score.beats(self.score):
            self.plan, self.score = plan, score
        return score.value

    def prove(self, lower_bound: float) -> None:
        """Record that no schedule has a value below `lower_bound`."""
        self.lower_bound = max(self.lower_bound, lower_bound)

    def stop(self, reason: str) -> None:
        """End the search. The first reason given is the one reported."""
        self.stopped = self.stopped or reason

    def interrupt(self) -> None:
        self.interrupted = True
        self.stop("interrupt")

    def report(self, now: bool = False) -> None:
        """Call the `progress` callback, at most ten times a second unless `now` is set."""
        if self.progress and self.plan is not None and (now or self.elapsed > self._reported + 0.1):
            self._reported = self.elapsed
            self.progress(Progress(self.elapsed, self.makespan, self.lower_bound, self.generations, self.value))

    def running(self) -> bool:
        """Whether to go on. Solvers ask many times a second, which also keeps the deadline and shows progress."""
        if self.proven:
            self.stop("optimal")
        elif self.elapsed >= self.share * self.time_limit:
            self.stop("time-limit")
        self.report(now=self.stopped is not None)
        return self.stopped is None
