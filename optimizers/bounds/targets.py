"""Every objective as its least value, plus what it costs to complete orders after their targets."""

from typing import NamedTuple

import numpy as np

from optimizers.model.problem import FLOW_TIME, LATE_JOBS, MAKESPAN, MAX_LATENESS, Floats, Orders
from twin.domain import TOLERANCE


class Targets(NamedTuple):
    """An order that is complete after its `due` adds to `least`.

    For late jobs it adds its weight, and for tardiness and flow time its weight times the delay. For the makespan and
    the greatest lateness, only the longest delay is added.
    """

    least: float  # the value if each order were complete at its earliest
    due: Floats  # [order]; infinite for one that can add nothing
    weight: Floats  # [order]; 0 for such an order


def targets_of(orders: Orders, earliest: Floats) -> Targets:
    """`earliest` has, by order, a time before which it cannot be complete."""
    weight, late = orders.weight, earliest - orders.due
    if orders.objective in (MAKESPAN, MAX_LATENESS):
        due = orders.due if orders.objective == MAX_LATENESS else np.zeros(len(weight))
        least = (earliest - due).max()
        due, weight = due + least, np.ones(len(weight))
    elif orders.objective == FLOW_TIME:
        least, due = weight @ (earliest - orders.release), earliest
    elif orders.objective == LATE_JOBS:
        least, due = weight @ (late > TOLERANCE), np.where(late > TOLERANCE, np.inf, orders.due)
    else:
        least, due = weight @ np.where(late > TOLERANCE, late, 0.0), np.maximum(orders.due, earliest)
    counts = np.isin(np.arange(len(weight)), orders.completes) & (weight > 0) & np.isfinite(due)
    return Targets(float(least), np.where(counts, due, np.inf), np.where(counts, weight, 0.0))
