"""The two kinds of floor: a table of distances, and a graph of lanes."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

from immutabledict import immutabledict

from layouts.motion import Point, drive_time
from lineless_base import InputError, checks, limits, located
from lineless_base.clock import TIME_UNITS

if TYPE_CHECKING:
    import networkx as nx

Tree = tuple[dict[str, list[str]], dict[str, float]]  # each node's predecessors, and its distance or time


@dataclass(frozen=True)
class MatrixFloor:
    """A floor that is only a table of distances. They are taken as given, even if asymmetric or not metric.

    Args:
        stations: The stations' names.
        distances: A row for each origin and a column for each destination, in the order of `stations`. They are in
            metres, or in the unit of length of the fleet's speed.
    """

    stations: Sequence[str]
    distances: Sequence[Sequence[float]]

    def __post_init__(self) -> None:
        limits.at_most(len(self.stations), limits.MOST_STATIONS, "stations")
        stations = tuple(checks.named(name, "a station's name") for name in self.stations)
        if not stations:
            raise InputError("the floor has no stations")
        checks.distinct(stations, "station")
        if len(self.distances) != len(stations):
            raise InputError(f"the distance matrix has {len(self.distances)} rows for {len(stations)} stations")
        rows = []
        for index, (origin, row) in enumerate(zip(stations, self.distances, strict=True)):
            if len(row) != len(stations):
                raise InputError(
                    f"the distance matrix is ragged: row {index + 1} ({origin}) has {len(row)} distances "
                    f"for {len(stations)} stations"
                )
            cells = zip(stations, row, strict=True)
            rows.append(tuple(checks.non_negative(cell, f"the distance from {origin} to {to}") for to, cell in cells))
            if rows[index][index] != 0:
                raise InputError(f"the distance from {origin} to itself must be 0, but is {rows[index][index]:g}")
        object.__setattr__(self, "stations", stations)
        object.__setattr__(self, "distances", tuple(rows))

    @cached_property
    def _index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.stations)}

    def distance(self, origin: str, destination: str) -> float:
        """The length of a move, in the unit of the table.

        Args:
            origin: The station where it starts.
            destination: The station where it ends.
        """
        return self.distances[self._index[origin]][self._index[destination]]

    def travel_time(self, origin: str, destination: str, speed: float) -> float:
        """The time of a drive, in the shop's unit of time.

        Args:
            origin: The station where it starts.
            destination: The station where it ends.
            speed: The AMR's top speed, in the unit of the table per unit of the shop's time.
        """
        return drive_time(self.distance(origin, destination), speed)


@dataclass(frozen=True)
class Lane:
    """A straight track between two nodes.

    Args:
        origin: The node at one end.
        destination: The node at the other end.
        one_way: Whether it leads only from `origin` to `destination`. Otherwise it is a single track for both
            directions.
        length: Its length in metres, if that is not the distance between the nodes.
        speed_limit: The highest speed on it, in metres per unit of the shop's time.
        speed_share: The share of its own top speed that an AMR may drive at here, above 0 and up to 1.
    """

    origin: str
    destination: str
    one_way: bool = False
    length: float | None = None
    speed_limit: float | None = None
    speed_share: float = 1.0

    def __post_init__(self) -> None:
        with located(f"lane from {self.origin} to {self.destination}"):
            if self.length is not None:
                object.__setattr__(self, "length", checks.non_negative(self.length, "the length"))
            if self.speed_limit is not None:
                object.__setattr__(self, "speed_limit", checks.positive(self.speed_limit, "the speed limit"))
            if checks.positive(self.speed_share, "the speed share") > 1:
                raise InputError(f"the speed share must be at most 1, but is {self.speed_share:g}")

    def pace(self, speed: float) -> float:
        """How fast an AMR may drive here, in the unit of its speed.

        Args:
            speed: The AMR's top speed, in metres per unit of the shop's time.
        """
        return min(speed * self.speed_share, self.speed_limit or math.inf)


@dataclass(frozen=True)
class GraphFloor:
    """A floor of nodes that are joined by lanes. Distances between stations are those of the shortest routes.

    Args:
        nodes: Each node's x and y in metres, by its name.
        lanes: The lanes between the nodes.
        stations: The node on which each station stands, by the name of the station.
        parking: The nodes at which AMRs start in traffic, one each, and where they may wait.
        bays: Further nodes at which AMRs may wait out of the way.
        chargers: The nodes with a charger.
        time_unit: The unit of time in its speed limits, such as "s" on an imported floor. A shop converts them to its
            own. With None, they are in the unit of whichever shop uses the floor.
    """

    nodes: Mapping[str, Point]
    lanes: Sequence[Lane]
    stations: Mapping[str, str]
    parking: Sequence[str] = ()
    bays: Sequence[str] = ()
    chargers: Sequence[str] = ()
    time_unit: str | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        limits.at_most(len(self.nodes), limits.MOST_NODES, "nodes")
        limits.at_most(len(self.lanes), limits.MOST_LANES, "lanes")
        nodes = {checks.named(name, "a node's name"): _point(name, at) for name, at in self.nodes.items()}
        for lane in self.lanes:
            with located(f"lane from {lane.origin} to {lane.destination}"):
                checks.one_of(lane.origin, nodes, "node")
                checks.one_of(lane.destination, nodes, "node")
                if lane.origin == lane.destination:
                    raise InputError("a lane must join two different nodes")
        if not nodes:
            raise InputError("the floor has no nodes")
        for station, node in self.stations.items():
            with located("station " + checks.named(station, "a station's name")):
                checks.one_of(node, nodes, "node")
        for name, what in (("parking", "parking node"), ("bays", "bay node"), ("chargers", "charger node")):
            for node in getattr(self, name):
                checks.one_of(node, nodes, what)
            checks.distinct(getattr(self, name), what)
            object.__setattr__(self, name, tuple(getattr(self, name)))
        if self.time_unit is not None:
            checks.one_of(self.time_unit, TIME_UNITS, "time_unit")
        if all(lane.speed_limit is None for lane in self.lanes):
            object.__setattr__(self, "time_unit", None)
        object.__setattr__(self, "nodes", immutabledict(nodes))
        object.__setattr__(self, "lanes", tuple(self.lanes))
        object.__setattr__(self, "stations", immutabledict(self.stations))

    def length_of(self, lane: Lane) -> float:
        """A lane's length, in metres.

        Args:
            lane: One of this floor's lanes.
        """
        return math.dist(self.nodes[lane.origin], self.nodes[lane.destination]) if lane.length is None else lane.length

    @cached_property
    def graph(self) -> nx.DiGraph:
        """The floor as a frozen networkx graph: `pos` on nodes; `length` and `lanes` on an edge per direction."""
        import networkx as nx

        graph = nx.DiGraph()
        graph.add_nodes_from((name, {"pos": at}) for name, at in self.nodes.items())
        for lane in self.lanes:
            ends = lane.origin, lane.destination
            for way in [ends] if lane.one_way else [ends, ends[::-1]]:
                lanes = (*graph.get_edge_data(*way, default={}).get("lanes", ()), lane)
                graph.add_edge(*way, lanes=lanes, length=min(map(self.length_of, lanes)))
        return nx.freeze(graph)

    @cached_property
    def _limited(self) -> bool:
        return any(lane.speed_limit is not None or lane.speed_share < 1 for lane in self.lanes)

    @cached_property
    def _trees(self) -> dict[tuple[str, float | None], Tree]:
        return {}

    def _tree(self, station: str, speed: float | None = None) -> Tree:
        """The shortest paths from a station or, given a speed on a floor with speed limits, the quickest."""
        speed = speed if self._limited else None
        if (station, speed) not in self._trees:
            import networkx as nx

            def time(origin: str, destination: str, _: object) -> float:
                return self._time_on(self.quickest_lane(origin, destination, speed or 1), speed or 1)

            weight = "length" if speed is None else time
            tree = nx.dijkstra_predecessor_and_distance(self.graph, self.stations[station], weight=weight)
            self._trees[station, speed] = tree
        return self._trees[station, speed]

    def distance(self, origin: str, destination: str) -> float:
        """The length of the shortest route in metres. It is infinite if there is none.

        Args:
            origin: The station where it starts.
            destination: The station where it ends.
        """
        return float(self._tree(origin)[1].get(self.stations[destination], math.inf))

    def travel_time(self, origin: str, destination: str, speed: float) -> float:
        """The time on the quickest route, in the shop's unit of time. It is infinite if there is none.

        Args:
            origin: The station where it starts.
            destination: The station where it ends.
            speed: The AMR's top speed, in metres per unit of the shop's time.
        """
        if not self._limited:
            return drive_time(self.distance(origin, destination), speed)
        return float(self._tree(origin, speed)[1].get(self.stations[destination], math.inf))

    def route(self, origin: str, destination: str, speed: float | None = None) -> tuple[str, ...]:
        """The nodes of the shortest route or, given a speed, of the quickest. Both ends are included.

        Args:
            origin: The station where it starts.
            destination: The station where it ends.
            speed: The AMR's top speed, in metres per unit of the shop's time.

        Raises:
            InputError: If no lanes lead that way.
        """
        predecessors, _ = self._tree(origin, speed)
        nodes = [self.stations[destination]]
        if nodes[0] not in predecessors:
            raise InputError(f"no lanes lead from {origin} to {destination}")
        while nodes[-1] != self.stations[origin]:
            nodes.append(predecessors[nodes[-1]][0])
        return tuple(reversed(nodes))

    def quickest_lane(self, origin: str, destination: str, speed: float) -> Lane:
        """The quickest of the lanes from one node to the next.

        Args:
            origin: A node.
            destination: A node to which a lane leads from there.
            speed: The AMR's top speed, in metres per unit of the shop's time.
        """
        lanes: tuple[Lane, ...] = self.graph.edges[origin, destination]["lanes"]
        return min(lanes, key=lambda lane: self._time_on(lane, speed))

    def _time_on(self, lane: Lane, speed: float) -> float:
        return drive_time(self.length_of(lane), lane.pace(speed))


Floor = MatrixFloor | GraphFloor


def floor_in_unit(floor: Floor, unit: str | None) -> Floor:
    """The floor with its speed limits per this unit of time. Limits that had no unit are taken to have this one."""
    if unit is None or not isinstance(floor, GraphFloor) or floor.time_unit == unit:
        return floor
    if all(lane.speed_limit is None for lane in floor.lanes):
        return floor
    if floor.time_unit is None:
        return replace(floor, time_unit=unit)
    new, old = TIME_UNITS[unit], TIME_UNITS[floor.time_unit]
    lanes = [replace(lane, speed_limit=lane.speed_limit and lane.speed_limit * new / old) for lane in floor.lanes]
    return replace(floor, lanes=lanes, time_unit=unit)


def _point(node: str, at: Sequence[float]) -> Point:
    if len(at) != 2:
        raise InputError(f"node {node} needs two coordinates, x and y, but has {len(at)}")
    return checks.finite(at[0], f"x of node {node}"), checks.finite(at[1], f"y of node {node}")
