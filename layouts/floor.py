"""The two kinds of floor: a table of distances, and a graph of lanes."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from immutabledict import immutabledict

from layouts import checks
from layouts.errors import InputError, located

if TYPE_CHECKING:
    import networkx as nx

Point = tuple[float, float]


@dataclass(frozen=True)
class MatrixFloor:
    """Distances between stations, row = from. They are taken as given, even if asymmetric or not metric."""

    stations: Sequence[str]
    distances: Sequence[Sequence[float]]

    def __post_init__(self) -> None:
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
        return self.distances[self._index[origin]][self._index[destination]]


@dataclass(frozen=True)
class Lane:
    """A straight track between two nodes: two-way single track unless `one_way`."""

    origin: str
    destination: str
    one_way: bool = False


@dataclass(frozen=True)
class GraphFloor:
    """Nodes in metres, joined by lanes. A station stands on a node, and distances are shortest paths."""

    nodes: Mapping[str, Point]
    lanes: Sequence[Lane]
    stations: Mapping[str, str]
    parking: Sequence[str] = ()

    def __post_init__(self) -> None:
        nodes = {checks.named(name, "a node's name"): _point(name, at) for name, at in self.nodes.items()}
        for lane in self.lanes:
            with located(f"lane from {lane.origin} to {lane.destination}"):
                checks.one_of(lane.origin, nodes, "node")
                checks.one_of(lane.destination, nodes, "node")
                if lane.origin == lane.destination:
                    raise InputError("a lane must join two different nodes")
        if not self.stations:
            raise InputError("the floor has no stations")
        for station, node in self.stations.items():
            with located("station " + checks.named(station, "a station's name")):
                checks.one_of(node, nodes, "node")
        for node in self.parking:
            checks.one_of(node, nodes, "parking node")
        checks.distinct(self.parking, "parking node")
        object.__setattr__(self, "nodes", immutabledict(nodes))
        object.__setattr__(self, "lanes", tuple(self.lanes))
        object.__setattr__(self, "stations", immutabledict(self.stations))
        object.__setattr__(self, "parking", tuple(self.parking))

    @cached_property
    def graph(self) -> nx.DiGraph:
        """The floor as a frozen networkx graph: `pos` on nodes, and `length` on an edge per allowed direction."""
        import networkx as nx

        graph = nx.DiGraph()
        graph.add_nodes_from((name, {"pos": at}) for name, at in self.nodes.items())
        for lane in self.lanes:
            length = math.dist(self.nodes[lane.origin], self.nodes[lane.destination])
            graph.add_edge(lane.origin, lane.destination, length=length)
            if not lane.one_way:
                graph.add_edge(lane.destination, lane.origin, length=length)
        return nx.freeze(graph)

    @cached_property
    def _trees(self) -> dict[str, tuple[dict[str, list[str]], dict[str, float]]]:
        return {}

    def _tree(self, station: str) -> tuple[dict[str, list[str]], dict[str, float]]:
        """Each node's predecessors and distance on the shortest paths from a station."""
        if station not in self._trees:
            import networkx as nx

            source = self.stations[station]
            self._trees[station] = nx.dijkstra_predecessor_and_distance(self.graph, source, weight="length")
        return self._trees[station]

    def distance(self, origin: str, destination: str) -> float:
        """The length of the shortest route between two stations, infinite if there is none."""
        return float(self._tree(origin)[1].get(self.stations[destination], math.inf))

    def route(self, origin: str, destination: str) -> tuple[str, ...]:
        """The nodes of the shortest route between two stations, both ends included."""
        predecessors, _ = self._tree(origin)
        nodes = [self.stations[destination]]
        if nodes[0] not in predecessors:
            raise InputError(f"no lanes lead from {origin} to {destination}")
        while nodes[-1] != self.stations[origin]:
            nodes.append(predecessors[nodes[-1]][0])
        return tuple(reversed(nodes))


Floor = MatrixFloor | GraphFloor


def _point(node: str, at: Sequence[float]) -> Point:
    if len(at) != 2:
        raise InputError(f"node {node} needs two coordinates, x and y, but has {len(at)}")
    return checks.finite(at[0], f"x of node {node}"), checks.finite(at[1], f"y of node {node}")
