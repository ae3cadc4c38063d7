"""What a child is asked to do, and how it answers."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from optimizers.model.problem import Floats, Plan, Problem, ints

Engine = Literal["cp", "milp"]
Report = Callable[[Plan | float], None]  # a better plan, or a proven bound

ENGINE_NAMES = {"cp": "CP-SAT", "milp": "MILP"}


class Task(NamedTuple):
    problem: Problem
    plan: Plan  # the start solution
    starts: Floats  # [task], of the plan
    makespan: float  # of the plan
    lower_bound: float
    workers: int = 1
    seed: int = 0
    deadline: float = np.inf  # by time.time(), the one clock that all platforms share between processes
    path: str | None = None  # where to write the model instead of solving it


def new_task(problem: Problem, plan: Plan | None, lower_bound: float) -> Task:
    """The plan is timed here, in the parent, so that the child needs no numba."""
    from optimizers.model.decoder import decode, new_times

    plan = _any_plan(problem) if plan is None else plan
    times = new_times(problem)
    makespan = decode(problem, plan, times)
    return Task(problem, plan, times.start, makespan, min(lower_bound, makespan))


def _any_plan(problem: Problem) -> Plan:
    """One job after another, beginning with those on board."""
    jobs = np.arange(len(problem.job_amr))
    carriers = np.where(problem.job_amr < 0, jobs % len(problem.kind), problem.job_amr)
    order = np.argsort(np.repeat(problem.job_amr[problem.job] < 0, 2), kind="stable")
    return Plan(ints(order), ints(problem.first_option[:-1]), ints(carriers[problem.job]))
