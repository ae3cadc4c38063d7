"""Running CBC so that what it finds is not lost when it overruns, and what it claims can be believed."""

import contextlib
import gzip
import math
import os
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import mip
from mip import OptimizationStatus as Status
from mip.cbc import cbc_set_parameter

from optimizers.exact.grid import round_up
from optimizers.exact.routes import Value
from optimizers.exact.task import Report, Task
from optimizers.exact.terms import Term

FIRST_ROUND = 2.0  # seconds
LEAST_STEP = 2e-7  # without a grid, smaller improvements are not looked for


def solve(model: Any, task: Task, scale: int | None, found: Callable[[Value], None], report: Report) -> None:
    # A better schedule is better by a whole step of the grid.
    step = 0.9 / scale if scale else LEAST_STEP
    cbc_set_parameter(model.solver, "increment", repr(step))
    model.max_mip_gap, model.max_mip_gap_abs = 0.0, 0.0
    model.integer_tol = 1e-9  # times M, this is by how much two operations can overlap unseen
    model.seed = task.seed
    model.threads = task.workers if task.workers > 1 else 0
    model.preprocess = 0  # with it, CBC improves on the start later

    # CBC's incumbent callback reports nothing usable, so it runs in ever longer rounds, each from the last one's best.
    seconds = FIRST_ROUND
    # It looks at the clock only now and then. Ending early gets the last answer out before the parent's deadline.
    end = task.deadline - min(0.1 * (task.deadline - time.time()), 5.0)
    while True:
        left = end - time.time()
        last = left < 2 * seconds
        status = model.optimize(max_seconds=max(left, 0.01) if last else seconds)
        if status in (Status.ERROR, Status.INFEASIBLE):
            raise RuntimeError(f"a model with a known solution was called {status.name}")
        if status in (Status.OPTIMAL, Status.FEASIBLE):
            values = [variable.x for variable in model.vars]
            # Within CBC's tolerances a solution can still have a cycle in it.
            with contextlib.suppress(ValueError):
                found(partial(_value, values))
            bound = min(model.objective_value - step, math.inf if status == Status.OPTIMAL else model.objective_bound)
            report(round_up(bound, scale) if scale else bound)
            model.start = [(variable, round(values[variable.idx])) for variable, _ in model.start]
        if last or status == Status.OPTIMAL:
            return
        seconds *= 3


def _value(values: Sequence[float], term: Term) -> float:
    expression = term.expression
    if isinstance(expression, mip.Var):
        return float(values[expression.idx])
    if isinstance(expression, mip.LinExpr):
        return float(expression.const + sum(factor * values[each.idx] for each, factor in expression.expr.items()))
    return float(expression)


def write(model: Any, path: str) -> None:
    """Write a plain file under exactly this name, in a folder of its own."""
    target = Path(path)
    os.chdir(target.parent)
    model.write(target.name)
    (written,) = target.parent.iterdir()
    if written.suffix == ".gz":
        target.write_bytes(gzip.decompress(written.read_bytes()))
    else:
        written.replace(target)
