"""Running CBC so that what it finds is not lost when it overruns, and what it claims can be believed."""

import contextlib
import gzip
import os
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import mip
from mip import OptimizationStatus as Status
from mip.cbc import cbc_set_parameter

from optimizers.exact.request import ModelRequest, Report
from optimizers.exact.terms import Term, Value
from optimizers.model.time_grid import round_up

FIRST_ROUND = 2.0  # seconds
LEAST_STEP = 2e-7  # without a grid, smaller improvements are not looked for


def solve(model: Any, request: ModelRequest, scale: int | None, found: Callable[[Value], None], report: Report) -> None:
    # A better schedule is better by a whole step of the grid.
    step = 0.9 / scale if scale else LEAST_STEP
    cbc_set_parameter(model.solver, "increment", repr(step))
    model.max_mip_gap, model.max_mip_gap_abs = 0.0, 0.0
    model.integer_tol = 1e-9  # times M, this is by how much two operations can overlap unseen
    model.seed = request.seed
    model.threads = request.workers if request.workers > 1 else 0
    model.preprocess = 0  # with it, CBC improves on the start later

    # CBC's incumbent callback reports nothing usable, so it runs in ever longer rounds, each from the last one's best.
    seconds = FIRST_ROUND
    # It looks at the clock only now and then. Ending early gets the last answer out before the parent's deadline.
    end = request.deadline - min(0.1 * (request.deadline - time.time()), 5.0)
    while True:
        left = end - time.time()
        last = left < 2 * seconds
        status, complete = optimize(model, max(left, 0.01) if last else seconds)
        if status == Status.ERROR or (complete and status == Status.INFEASIBLE):
            raise RuntimeError(f"a model with a known solution was called {status.name}")
        if status in (Status.OPTIMAL, Status.FEASIBLE):
            values = [variable.x for variable in model.vars]
            # Within CBC's tolerances a solution can still have a cycle in it.
            with contextlib.suppress(ValueError):
                found(partial(_value, values))
            if complete and status == Status.OPTIMAL:
                bound = model.objective_value - step
                report(round_up(bound, scale) if scale else bound)
                return
            model.start = [(variable, round(values[variable.idx])) for variable, _ in model.start]
        if last:
            return
        seconds *= 3


def optimize(model: Any, seconds: float) -> tuple[Any, bool]:
    """CBC's status, and whether it ended well within its time.

    A round that runs into its limit can end as "optimal" although better schedules exist, so its status and its
    bound prove nothing.
    """
    wall, cpu = time.perf_counter(), time.process_time()
    status = model.optimize(max_seconds=seconds)
    return status, max(time.perf_counter() - wall, time.process_time() - cpu) < 0.7 * seconds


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
