"""What the child process of an exact solver is asked to do, and the forms of that request that the models need."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from optimizers.model.problem import Floats, Plan, Problem, ints
from optimizers.model.time_grid import TIME_FIELDS, exact_scale, round_up

Report = Callable[[Plan | float], None]  # takes a better plan, or a proven bound

ENGINE_NAMES = {"cp": "CP-SAT", "milp": "MILP"}  # by the name of the solver, which is also that of its module
MOST_TICKS = 1e8  # in a makespan; with 1e11, CP-SAT 9.15 proves false optima on about one tiny shop in a hundred


class ModelRequest(NamedTuple):
    problem: Problem
    plan: Plan  # the start solution
    starts: Floats  # [task], of the plan
    makespan: float  # of the plan
    lower_bound: float
    workers: int = 1
    seed: int = 0
    deadline: float = np.inf  # by time.time(), the one clock that all platforms share between processes
    path: str | None = None  # where to write the model instead of solving it


def new_request(problem: Problem, plan: Plan | None, lower_bound: float) -> ModelRequest:
    """The plan is timed here, in the parent, so that the child needs no numba."""
    from optimizers.model.decoder import decode
    from optimizers.model.placing import new_times

    plan = _any_plan(problem) if plan is None else plan
    times = new_times(problem)
    makespan = decode(problem, plan, times)
    return ModelRequest(problem, plan, times.start, makespan, min(lower_bound, makespan))


def _any_plan(problem: Problem) -> Plan:
    """One job after another, beginning with those on board."""
    jobs = np.arange(len(problem.job_amr))
    carriers = np.where(problem.job_amr < 0, jobs % len(problem.kind), problem.job_amr)
    order = np.argsort(np.repeat(problem.job_amr[problem.job] < 0, 2), kind="stable")
    return Plan(ints(order), ints(problem.first_option[:-1]), ints(carriers[problem.job]))


def in_ticks(request: ModelRequest) -> tuple[ModelRequest, float]:
    """The request in whole numbers, and the ticks in a unit of time.

    Without an exact grid all times are rounded down. No schedule gets longer by that, so bounds stay true.
    """
    most = MOST_TICKS / max(request.makespan, 1.0)
    exact = exact_scale(request.problem)
    scale = exact if exact and exact <= most else 10.0 ** math.floor(math.log10(most))

    def ticks(times: Floats) -> Floats:
        # The nudge keeps a whole number whole when floating point has left it just below.
        return np.rint(times * scale) if scale == exact else np.floor(times * scale * (1 + 1e-14))

    if scale == exact:
        makespan, bound = round(request.makespan * scale), round(round_up(request.lower_bound, scale) * scale)
    else:
        makespan, bound = math.ceil(request.makespan * scale) + 1, math.floor(request.lower_bound * scale)
    problem = _with_times(capped(request).problem, ticks)
    return request._replace(problem=problem, starts=ticks(request.starts), makespan=makespan, lower_bound=bound), scale


def capped(request: ModelRequest) -> ModelRequest:
    """The request without endless times, which no better plan can use, and with room for noise above its makespan."""
    problem = _with_times(request.problem, lambda times: np.minimum(times, 2 * request.makespan + 1))
    return request._replace(problem=problem, makespan=request.makespan * (1 + 1e-9) + 1e-4)


def _with_times(problem: Problem, change: Callable[[Floats], Floats]) -> Problem:
    times: dict[str, Any] = {name: change(getattr(problem, name)) for name in TIME_FIELDS}
    return problem._replace(**times)
