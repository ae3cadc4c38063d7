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
        super().__init__(problem)
        self.orders, self.tail = orders, self.tails()
        self.calendars = {first: each.first(MOST_PERIODS) for first, each in open_times(orders).items()}
        self._fleet = [self.calendar(first) for first in np.unique(orders.amr_period)]
        self.order = orders.job_order[problem.job]  # [operation]
        # [option]: the shortest set-up after another family, and the shortest of all
        self.changeover, self.setup = _least_setups(problem, orders)
        self.worked = np.zeros(len(problem.option_station))  # [option]: the head in its machine's working time
        self.end = self.forward(self._carried, self._work)  # [option]

        self.completions = orders.done.copy()  # [order]
        np.maximum.at(self.completions, self.order[self.counted], self.least(self.end + self.tail)[self.counted])
        rests = np.minimum.reduceat(self.least(self.tail), problem.first_operation[:-1])
        np.maximum.at(self.completions, orders.job_order, self.job_ends(self.end) + rests)
        if self.free:
            self._work_in_turn(self.free.is_free)

    def calendar(self, first_period: int) -> OpenTime:
        return self.calendars.get(first_period, ALWAYS_OPEN)

    def _carried(self, ready: Floats, moves: Floats) -> Floats:
        if not all(self._fleet):
            return ready + moves
        arrivals = np.min([each.end_at(each.worked(ready) + moves) for each in self._fleet], axis=0)
        return np.asarray(np.maximum(ready + moves, np.where(moves > OVERRUN, arrivals, 0.0)))

    def _work(self, options: np.ndarray, arrivals: Floats) -> Floats:
        problem, ends = self.problem, np.zeros(len(options))
        station, on_machine = problem.option_station[options], self.on_machine[options]
        periods, frees = self.orders.station_period[station] * on_machine, problem.machine_free[station]
        for first in set(periods.tolist()):
            hours, alike = self.calendar(first), periods == first
            own = options[alike]
            ready = hours.worked(arrivals[alike]) + self.setup[own] * self.orders.setup_needs_job
            free = hours.worked(np.where(on_machine[alike], frees[alike], 0.0)) + self.setup[own]
            start = self.worked[own] = np.maximum(ready, free)
            ends[alike] = np.maximum(hours.start_at(start), hours.end_at(start + problem.option_time[own]))
        return ends

    def _work_in_turn(self, is_free: np.ndarray) -> None:
        """A free job's operations, and the set-ups that need it, in the working time that its machines share."""
        problem, orders, first = self.problem, self.orders, self.problem.first_option[self.problem.first_operation[:-1]]
        setup = self.setup * orders.setup_needs_job
        period = orders.station_period[problem.option_station]
        begins, tails, lowest, highest = (
            np.minimum.reduceat(np.where(self.on_machine, each, np.inf), first)
            for each in (self.worked - setup, self.tail, period, -period)
        )
        work = np.bincount(problem.job, self.least(problem.option_time + setup))
        shared = is_free & (lowest == -highest) & (work > OVERRUN)
        for calendar in np.unique(lowest[shared]):
            own = shared & (lowest == calendar)
            ends = self.calendar(int(calendar)).end_at(begins[own] + work[own])
            np.maximum.at(self.completions, orders.job_order[own], ends + tails[own])


def _least_setups(problem: Problem, orders: Orders) -> tuple[Floats, Floats]:
    """On a machine that has only one family, the set-up after another is that of its first operation."""
    changeover, least = orders.first_setup.copy(), orders.first_setup.copy()
    if not orders.has_setups:
        return changeover, least
    for queue in filter(len, machine_queues(problem)):
        families, family, counts = np.unique(orders.family[queue], return_inverse=True, return_counts=True)
        before = predecessors(orders, queue)
        times, same = setup_matrix(orders, before, queue), orders.family[before, None] == orders.family[queue]
        if len(families) > 1:
            changeover[queue] = np.where(same, np.inf, times).min(axis=0)
        repeated = np.where(counts[family] > 1, (times * same).sum(axis=0), np.inf)
        least[queue] = np.min([least[queue], changeover[queue], repeated], axis=0)
    return changeover, least
