"""VDMA's Layout Interchange Format. It is in metres, and a layout is one level."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

from pydantic import Field

from layouts.exchange.builder import FloorBuilder, ForeignSchema, directed
from layouts.floor import GraphFloor, Lane
from layouts.motion import Point
from lineless_base import InputError, checks, warn
from lineless_base.documents.reading import Document
from lineless_base.documents.schema import Finite, Flag, Text, Whole, read_as

# LIF has no parking places or bays, so they are written as stations with these descriptions.
_PLACES = {"parking": "parking place", "bays": "waiting bay"}
_CHARGING = "startCharging"
_PIECES_PER_SPAN = 6  # the straight pieces that stand for one span of a curve


class _Position(ForeignSchema):
    x: Finite
    y: Finite
    weight: Finite = 1.0


class _Action(ForeignSchema):
    actionType: Text


class _Trajectory(ForeignSchema):
    degree: Whole = 1
    knotVector: list[Finite]
    controlPoints: list[_Position]


class _Loads(ForeignSchema):
    loaded: Flag = True
    unloaded: Flag = True


class _ForVehicle(ForeignSchema):
    vehicleTypeId: Text
    actions: list[_Action] | None = None
    maxSpeed: Finite | None = None
    loadRestriction: _Loads | None = None
    trajectory: _Trajectory | None = None


class _Node(ForeignSchema):
    nodeId: Text
    nodePosition: _Position
    vehicles: list[_ForVehicle] = Field([], alias="vehicleTypeNodeProperties")


class _Edge(ForeignSchema):
    startNodeId: Text
    endNodeId: Text
    vehicles: list[_ForVehicle] = Field([], alias="vehicleTypeEdgeProperties")


class _Station(ForeignSchema):
    stationId: Text
    interactionNodeIds: list[Text]
    stationName: Text | None = None
    stationDescription: Text | None = None


class _Layout(ForeignSchema):
    layoutId: Text
    nodes: list[_Node]
    edges: list[_Edge]
    stations: list[_Station] | None = None


class _File(ForeignSchema):
    layouts: list[_Layout] = Field(min_length=1)


def read(document: Document, builder: FloorBuilder) -> None:
    layouts = read_as(_File, document).layouts
    names = [layout.layoutId for layout in layouts]
    checks.distinct(names, "layout")
    number = names.index(builder.choose("level", names))
    layout, on_any_level = layouts[number], {node.nodeId: None for each in layouts for node in each.nodes}
    parts: list[_Node | _Edge] = [*layout.nodes, *layout.edges]
    vehicle = builder.choose("vehicle", (each.vehicleTypeId for part in parts for each in part.vehicles))

    def rules(part: _Node | _Edge) -> _ForVehicle | None:
        """What holds for the chosen vehicle type, or None if it may not go there."""
        unrestricted = None if vehicle else _ForVehicle(vehicleTypeId="")
        return next((each for each in part.vehicles if each.vehicleTypeId == vehicle), unrestricted)

    for index, node in enumerate(layout.nodes):
        if own := rules(node):
            with document.at("layouts", number, "nodes", index):
                builder.add_node(node.nodeId, node.nodePosition.x, node.nodePosition.y)
            if any(action.actionType == _CHARGING for action in own.actions or ()):
                builder.chargers.append(node.nodeId)
    restricted = 0
    for index, edge in enumerate(layout.edges):
        with document.at("layouts", number, "edges", index):
            ends = edge.startNodeId, edge.endNodeId
            checks.each_of(ends, on_any_level, "node")
            own = rules(edge)
            if own and all(end in builder.nodes for end in ends):
                bends = _bends(own.trajectory, builder.nodes[ends[0]], builder.nodes[ends[1]])
                builder.add_edge(Lane(*ends, speed_limit=own.maxSpeed or None), bends)
                if own.loadRestriction not in (None, _Loads(loaded=True, unloaded=True)):
                    restricted += 1
    if restricted:
        warn(f"{restricted} LIF edges are only for loaded or only for empty vehicles; here they are open to both")
    checks.distinct((station.stationId for station in layout.stations or ()), "station")
    for index, station in enumerate(layout.stations or ()):
        with document.at("layouts", number, "stations", index):
            checks.each_of(station.interactionNodeIds, on_any_level, "node")
        _add_station(station, builder)


def _add_station(station: _Station, builder: FloorBuilder) -> None:
    node = next((name for name in station.interactionNodeIds if name in builder.nodes), None)
    if node is None:
        return
    described = checks.folded(station.stationDescription or "")
    if kind := next((key for key, text in _PLACES.items() if checks.folded(text) == described), None):
        getattr(builder, kind).append(node)
        return
    builder.stations[station.stationId] = node
    if "park" in f"{station.stationId} {station.stationName}".lower():
        builder.parking.append(node)


def _bends(curve: _Trajectory | None, start: Point, end: Point) -> list[Point]:
    if curve is None:
        return []
    points = [(point.x, point.y) for point in curve.controlPoints]
    bends = _nurbs_bends(points, [point.weight for point in curve.controlPoints], curve.knotVector, curve.degree)
    if max(math.dist(points[0], start), math.dist(points[-1], end)) > 0.1:
        warn("a LIF trajectory does not join its edge's nodes, so the edge is taken as straight")
        return []
    return bends


def export(floor: GraphFloor, name: str) -> dict[str, Any]:
    if any(lane.length is not None or lane.speed_share < 1 for lane in floor.lanes):
        warn("LIF has no lane lengths and no relative speed limits, so those are left out")
    vehicle = {"vehicleTypeId": "AMR"}
    charging = {"actions": [{"actionType": _CHARGING, "requirementType": "CONDITIONAL", "blockingType": "HARD"}]}
    nodes, edges = [], []
    for node, (x, y) in floor.nodes.items():
        rules = {"vehicleTypeNodeProperties": [vehicle | (charging if node in floor.chargers else {})]}
        nodes.append({"nodeId": node, "mapId": name, "nodePosition": {"x": x, "y": y}, **rules})
    for number, lane in enumerate(directed(floor), 1):
        limit = {"maxSpeed": lane.speed_limit} if lane.speed_limit else {}
        driving = {"vehicleTypeEdgeProperties": [{**vehicle, "rotationAllowed": False, **limit}]}
        edges.append({"edgeId": f"edge-{number}", "startNodeId": lane.origin, "endNodeId": lane.destination, **driving})
    stations = [{"stationId": station, "interactionNodeIds": [node]} for station, node in floor.stations.items()]
    stations += [
        {"stationId": f"{text} at {node}", "interactionNodeIds": [node], "stationDescription": text}
        for key, text in _PLACES.items()
        for node in getattr(floor, key)
    ]
    stamp = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%S.00Z")
    about = {"projectIdentification": name, "creator": "Lineless", "exportTimestamp": stamp, "lifVersion": "1.0.0"}
    layout = {"layoutId": name, "layoutVersion": "1", "nodes": nodes, "edges": edges, "stations": stations}
    return {"metaInformation": about, "layouts": [layout]}


def _nurbs_bends(points: Sequence[Point], weights: Sequence[float], knots: Sequence[float], degree: int) -> list[Point]:
    """Points on a NURBS curve, without its two ends."""
    import numpy as np
    from scipy.interpolate import BSpline

    if not 1 <= degree < len(points) or len(knots) != len(points) + degree + 1 or min(weights) <= 0:
        raise InputError("a trajectory needs positive weights, and as many knots as control points + degree + 1")
    try:
        curve = BSpline(knots, [(x * w, y * w, w) for (x, y), w in zip(points, weights, strict=True)], degree)
    except ValueError as error:
        raise InputError(f"the trajectory is no valid curve: {error}") from None
    joints = np.unique(knots[degree:-degree])
    pieces = 1 if degree == 1 else _PIECES_PER_SPAN
    along = np.linspace(joints[:-1], joints[1:], pieces, endpoint=False).T.ravel()[1:]
    return [(x / weight, y / weight) for x, y, weight in curve(along).tolist()]
