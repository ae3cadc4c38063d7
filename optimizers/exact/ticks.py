"""A request in whole numbers, for CP-SAT.

Without an exact grid, every rounding is in the schedule's favour: durations and free times go down, closed periods
shrink at both ends, and targets go up. A task's earliest end never falls when it is ready later, takes longer or has
less open time. So no plan is later after rounding than before, and bounds stay true.
"""

import math

import numpy as np

from optimizers.exact.request import ModelRequest, capped, endless, with_times
from optimizers.model.open_time import OpenTime
from optimizers.model.problem import LATE_JOBS, Floats
from optimizers.model.time_grid import exact_scale, round_up, scale_of
from twin.domain import TOLERANCE

MOST_TICKS = 1e8  # in a makespan; with 1e11, CP-SAT 9.15 proves false optima on about one tiny shop in a hundred
MOST_COST = 1e9  # in ticks times whole weights
MOST_WEIGHT = 1e5


class Grid:
    def __init__(self, exact: int | None, most: float) -> None:
        """`scale` is the number of ticks in a unit of time."""
        self.scale = exact if exact and exact <= most else 10.0 ** math.floor(math.log10(most))
        self.is_exact = self.scale == exact

    def down(self, times: Floats) -> Floats:
        if self.is_exact:
            return np.rint(times * self.scale)
        # The nudge keeps a whole number whole when floating point has left it just below.
        return np.where(times > TOLERANCE, np.floor(times * self.scale * (1 + 1e-14)), 0.0)

    def up(self, limits: Floats) -> Floats:
        """For times that work may overrun by the tolerance."""
        return np.rint(limits * self.scale) if self.is_exact else np.ceil((limits + TOLERANCE) * self.scale)

    def shrunk(self, hours: OpenTime, cap: float) -> OpenTime:
        starts, ends = self.up(hours.closed_from), self.down(np.minimum(hours.closed_until, cap))
        return OpenTime(starts[starts < ends], ends[starts < ends])


def in_ticks(request: ModelRequest) -> tuple[ModelRequest, float]:
    """The request in whole numbers, and how many of those make one unit of its objective."""
    orders, targets, cap = request.problem.orders, request.targets, endless(request)
    counts_orders = orders is not None and orders.objective == LATE_JOBS
    limits = [times for each in request.calendars.values() for times in (each.closed_from, each.closed_until)]
    most, weight, weight_scale = MOST_TICKS / max(request.makespan, 1.0), np.zeros(0), 1.0
    if targets is not None:
        weight, weight_scale = _whole_weights(targets.weight)
        if not counts_orders:
            limits.append(targets.due)
            most = min(most, MOST_COST / max((request.value - targets.least) * weight_scale, 1.0))
    grid = Grid(exact_scale(request.problem, *(times[times < cap] for times in limits)), most)
    scale = grid.scale

    if grid.is_exact:
        makespan, bound = round(request.makespan * scale), round(round_up(request.lower_bound, scale) * scale)
    else:
        makespan, bound = math.ceil(request.makespan * scale) + 1, math.floor(request.lower_bound * scale)
    if targets is not None:
        due = np.minimum(targets.due, cap)
        due = np.floor((due + TOLERANCE) * scale) if counts_orders else grid.up(due)
        targets = targets._replace(due=due, weight=weight)
    request = request._replace(
        problem=with_times(capped(request).problem, grid.down),
        starts=grid.down(np.minimum(request.starts, cap)),
        makespan=makespan,
        lower_bound=min(bound, makespan),
        deadlines=np.minimum(np.ceil(request.deadlines * scale) + 1, makespan),
        departures=grid.down(np.clip(request.departures, 0.0, cap)),
        calendars={first: grid.shrunk(hours, cap) for first, hours in request.calendars.items()},
        targets=targets,
    )
    return request, weight_scale * (1 if counts_orders else scale)


def _whole_weights(weights: Floats) -> tuple[Floats, float]:
    """The weights as small whole numbers, rounded down if need be, and the factor that makes them so."""
    exact = scale_of(weights)
    if exact and weights.max() * exact < 2**53:
        whole = np.rint(weights * exact)
        common = math.gcd(*map(int, whole)) or 1
        if whole.max() <= MOST_WEIGHT * common:
            return whole / common, exact / common
    scale = MOST_WEIGHT / float(weights.max())
    return np.floor(weights * scale), scale
