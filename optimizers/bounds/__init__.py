"""Lower bounds on the objective, from the jobs, the machines and the fleet. None assumes the triangle inequality.

The head of an option is the earliest time at which it can start. Its tail is the least time that must follow its end.
"""

import numpy as np

from optimizers.bounds import lateness, sums
from optimizers.bounds.earliest import Earliest
from optimizers.bounds.loads import loads_of
from optimizers.bounds.makespan import plain_makespan
from optimizers.bounds.targets import targets_of
from optimizers.model.paths import Paths
from optimizers.model.problem import LATE_JOBS, MAKESPAN, MAX_LATENESS, Problem
from optimizers.model.time_grid import exact_scale, round_up, scale_of


def lower_bound(problem: Problem) -> float:
    """A value of the objective that no schedule can beat."""
    orders = problem.orders
    if orders is None:
        return plain_makespan(Paths(problem))
    earliest = Earliest(problem, orders)
    targets, loads = targets_of(orders, earliest.completions), loads_of(earliest)
    if orders.objective in (MAKESPAN, MAX_LATENESS):
        excess = max([lateness.least_lateness(earliest, loads, targets), *lateness.with_changeovers(earliest, targets)])
    elif orders.objective == LATE_JOBS:
        excess = max((sums.late_weight(load, targets) for load in loads), default=0.0)
    else:
        # The order that misses its target by the most costs at least that times the least weight.
        lightest = min(targets.weight[targets.weight > 0], default=0.0)
        latest = lightest * lateness.least_lateness(earliest, loads, targets)
        excess = max([latest, *(sums.weighted_tardiness(load, targets) for load in loads)])

    # What a schedule adds to the least value is a sum of whole weights times whole steps of time.
    edges = [times for each in earliest.calendars.values() for times in (each.closed_from, each.closed_until)]
    time_scale = 1 if orders.objective == LATE_JOBS else exact_scale(problem, targets.due, *edges)
    weight_scale = scale_of(targets.weight)
    if time_scale and weight_scale and np.isfinite(excess):
        excess = round_up(excess, time_scale * weight_scale)
    least = targets.least + float(max(0.0, excess))
    return max(least, plain_makespan(earliest)) if orders.objective == MAKESPAN else least
