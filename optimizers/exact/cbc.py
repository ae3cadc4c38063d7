"""Running CBC so that what it finds is not lost when it overruns, and what it claims can be believed."""

import contextlib
import gzip
import math
import os
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import mip
from mip.cbc import cbc_set_parameter, cbclib, ffi

from optimizers.exact.grid import round_up
from optimizers.exact.routes import Value
from optimizers.exact.task import Report, Task
from optimizers.exact.terms import Term

LEAST_STEP = 2e-7  # without a grid, smaller improvements are not looked for


def solve(model: Any, task: Task, scale: int | None, found: Callable[[Value], None], report: Report) -> None:
    # A better schedule is better by a whole step of the grid.
    step = 0.9 / scale if scale else LEAST_STEP
    cbc_set_parameter(model.solver, "increment", repr(step))
    model.max_mip_gap, model.max_mip_gap_abs = 0.0, 0.0
    model.integer_tol = 1e-9  # times M, this is by how much two operations can overlap unseen
    model.seed = task.seed
    model.threads = task.workers if task.workers > 1 else 0

    def offer(values: Sequence[float]) -> None:
        # CBC also reports points that are no solutions. Whatever makes a plan is safe, as the parent times it.
        with contextlib.suppress(ValueError):
            found(lambda term: _value(term, values))

    columns = {variable.name.encode(): variable.idx for variable in model.vars}

    def incumbent(_model: Any, _objective: float, count: int, names: Any, numbers: Any, _data: Any) -> int:
        values = [0.0] * len(columns)
        for index in range(count):
            values[columns[ffi.string(names[index])]] = numbers[index]
        offer(values)
        return 0

    # python-mip declares this callback but never installs it.
    callback = ffi.callback("cbc_incumbent_callback", incumbent)
    cbclib.Cbc_addIncCallback(model.solver._model, callback, ffi.NULL)

    # CBC looks at the clock now and then. Ending early gets its bound out before the parent's deadline.
    seconds = task.deadline - time.time()
    status = model.optimize(max_seconds=max(0.01, seconds * 0.95 - 0.2) if math.isfinite(seconds) else mip.INF)
    if status in (mip.OptimizationStatus.ERROR, mip.OptimizationStatus.INFEASIBLE):
        raise RuntimeError(f"a model with a known solution was called {status.name}")
    if status not in (mip.OptimizationStatus.OPTIMAL, mip.OptimizationStatus.FEASIBLE):
        return
    offer([variable.x for variable in model.vars])
    bound = model.objective_value - step
    if status != mip.OptimizationStatus.OPTIMAL:
        bound = min(bound, model.objective_bound)
    report(round_up(bound, scale) if scale else bound)


def _value(term: Term, values: Sequence[float]) -> float:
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
