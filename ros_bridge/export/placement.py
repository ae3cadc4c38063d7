"""Finding room for the machines. A floor only says where robots dock, not where the machines themselves stand."""

import cmath
import math
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from layouts.motion import Point

Segment = tuple[Point, Point]
Plane = NDArray[np.complex128]  # points as x + iy

# Half the side of a machine, in robot radii: the larger the better.
_HALVES = (1.75, 1.25, 0.75, 0.4)
_GAP = 0.25
# Directions to try, in sixteenths of a full turn.
_SIXTEENTHS = (0, 4, -4, 8, 2, -2, 6, -6, 1, -1, 3, -3, 5, -5, 7, -7)


class Footprint(NamedTuple):
    """A square that faces its dock: `yaw` points away from it."""

    x: float
    y: float
    yaw: float
    half: float

    @property
    def corners(self) -> list[Point]:
        angles = (self.yaw + math.pi / 4 + quarter * math.pi / 2 for quarter in range(4))
        diagonal = self.half * math.sqrt(2)
        return [(self.x + diagonal * math.cos(angle), self.y + diagonal * math.sin(angle)) for angle in angles]


def place_machines(docks: dict[str, Point], ways: list[Segment], reach: float, radius: float) -> dict[str, Footprint]:
    """A square for each dock, as near to it as there is room: more than `reach` from all ways, and on no other."""
    starts, ends = (np.array([complex(*way[end]) for way in ways]) for end in (0, 1))
    clearance = reach + _GAP * radius
    bodies: dict[str, Footprint] = {}
    others, spans = np.empty(0, complex), np.empty(0)
    for station, at in docks.items():
        for body in _clear_squares(complex(*at), starts, ends, clearance, radius):
            centre, span = complex(body.x, body.y), body.half * math.sqrt(2)
            if (np.abs(others - centre) > spans + span).all():
                bodies[station] = body
                others, spans = np.append(others, centre), np.append(spans, span)
                break
    return bodies


def _clear_squares(dock: complex, starts: Plane, ends: Plane, clearance: float, radius: float) -> Iterator[Footprint]:
    """The nearest first. The search widens without end, so it leaves any crowded floor."""
    away = distance_to(np.array(dock), starts, ends)
    headings, halves = _headings(dock, starts, ends, away, clearance), radius * np.array(_HALVES)
    least = clearance * (1 - 1e-6)
    for step in count():
        offset = clearance + radius * (1.4**step - 1)
        near = away < offset + 3 * halves[0] + clearance
        first, last = starts[near], ends[near]
        # Every size of square has the middle of its front here. Where lanes are dense, that rules out nearly all.
        fronts = distance_to((dock + offset * headings)[:, None], first, last)
        roomy = fronts.min(axis=1, initial=np.inf) >= least
        for half in halves.tolist():
            for heading, front in zip(headings[roomy].tolist(), fronts[roomy], strict=True):
                centre, close = dock + (offset + half) * heading, front < 3 * half + clearance
                # In the square's own frame, where it is upright and centred.
                tails, tips = ((points[close] - centre) / heading for points in (first, last))
                if (_square_distance(tails, tips, half) >= least).all():
                    yield Footprint(centre.real, centre.imag, cmath.phase(heading), half)


def _headings(dock: complex, starts: Plane, ends: Plane, away: NDArray[np.float64], reach: float) -> Plane:
    """Directions from the dock, best first: straight on from the end of its lane, then square to that, then others."""
    touching = (away <= reach) & (starts != ends)
    ahead = 1j
    if touching.any():
        index = np.flatnonzero(touching)[away[touching].argmin()]
        far, near = sorted((starts[index], ends[index]), key=lambda end: -abs(end - dock))
        ahead = (near - far) / abs(near - far)
    headings: Plane = ahead * np.exp(2j * np.pi * np.array(_SIXTEENTHS) / 16)
    return headings


def distance_to(points: Plane, starts: Plane, ends: Plane) -> NDArray[np.float64]:
    """From points to segments."""
    along = ends - starts
    share = ((points - starts) * along.conj()).real / np.maximum(np.abs(along) ** 2, 1e-300)
    distances: NDArray[np.float64] = np.abs(starts + share.clip(0, 1) * along - points)
    return distances


def _square_distance(starts: Plane, ends: Plane, half: float) -> NDArray[np.float64]:
    """From segments to the upright square at the origin.

    It is exact for those that miss the square. One that crosses it passes a corner or the centre within 0.71 `half`,
    and that is less than the clearance asked for.
    """
    corners = [distance_to(np.array(half * corner), starts, ends) for corner in (1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j, 0j)]
    tips = [np.hypot((abs(tip.real) - half).clip(0), (abs(tip.imag) - half).clip(0)) for tip in (starts, ends)]
    distances: NDArray[np.float64] = np.min([*corners, *tips], axis=0)
    return distances
