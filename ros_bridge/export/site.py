"""The floor as a place: where robots may drive, and where the machines stand."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from layouts.floor import GraphFloor, Lane, Point
from layouts.schematic import station_points
from ros_bridge.export.placement import Footprint, Segment, place
from twin.run import Run

# Half a lane's width, in radii: a robot fits, and may stray by half its radius.
LANE_REACH = 1.5


@dataclass(frozen=True)
class Site:
    """Robots may be within `reach` of a lane or a dock. `bodies` are machines, and the tables for load and unload."""

    floor: GraphFloor
    schematic: bool
    radius: float
    reach: float
    lanes: Sequence[Segment]
    docks: Mapping[str, Point]
    places: Sequence[Point]
    bodies: Mapping[str, Footprint]
    low: Point
    high: Point

    @property
    def ways(self) -> list[Segment]:
        """The lanes, and as lanes of no length the docks, parking places, bays and chargers."""
        return _ways(self.lanes, [*self.docks.values(), *self.places])

    @property
    def size(self) -> Point:
        return self.high[0] - self.low[0], self.high[1] - self.low[1]

    @property
    def centre(self) -> Point:
        return (self.high[0] + self.low[0]) / 2, (self.high[1] + self.low[1]) / 2


def site_of(run: Run) -> Site:
    shop, radius = run.shop, run.shop.fleet.radius
    floor = shop.floor if isinstance(shop.floor, GraphFloor) else _schematic(run)
    reach, docks = LANE_REACH * radius, station_points(floor)
    ends = ((floor.nodes[lane.origin], floor.nodes[lane.destination]) for lane in floor.lanes)
    lanes = list(dict.fromkeys((min(pair), max(pair)) for pair in ends))
    chargers = [floor.stations.get(name, name) for name in shop.chargers] if floor is not shop.floor else shop.chargers
    nodes = [*floor.parking, *floor.bays, *floor.chargers, *chargers]
    places = [at for at in dict.fromkeys(floor.nodes[node] for node in nodes) if at not in docks.values()]
    ways = _ways(lanes, [*docks.values(), *places])
    used = dict.fromkeys([*shop.machines, shop.load, shop.unload])
    bodies = place({station: docks[station] for station in used}, ways, reach, radius)

    corners = [corner for body in bodies.values() for corner in body.corners]
    xs, ys = zip(*floor.nodes.values(), *corners, strict=True)
    margin = reach + 2 * radius
    low, high = (min(xs) - margin, min(ys) - margin), (max(xs) + margin, max(ys) + margin)
    return Site(floor, floor is not shop.floor, radius, reach, lanes, docks, places, bodies, low, high)


def _ways(lanes: Sequence[Segment], spots: Sequence[Point]) -> list[Segment]:
    return [*lanes, *((at, at) for at in spots)]


def _schematic(run: Run) -> GraphFloor:
    """A table of distances has no lanes, so the straight ways that this run's AMRs take stand in for them."""
    points = station_points(run.shop.floor)
    legs = {tuple(sorted((move.origin, move.destination))) for move in run.moves}
    lanes = [Lane(one, other) for one, other in sorted(legs) if one != other and {one, other} <= points.keys()]
    return GraphFloor(points, lanes, {station: station for station in points})


def start_pose(run: Run, site: Site, amr: str) -> tuple[float, float, float]:
    """Where an AMR stands at the outset, and its heading."""
    track = run.tracks.get(amr)
    return track[0][1:] if track else (*site.docks[run.shop.load], 0.0)
