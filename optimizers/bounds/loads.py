"""The work that a machine, a set of machines or the fleet cannot avoid, and how fast they can get through it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from optimizers.bounds.earliest import Earliest
from optimizers.bounds.makespan import machine_sets
from optimizers.model.open_time import ALWAYS_OPEN, OVERRUN, OpenTime
from optimizers.model.problem import Floats, Ints

MOST_MACHINES = 24  # that are taken one by one: those with the most work


class Capacity:
    """What some machines or AMRs can do together, each from its own beginning on, if work can be shared at will."""

    def __init__(self, calendars: Sequence[OpenTime], begins: Floats) -> None:
        pairs = list(zip(calendars, begins.tolist(), strict=True))
        opens = np.concatenate([begins, *(np.maximum(each.closed_until, begin) for each, begin in pairs)])
        edges = np.concatenate([opens, *(np.maximum(each.closed_from, begin) for each, begin in pairs)])
        in_turn = np.argsort(edges, kind="stable")
        rates, spans = np.where(in_turn < len(opens), 1, -1).cumsum(), np.diff(edges[in_turn], append=np.inf)
        works = (rates > 0) & (spans > 0)
        # [stretch]: when it begins, how many are at work in it, and how long it lasts; the last has no end
        self._times, self._rates, self._spans = edges[in_turn][works], rates[works], spans[works]
        amounts = (self._rates * self._spans)[:-1]
        self._done = np.append(0.0, amounts.cumsum())
        self._moments = np.append(0.0, (amounts * (self._times + self._spans / 2)[:-1]).cumsum())
        self.size = len(calendars)

    def work_by(self, times: Floats) -> Floats:
        stretch = np.maximum(np.searchsorted(self._times, times) - 1, 0)
        within = np.clip(times - self._times[stretch], 0.0, self._spans[stretch])
        return np.asarray(self._done[stretch] + self._rates[stretch] * within)

    def time_for(self, work: Floats) -> Floats:
        stretch = np.maximum(np.searchsorted(self._done, work - OVERRUN) - 1, 0)
        return np.asarray(self._times[stretch] + (work - self._done[stretch]) / self._rates[stretch])

    def moment(self, work: Floats) -> Floats:
        """The work, times the earliest mean time at which it can be done."""
        stretch = np.maximum(np.searchsorted(self._done, work - OVERRUN) - 1, 0)
        rest = work - self._done[stretch]
        return np.asarray(self._moments[stretch] + rest * (self._times[stretch] + rest / self._rates[stretch] / 2))


class Load(NamedTuple):
    """Tasks that share a capacity. Each takes some time."""

    capacity: Capacity
    order: Ints  # [task]
    work: Floats  # [task]
    tail: Floats  # [task]
    lots: Ints  # [order]: how many of its tasks can be under way at once


def loads_of(earliest: Earliest) -> list[Load]:
    problem, lots = earliest.problem, np.bincount(earliest.orders.job_order).astype(np.int32)
    work, tails = earliest.least(problem.option_time + earliest.setup), earliest.least(earliest.tail)
    loads = []
    for confined in confined_operations(earliest):
        tasks = confined & (work > OVERRUN)
        if tasks.any():
            capacity = capacity_for(earliest, tasks[earliest.operation], earliest.worked - earliest.setup)
            loads.append(Load(capacity, earliest.order[tasks], work[tasks], tails[tasks], lots))
    return [*loads, *_fleet_loads(earliest, lots)]


def confined_operations(earliest: Earliest) -> Iterator[np.ndarray]:
    """For single machines and for sets of them, [operation]: whether it can go nowhere else."""
    problem = earliest.problem
    is_forced = (np.diff(problem.first_option) == 1) & problem.on_machine
    station, forced = problem.option_station[problem.first_option[:-1]], problem.first_option[:-1][is_forced]
    work = np.bincount(station[is_forced], (problem.option_time + earliest.changeover)[forced])
    for machine in np.argsort(-work, kind="stable")[: min(MOST_MACHINES, np.count_nonzero(work))]:
        yield is_forced & (station == machine)
    for members in machine_sets(problem):
        yield earliest.least(members[problem.option_station].astype(float) * earliest.on_machine) > 0


def capacity_for(earliest: Earliest, options: np.ndarray, worked: Floats) -> Capacity:
    """That of the machines of some options. Each begins with the first of them, by `worked`, in its working time."""
    begins = np.full(len(earliest.problem.machine_free), np.inf)
    np.minimum.at(begins, earliest.problem.option_station[options], worked[options])
    machines = np.flatnonzero(np.isfinite(begins))
    calendars = [earliest.calendar(first) for first in earliest.orders.station_period[machines]]
    pairs = zip(calendars, begins[machines], strict=True)
    return Capacity(calendars, np.array([each.start_at(begin) for each, begin in pairs]))


def _fleet_loads(earliest: Earliest, lots: Ints) -> Iterator[Load]:
    """The loaded moves need AMRs that are open. A dedicated AMR is also kept by its job's operations, open or not."""
    problem, orders = earliest.problem, earliest.orders
    moves = problem.loaded.min(axis=0)
    if not earliest.counted.all():
        moves[:, problem.option_station[-1]] = 0.0
    uses = [([earliest.calendar(first) for first in orders.amr_period], np.zeros(len(problem.option_time)))]
    if problem.dedicated:
        uses.append(([ALWAYS_OPEN] * len(problem.kind), problem.option_time))
    for calendars, times in uses:
        work = earliest.lengths(moves, times)
        jobs = work > OVERRUN
        if jobs.any():
            capacity = Capacity(calendars, np.maximum(problem.amr_free, problem.job_free.min()))
            yield Load(capacity, orders.job_order[jobs], work[jobs], np.zeros(jobs.sum()), lots)
