"""Nav2's map and keep-out mask. A pixel is free or not according to its centre."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from layouts.motion import Point
from ros_bridge.export.placement import Plane, distance_to
from ros_bridge.export.site import Grid, Site

Pixels = NDArray[np.bool_]  # the first row is the lowest

# A long lane is drawn in pieces of this many pixels, since a slanted one's bounding box may be the whole floor.
_PIECE = 200


def image(free: Pixels) -> bytes:
    """A .pgm file, in which the free pixels are white."""
    rows, columns = free.shape
    return f"P5\n{columns} {rows}\n255\n".encode() + (free[::-1] * np.uint8(255)).tobytes()


def allowed(site: Site) -> Pixels:
    """The lanes, docks and spots."""
    grid = site.grid
    pixels = np.zeros((grid.rows, grid.columns), bool)
    for start, end in site.ways:
        pieces = max(1, math.ceil(math.dist(start, end) / grid.resolution / _PIECE))
        points = np.linspace(start, end, pieces + 1).tolist()
        for index in range(pieces):
            part, centres = _window(pixels, grid, points[index : index + 2], site.reach)
            part |= distance_to(centres, np.array(complex(*start)), np.array(complex(*end))) <= site.reach
    return pixels


def occupied(site: Site) -> Pixels:
    """The machines and tables."""
    pixels = np.zeros((site.grid.rows, site.grid.columns), bool)
    for body in site.bodies.values():
        part, centres = _window(pixels, site.grid, body.corners, 0)
        own = (centres - complex(body.x, body.y)) * np.exp(-1j * body.yaw)
        part |= np.maximum(abs(own.real), abs(own.imag)) <= body.half
    return pixels


def _window(pixels: Pixels, grid: Grid, points: Sequence[Point], margin: float) -> tuple[Pixels, Plane]:
    """A view of the pixels around some points, and their centres."""
    spans, centres = [], []
    for along, origin, size in zip(zip(*points, strict=True), grid.origin, (grid.columns, grid.rows), strict=True):
        first = max(0, math.floor((min(along) - margin - origin) / grid.resolution))
        last = min(size, math.ceil((max(along) + margin - origin) / grid.resolution))
        spans.append(slice(first, last))
        centres.append(origin + (np.arange(first, last) + 0.5) * grid.resolution)
    return pixels[spans[1], spans[0]], centres[0] + 1j * centres[1][:, None]
