"""CP-SAT in a child process. OR-Tools and python-mip crash in one process, and the caller may be using either."""

import os
import threading
from collections.abc import Sequence
from contextlib import suppress

from lineless_base.processes import ChildError, ChildProcess
from twin.validation.inference.requests import Assignment, RoutingProblem

_MOST_ARCS = 60_000
# Starting takes longer than most questions, so a child serves further ones until it has been idle for this long.
_IDLE_SECONDS = 60
_local = threading.local()


def solve_exactly(problem: RoutingProblem, requests: Sequence[int]) -> tuple[Assignment | None, bool]:
    """An assignment of these requests if one is found, and whether it is proven that there is none."""
    if len(problem.groups) * len(requests) ** 2 > 2 * _MOST_ARCS:
        return None, False
    question = "twin.validation.inference.exact:solve", problem.shop, problem.schedule, requests
    answer: tuple[Assignment | None, bool]
    if getattr(_local, "owner", None) == os.getpid():  # a fork must not talk to its parent's child
        with suppress(ChildError):  # it has ended in the meantime
            answer = _local.child.call(*question)
            return answer
    _local.child = ChildProcess("the search for moves (CP-SAT)", idle_seconds=_IDLE_SECONDS)
    _local.owner = os.getpid()
    answer = _local.child.call(*question)
    return answer
