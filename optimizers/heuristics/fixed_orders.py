"""Searches of a shop with a free order in which each job's order is fixed. The general search goes on from their plans.

Where only that freedom keeps a shop from the makespan's fast kernels, they try the listed order and that of the best
plan so far. On a large shop with little freedom they gain more than the general search does.
"""

import numpy as np

from optimizers.heuristics.memetic.evolution import Evolution, MemeticSettings
from optimizers.model.paths import routings_of
from optimizers.model.problem import MAKESPAN, Ints, Plan, Problem, ints
from optimizers.search import Search

# Shares of the time limit
_WORTH_IT = 0.2  # one thorough child of the general search must take at least this
_TRIAL = 0.1
_LEFT_FOR_FREEDOM = 0.2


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


def search_listed_order(search: Search, listed: Problem, settings: MemeticSettings, generations: int) -> None:
    """Make the very search that the shop would get in its listed order, whose plans fit the free problem too."""
    search.offer(_best_plan(search, listed, settings, search.share * search.time_limit / 2, generations, None))


def search_fixed_orders(search: Search, settings: MemeticSettings, effort: float) -> None:
    """Under a time limit. `effort` is that of one thorough child of the general search, in seconds."""
    problem, limit = search.problem, search.share * search.time_limit
    if not can_be_plain(problem) or not search.running() or effort < _WORTH_IT * limit:
        return

    def run(order: FixedOrder, seconds: float, start: Plan | None) -> None:
        plan = _best_plan(search, order.problem, settings, seconds, None, start and order.fixed(start))
        search.offer(order.freed(plan))

    free, value = search.plan, search.value
    assert free is not None
    run(FixedOrder(problem, ints(np.arange(len(problem.job)))), _TRIAL * limit, None)
    run(FixedOrder(problem, routings_of(problem, free)), _TRIAL * limit, free)
    seconds = (1 - _LEFT_FOR_FREEDOM) * limit - search.elapsed
    if search.value < value and seconds > 0 and search.running():
        assert search.plan is not None
        run(FixedOrder(problem, routings_of(problem, search.plan)), seconds, search.plan)


def _best_plan(
    main: Search,
    problem: Problem,
    settings: MemeticSettings,
    seconds: float,
    generations: int | None,
    start: Plan | None,
) -> Plan:
    search = Search(problem, seconds, seed=main.seed, workers=main.workers)
    search.prove(main.lower_bound)
    Evolution(search, settings, generations, start).run(until=lambda: not main.running())
    assert search.plan is not None
    return search.plan
