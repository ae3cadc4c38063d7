"""Each job's quickest way through a shop with set-ups and closed time, when no other job is in the way."""

import numpy as np

from optimizers.model.open_time import (
    ALWAYS_OPEN,
    OVERRUN,
    OpenTime,
    machine_queues,
    open_times,
    predecessors,
    setup_matrix,
)
from optimizers.model.paths import Paths
from optimizers.model.problem import Floats, Orders, Problem

MOST_PERIODS = 1_000  # of one calendar


class Earliest(Paths):
    """Moves may pause here, as operations do, and each set-up is the shortest that its operation can have."""

    def __init__(self, problem: Problem, orders: Orders) -> None:
        # Without the machines' free times, the heads of the first operations are their jobs' arrivals.
        super().__init__(problem._replace(machine_free=np.zeros(len(problem.machine_free))))
        arrivals = self.heads()[self._opening]
        self.problem, self.orders, self.tail = problem, orders, self.tails()
        self.calendars = {first: each.first(MOST_PERIODS) for first, each in open_times(orders).items()}
        self._fleet = [self.calendar(first) for first in np.unique(orders.amr_period)]
        self.order = orders.job_order[problem.job]  # [operation]
        # [option]: the shortest set-up after another family, and the shortest of all
        self.changeover, self.setup = _least_setups(problem, orders)
        # [option]: the head in its machine's working time, and the earliest end
        self.worked, self.end = np.zeros((2, len(problem.option_station)))

        station, job = problem.option_station, problem.job[self.operation[self._opening]]
        moves = self._loaded[problem.job_place[job], station[self._opening]]
        self._work(self._opening, np.maximum(arrivals, self._carried(problem.job_free[job], moves)))
        for before, after in self._steps:
            moves = self._loaded[station[before][:, None], station[after]]
            self._work(after.ravel(), self._carried(self.end[before][:, None], moves).min(axis=0).ravel())

        self.completions = orders.done.copy()  # [order]
        completes = orders.completes >= 0
        np.maximum.at(self.completions, orders.completes[completes], self.least(self.end)[completes])

    def calendar(self, first_period: int) -> OpenTime:
        return self.calendars.get(first_period, ALWAYS_OPEN)

    def _carried(self, ready: Floats, moves: Floats) -> Floats:
        if not all(self._fleet):
            return ready + moves
        arrivals = np.min([each.end_at(each.worked(ready) + moves) for each in self._fleet], axis=0)
        return np.asarray(np.maximum(ready + moves, np.where(moves > OVERRUN, arrivals, 0.0)))

    def _work(self, options: np.ndarray, arrivals: Floats) -> None:
        problem = self.problem
        periods = self.orders.station_period[problem.option_station[options]]
        for first in set(periods.tolist()):
            hours, own = self.calendar(first), options[periods == first]
            ready = hours.worked(arrivals[periods == first]) + self.setup[own] * self.orders.setup_needs_job
            free = hours.worked(problem.machine_free[problem.option_station[own]]) + self.setup[own]
            start = self.worked[own] = np.maximum(ready, free)
            self.end[own] = np.maximum(hours.start_at(start), hours.end_at(start + problem.option_time[own]))


def _least_setups(problem: Problem, orders: Orders) -> tuple[Floats, Floats]:
    """On a machine that has only one family, the set-up after another is that of its first operation."""
    changeover, least = orders.first_setup.copy(), orders.first_setup.copy()
    if not orders.has_setups:
        return changeover, least
    for queue in machine_queues(problem):
        families, family, counts = np.unique(orders.family[queue], return_inverse=True, return_counts=True)
        before = predecessors(orders, queue)
        times, same = setup_matrix(orders, before, queue), orders.family[before, None] == orders.family[queue]
        if len(families) > 1:
            changeover[queue] = np.where(same, np.inf, times).min(axis=0)
        repeated = np.where(counts[family] > 1, (times * same).sum(axis=0), np.inf)
        least[queue] = np.min([least[queue], changeover[queue], repeated], axis=0)
    return changeover, least
