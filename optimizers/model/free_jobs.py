"""What follows from the precedence graphs of the jobs that have a choice of order. Each of them is one workpiece."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizers.model.problem import Assembly, Floats, Problem

LARGEST_GRAPH = 1_000  # operations; of a longer job, only the direct precedences and the total work are used

Flags = NDArray[np.bool_]


class Graph(NamedTuple):
    """Both are indexed by [operation, other operation], counted from the job's first."""

    is_after: Flags  # whether it must come after the other, directly or not
    may_follow: Flags  # whether it can be the next one after the other


class FreeJobs:
    """A job that has only one operation on a machine left is not among them."""

    def __init__(self, problem: Problem, assembly: Assembly) -> None:
        self.problem, self.assembly = problem, assembly
        self.is_free = free_jobs(problem)  # [job]
        self.is_root = self.is_free[problem.job] & (np.diff(assembly.first_before) == 0)  # [operation]: may be first
        self.graphs: dict[int, Graph] = {}  # by job
        # [operation, station]: whether a free job can come to it from there
        self.origins = np.zeros((len(problem.job), len(problem.machine_free)), bool)
        self._operation = np.repeat(np.arange(len(problem.job)), np.diff(problem.first_option))  # [option]
        uses = np.zeros(self.origins.shape, np.float32)
        uses[self._operation, problem.option_station] = 1
        known: dict[tuple[bytes, bytes], Graph] = {}
        for job in np.flatnonzero(self.is_free).tolist():
            own = self.operations(job)
            if own.stop - own.start > LARGEST_GRAPH:
                self.origins[own] = uses[own].any(axis=0)
                continue
            firsts = assembly.first_before[own.start : own.stop + 1]
            firsts, before = firsts - firsts[0], assembly.before[firsts[0] : firsts[-1]] - own.start
            key = firsts.tobytes(), before.tobytes()
            if key not in known:
                known[key] = _graph(np.split(before, firsts[1:-1]))
            self.graphs[job] = known[key]
            self.origins[own] = known[key].may_follow @ uses[own] > 0
        self.origins[self.is_root, problem.job_place[problem.job[self.is_root]]] = True

    def operations(self, job: int) -> slice:
        return slice(*self.problem.first_operation[job : job + 2].tolist())

    def before(self, operation: int) -> list[int]:
        """Those that it must follow directly."""
        first = self.assembly.first_before
        return list(self.assembly.before[first[operation] : first[operation + 1]].tolist())

    def ways_in(self, moves: Floats) -> Floats:
        """[option]: the shortest of `moves[from, to]` by which a free job can come. It is 0 for other jobs."""
        ways = np.zeros(len(self._operation))
        for station in range(len(moves)):
            options = np.flatnonzero(self.problem.option_station == station)
            ways[options] = np.where(self.origins[self._operation[options]], moves[:, station], np.inf).min(axis=1)
        return np.nan_to_num(ways, posinf=0.0)

    def around(self, costs: Floats) -> tuple[Floats, Floats]:
        """[operation]: the sum of `costs` over the operations that must come before it, and over those after it."""
        earlier, later = np.zeros((2, len(costs)))
        for job, graph in self.graphs.items():
            own = self.operations(job)
            earlier[own], later[own] = graph.is_after @ costs[own], costs[own] @ graph.is_after
        return earlier, later


def free_jobs(problem: Problem) -> Flags:
    """[job]: whether it may still have a choice of order."""
    if problem.assembly is None:
        return np.zeros(len(problem.job_free), bool)
    return np.asarray((problem.assembly.is_free > 0) & (np.bincount(problem.job, problem.on_machine) > 1))


def _graph(before: list[np.ndarray]) -> Graph:
    is_after, is_far_after = np.zeros((2, len(before), len(before)), bool)
    for operation, direct in enumerate(before):
        is_after[operation] = is_far_after[operation] = is_after[direct].any(axis=0)
        is_after[operation, direct] = True
    return Graph(is_after, ~(is_far_after | is_after.T | np.eye(len(before), dtype=bool)))
