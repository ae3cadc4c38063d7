"""The grid on which a problem's times lie. Every earliest time is a sum of those times, so it lies there too."""

import math
from fractions import Fraction

import numpy as np

from optimizers.model.problem import Floats, Problem

FINEST = 100_000
TIME_FIELDS = ("option_time", "empty", "loaded", "machine_free", "job_free", "amr_free")
SETUP_FIELDS = ("changeovers", "own_setup", "first_setup")


def exact_scale(problem: Problem, *more: Floats) -> int | None:
    """That of its durations and free times. Closed periods and due dates count only if they are among `more`."""
    setups = [] if problem.orders is None else [getattr(problem.orders, name) for name in SETUP_FIELDS]
    parts = [] if problem.assembly is None else [problem.assembly.parts_ready]
    return scale_of(np.concatenate([*(getattr(problem, name).ravel() for name in TIME_FIELDS), *setups, *parts, *more]))


def scale_of(times: Floats) -> int | None:
    """The least whole number that makes every time whole, or None if there is none up to FINEST."""
    times = times[np.isfinite(times)]
    scale = 1
    while True:
        times = times[~_on_grid(times, scale)]
        if not len(times):
            return scale
        finer = math.lcm(scale, Fraction(float(times[0])).limit_denominator(FINEST).denominator)
        if finer == scale or finer > FINEST:
            return None
        scale = finer


def _on_grid(times: Floats, scale: float) -> np.ndarray:
    """Which times are whole multiples of 1 / scale, but for the noise of floating point."""
    return np.asarray(np.abs(times - np.rint(times * scale) / scale) <= 1e-11 + 1e-15 * times)


def round_up(bound: float, scale: float) -> float:
    """The first point of the grid that noise in the bound cannot have put beyond the optimum."""
    return math.ceil((bound - 1e-7 - 1e-11 * bound) * scale) / scale
