"""An exact solver as a search sees it: started early, begun with an incumbent, polled, and ended from outside."""

from __future__ import annotations

import math
import time
from typing import TYPE_CHECKING, Self

from optimizers.exact.process import Child
from optimizers.exact.task import ENGINE_NAMES, Engine, new_task
from optimizers.model.problem import Plan, Problem
from twin.domain.schedule import TOLERANCE

if TYPE_CHECKING:
    from optimizers.search import Search

GRACE = 0.5  # seconds past the deadline in which a child may still send its last answers


class ExactSolver:
    """One run of one engine. The child starts at once, so that its imports overlap with the caller's work."""

    def __init__(self, engine: Engine, problem: Problem, *, workers: int = 1, seed: int = 0) -> None:
        self.engine = engine
        self._problem, self._workers, self._seed = problem, workers, seed
        self._deadline = math.inf
        self._child = Child(engine)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def finished(self) -> bool:
        """Whether nothing more will come. That need not mean that the optimum is proven."""
        return self._child.ended

    @property
    def failure(self) -> str | None:
        """What went wrong, if the child crashed or was lost."""
        return self._child.failure

    def begin(self, search: Search, seconds: float) -> None:
        """Have the child improve on the search's best plan, for at most `seconds`. Call it once."""
        self._deadline = time.monotonic() + seconds + GRACE
        task = new_task(self._problem, search.plan, search.lower_bound)
        search.offer(task.plan)
        self._child.send(task._replace(workers=self._workers, seed=self._seed % 2**31, deadline=time.time() + seconds))

    def poll(self, search: Search) -> None:
        """Pass on the plans and bounds that have arrived, and end a child that is late. Never waits."""
        for answer in self._child.receive():
            if isinstance(answer, Plan):
                search.offer(answer)
            elif answer <= search.makespan + TOLERANCE:
                search.prove(min(answer, search.makespan))
            else:
                self._child.failure = f"the {ENGINE_NAMES[self.engine]} solver claimed a bound above a known schedule"
                self.close()
                return
        if time.monotonic() > self._deadline:
            self.close()

    def close(self) -> None:
        """Kill the child and reap it."""
        self._child.close()
