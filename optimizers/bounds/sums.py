"""What one load must add to an objective that is a sum over the orders.

An order's *rate* is its weight for each unit of its work in the load. The weights are cut into layers by their rates.
Within a layer all work counts alike, so the earliest target had best go first, and the layers' costs add up.
"""

from typing import NamedTuple

import numpy as np

from optimizers.bounds.loads import Load
from optimizers.bounds.targets import Targets
from optimizers.model.open_time import OVERRUN
from optimizers.model.problem import Floats

MOST_LAYERS = 32


class _Orders(NamedTuple):
    """Those that have work in a load, and can add to the objective."""

    work: Floats
    due: Floats  # for the end of that work
    weight: Floats
    at_once: Floats  # how many machines or AMRs can work on it


def weighted_tardiness(load: Load, targets: Targets) -> float:
    """An order's work ends no sooner than half its length after the mean time at which it is done."""
    orders = _orders_in(load, targets)
    if not len(orders.work):
        return 0.0
    due = orders.due - orders.work / orders.at_once / 2
    in_turn = np.argsort(due)
    heights, work = _layers(orders, in_turn)
    delays = load.capacity.moment(work.cumsum(axis=1)) - (work * due[in_turn]).cumsum(axis=1)
    return float(heights @ delays.max(axis=1, initial=0.0))


def late_weight(load: Load, targets: Targets) -> float:
    """The work that does not fit before a target belongs to late orders."""
    orders = _orders_in(load, targets)
    if not len(orders.work):
        return 0.0
    in_turn = np.argsort(orders.due)
    heights, work = _layers(orders, in_turn)
    excess = work.cumsum(axis=1) - load.capacity.work_by(orders.due[in_turn] + OVERRUN) - OVERRUN
    return float(heights @ excess.max(axis=1, initial=0.0))


def _orders_in(load: Load, targets: Targets) -> _Orders:
    numbers, order = np.unique(load.order, return_inverse=True)
    tails = np.full(len(numbers), np.inf)
    np.minimum.at(tails, order, load.tail)
    at_once = np.minimum(load.lots[numbers], load.capacity.size)
    columns = np.bincount(order, load.work), targets.due[numbers] - tails, targets.weight[numbers], at_once
    return _Orders._make(np.array(columns)[:, targets.weight[numbers] > 0])


def _layers(orders: _Orders, in_turn: np.ndarray) -> tuple[Floats, Floats]:
    """[layer]: its share of the rates, and [layer, order]: the work of the orders whose rates reach it."""
    rates = orders.weight / orders.work
    levels = np.unique(rates)
    if len(levels) > MOST_LAYERS:
        levels = levels[np.linspace(0, len(levels) - 1, MOST_LAYERS).astype(int)]
    return np.diff(levels, prepend=0.0), orders.work[in_turn] * (rates[in_turn] >= levels[:, None])
