"""What keeps an exact solver from a shop: a library that is missing, or a model that would not fit in memory."""

import math
import os
from importlib.util import find_spec

import numpy as np

from optimizers.exact.fleet import moves_wait, needs_circuits, needs_routes, unlimited, with_kinds_by_hours
from optimizers.exact.horizon import SPARE_PERIODS, calendars_in_reach
from optimizers.exact.request import ENGINE_NAMES
from optimizers.exact.sequences import order_matters, queues_with_setups
from optimizers.model.free_jobs import FreeJobs, free_jobs
from optimizers.model.open_time import machine_queues
from optimizers.model.problem import MAKESPAN, MAX_LATENESS, Orders, Problem

# With the copies that a search makes, a child needs about this many kB for each variable and each operation.
VARIABLE_KB = 4
OPERATION_KB = {"cp": 80, "milp": 10}
MOST_GIGABYTES = 1

SIZE_PER_SECOND = 100  # a model larger than this for each second of the limit yields nothing in time
LEAN_SIZE_PER_SECOND = 1_000
ALWAYS_WORTH_TRYING = 300
# In ten seconds, CP-SAT seldom proves a sum over more operations than this. Nor does it prove a sum, or a shop with
# changeovers, if one machine has a longer queue than this.
MOST_OPERATIONS_IN_A_SUM, LONGEST_QUEUE = 64, 12


def missing_library(engine: str) -> str | None:
    """Why the engine cannot run on this computer, or None if it can. Nothing is imported, as CBC needs a child."""
    if engine != "milp" or (find_spec("mip") and (find_spec("cbcbox") or "PMIP_CBC_LIBRARY" in os.environ)):
        return None
    return "the MILP needs the package mip with its CBC, which is not installed (a Mac needs macOS 15 or later)"


def model_size(engine: str, problem: Problem) -> int:
    """About the number of Boolean variables, with pairs counted once for each constraint that they switch."""
    problem = with_kinds_by_hours(problem)
    widths = np.diff(problem.first_option).astype(np.int64)
    origins = np.roll(widths, 1)
    origins[problem.first_operation[:-1]] = 1
    jobs, kinds, size = len(problem.job_place), len(problem.empty), widths.sum()
    if problem.assembly is not None and free_jobs(problem).any():
        free = FreeJobs(problem, problem.assembly)
        size += 2 * np.count_nonzero(free.is_free[problem.job])  # A job is one more machine.
        if needs_circuits(problem):
            origins = np.where(free.is_free[problem.job], free.origins.sum(axis=1), origins)
            size += _circuits_size(free, widths)
    size += kinds * origins @ widths if problem.loaded.any() else 0
    queues = np.array([len(queue) for queue in machine_queues(problem)])
    # CP-SAT orders the operations of a machine without a variable for each pair.
    size += queues @ (queues - 1) // 2 if engine == "milp" else 2 * queues.sum()
    if problem.orders is not None:
        size += _orders_size(problem, problem.orders)
    if unlimited(problem):
        return int(size)
    if not problem.dedicated:
        return int(size + kinds * len(widths) * origins.sum())
    if engine == "milp":
        return int(size + min(len(problem.kind), kinds * jobs) * jobs * (jobs + 1) // 2)
    return int(size + kinds * jobs * (jobs if needs_routes(problem) else 1))


def _circuits_size(free: FreeJobs, widths: np.ndarray) -> int:
    """The arcs between a job's operations, once for each machine from which they can lead."""
    size = 0
    for job in np.flatnonzero(free.is_free).tolist():
        own = widths[free.operations(job)]
        size += (free.graphs[job].may_follow @ own).sum() if job in free.graphs else len(own) * own.sum()
    return int(size)


def _orders_size(problem: Problem, orders: Orders) -> int:
    """The arcs between a machine's operations, and two flags for each task and each closed period that it may meet."""
    size = sum(len(queue) ** 2 for queue in queues_with_setups(problem) if order_matters(orders, queue))
    periods = np.zeros(len(orders.closed_from), int)
    for first, hours in calendars_in_reach(problem, orders).items():
        periods[first] = max(1, len(hours) - SPARE_PERIODS)
    size += 2 * periods[orders.station_period[problem.option_station]].sum()
    return int(size + 2 * moves_wait(problem) * len(problem.job) * periods[np.unique(orders.amr_period)].sum())


def worth_trying(problem: Problem, seconds: float) -> bool:
    """Whether CP-SAT stands a chance in this time, so that `auto` should take cores from the GA for it."""
    orders = problem.orders
    if orders is not None:
        reach = 1 + math.log10(max(1.0, seconds / 10)) / 3  # Ten times the time proves only a little more.
        widths = np.diff(problem.first_option)
        shares = np.bincount(problem.option_station, np.repeat(problem.on_machine / widths, widths))
        is_long = shares.max(initial=0.0) > LONGEST_QUEUE * reach
        is_sum = orders.objective not in (MAKESPAN, MAX_LATENESS)
        if is_sum and (is_long or shares.sum() > MOST_OPERATIONS_IN_A_SUM * reach):
            return False
        if is_long and any(order_matters(orders, queue) for queue in queues_with_setups(problem)):
            return False
    per_second = LEAN_SIZE_PER_SECOND if is_lean(problem) else SIZE_PER_SECOND
    return model_size("cp", problem) <= max(ALWAYS_WORTH_TRYING, per_second * seconds)


def is_lean(problem: Problem) -> bool:
    """Whether it has free order or joins, but no moves that matter, set-ups, closed time or sum as its objective.

    Its model is then only intervals that do not overlap, at which CP-SAT is better than the general search.
    """
    orders = problem.orders
    if orders is None or problem.assembly is None or orders.has_setups or len(orders.closed_from) > 1:
        return False
    return orders.objective in (MAKESPAN, MAX_LATENESS) and unlimited(problem) and not problem.loaded.any()


def too_large(engine: str, problem: Problem) -> str | None:
    """Why the model should not be built, or None if it fits in memory."""
    size = model_size(engine, problem)
    gigabytes = (size * VARIABLE_KB + len(problem.job) * OPERATION_KB[engine]) / 1e6
    if gigabytes <= MOST_GIGABYTES:
        return None
    return (
        f"the {ENGINE_NAMES[engine]} model of this shop would have about {size:,} variables "
        f"and need about {gigabytes:,.1f} GB; the limit is {MOST_GIGABYTES} GB"
    )
