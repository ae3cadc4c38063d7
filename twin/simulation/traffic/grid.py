"""A network as arrays for the kernels."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from layouts.motion import TRACK_ERROR
from layouts.roads import Road
from twin.simulation.network import Network
from twin.simulation.steps import Drive
from twin.simulation.traffic.kernels.arrays import Cells, Flags, Floats, Ints, Line, Motion, Passes
from twin.simulation.traffic.kernels.conflicts import find_conflicts, near_only
from twin.simulation.traffic.kernels.timing import fill_passes

STRIDE = 14  # cells between two stops on a long road


class Grid:
    def __init__(self, network: Network) -> None:
        assert network.roadmap
        self.network, roads = network, network.roadmap.roads
        self.spots, self.points = len(network.points), np.array(network.points, float)
        origin, destination = _ints(network.arc_origin), _ints(network.arc_destination)
        road = _ints([each.index for each in network.arc_road])
        self._first, self._count = _ints([a.start for a in network.arcs_of]), _ints(list(map(len, network.arcs_of)))
        road_ahead = _ints([each.ahead.index if each.ahead else -1 for each in roads])
        ahead = np.arange(1, len(road) + 1, dtype=np.int32)
        ahead[self._first + self._count - 1] = np.where(road_ahead < 0, -1, self._first[road_ahead])
        heading = np.array([math.nan if each.heading is None else each.heading for each in roads])[road]
        leaving = _ints([arc for arcs in network.leaving for arc in arcs])
        leaving_from = _ints(np.cumsum([0, *map(len, network.leaving)]))
        ends = _ints([*((spot, spot) for spot in range(self.spots)), *network.cells])
        near = find_conflicts(self.points[ends].reshape(-1, 4), 2 * network.radius)
        item = _ints(network.arc_cell) + np.int32(self.spots)
        item_ahead = _ints(np.where(ahead < 0, -1, item[ahead]))
        lists = *near, *near_only(item_ahead, item, *near), *near_only(item, item_ahead, *near)
        by_arc = item, origin, destination, ahead, road, heading
        is_stop = np.zeros(self.spots, bool)
        self.cells = Cells(*by_arc, road_ahead, leaving_from, leaving, is_stop, *lists, len(network.names))
        self.items = len(ends)
        is_stop |= self._stops()
        self.changes = np.zeros(len(road), bool)  # by arc: whether the way bends or gets other rules at its end
        self.changes[self._first + self._count - 1] = [not _goes_on_alike(each) for each in roads]
        self._motions: dict[float, Motion] = {}
        self._near_spots: dict[int, list[int]] = {}
        self._guides: dict[tuple[int, float], tuple[Floats, Floats]] = {}

    def _stops(self) -> Flags:
        """Routes halt at nodes, where they are just clear of other roads, and now and then on a long road."""
        cells, roads = self.cells, self.network.arc_road
        track = np.full(self.items, -1)  # the same for both directions of a road
        both_ways = _ints([min(road.index, (road.back or road).index) for road in roads])
        track[cells.item] = track[cells.destination] = both_ways
        own = np.repeat(track, np.diff(cells.near_from))
        foreign = (cells.near >= self.spots) & (track[cells.near] != own)
        clear = ~np.logical_or.reduceat(foreign, cells.near_from[:-1])[: self.spots]
        clear[: cells.nodes] = False
        stops = np.arange(self.spots) < cells.nodes
        for one, other in ((cells.origin, cells.destination), (cells.destination, cells.origin)):
            stops[one[clear[one] & ~clear[other]]] = True
        along = np.arange(len(roads)) - self._first[cells.road]
        inside = (along % STRIDE == 0) & (self._count[cells.road] - along > STRIDE / 2) & (both_ways == cells.road)
        stops[cells.origin[inside]] = True
        return stops

    def stops_leading_to(self, goal: int) -> Flags:
        """The spots at which a route may halt, and from which lanes lead to a node."""
        leads = np.isfinite(self.times_to(goal, 1.0)[0])[self.cells.road]
        stops = np.zeros(self.spots, bool)
        stops[self.cells.origin[leads]] = stops[goal] = True
        return stops & self.cells.is_stop

    def near(self, item: int) -> Ints:
        return self.cells.near[self.cells.near_from[item] : self.cells.near_from[item + 1]]

    def spots_near(self, item: int) -> list[int]:
        if item not in self._near_spots:
            self._near_spots[item] = [near for near in self.near(item).tolist() if near < self.spots]
        return self._near_spots[item]

    def motion(self, speed: float) -> Motion:
        if speed not in self._motions:
            routes, road = self.network.routes(speed), self.cells.road
            lengths, limits = np.array(routes.lengths_and_limits, float).reshape(-1, 2).T
            length = (lengths / self._count)[road]
            to_end = length * ((self._first + self._count)[road] - np.arange(len(road)))
            margin = TRACK_ERROR if routes.kinematics.has_inertia else 0.0
            self._motions[speed] = Motion(length, limits[road], to_end, *routes.kinematics[1:], margin)
        return self._motions[speed]

    def times_to(self, goal: int, speed: float) -> tuple[Floats, Floats]:
        """From the start and from the end of each road."""
        if (goal, speed) not in self._guides:
            times = self.network.routes(speed).times_to(goal)
            self._guides[goal, speed] = np.array(times.from_start, float), np.array(times.from_end, float)
        return self._guides[goal, speed]

    def fill(self, passes: Passes, at: int, drives: Sequence[Drive], line: Line, with_margin: bool = True) -> Floats:
        """Write the passes of one AMR's drives from index `at` on. Returns the drives as a table."""
        rows = [(each.arc, each.count, each.skip, each.leg.length, each.start, each.scale) for each in drives]
        table = np.array(rows, float).reshape(-1, 6)
        if drives:
            motion = self.motion(drives[0].leg.kinematics.speed)
            fill_passes(self.cells, motion, line, table, passes, at, motion.margin if with_margin else 0.0)
        for drive in drives:
            if drive.recorded_times:
                passes.left[at : at + drive.count] = drive.recorded_times
                passes.claimed[at : at + drive.count] = [drive.start, *drive.recorded_times[:-1]]
            at += drive.count
        return table

    def new_line(self) -> Line:
        arcs = len(self.cells.item)
        return Line(np.empty(arcs, np.int32), np.empty(arcs), np.empty(arcs), np.empty(arcs), np.empty(13 * arcs + 4))


grid_of = lru_cache(maxsize=4)(Grid)


def new_passes(count: int) -> Passes:
    return Passes(np.empty(count, np.int32), np.empty(count), np.empty(count))


def _goes_on_alike(road: Road) -> bool:
    ahead = road.ahead
    if ahead is None or ahead.heading is None or road.heading is None:
        return False
    return abs(ahead.heading - road.heading) < 1e-9 and (ahead.rules, ahead.closed) == (road.rules, road.closed)


def _ints(values: object) -> Ints:
    return np.array(values, np.int32)
