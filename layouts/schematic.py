"""Positions for the stations of a matrix floor, which has distances but no coordinates."""

import math
from itertools import count

from layouts.floor import Floor, GraphFloor, MatrixFloor
from layouts.motion import Point

_ROUNDS = 60


def station_points(floor: Floor) -> dict[str, Point]:
    """Where the stations stand: on their nodes, or on a matrix floor schematically.

    A schematic follows the distances as far as a plane can, and gives each station a square of a grid to itself.
    """
    if isinstance(floor, GraphFloor):
        return {station: floor.nodes[node] for station, node in floor.stations.items()}
    points, square = _embed(floor)
    taken: dict[tuple[int, int], str] = {}
    for station, (x, y) in zip(floor.stations, points, strict=True):
        taken[_free_square(x / square, y / square, taken)] = station
    left, bottom = min(column for column, _ in taken), min(row for _, row in taken)
    return {station: ((column - left) * square, (row - bottom) * square) for (column, row), station in taken.items()}


def _embed(floor: MatrixFloor) -> tuple[list[list[float]], float]:
    """Points by stress majorisation, and the side of a square.

    It does not start from eigenvectors, since on a symmetric floor those differ between computers.
    """
    import numpy as np

    size = len(floor.stations)
    distances = np.array(floor.distances)
    scale = float(distances.max()) or 1.0
    square = 1 / (2 * math.sqrt(size) + 2)
    wanted = np.maximum((distances + distances.T) / 2 / scale, square) if distances.any() else np.ones((size, size))
    np.fill_diagonal(wanted, 0)

    # Distances from the first station and from the one farthest from it lay the floor out from left to right.
    along = (wanted[0] - wanted[wanted[0].argmax()]) / 2
    points = along + 0.3j * np.sin(2.4 * np.arange(size))
    for _ in range(_ROUNDS):
        offsets = points[:, None] - points[None, :]
        points = (wanted * offsets / np.maximum(np.abs(offsets), 1e-12)).mean(axis=1)
    return (np.column_stack([points.real, points.imag]).round(9) * scale).tolist(), square * scale


def _free_square(x: float, y: float, taken: dict[tuple[int, int], str]) -> tuple[int, int]:
    column, row = round(x), round(y)
    for reach in count():
        side = range(-reach, reach + 1)
        ring = [(column + a, row + b) for a in side for b in (side if abs(a) == reach else (-reach, reach))]
        if free := [square for square in ring if square not in taken]:
            break
    return min(free, key=lambda square: math.dist(square, (x, y)))
