"""The floor as a place: where robots may drive, where the machines stand, and the grid of its maps."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from layouts.floor import GraphFloor, Lane
from layouts.motion import Point
from layouts.schematic import station_points
from lineless_base import checks
from lineless_base.errors import InputError
from ros_bridge.export.placement import Footprint, Segment, place
from ros_bridge.export.robot import robot_of
from twin.domain.run import Run

# Half a lane's width, in radii: a robot fits, and may stray by half its radius.
LANE_REACH = 1.5
# Nav2 keeps several copies of the map for each robot.
MOST_PIXELS = 16_000_000
SMALLEST_RADIUS = 0.001


class Grid(NamedTuple):
    """`origin` is the lower left corner of the lower left pixel."""

    origin: Point
    resolution: float
    columns: int
    rows: int


@dataclass(frozen=True)
class Site:
    """Robots may be within `reach` of a lane, a dock or a place to park, wait or charge.

    `bodies` are the machines, and the tables at which jobs are loaded and unloaded.
    """

    floor: GraphFloor
    schematic: bool
    radius: float
    reach: float
    lanes: Sequence[Segment]
    docks: Mapping[str, Point]
    places: Sequence[Point]
    bodies: Mapping[str, Footprint]
    grid: Grid

    @property
    def ways(self) -> list[Segment]:
        return _ways(self.lanes, [*self.docks.values(), *self.places])

    @property
    def size(self) -> Point:
        return self.grid.columns * self.grid.resolution, self.grid.rows * self.grid.resolution

    @property
    def centre(self) -> Point:
        return self.grid.origin[0] + self.size[0] / 2, self.grid.origin[1] + self.size[1] / 2


def site_of(run: Run) -> Site:
    shop, radius = run.shop, run.shop.fleet.radius
    floor = shop.floor if isinstance(shop.floor, GraphFloor) else _schematic(run)
    if radius < SMALLEST_RADIUS or max(abs(each) for at in floor.nodes.values() for each in at) > checks.LARGEST_NUMBER:
        raise InputError(
            f"ROS works in metres: the fleet's radius must be at least {SMALLEST_RADIUS:g}, "
            f"and the floor within {checks.LARGEST_NUMBER:g} of the origin"
        )
    docks = station_points(floor)
    lanes = _joined((floor.nodes[lane.origin], floor.nodes[lane.destination]) for lane in floor.lanes)
    spots = dict.fromkeys(floor.nodes[node] for node in (*floor.parking, *floor.bays, *floor.chargers, *shop.chargers))
    docked = set(docks.values())
    places = [at for at in spots if at not in docked]
    ways = _ways(lanes, [*docks.values(), *places])
    used = {station: docks[station] for station in (*shop.machines, shop.load, shop.unload)}

    resolution = _two_digits(radius / 6)
    while True:
        # On a coarse grid the lanes must be wider, or the robot would find no way between the pixels.
        reach = max(LANE_REACH * radius, robot_of(radius).body_radius + 1.5 * resolution)
        margin = reach + 2 * radius
        if _fits(_grid(floor.nodes.values(), margin, resolution)):
            bodies = place(used, ways, reach, radius)
            corners = [corner for body in bodies.values() for corner in body.corners]
            if _fits(grid := _grid([*floor.nodes.values(), *corners], margin, resolution)):
                return Site(floor, floor is not shop.floor, radius, reach, lanes, docks, places, bodies, grid)
        resolution = _two_digits(1.2 * resolution)


def _ways(lanes: Sequence[Segment], spots: Sequence[Point]) -> list[Segment]:
    """A spot is a lane of no length."""
    return [*lanes, *((at, at) for at in spots)]


def _joined(lanes: Iterable[Segment]) -> list[Segment]:
    """Lanes that go straight on from each other become one, since Gazebo slows with each shape that it has to draw."""
    starts: dict[tuple[Point, float], Point] = {}  # by their ends and directions
    for start, end in sorted({(min(lane), max(lane)) for lane in lanes}):
        direction = round(math.atan2(end[1] - start[1], end[0] - start[0]), 12)
        start = starts.pop((start, direction), start)
        starts[end, direction] = min(start, starts.get((end, direction), start))
    return [(start, end) for (end, _), start in starts.items()]


def _schematic(run: Run) -> GraphFloor:
    """A table of distances has no lanes, so the straight ways that this run's AMRs take stand in for them."""
    points = station_points(run.shop.floor)
    legs = sorted({(min(move.origin, move.destination), max(move.origin, move.destination)) for move in run.moves})
    return GraphFloor(points, [Lane(*leg) for leg in legs if leg[0] != leg[1]], {each: each for each in points})


def _grid(points: Iterable[Point], margin: float, resolution: float) -> Grid:
    xs, ys = zip(*points, strict=True)
    left, bottom = (math.floor((min(each) - margin) / resolution) for each in (xs, ys))
    right, top = (math.ceil((max(each) + margin) / resolution) for each in (xs, ys))
    return Grid((left * resolution, bottom * resolution), resolution, right - left, top - bottom)


def _fits(grid: Grid) -> bool:
    # RViz shows a map as one texture, and few graphics cards take a longer side.
    return grid.columns * grid.rows <= MOST_PIXELS and max(grid.columns, grid.rows) <= 16_384


def _two_digits(value: float) -> float:
    return float(f"{value:.2g}")
