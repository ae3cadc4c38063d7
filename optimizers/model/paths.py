"""Each job's quickest way through its options when no other job is in the way."""

import numpy as np

from optimizers.model.problem import Floats, Ints, Plan, Problem, ints


def routings_of(problem: Problem, plan: Plan) -> Ints:
    """The operations job by job, and each job's in the order of a plan."""
    listed = plan.order[plan.order % 2 == 1] // 2
    return ints(listed[np.argsort(problem.job[listed], kind="stable")])


def previous_operations(problem: Problem, plan: Plan) -> Ints:
    """[operation]: the one that its job has before it, or -1."""
    routings = routings_of(problem, plan)
    previous = np.empty(len(routings), np.int32)
    previous[routings] = np.roll(routings, 1)
    previous[routings[problem.first_operation[:-1]]] = -1
    return previous


def origins_of(problem: Problem, plan: Plan) -> Ints:
    """[operation]: where its job comes from."""
    previous = previous_operations(problem, plan)
    return ints(np.where(previous < 0, problem.job_place[problem.job], problem.option_station[plan.option[previous]]))


class Paths:
    """Passes over the routings, one step of all jobs at a time."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        widths = np.diff(problem.first_option)
        self.operation = np.repeat(np.arange(len(widths)), widths)  # [option]
        self.counted = problem.on_machine | problem.ends_at_unload  # [operation]: whether the makespan waits for it
        self._opening = np.flatnonzero(np.isin(self.operation, problem.first_operation))  # options
        self._loaded = problem.loaded.min(axis=0)
        step = np.arange(len(widths)) - problem.first_operation[problem.job]
        levels = np.split(np.argsort(step, kind="stable"), np.bincount(step).cumsum()[:-1])
        self._steps = [(self._options(level - 1), self._options(level)) for level in levels[1:]]

    def _options(self, operations: np.ndarray) -> Ints:
        """[choice, operation]; an operation with fewer options than the others repeats its last."""
        first, end = self.problem.first_option[operations], self.problem.first_option[operations + 1]
        return np.asarray(np.minimum(first + np.arange((end - first).max())[:, None], end - 1))

    def least(self, by_option: Floats) -> Floats:
        """[operation]: the least of its options' values."""
        return np.minimum.reduceat(by_option, self.problem.first_option[:-1])

    def heads(self) -> Floats:
        """[option]: the earliest start."""
        problem = self.problem
        reach = np.full(len(problem.machine_free), np.inf)
        np.minimum.at(reach, problem.amr_place, problem.amr_free)
        # Where the triangle inequality fails, other jobs' moves can bring an AMR sooner than the direct way.
        fetched = np.maximum(problem.job_free, shortest_times(reach, problem.empty.min(axis=0))[problem.job_place])
        job, station = problem.job[self.operation[self._opening]], problem.option_station[self._opening]
        stays = (station == problem.job_place[job]) & (not problem.dedicated)
        leaves = np.where(stays, problem.job_free[job], fetched[job])
        free = np.where(problem.option_station < problem.machines, problem.machine_free[problem.option_station], 0.0)
        return self._forward(leaves, self._loaded, problem.option_time, free)

    def tails(self) -> Floats:
        """[option]: the least time from its end to the makespan."""
        station, time = self.problem.option_station, self.problem.option_time
        counted = self.counted[self.operation]
        tails = np.zeros(len(station))
        for before, after in reversed(self._steps):
            moves = self._loaded[station[before], station[after][:, None]]
            onward = (moves + (time[after] + tails[after])[:, None]).min(axis=0)
            tails[before] = np.where(counted[after[0]], onward, 0.0)
        return tails

    def lengths(self, moves: Floats, costs: Floats) -> Floats:
        """[job]: the least sum of `moves[from, to]` and `costs[option]` along its routing."""
        sums = self._forward(np.zeros(len(self._opening)), moves, costs, np.full(len(costs), -np.inf)) + costs
        return self.least(sums)[self.problem.first_operation[1:] - 1]

    def _forward(self, leaves: Floats, moves: Floats, costs: Floats, not_before: Floats) -> Floats:
        problem, station, opening = self.problem, self.problem.option_station, self._opening
        starts = not_before.copy()
        origins = problem.job_place[problem.job[self.operation[opening]]]
        starts[opening] = np.maximum(starts[opening], leaves + moves[origins, station[opening]])
        for before, after in self._steps:
            arrivals = (starts[before] + costs[before])[:, None] + moves[station[before][:, None], station[after]]
            starts[after] = np.maximum(starts[after], arrivals.min(axis=0))
        return starts


def shortest_times(sources: Floats, moves: Floats) -> Floats:
    """[station]: the earliest arrival by any chain of moves, when each station can be left from `sources` on."""
    while True:
        arrivals = (sources[:, None] + moves).min(axis=0)
        if not (arrivals < sources).any():
            return sources
        sources = np.minimum(sources, arrivals)
