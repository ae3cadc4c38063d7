"""Generated floors: an aisle, a grid and a one-way loop.

Everything lies on a lattice of half the spacing, and every station and parking place ends a spur of its own. So
none of them cuts the lanes apart, and an AMR that stands on one is a lattice step from every other lane.
"""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

from layouts.floor import GraphFloor, Lane
from lineless_base import checks
from lineless_base.errors import InputError
from lineless_base.limits import MOST_MACHINES, MOST_PARKING

Cell = tuple[int, int]
Spur = tuple[Cell, Cell]


class _Pattern(NamedTuple):
    """Lanes that include the cell (0, 0), and a spur (junction, end) for load, each machine and unload."""

    lanes: list[tuple[Cell, Cell]]
    spurs: list[Spur]
    one_way: bool = False


def _aisle(stations: int) -> _Pattern:
    docks = [(0, 1), *((2 + index // 2 * 2, -1 if index % 2 else 1) for index in range(stations - 2))]
    docks.append((docks[-1][0] + 2, 1))
    return _Pattern(list(pairwise((x, 0) for x in range(docks[-1][0] + 1))), [((x, 0), (x, y)) for x, y in docks])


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
    """An "aisle", "grid" or "loop" floor for the named machines, or for that many: M1, M2, ...

    `spacing` is the distance between neighbouring stations: 4 m, or 6 times the AMRs' `radius` if that is more.
    The distances between stations do not depend on the number of parking places.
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
    extension, bays = _parking(lanes, spurs, parking)
    spurs = spurs[: len(stations)]
    cells = dict.fromkeys(cell for lane in (*lanes, *extension) for cell in lane)
    node = {cell: f"n{number}" for number, cell in enumerate(cells, 1)}
    node |= {end: f"s{number}" for number, (_, end) in enumerate(spurs, 1)}
    node |= {end: f"p{number}" for number, (_, end) in enumerate(bays, 1)}
    return GraphFloor(
        nodes={name: (x * spacing / 2, y * spacing / 2) for (x, y), name in node.items()},
        lanes=[Lane(node[a], node[b], one_way) for a, b in lanes]
        + [Lane(node[a], node[b]) for a, b in (*extension, *spurs, *bays)],
        stations={name: node[end] for name, (_, end) in zip(stations, spurs, strict=True)},
        parking=[node[end] for _, end in bays],
    )


def machine_names(count: int) -> list[str]:
    return [f"M{number}" for number in range(1, count + 1)]


def _parking(lanes: list[tuple[Cell, Cell]], spurs: list[Spur], count: int) -> tuple[list[Spur], list[Spur]]:
    """Spurs to the free cells nearest the load station and, if those run out, along an extra lane to the west."""
    junctions = dict.fromkeys(cell for lane in lanes for cell in lane)
    taken = {*junctions, *(end for _, end in spurs), (-1, 0), (-1, 1), (-1, -1)}
    free: dict[Cell, Cell] = {}
    for x, y in junctions:
        for end in ((x, y + 1), (x, y - 1), (x + 1, y), (x - 1, y)):
            if end not in taken:
                free.setdefault(end, (x, y))
    bays = [(free[end], end) for end in sorted(free, key=lambda end: math.dist(end, spurs[0][1]))]
    length = max(0, math.ceil((count - len(bays)) / 2))
    bays += [((-x, 0), (-x, side)) for x in range(1, length + 1) for side in (1, -1)]
    return list(pairwise((-x, 0) for x in range(length + 1))), bays[:count]
