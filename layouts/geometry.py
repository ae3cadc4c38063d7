"""Distances between straight segments."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, product

from layouts.motion import Point


def nearby_pairs(segments: Sequence[tuple[Point, Point]], size: float, clearance: float) -> Iterator[tuple[int, int]]:
    """Pairs of segments that share a square of a grid, which all that are within the clearance do."""
    squares = defaultdict(list)
    for index, ends in enumerate(segments):
        spans = [
            range(math.floor((min(axis) - clearance / 2) / size), math.floor((max(axis) + clearance / 2) / size) + 1)
            for axis in zip(*ends, strict=True)
        ]
        for square in product(*spans):
            squares[square].append(index)
    for members in squares.values():
        yield from combinations(members, 2)


def segment_distance(a: Point, b: Point, c: Point, d: Point) -> float:
    """The least distance between the segments ab and cd."""
    if _side(a, b, c) * _side(a, b, d) < 0 and _side(c, d, a) * _side(c, d, b) < 0:
        return 0.0
    return min(_point_distance(a, c, d), _point_distance(b, c, d), _point_distance(c, a, b), _point_distance(d, a, b))


def _side(a: Point, b: Point, point: Point) -> float:
    return (b[0] - a[0]) * (point[1] - a[1]) - (b[1] - a[1]) * (point[0] - a[0])


def _point_distance(point: Point, a: Point, b: Point) -> float:
    x, y = b[0] - a[0], b[1] - a[1]
    share = max(0.0, min(1.0, ((point[0] - a[0]) * x + (point[1] - a[1]) * y) / (x * x + y * y))) if x or y else 0.0
    return math.hypot(point[0] - a[0] - share * x, point[1] - a[1] - share * y)
