"""What keeps an exact solver from a shop: a library that is missing, or a model that would not fit in memory."""

import os
from importlib.util import find_spec

import numpy as np

from optimizers.exact.fleet import needs_routes, unlimited
from optimizers.exact.request import ENGINE_NAMES
from optimizers.model.problem import Problem

# With the copies that a search makes, a child needs about this many kB for each variable and each operation.
VARIABLE_KB = 4
OPERATION_KB = {"cp": 80, "milp": 10}
MOST_GIGABYTES = 1


def missing_library(engine: str) -> str | None:
    """Why the engine cannot run on this computer, or None if it can. Nothing is imported, as CBC needs a child."""
    if engine != "milp" or (find_spec("mip") and (find_spec("cbcbox") or "PMIP_CBC_LIBRARY" in os.environ)):
        return None
    return "the MILP needs the package mip with its CBC, which is not installed (a Mac needs macOS 15 or later)"


def model_size(engine: str, problem: Problem) -> int:
    """About the number of Boolean variables, with pairs counted once for each constraint that they switch."""
    widths = np.diff(problem.first_option).astype(np.int64)
    origins = np.roll(widths, 1)
    origins[problem.first_operation[:-1]] = 1
    jobs, kinds = len(problem.job_place), len(problem.empty)
    size = widths.sum() + (kinds * origins @ widths if problem.loaded.any() else 0)
    queues = np.bincount(problem.option_station)[: problem.machines]
    # CP-SAT orders the operations of a machine without a variable for each pair.
    size += queues @ (queues - 1) // 2 if engine == "milp" else 2 * queues.sum()
    if unlimited(problem):
        return int(size)
    if not problem.dedicated:
        return int(size + kinds * len(widths) * origins.sum())
    if engine == "milp":
        return int(size + min(len(problem.kind), kinds * jobs) * jobs * (jobs + 1) // 2)
    return int(size + kinds * jobs * (jobs if needs_routes(problem) else 1))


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
