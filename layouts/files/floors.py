"""A floor in a file of its own, or as a part of a shop's document."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import Field

from layouts import checks
from layouts.errors import InputError, located
from layouts.files.distances import format_distances, parse_distances
from layouts.files.documents import Document, is_document, parse_document
from layouts.files.dumping import tidy, write_document
from layouts.files.kinds import FORMATS, document_kind, expect_kind
from layouts.files.shapes import CountOrNames, Flag, Number, Shape, Text, Whole, read_shape
from layouts.files.text import read_text
from layouts.files.yaml_values import Place
from layouts.floor import Floor, GraphFloor, Lane, MatrixFloor
from layouts.generators import PATTERNS, generate_floor
from layouts.writing import FilePath, write_text


@dataclass(frozen=True)
class Needs:
    """What a shop asks of a generated floor."""

    machines: Sequence[str] = ()
    parking: int = 1
    radius: float = 0.3
    load: str = "LOAD"
    unload: str = "UNLOAD"


class _FloorShape(Shape):
    format: Text | None = None


class _MatrixShape(_FloorShape):
    stations: list[Text]
    distances: list[list[Number]]


class _LaneShape(Shape):
    origin: Text = Field(alias="from")
    to: Text
    one_way: Flag = False


class _GraphShape(_FloorShape):
    nodes: dict[Text, list[Number]]
    lanes: list[_LaneShape]
    stations: dict[Text, Text]
    parking: list[Text] = Field(default_factory=list)


class _GeneratedShape(_FloorShape):
    generate: Text
    machines: CountOrNames | None = None
    parking: Whole | None = None
    spacing: Number | None = None


class _FileShape(Shape):
    file: Text


def load_floor(path: FilePath) -> Floor:
    """Read a floor from a CSV table of distances, or from a JSON or YAML floor or shop."""
    return _read(path, Needs())


def save_floor(floor: Floor, path: FilePath) -> None:
    """Write a floor as .json or .yaml, or the distances between its stations as .csv."""
    if Path(path).suffix.lower() == ".csv":
        write_text(format_distances(floor), path)
    else:
        write_document({"format": FORMATS["floor"], **floor_document(floor)}, path)


def resolve_floor(source: Floor | FilePath, needs: Needs, folder: Path | None = None) -> Floor:
    """The floor that a user means: a value, a file, or the name of a generated one."""
    if isinstance(source, MatrixFloor | GraphFloor):
        return source
    path = source if folder is None else folder / source
    if isinstance(source, str) and not os.path.isfile(path):
        if source in PATTERNS:
            return _generate(_GeneratedShape(generate=source), needs)
        if source.isalpha() and not os.path.exists(path):
            raise InputError(f"{source}: there is no such file or generated floor{checks.suggestion(source, PATTERNS)}")
    return _read(path, needs)


def floor_from(document: Document, place: Place, needs: Needs, folder: Path | None) -> Floor:
    """The floor at `place`. Other files are looked for in `folder`, and refused if there is none."""
    value = document.part(place)
    keys = value if isinstance(value, dict) else {}
    if "file" in keys or (isinstance(value, str) and place):
        name = read_shape(_FileShape, document, place).file if keys else value
        with document.at(*place):
            if folder is None and name not in PATTERNS:
                raise InputError("the floor must be written out here, not be another file")
            return _read(folder / name, needs) if keys and folder else resolve_floor(name, needs, folder)
    expect_kind("floor", document, place)
    if "generate" in keys:
        generated = read_shape(_GeneratedShape, document, place)
        with document.at(*place):
            return _generate(generated, needs)
    if "nodes" in keys or "lanes" in keys:
        graph = read_shape(_GraphShape, document, place)
        lanes = [Lane(lane.origin, lane.to, lane.one_way) for lane in graph.lanes]
        nodes: dict[str, Any] = graph.nodes  # The floor checks that each has two coordinates.
        with document.at(*place):
            return GraphFloor(nodes, lanes, graph.stations, graph.parking)
    if keys and "distances" not in keys and "stations" not in keys:
        with document.at(*place):
            known = ("stations", "distances", "nodes", "lanes", "parking", "generate", "file", "format")
            for key in keys:
                checks.one_of(key, known, "key")
    matrix = read_shape(_MatrixShape, document, place)
    with document.at(*place):
        return MatrixFloor(matrix.stations, matrix.distances)


def floor_document(floor: Floor) -> dict[str, Any]:
    if isinstance(floor, MatrixFloor):
        return {"stations": list(floor.stations), "distances": [list(map(tidy, row)) for row in floor.distances]}
    return {
        "nodes": {name: list(map(tidy, at)) for name, at in floor.nodes.items()},
        "lanes": [
            {"from": lane.origin, "to": lane.destination} | ({"one_way": True} if lane.one_way else {})
            for lane in floor.lanes
        ],
        "stations": dict(floor.stations),
        "parking": list(floor.parking),
    }


def _read(path: FilePath, needs: Needs) -> Floor:
    with located(path):
        text = read_text(path)
        if not is_document(text, path):
            return parse_distances(text)
        document = parse_document(text, path)
        holds_floor = document_kind(document) == "shop" and "floor" in document.value
        # No folder: a floor file cannot refer to another, so there are no cycles.
        return floor_from(document, ("floor",) if holds_floor else (), needs, None)


def _generate(shape: _GeneratedShape, needs: Needs) -> GraphFloor:
    if shape.machines is None and not needs.machines:
        raise InputError("a generated floor without a shop needs the key 'machines': a number or a list of names")
    return generate_floor(
        shape.generate,
        needs.machines if shape.machines is None else shape.machines,
        parking=needs.parking if shape.parking is None else shape.parking,
        spacing=shape.spacing,
        radius=needs.radius,
        load=needs.load,
        unload=needs.unload,
    )
