"""Calendars and set-ups as arrays, for the bounds and the exact models, which load no kernels.

A calendar's *working time* is a clock that stands still while it is closed. Work that pauses keeps its length there.
"""

import numpy as np
from numpy.typing import ArrayLike

from optimizers.model.problem import Floats, Orders, Problem
from twin.domain import TOLERANCE

OVERRUN = 5 * TOLERANCE  # work that is longer than its shift by no more than this may count as done in it


class OpenTime:
    """Turns the shop's time into one calendar's working time, and back. After its last period it stays open."""

    def __init__(self, closed_from: Floats, closed_until: Floats) -> None:
        self.closed_from, self.closed_until = closed_from, closed_until  # [period]
        self.lost = np.append(0.0, np.cumsum(closed_until - closed_from))  # [period]: in all those before it
        self.marks = closed_from - self.lost[:-1]  # [period]: in working time
        self._floors = np.append(-np.inf, self.marks)

    def __len__(self) -> int:
        return len(self.marks)

    def first(self, count: int) -> "OpenTime":
        """Without the later periods. No schedule gets later by that, so bounds stay true."""
        return OpenTime(self.closed_from[:count], self.closed_until[:count])

    def worked(self, times: ArrayLike) -> Floats:
        begun = np.searchsorted(self.closed_from, np.asarray(times), "right")
        return np.asarray(np.maximum(np.asarray(times) - self.lost[begun], self._floors[begun]))

    def start_at(self, worked: Floats) -> Floats:
        """Work that would start as a closed period begins starts after it."""
        return np.asarray(worked + self.lost[np.searchsorted(self.marks, worked + TOLERANCE / 2, "right")])

    def end_at(self, worked: Floats) -> Floats:
        """Work may end as a closed period begins."""
        return np.asarray(worked + self.lost[np.searchsorted(self.marks, worked - OVERRUN)])


ALWAYS_OPEN = OpenTime(np.zeros(0), np.zeros(0))


def open_times(orders: Orders) -> dict[int, OpenTime]:
    """The calendars that are ever closed, by their first periods. The horizon's own period is left out."""
    found, ends = {}, np.flatnonzero(np.isinf(orders.closed_from))
    for first in np.unique(np.append(orders.station_period, orders.amr_period)).tolist():
        end = ends[np.searchsorted(ends, first)]
        starts, untils = orders.closed_from[first:end], orders.closed_until[first:end]
        if end > first and untils[-1] >= orders.too_late:
            starts, untils = starts[untils < starts[-1]], untils[untils < starts[-1]]
        if len(starts):
            found[first] = OpenTime(starts, untils)
    return found


def setup_matrix(orders: Orders, before: np.ndarray, after: np.ndarray) -> Floats:
    """[before, after]: the set-ups between options of one machine."""
    row, column = orders.change_row[before, None], orders.change_column[after]
    times = np.where(orders.family[before, None] == orders.family[after], 0.0, orders.own_setup[after])
    if not len(orders.changeovers):
        return times
    listed = np.where((row >= 0) & (column >= 0), orders.changeovers[np.maximum(row, 0) + np.maximum(column, 0)], -1)
    return np.where(listed >= 0, listed, times)


def machine_queues(problem: Problem) -> list[np.ndarray]:
    """[machine]: its options, without the deliveries to it."""
    options = np.flatnonzero(np.repeat(problem.on_machine, np.diff(problem.first_option)))
    stations = problem.option_station[options]
    sizes = np.bincount(stations, minlength=problem.machines)
    return np.split(options[np.argsort(stations, kind="stable")], sizes.cumsum()[:-1])


def predecessors(orders: Orders, queue: np.ndarray) -> np.ndarray:
    """Options of a machine that stand for all that can come before another: one of each family that a table lists.

    The other families are all alike as predecessors, unless an option is of the same one, so two stand for the rest.
    """
    examples = queue[np.unique(orders.family[queue], return_index=True)[1]]
    is_listed = orders.change_row[examples] >= 0
    return np.append(examples[is_listed], examples[~is_listed][:2])
