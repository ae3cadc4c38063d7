"""The grid on which a problem's times lie. Every earliest time is a sum of those times, so it lies there too."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from optimizers.exact.task import Task
from optimizers.model.problem import Floats, Problem

FINEST = 100_000
MOST_TICKS = 1e8  # in a makespan; with 1e11, CP-SAT 9.15 proves false optima on about one tiny shop in a hundred
TIME_FIELDS = ("option_time", "empty", "loaded", "machine_free", "job_free", "amr_free")


def exact_scale(problem: Problem) -> int | None:
    """The least whole number that makes every time whole, or None if there is none up to FINEST."""
    times = np.concatenate([getattr(problem, name).ravel() for name in TIME_FIELDS])
    times = times[np.isfinite(times)]
    scale = 1
    while len(times := times[~_on_grid(times, scale)]):
        finer = math.lcm(scale, Fraction(float(times[0])).limit_denominator(FINEST).denominator)
        if finer == scale or finer > FINEST:
            return None
        scale = finer
    return scale


def _on_grid(times: Floats, scale: float) -> np.ndarray:
    """Which times are whole multiples of 1 / scale, but for the noise of floating point."""
    return np.asarray(np.abs(times - np.rint(times * scale) / scale) <= 1e-11 + 1e-15 * times)


def round_up(bound: float, scale: float) -> float:
    """The first point of the grid that noise in the bound cannot have put beyond the optimum."""
    return math.ceil((bound - 1e-7 - 1e-11 * bound) * scale) / scale


def in_ticks(task: Task) -> tuple[Task, float]:
    """The task in whole numbers, and the ticks in a unit of time.

    Without an exact grid all times are rounded down. No schedule gets longer by that, so bounds stay true.
    """
    most = MOST_TICKS / max(task.makespan, 1.0)
    exact = exact_scale(task.problem)
    scale = exact if exact and exact <= most else 10.0 ** math.floor(math.log10(most))

    def ticks(times: Floats) -> Floats:
        # The nudge keeps a whole number whole when floating point has left it just below.
        return np.rint(times * scale) if scale == exact else np.floor(times * scale * (1 + 1e-14))

    if scale == exact:
        makespan, lower_bound = round(task.makespan * scale), round(round_up(task.lower_bound, scale) * scale)
    else:
        makespan, lower_bound = math.ceil(task.makespan * scale) + 1, math.floor(task.lower_bound * scale)
    problem = _with_times(capped(task).problem, ticks)
    return task._replace(problem=problem, starts=ticks(task.starts), makespan=makespan, lower_bound=lower_bound), scale


def capped(task: Task) -> Task:
    """The task without endless times, which no better plan can use, and with room for noise above its makespan."""
    problem = _with_times(task.problem, lambda times: np.minimum(times, 2 * task.makespan + 1))
    return task._replace(problem=problem, makespan=task.makespan * (1 + 1e-9) + 1e-4)


def _with_times(problem: Problem, change: Callable[[Floats], Floats]) -> Problem:
    times: dict[str, Any] = {name: change(getattr(problem, name)) for name in TIME_FIELDS}
    return problem._replace(**times)
