"""Generated floors: an aisle, a grid and a one-way loop.

Everything lies on a lattice of half the spacing, and every station and parking place ends a spur of its own (a
short dead-end lane). So none of them cuts the lanes apart, and an AMR that stands on one is a lattice step from
every other lane.
"""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

from layouts.floor import GraphFloor, Lane
from lineless_base import InputError, checks
from lineless_base.limits import MOST_MACHINES, MOST_PARKING

LatticePoint = tuple[int, int]
Segment = tuple[LatticePoint, LatticePoint]


class _Pattern(NamedTuple):
    """Lanes that include the point (0, 0), and a spur (junction, end) for load, each machine and unload."""

    lanes: list[Segment]
    spurs: list[Segment]
    one_way: bool = False


def _aisle(stations: int) -> _Pattern:
    ends = [(0, 1), *((2 + index // 2 * 2, -1 if index % 2 else 1) for index in range(stations - 2))]
    ends.append((ends[-1][0] + 2, 1))
    return _Pattern(list(pairwise((x, 0) for x in range(ends[-1][0] + 1))), [((x, 0), (x, y)) for x, y in ends])


def _grid(stations: int) -> _Pattern:
    columns = math.ceil(math.sqrt(stations))
    width, height = 2 * columns, 2 * math.ceil(stations / columns)
    lanes = [((x, y), (x + 1, y)) for y in range(0, height + 1, 2) for x in range(width)]
    lanes += [((x, y), (x, y + 1)) for x in range(0, width + 1, 2) for y in range(height)]
    junctions = [(index % columns * 2 + 1, index // columns * 2) for index in range(stations)]
    return _Pattern(lanes, [((x, y), (x, y + 1)) for x, y in junctions])


def _loop(stations: int) -> _Pattern:
    width, height = 2 * math.ceil(stations / 2), 3
    ring = [(x, 0) for x in range(width)] + [(width, y) for y in range(height)]
    ring += [(x, height) for x in range(width, 0, -1)] + [(0, y) for y in range(height, -1, -1)]
    spurs = [((x, 0), (x, -1)) for x in range(1, width, 2)]
    spurs += [((x, height), (x, height + 1)) for x in range(width - 1, 0, -2)]
    return _Pattern(list(pairwise(ring)), spurs[:stations], one_way=True)


PATTERNS: dict[str, Callable[[int], _Pattern]] = {"aisle": _aisle, "grid": _grid, "loop": _loop}


def generate_floor(
    pattern: str,
    machines: int | Sequence[str],
    *,
    parking: int = 1,
    spacing: float | None = None,
    radius: float = 0.3,
    load: str = "LOAD",
    unload: str = "UNLOAD",
) -> GraphFloor:
    """Make a floor of lanes, with a station for each machine and for loading and unloading.

    Args:
        pattern: "aisle" (one two-way lane with stations on both sides), "grid" (a mesh of two-way lanes) or "loop" (a
            one-way ring).
        machines: The machines' names, or their number, which names them M1, M2, ...
        parking: The number of parking places. It does not change the distances between stations.
        spacing: The distance between neighbouring stations, in metres. By default 4, or 6 times `radius` if that is
            more.
        radius: The radius of an AMR, in metres.
        load: The name of the station where jobs enter.
        unload: The name of the station where jobs leave. It may be the same as `load`.

    Returns:
        The floor, with its nodes in metres.

    Raises:
        InputError: The pattern is unknown, a number is out of range, a name appears twice, or `spacing` is not above 4
            times `radius`.
    """
    checks.one_of(pattern, PATTERNS, "generated floor")
    count = len(machines) if isinstance(machines, Sequence) else machines
    checks.whole(count, "the number of machines", 1, MOST_MACHINES)
    checks.whole(parking, "the number of parking places", 0, MOST_PARKING)
    radius = checks.positive(radius, "the radius")
    spacing = max(4.0, 6 * radius) if spacing is None else checks.positive(spacing, "the spacing")
    if spacing <= 4 * radius:
        raise InputError(f"the spacing must be above {4 * radius:g} for AMRs of radius {radius:g} to pass each other")
    names = machines if isinstance(machines, Sequence) else machine_names(count)
    stations = [load, *names, *([] if unload == load else [unload])]
    checks.distinct(stations, "station")

    lanes, spurs, one_way = PATTERNS[pattern](count + 2)
    extension, parking_spurs = _parking(lanes, spurs, parking)
    spurs = spurs[: len(stations)]  # The last is spare if one station both loads and unloads.
    points = dict.fromkeys(point for lane in (*lanes, *extension) for point in lane)
    node = {point: f"n{number}" for number, point in enumerate(points, 1)}
    node |= {end: f"s{number}" for number, (_, end) in enumerate(spurs, 1)}
    node |= {end: f"p{number}" for number, (_, end) in enumerate(parking_spurs, 1)}
    nodes = {name: (x * spacing / 2, y * spacing / 2) for (x, y), name in node.items()}
    main = [Lane(node[a], node[b], one_way) for a, b in lanes]
    side = [Lane(node[a], node[b]) for a, b in (*extension, *spurs, *parking_spurs)]
    station_nodes = {name: node[end] for name, (_, end) in zip(stations, spurs, strict=True)}
    return GraphFloor(nodes, main + side, station_nodes, parking=[node[end] for _, end in parking_spurs])


def machine_names(count: int) -> list[str]:
    return [f"M{number}" for number in range(1, count + 1)]


def _parking(lanes: list[Segment], spurs: list[Segment], count: int) -> tuple[list[Segment], list[Segment]]:
    """Spurs to the free points nearest the load station and, if those run out, along an extra lane to the west."""
    junctions = dict.fromkeys(point for lane in lanes for point in lane)
    taken = {*junctions, *(end for _, end in spurs), (-1, 0), (-1, 1), (-1, -1)}
    free: dict[LatticePoint, LatticePoint] = {}
    for x, y in junctions:
        for end in ((x, y + 1), (x, y - 1), (x + 1, y), (x - 1, y)):
            if end not in taken:
                free.setdefault(end, (x, y))
    parking_spurs = [(free[end], end) for end in sorted(free, key=lambda end: math.dist(end, spurs[0][1]))]
    length = max(0, math.ceil((count - len(parking_spurs)) / 2))
    parking_spurs += [((-x, 0), (-x, side)) for x in range(1, length + 1) for side in (1, -1)]
    return list(pairwise((-x, 0) for x in range(length + 1))), parking_spurs[:count]
