"""What all importers fill in: nodes, directed edges and places, which become a floor."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from pydantic import ConfigDict

from layouts.floor import GraphFloor, Lane
from layouts.motion import Point
from lineless_base import InputError, checks, limits
from lineless_base.documents.schema import Schema

CHOICES = ("level", "vehicle", "graph")
Choices = dict[str, str | None]  # the user's pick among a file's levels, vehicle types or graphs
PLACE_KEYS = ("parking", "bays", "chargers")  # a graph floor's lists of nodes


def refuse_choices(unused: Choices) -> None:
    if unused:
        raise InputError(f"this format has no {next(iter(unused))} to choose")


class ForeignSchema(Schema):
    """A part of another system's file, most of whose keys mean nothing to a floor."""

    model_config = ConfigDict(extra="ignore")


@dataclass
class FloorBuilder:
    """Collects what a reader finds. An edge is one direction of a lane."""

    choices: Choices  # those that no reader has asked for yet
    nodes: dict[str, Point] = field(default_factory=dict)
    edges: list[Lane] = field(default_factory=list)
    stations: dict[str, str] = field(default_factory=dict)
    parking: list[str] = field(default_factory=list)
    bays: list[str] = field(default_factory=list)
    chargers: list[str] = field(default_factory=list)

    def choose(self, key: str, offered: Iterable[str]) -> str:
        """The only level, vehicle type or graph on offer, or else the one that the user chose."""
        names, chosen = list(dict.fromkeys(offered)), self.choices.pop(key, None)
        if chosen is not None:
            checks.one_of(chosen, names, key)
        elif len(names) > 1:
            advice = f"Add #{key}={names[0]} to the file's name, or `{key}: {names[0]}` to the shop's floor"
            raise InputError(f"there are {len(names)} to choose from as {key}: {', '.join(names)}. {advice}")
        return chosen or next(iter(names), "")

    def add_node(self, name: str, x: float, y: float) -> None:
        if name in self.nodes:
            raise InputError(f"node {name!r} appears twice")
        self.nodes[name] = x, y
        limits.at_most(len(self.nodes), limits.MOST_NODES, "nodes")

    def add_edge(self, edge: Lane, bends: Sequence[Point] = ()) -> None:
        """A directed edge. One with bends becomes a chain of straight ones."""
        checks.each_of((edge.origin, edge.destination), self.nodes, "node")
        if edge.origin == edge.destination and not bends:
            return
        # Named by position, so that the way back along the same curve shares these nodes.
        names = [f"~{x:.3f},{y:.3f}" for x, y in bends]
        for name, bend in zip(names, bends, strict=True):
            self.nodes.setdefault(name, bend)
        limits.at_most(len(self.nodes), limits.MOST_NODES, "nodes")
        pairs = [pair for pair in pairwise([edge.origin, *names, edge.destination]) if pair[0] != pair[1]]
        self.edges += [replace(edge, origin=origin, destination=to, one_way=True) for origin, to in pairs]

    def floor(self) -> GraphFloor:
        """Two edges that differ only in their direction are one two-way lane."""
        refuse_choices(self.choices)
        if not self.edges:
            raise InputError("the floor has no lanes")
        lanes: dict[Lane, Lane] = {}
        for edge in self.edges:
            back = replace(edge, origin=edge.destination, destination=edge.origin)
            if back in lanes:
                lanes[back] = replace(back, one_way=False)
            else:
                lanes.setdefault(edge, edge)
        parking, bays, chargers = (list(dict.fromkeys(nodes)) for nodes in (self.parking, self.bays, self.chargers))
        return GraphFloor(self.nodes, list(lanes.values()), self.stations, parking, bays, chargers, "s")


def directed(floor: GraphFloor) -> list[Lane]:
    """A floor's lanes as one edge for each direction."""
    back = [replace(lane, origin=lane.destination, destination=lane.origin) for lane in floor.lanes if not lane.one_way]
    return [*floor.lanes, *back]
