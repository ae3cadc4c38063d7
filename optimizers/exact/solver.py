"""An exact solver as a search sees it: started early, begun with an incumbent, polled, and ended from outside."""

import math
import time
from contextlib import AbstractContextManager

from lineless_base.processes import ChildError, ChildProcess, report
from optimizers.exact.request import ENGINE_NAMES, new_request
from optimizers.model.problem import Plan
from optimizers.search import Search
from twin.domain import TOLERANCE

GRACE = 0.5  # seconds past the deadline in which a child may still send its last answers


class ExactSolver(AbstractContextManager["ExactSolver"]):
    """One run of the engine "cp" or "milp". The child starts at once, so its imports overlap with the caller's work."""

    def __init__(self, engine: str, *, workers: int = 1, seed: int = 0) -> None:
        self.finished = False  # whether nothing more will come, which need not mean that the optimum is proven
        self.failure: str | None = None  # what went wrong, if the child crashed or was lost
        self._module, self._workers, self._seed = f"optimizers.exact.{engine}", workers, seed % 2**31
        self._deadline = math.inf
        self._child = ChildProcess(f"the {ENGINE_NAMES[engine]} solver", preload=self._module)

    def __exit__(self, *exception: object) -> None:
        self.close()

    def begin(self, search: Search, seconds: float) -> None:
        """Have the child improve on the search's best plan, for at most `seconds`. Call it once, before `poll`."""
        if search.plan is not None and search.value == math.inf:  # It fits into no shifts, so it gives no horizon.
            self.close()
            return
        self._deadline = time.perf_counter() + seconds + GRACE
        request = new_request(search.problem, search.plan, search.lower_bound)
        search.offer(request.plan)
        request = request._replace(workers=self._workers, seed=self._seed, deadline=time.time() + seconds)
        self._child.submit(f"{self._module}:run", request, report)

    def poll(self, search: Search) -> None:
        """Pass on the plans and bounds that have arrived, and end a child that is done or late. Never waits."""
        if self.finished:
            return
        try:
            for answer in self._child.reports():
                if isinstance(answer, Plan):
                    search.offer(answer)
                elif answer <= search.value + TOLERANCE:
                    search.prove(min(answer, search.value))
                else:
                    raise ChildError(f"{self._child.name} claimed a bound above a known schedule")
        except ChildError as error:
            self.failure = str(error)
        if self.failure or not self._child.busy or time.perf_counter() > self._deadline:
            self.close()

    def close(self) -> None:
        """Kill the child and reap it."""
        self.finished = True
        self._child.close()
