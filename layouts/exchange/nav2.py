"""Route graphs of the Nav2 route server: GeoJSON in metres, with directed edges and no stations."""

import math
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from layouts.exchange.builder import PLACE_KEYS, FloorBuilder, ForeignSchema, directed
from layouts.floor import GraphFloor, Lane
from layouts.motion import Point
from lineless_base import InputError
from lineless_base.documents.reading import Document
from lineless_base.documents.schema import Finite, Text, read_as
from lineless_base.documents.writing import tidy

# Map editors write whole numbers as 7.0.
_Id = Annotated[Text, BeforeValidator(lambda given: tidy(given) if isinstance(given, float) else given)]


class _LinelessMetadata(ForeignSchema):
    """What a route graph has no word for, kept in the metadata so that an exported floor reads back whole."""

    name: Text | None = None
    stations: list[Text] = Field(default_factory=list)
    places: list[Text] = Field(default_factory=list)
    length: Finite | None = None


class _Metadata(ForeignSchema):
    speed_limit: Finite | None = None
    abs_speed_limit: Finite | None = None
    lineless: _LinelessMetadata = Field(default_factory=_LinelessMetadata)


class _Properties(ForeignSchema):
    id: _Id
    startid: _Id | None = None
    endid: _Id | None = None
    frame: Text = "map"
    metadata: _Metadata | None = None


class _Geometry(ForeignSchema):
    type: Text
    coordinates: list[Any] = Field(default_factory=list)


class _Point(ForeignSchema):
    coordinates: list[Finite] = Field(min_length=2)


class _Line(ForeignSchema):
    coordinates: list[list[Finite]]


class _Lines(ForeignSchema):
    coordinates: list[list[list[Finite]]]


class _Feature(ForeignSchema):
    properties: _Properties
    geometry: _Geometry


class _File(ForeignSchema):
    features: list[_Feature]


def read(document: Document, builder: FloorBuilder) -> None:
    features = list(enumerate(read_as(_File, document).features))
    points = [(index, feature.properties) for index, feature in features if feature.geometry.type == "Point"]
    frame = builder.choose("level", (point.frame for _, point in points))
    names: dict[str, str | None] = {}
    for index, point in points:
        x, y, *_ = read_as(_Point, document, ("features", index, "geometry")).coordinates
        ours = (point.metadata or _Metadata()).lineless
        with document.at("features", index):
            if point.id in names:
                raise InputError(f"node {point.id} appears twice")
            name = (ours.name or point.id) if point.frame == frame else None
            names[point.id] = name
            if name is not None:
                builder.add_node(name, x, y)
                builder.stations |= dict.fromkeys(ours.stations, name)
                for place in set(ours.places) & set(PLACE_KEYS):
                    getattr(builder, place).append(name)

    for index, feature in features:
        if feature.geometry.type not in ("LineString", "MultiLineString"):
            continue
        edge, metadata = feature.properties, feature.properties.metadata or _Metadata()
        polyline = _polyline(document, index, feature.geometry.type)
        with document.at("features", index):
            for key, end in (("startid", edge.startid), ("endid", edge.endid)):
                if end not in names:
                    raise InputError(f"edge {edge.id} has " + (f"the unknown {key} {end}" if end else f"no {key}"))
            origin, destination = names[str(edge.startid)], names[str(edge.endid)]
            if origin is None or destination is None:
                continue
            # Nav2 documents this limit as a percentage, but its own sample gives a fraction.
            share = metadata.speed_limit or 1.0
            length, limit = metadata.lineless.length, metadata.abs_speed_limit or None
            lane = Lane(origin, destination, True, length, limit, share / 100 if share > 1 else share)
            start = builder.nodes[origin]
            if polyline and math.dist(polyline[0], start) > math.dist(polyline[-1], start):
                polyline.reverse()
            builder.add_edge(lane, polyline[1:-1])


def refuse_map(document: Document, builder: FloorBuilder) -> None:
    raise InputError("this is a Nav2 occupancy map, which has no lanes; give its route graph (.geojson) instead")


def _polyline(document: Document, index: int, kind: str) -> list[Point]:
    place = ("features", index, "geometry")
    if kind == "LineString":
        points = read_as(_Line, document, place).coordinates
    else:
        points = [point for line in read_as(_Lines, document, place).coordinates for point in line]
    if any(len(point) < 2 for point in points):
        raise document.error(place, "a point needs two coordinates")
    return [(point[0], point[1]) for point in points]


def export(floor: GraphFloor, name: str) -> dict[str, Any]:
    # Nodes come in the order of the parking places, which says where each AMR starts.
    ids = {node: number for number, node in enumerate(dict.fromkeys([*floor.parking, *floor.nodes]))}
    features = []
    for node, number in ids.items():
        stations = [station for station, at in floor.stations.items() if at == node]
        places = [place for place in PLACE_KEYS if node in getattr(floor, place)]
        ours = {key: value for key, value in (("name", node), ("stations", stations), ("places", places)) if value}
        properties = {"id": number, "frame": "map", "metadata": {"lineless": ours}}
        features.append(_feature(properties, "Point", list(floor.nodes[node])))
    for number, lane in enumerate(directed(floor), len(ids)):
        metadata = {
            "abs_speed_limit": lane.speed_limit,
            "speed_limit": lane.speed_share * (100 if lane.speed_share > 0.01 else 1) if lane.speed_share < 1 else None,
            "lineless": None if lane.length is None else {"length": lane.length},
        }
        properties = {"id": number, "startid": ids[lane.origin], "endid": ids[lane.destination]}
        if given := {key: value for key, value in metadata.items() if value is not None}:
            properties["metadata"] = given
        features.append(_feature(properties, "LineString", [floor.nodes[lane.origin], floor.nodes[lane.destination]]))
    return {"type": "FeatureCollection", "name": name, "features": features}


def _feature(properties: dict[str, Any], kind: str, coordinates: list[Any]) -> dict[str, Any]:
    return {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": coordinates}}
