"""Where only a free order keeps a shop from the makespan's fast kernels, they search it with each job's order fixed.

They try the listed order and that of the best plan so far. On a large shop with little freedom they gain more than the
general search does, which then goes on from their plan.
"""

import math

import numpy as np

from optimizers.heuristics.memetic.evolution import Evolution, MemeticSettings
from optimizers.model.paths import routings_of
from optimizers.model.problem import MAKESPAN, Ints, Plan, Problem, ints
from optimizers.search import Search

# Shares of the time limit
_WORTH_IT = 0.2  # one thorough child of the general search must take at least this
_TRIAL = 0.1
_LEFT_FOR_FREEDOM = 0.25


def can_be_plain(problem: Problem) -> bool:
    """Whether it has a free order, and nothing else that needs the general search."""
    orders, assembly = problem.orders, problem.assembly
    if orders is None or assembly is None or len(assembly.parts) or assembly.parts_ready.any():
        return False
    return orders.objective == MAKESPAN and not orders.has_setups and len(orders.closed_from) == 1


class FixedOrder:
    """The plain problem in which each job's operations come in the order of `routings`."""

    def __init__(self, problem: Problem, routings: Ints) -> None:
        counts = np.diff(problem.first_option)[routings]
        first_option = np.append(0, np.cumsum(counts))
        self._routings, self._offsets = routings, problem.first_option[routings] - first_option[:-1]
        options = np.arange(first_option[-1]) + np.repeat(self._offsets, counts)
        self.problem = problem.plain._replace(
            first_option=ints(first_option),
            option_station=problem.option_station[options],
            option_time=problem.option_time[options],
        )

    def fixed(self, plan: Plan) -> Plan:
        """A plan of the free problem that has this order, as one of the plain problem."""
        order = 2 * np.argsort(self._routings)[plan.order // 2] + plan.order % 2
        return Plan(ints(order), ints(plan.option[self._routings] - self._offsets), plan.amr[self._routings])

    def freed(self, plan: Plan) -> Plan:
        order, back = 2 * self._routings[plan.order // 2] + plan.order % 2, np.argsort(self._routings)
        return Plan(ints(order), ints(plan.option + self._offsets)[back], plan.amr[back])


def search_fixed_orders(search: Search, settings: MemeticSettings, generations: int | None, effort: float) -> None:
    """`effort` is that of one thorough child of the general search, in seconds."""
    problem, limit = search.problem, search.share * search.time_limit
    if not can_be_plain(problem) or not search.running() or (generations is None and effort < _WORTH_IT * limit):
        return

    def run(order: FixedOrder, seconds: float, start: Plan | None) -> None:
        own = Search(order.problem, seconds, seed=search.seed, workers=search.workers)
        own.prove(search.lower_bound)
        evolution = Evolution(own, settings, generations, start and order.fixed(start))
        evolution.run(until=lambda: not search.running())
        assert own.plan is not None
        search.offer(order.freed(own.plan))

    free, value = search.plan, search.value
    assert free is not None
    listed = FixedOrder(problem, ints(np.arange(len(problem.job))))
    if generations is not None:
        run(listed, math.inf if limit == math.inf else limit / 2, None)
        return
    run(listed, _TRIAL * limit, None)
    run(FixedOrder(problem, routings_of(problem, free)), _TRIAL * limit, free)
    seconds = (1 - _LEFT_FOR_FREEDOM) * limit - search.elapsed
    if search.value < value and seconds > 0 and search.running():
        assert search.plan is not None
        run(FixedOrder(problem, routings_of(problem, search.plan)), seconds, search.plan)
