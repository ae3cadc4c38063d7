"""Open-RMF: the traffic editor's building files, and the navigation graphs made from them.

Both list vertices and lanes by level. A building file writes each parameter as [type, value], is usually in pixels of
a drawing whose y points down, and may hold one graph for each fleet.
"""

import math
from collections import Counter
from statistics import fmean
from typing import Any, TypeVar

from pydantic import Field

from layouts.exchange.builder import FloorBuilder, ForeignSchema
from layouts.floor import Lane
from layouts.motion import Point
from lineless_base import InputError
from lineless_base.documents.reading import Document
from lineless_base.documents.schema import Finite, Flag, Text, Whole, read_as


class _Level(ForeignSchema):
    vertices: list[list[Any]] | None = None
    lanes: list[list[Any]] | None = None
    measurements: list[list[Any]] | None = None


class _File(ForeignSchema):
    coordinate_system: Text = "reference_image"
    levels: dict[Text, _Level] = Field(min_length=1)


class _Vertex(ForeignSchema):
    x: Finite
    y: Finite
    name: Text | None = None
    is_parking_spot: Flag = False
    is_holding_point: Flag = False
    is_charger: Flag = False


class _Edge(ForeignSchema):
    start: Whole
    end: Whole
    bidirectional: Flag = False
    graph_idx: Text = "0"
    speed_limit: Finite = 0.0
    distance: Finite = 0.0


Entry = TypeVar("Entry", _Vertex, _Edge)


def read(document: Document, builder: FloorBuilder) -> None:
    file = read_as(_File, document)
    name = builder.choose("level", file.levels)
    level, key_path = file.levels[name], ("levels", name)

    def entries(key: str, schema: type[Entry], columns: tuple[str, ...]) -> list[Entry]:
        found = []
        for index, row in enumerate(getattr(level, key) or ()):
            with document.at(*key_path, key, index):
                found.append(_entry(row, schema, columns))
                for end in (found[-1].start, found[-1].end) if isinstance(found[-1], _Edge) else ():
                    if not 0 <= end < len(level.vertices or ()):
                        raise InputError(f"there is no vertex {end}")
        return found

    vertices = entries("vertices", _Vertex, ("x", "y", "z", "name"))
    lanes = entries("lanes", _Edge, ("start", "end"))
    points = [(vertex.x, vertex.y) for vertex in vertices]
    is_building = any(len(row) > 3 for row in level.vertices or ())
    if is_building and file.coordinate_system != "cartesian_meters":
        with document.at(*key_path):
            points = _in_metres(points, entries("measurements", _Edge, ("start", "end")), file.coordinate_system)

    graph = builder.choose("graph", sorted(lane.graph_idx for lane in lanes))
    lanes = [lane for lane in lanes if lane.graph_idx == graph]
    used = sorted({end for lane in lanes for end in (lane.start, lane.end)})
    counts = Counter(vertices[index].name for index in used)
    names = {}
    for index in used:
        vertex = vertices[index]
        node = vertex.name if vertex.name and counts[vertex.name] == 1 else f"{vertex.name or 'v'}{index}"
        names[index] = node
        builder.add_node(node, *points[index])
        if vertex.name:
            builder.stations[node] = node
        if vertex.is_parking_spot:
            builder.parking.append(node)
        elif vertex.is_holding_point:
            builder.bays.append(node)
        if vertex.is_charger:
            builder.chargers.append(node)
    for lane in lanes:
        ends = names[lane.start], names[lane.end]
        for way in [ends, ends[::-1]] if lane.bidirectional else [ends]:
            builder.add_edge(Lane(*way, speed_limit=lane.speed_limit or None))


def _entry(row: list[Any], schema: type[Entry], columns: tuple[str, ...]) -> Entry:
    """A row is some plain values, and perhaps a mapping of parameters."""
    parameters = row[-1] if row and isinstance(row[-1], dict) else {}
    values = {key: value[-1] if isinstance(value, list) and value else value for key, value in parameters.items()}
    values |= zip(columns, (cell for cell in row if not isinstance(cell, dict)), strict=False)
    return read_as(schema, Document(values, ""))


def _in_metres(points: list[Point], measurements: list[_Edge], system: str) -> list[Point]:
    if system != "reference_image":
        raise InputError(f"the coordinate system {system} is not supported; use the navigation graph of this building")
    spans = [(each.distance, math.dist(points[each.start], points[each.end])) for each in measurements]
    if not spans or min(map(min, spans)) <= 0:
        raise InputError("the level is in pixels, and has no usable measurement to give its scale")
    scale = fmean(metres / pixels for metres, pixels in spans)
    return [(x * scale, -y * scale) for x, y in points]
