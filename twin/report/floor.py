"""The floor from above: lanes, stations and parking places."""

import math
from collections import defaultdict
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from layouts.floor import Floor, GraphFloor
from layouts.motion import Point
from layouts.schematic import station_points
from twin.domain.shop import Shop
from twin.report.style import EMPTY, FAINT, INK, JOBS, LOADED, label

_LANE = "#AAAAAA"
_MOST_NAMES = 300

# Marker, fill and size.
_PLACES = {
    "machine": ("s", JOBS[0], 1.0),
    "load or unload": ("D", EMPTY, 0.85),
    "other station": ("s", "white", 1.0),
    "station": ("s", JOBS[0], 1.0),
    "parking": ("o", JOBS[2], 0.7),
    "bay": ("o", "white", 0.7),
    "charger": ("^", JOBS[5], 0.6),
}


def floor_height(floor: Floor, width: float, room: float | None = None) -> float:
    """Inches for the floor's picture: to scale if there is room, and more for more stations."""
    left, right, bottom, top = _bounds(floor, station_points(floor))
    room = room or min(12.0, 2.2 + 0.6 * math.sqrt(len(floor.stations)))
    return max(1.2, min(room, width * (top - bottom) / (right - left)))


def draw_floor(
    axes: Axes, floor: Floor, shop: Shop | None, width: float, height: float, node_names: bool = False
) -> None:
    """`width` and `height` are about how many inches the axes may take."""
    points = station_points(floor)
    left, right, bottom, top = _bounds(floor, points)
    scale = 72 * min(width / (right - left), height / (top - bottom))
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal", anchor="N")
    size = min(11.0, max(4.0, 90 / math.sqrt(len(points) or 1)))

    places: dict[str, list[Point]] = {kind: [] for kind in _PLACES}
    machines, ends = (set(shop.machines), (shop.load, shop.unload)) if shop else (set(), ())
    for station, point in points.items():
        other = "load or unload" if station in ends else "other station" if shop else "station"
        places["machine" if station in machines else other].append(point)
    if isinstance(floor, GraphFloor):
        for kind, nodes in (("parking", floor.parking), ("bay", floor.bays), ("charger", (shop or floor).chargers)):
            places[kind] = [floor.nodes[node] for node in nodes]
        if node_names:
            _name_nodes(axes, floor, scale)
        _draw_lanes(axes, floor, size)
        axes.set(title="Floor", xlabel="metres")
    else:
        axes.set_title("Floor (schematic: it has distances but no coordinates)")
        axes.set(xticks=[], yticks=[])

    for kind, (marker, fill, share) in _PLACES.items():
        if places[kind]:
            xs, ys = zip(*places[kind], strict=True)
            across = size * share if kind != "parking" else max(2.0, min(size * share, scale))
            axes.plot(xs, ys, marker, markersize=across, color=fill, mec=INK, mew=0.6, label=kind, zorder=3)
    if len(points) <= _MOST_NAMES:
        _name_stations(axes, None if node_names else floor, points, size)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), labelspacing=0.9)


def _draw_lanes(axes: Axes, floor: GraphFloor, size: float) -> None:
    lines = [(floor.nodes[lane.origin], floor.nodes[lane.destination]) for lane in floor.lanes]
    axes.add_collection(LineCollection(lines, colors=_LANE, linewidths=size / 5, capstyle="round"), autolim=False)
    axes.add_line(Line2D([], [], color=_LANE, linewidth=2, label="lane"))
    one_way = [line for line, lane in zip(lines, floor.lanes, strict=True) if lane.one_way and line[0] != line[1]]
    if not one_way:
        return
    # Past the middle, so that two opposite lanes show an arrow each.
    xs, ys = zip(*((0.4 * x + 0.6 * to_x, 0.4 * y + 0.6 * to_y) for (x, y), (to_x, to_y) in one_way), strict=True)
    headings = [math.atan2(to_y - y, to_x - x) for (x, y), (to_x, to_y) in one_way]
    easts, norths = [math.cos(each) for each in headings], [math.sin(each) for each in headings]
    head: dict[str, Any] = {
        "width": size / 500,
        "scale": 100 / size,
        "headwidth": 4,
        "headlength": 5,
        "headaxislength": 4.5,
    }
    axes.quiver(xs, ys, easts, norths, color=LOADED, pivot="mid", units="inches", zorder=2.5, gid="one-way", **head)
    axes.add_line(Line2D([], [], color=_LANE, linewidth=2, marker=">", mfc=LOADED, mec=LOADED, label="one-way lane"))


def _name_nodes(axes: Axes, floor: GraphFloor, scale: float) -> None:
    """Beside each node, except the bends of curves and those that show their name as a station's.

    `scale` is in points per metre. Nodes too close to tell apart share a label.
    """
    nodes = {name: at for name, at in floor.nodes.items() if not name.startswith("~")}
    axes.plot(*zip(*nodes.values(), strict=True), ".", color=FAINT, markersize=4, zorder=2.8)
    names: dict[Point, list[str]] = {}
    for name, at in nodes.items():
        if floor.stations.get(name) != name:
            near = (other for other in names if math.dist(at, other) * scale < 5) if len(nodes) < 2000 else iter(())
            names.setdefault(next(near, at), []).append(label(name))
    style: dict[str, Any] = {"size": 7, "rotation": -20, "rotation_mode": "anchor", "va": "top", "color": LOADED}
    for at, here in names.items():
        axes.annotate(", ".join(here), at, (7, -3), textcoords="offset points", **style)


def _name_stations(axes: Axes, floor: Floor | None, points: dict[str, Point], size: float) -> None:
    """Write each name above its station, or below if a lane of `floor` goes up. Stations on one spot share a label."""
    upwards = set()
    if isinstance(floor, GraphFloor):
        for lane in floor.lanes:
            low, high = sorted((floor.nodes[lane.origin], floor.nodes[lane.destination]), key=lambda point: point[1])
            if high[1] - low[1] > abs(high[0] - low[0]):
                upwards.add(low)
    names: dict[Point, list[str]] = defaultdict(list)
    for station, point in points.items():
        names[point].append(station)
    for point, here in names.items():
        below = point in upwards
        axes.annotate(
            label(", ".join(here)),
            point,
            (0, (size * 0.6 + 2) * (-1 if below else 1)),
            textcoords="offset points",
            ha="center",
            va="top" if below else "bottom",
            size=min(8.5, size),
            bbox={"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5},
            in_layout=False,
        )


def _bounds(floor: Floor, stations: dict[str, Point]) -> tuple[float, float, float, float]:
    """Left, right, bottom and top, with a margin for the names."""
    xs, ys = zip(*(floor.nodes if isinstance(floor, GraphFloor) else stations).values(), strict=True)
    across, up = max(xs) - min(xs), max(ys) - min(ys)
    side, top = max(0.1 * across, 0.2 * up) or 1.0, max(0.04 * across, 0.14 * up) or 1.0
    return min(xs) - side, max(xs) + side, min(ys) - top, max(ys) + top
