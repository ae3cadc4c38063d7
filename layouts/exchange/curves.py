"""Curved tracks as a few straight pieces."""

from collections.abc import Sequence

from layouts.motion import Point
from lineless_base.errors import InputError

_PIECES_PER_SPAN = 6


def nurbs_bends(points: Sequence[Point], weights: Sequence[float], knots: Sequence[float], degree: int) -> list[Point]:
    """Points on a NURBS curve, without its two ends."""
    import numpy as np
    from scipy.interpolate import BSpline

    if not 1 <= degree < len(points) or len(knots) != len(points) + degree + 1 or min(weights) <= 0:
        raise InputError("a trajectory needs positive weights, and as many knots as control points + degree + 1")
    try:
        curve = BSpline(knots, [(x * w, y * w, w) for (x, y), w in zip(points, weights, strict=True)], degree)
    except ValueError as error:
        raise InputError(f"the trajectory is no valid curve: {error}") from None
    joints = np.unique(knots[degree:-degree])
    pieces = 1 if degree == 1 else _PIECES_PER_SPAN
    along = np.linspace(joints[:-1], joints[1:], pieces, endpoint=False).T.ravel()[1:]
    return [(x / weight, y / weight) for x, y, weight in curve(along).tolist()]
