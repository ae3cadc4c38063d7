"""The floor as AMRs drive it, and which parts of it are too close to use at once.

A cell is a piece of a lane, a spot is a point where cells meet, and an arc is one direction of a cell.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from layouts.floor import Floor, GraphFloor, Lane
from layouts.geometry import nearby_pairs, segment_distance
from layouts.motion import Point, drive_time, heading_to
from layouts.schematic import station_points

# Lanes are cut into cells so that one AMR can follow another. Shorter cells let it follow closer, and cost time.
_CELL_RADII = 7
_MOST_CELLS = 3_000  # that cutting may add; beyond that, cells get longer
# Every drive takes some time, so that the order of two drives is never in doubt.
_INSTANT = 1e-9


@dataclass(frozen=True, slots=True, eq=False)
class Arc:
    """One direction of a cell."""

    origin: int
    destination: int
    cell: int
    length: float
    heading: float
    lane: Lane

    def time(self, speed: float) -> float:
        return max(_INSTANT, drive_time(self.length, self.lane.pace(speed)))


class Network:
    """With a `radius`, AMRs are discs and lanes are cut into cells. Without, they pass through each other."""

    def __init__(self, floor: Floor, radius: float | None) -> None:
        self.floor = floor
        points = floor.nodes if isinstance(floor, GraphFloor) else station_points(floor)
        self.names = list(points)  # of the first spots; the others lie inside lanes
        self.points: list[Point] = list(points.values())
        self.spots = {name: spot for spot, name in enumerate(self.names)}
        self.cells: list[tuple[int, int]] = []
        self.arcs: list[Arc] = []
        self.cell_length = 0.0
        if isinstance(floor, GraphFloor):
            total = sum(math.dist(points[lane.origin], points[lane.destination]) for lane in floor.lanes)
            self.cell_length = max(_CELL_RADII * radius, total / _MOST_CELLS) if radius else 0.0
            for lane in floor.lanes:
                self._add(lane, floor.length_of(lane))
        # For each spot and each cell, the spots and the cells that it is too close to, itself included.
        self.spots_near_spot: list[list[int]] = [[spot] for spot in range(len(self.points))]
        self.cells_near_spot: list[list[int]] = [[] for _ in self.points]
        self.spots_near_cell: list[list[int]] = [[] for _ in self.cells]
        self.cells_near_cell: list[list[int]] = [[cell] for cell in range(len(self.cells))]
        if radius:
            self._find_conflicts(2 * radius)
        self._ways: dict[float, list[list[tuple[Arc, float]]]] = {}
        self._times: dict[tuple[int, float], list[float]] = {}
        self._backwards: Any = None

    def dock(self, station: str) -> int:
        return self.spots[self.floor.stations[station] if isinstance(self.floor, GraphFloor) else station]

    def ways(self, speed: float) -> list[list[tuple[Arc, float]]]:
        """For each spot, the arcs that leave it and their times."""
        if speed not in self._ways:
            self._ways[speed] = [[] for _ in self.points]
            for arc in self.arcs:
                self._ways[speed][arc.origin].append((arc, arc.time(speed)))
        return self._ways[speed]

    def times_to(self, goal: int, speed: float) -> list[float]:
        """From each spot, on an empty floor."""
        if (goal, speed) not in self._times:
            if isinstance(self.floor, GraphFloor):
                times = self._quickest(goal, speed)
            else:
                times = [self.floor.travel_time(name, self.names[goal], speed) for name in self.names]
            self._times[goal, speed] = times
        return self._times[goal, speed]

    def direct(self, origin: int, goal: int) -> Arc:
        """The way between two stations of a matrix floor."""
        names = self.names[origin], self.names[goal]
        return Arc(origin, goal, -1, self.floor.distance(*names), self._heading(origin, goal), Lane(*names))

    def _quickest(self, goal: int, speed: float) -> list[float]:
        import networkx as nx

        if self._backwards is None:
            self._backwards = nx.MultiDiGraph((arc.destination, arc.origin, {"arc": arc}) for arc in self.arcs)
            self._backwards.add_nodes_from(range(len(self.points)))
        found = nx.single_source_dijkstra_path_length(
            self._backwards, goal, weight=lambda _, __, edges: min(edge["arc"].time(speed) for edge in edges.values())
        )
        return [found.get(spot, math.inf) for spot in range(len(self.points))]

    def _add(self, lane: Lane, length: float) -> None:
        first, last = self.spots[lane.origin], self.spots[lane.destination]
        (x, y), (to_x, to_y) = self.points[first], self.points[last]
        count = 1
        if self.cell_length:
            # A disc cannot cross the floor faster because a file says that the lane is short.
            length = max(length, math.hypot(to_x - x, to_y - y))
            count = max(1, math.ceil(math.hypot(to_x - x, to_y - y) / self.cell_length))
        inner = range(len(self.points), len(self.points) + count - 1)
        self.points += [(x + (to_x - x) * step / count, y + (to_y - y) * step / count) for step in range(1, count)]
        ahead, back = self._heading(first, last), self._heading(last, first)
        for one, other in pairwise([first, *inner, last]):
            self.arcs.append(Arc(one, other, len(self.cells), length / count, ahead, lane))
            if not lane.one_way:
                self.arcs.append(Arc(other, one, len(self.cells), length / count, back, lane))
            self.cells.append((one, other))

    def _heading(self, origin: int, destination: int) -> float:
        return heading_to(self.points[origin], self.points[destination])

    def _find_conflicts(self, clearance: float) -> None:
        """A spot is a cell of no length here. Discs may just touch."""
        spots = len(self.points)
        segments = [(point, point) for point in self.points] + [(self.points[a], self.points[b]) for a, b in self.cells]
        for one, other in sorted(set(nearby_pairs(segments, self.cell_length + clearance, clearance))):
            if segment_distance(*segments[one], *segments[other]) >= clearance * (1 - 1e-12):
                continue
            if other < spots:
                self.spots_near_spot[one].append(other)
                self.spots_near_spot[other].append(one)
            elif one < spots:
                self.cells_near_spot[one].append(other - spots)
                self.spots_near_cell[other - spots].append(one)
            else:
                self.cells_near_cell[one - spots].append(other - spots)
                self.cells_near_cell[other - spots].append(one - spots)
