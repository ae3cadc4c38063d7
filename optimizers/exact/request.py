"""What the child process of an exact solver is asked to do."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from optimizers.bounds.earliest import Earliest
from optimizers.bounds.targets import Targets, targets_of
from optimizers.exact.fleet import with_kinds_by_hours
from optimizers.exact.horizon import calendars_in_reach, latest_end, order_deadlines
from optimizers.model.open_time import OpenTime
from optimizers.model.problem import MAKESPAN, Floats, Orders, Plan, Problem, ints
from optimizers.model.time_grid import SETUP_FIELDS, TIME_FIELDS

Report = Callable[[Plan | float], None]  # takes a better plan, or a proven bound

ENGINE_NAMES = {"cp": "CP-SAT", "milp": "MILP"}  # by the name of the solver, which is also that of its module


class ModelRequest(NamedTuple):
    problem: Problem
    plan: Plan  # the start solution
    starts: Floats  # [task], of the plan
    makespan: float  # no better plan has a longer one
    lower_bound: float  # on the makespan
    deadlines: Floats  # [job]: no better plan completes it later
    departures: Floats  # [task]: when the empty move before a move of the plan starts, in a problem with `orders`
    calendars: Mapping[int, OpenTime]  # those that are closed in the time that matters, by their first periods
    targets: Targets | None = None  # of an objective other than the makespan
    value: float = 0.0  # the plan's, of that objective
    workers: int = 1
    seed: int = 0
    deadline: float = np.inf  # by time.time(), the one clock that all platforms share between processes
    path: str | None = None  # where to write the model instead of solving it


def new_request(problem: Problem, plan: Plan | None, lower_bound: float) -> ModelRequest:
    """`lower_bound` is on the objective. The plan is timed here, in the parent, so that the child needs no numba."""
    from optimizers.model.scoring import timed

    plan = _any_plan(problem) if plan is None else plan
    (value, makespan, _), timing = timed(problem, plan)
    deadlines, least = np.full(len(problem.job_free), makespan), min(max(0.0, lower_bound), makespan)
    request = ModelRequest(problem, plan, timing.start, makespan, least, deadlines, timing.before_start, {})
    return request if problem.orders is None else _with_orders(request, problem.orders, value)


def _with_orders(request: ModelRequest, orders: Orders, value: float) -> ModelRequest:
    problem, matters_until = request.problem, request.makespan
    if orders.objective != MAKESPAN:
        targets = targets_of(orders, Earliest(problem, orders).completions)
        deadlines, matters_until = order_deadlines(orders, targets, value)
        request = request._replace(targets=targets, value=value, deadlines=deadlines[orders.job_order], lower_bound=0.0)

    whole = calendars_in_reach(problem, orders)
    counts = {first: int(np.searchsorted(each.closed_from, matters_until + 1)) for first, each in whole.items()}
    calendars = {first: whole[first].first(count) for first, count in counts.items() if count}
    if request.targets is not None:
        deadlines = np.minimum(request.deadlines, max(request.makespan, latest_end(problem, orders, calendars)))
        request = request._replace(deadlines=deadlines, makespan=float(np.ceil(deadlines.max(initial=1.0))))
    amr_period = ints(np.where(np.isin(orders.amr_period, list(calendars)), orders.amr_period, 0))
    problem = with_kinds_by_hours(problem._replace(orders=orders._replace(amr_period=amr_period)))
    return request._replace(problem=problem, calendars=calendars)


def _any_plan(problem: Problem) -> Plan:
    """One job after another, beginning with those on board, as far as their parts allow."""
    jobs = np.arange(len(problem.job_amr))
    carriers = np.where(problem.job_amr < 0, jobs % len(problem.kind), problem.job_amr)
    order = np.argsort(np.repeat(problem.job_amr[problem.job] < 0, 2), kind="stable")
    plan = Plan(ints(order), ints(problem.first_option[:-1]), ints(carriers[problem.job]))
    if problem.assembly is None or not problem.dedicated:
        return plan
    from optimizers.model.general_builder import arranged, with_paired_moves

    return with_paired_moves(arranged(problem, plan._replace(order=plan.order[1::2]), ints(carriers)))


def endless(request: ModelRequest) -> float:
    """A time that no better plan can use. Any longer one may be cut down to it."""
    return 2 * request.makespan + 1


def capped(request: ModelRequest) -> ModelRequest:
    """The request without endless times, and with room for noise above its makespan."""
    problem = with_times(request.problem, lambda times: np.minimum(times, endless(request)))
    makespan, deadlines = request.makespan * (1 + 1e-9) + 1e-4, request.deadlines * (1 + 1e-9) + 1e-4
    return request._replace(problem=problem, makespan=makespan, deadlines=deadlines)


def with_times(problem: Problem, change: Callable[[Floats], Floats]) -> Problem:
    """The problem with other durations and free times. Its closed periods and due dates stay."""
    times: dict[str, Any] = {name: change(getattr(problem, name)) for name in TIME_FIELDS}
    if problem.orders is not None:
        given = {name: getattr(problem.orders, name) for name in SETUP_FIELDS}
        setups: dict[str, Any] = {name: np.where(each < 0, each, change(each)) for name, each in given.items()}
        assembly = problem.orders.assembly._replace(parts_ready=change(problem.orders.assembly.parts_ready))
        times["orders"] = problem.orders._replace(**setups, assembly=assembly)
    return problem._replace(**times)
