"""A floor in a file of its own, or as a part of a shop's document."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, cast

from layouts.exchange import EXPORTS, foreign_reader
from layouts.exchange.builder import CHOICES, PLACE_KEYS, Choices, FloorBuilder, refuse_choices
from layouts.files.floor_schema import FileSchema, GeneratedSchema, GraphSchema, MatrixSchema
from layouts.files.floor_tables import distance_table, floor_sheets, floor_tables, read_floor_tables
from layouts.files.formats import FORMATS, document_kind, expect_kind
from layouts.floor import Floor, GraphFloor, Lane, MatrixFloor, floor_in_unit
from layouts.generators import PATTERNS, generate_floor
from lineless_base import FilePath, InputError, checks, in_file, located, warn
from lineless_base.clock import Clock
from lineless_base.dialect import dialect
from lineless_base.documents.reading import Document, KeyPath
from lineless_base.documents.schema import read_as
from lineless_base.documents.writing import check_document_path, format_json, tidy, write_document
from lineless_base.quantities import current_reader, timed_by
from lineless_base.sources import Source, open_source
from lineless_base.tables.writing import write_table, write_workbook
from lineless_base.units import time_unit_named
from lineless_base.writing import write_text


@dataclass(frozen=True)
class FloorNeeds:
    """What a shop asks of a generated floor: arguments of `generate_floor`, and the machines of each work centre."""

    machines: Sequence[str] = ()
    parking: int = 1
    radius: float = 0.3
    load: str = "LOAD"
    unload: str = "UNLOAD"
    centres: Mapping[str, Sequence[str]] = field(default_factory=dict)


def load_floor(
    path: FilePath,
    *,
    level: str | None = None,
    vehicle: str | None = None,
    graph: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Floor:
    """Read a floor from CSV, .xlsx, a JSON or YAML floor or shop, or a LIF, Nav2, Open-RMF or openTCS file.

    Args:
        path: The file. It may end in choices, as in `site.json#level=Ground,vehicle=Tug`.
        level: Which level to read, if the file has several.
        vehicle: Which vehicle type's lanes to read, if a LIF file has several.
        graph: Which graph to read, if an Open-RMF file has several.
        encoding: The code page of a file that is not Unicode, such as "cp1250".
        decimal: The decimal mark, "." or ",", of a table whose numbers could be read either way.

    Returns:
        A `MatrixFloor` for a table of distances, and a `GraphFloor` for nodes and lanes.

    Raises:
        InputError: The file cannot be read, holds no valid floor, or needs a choice that was not given.
    """
    with dialect(encoding, decimal):
        return _read(path, FloorNeeds(), {"level": level, "vehicle": vehicle, "graph": graph})


def save_floor(floor: Floor, path: FilePath) -> None:
    """Write a floor as .json, .yaml, .xlsx, LIF (.lif or .lif.json), Nav2's .geojson, or .csv.

    A CSV file holds only the distances between stations. LIF and GeoJSON need a `GraphFloor`.

    Args:
        floor: The floor to write.
        path: The file, which is replaced if it exists. Its extension chooses the format.

    Raises:
        InputError: The extension is unknown, its format cannot hold this floor, or the file cannot be written.
    """
    name = Path(path).name.lower()
    if name.endswith(".csv"):
        if not floor.stations:
            raise InputError(f"{path}: the floor has no stations, so there are no distances to write")
        write_table(path, *distance_table(floor))
        if isinstance(floor, GraphFloor):
            warn(f"{path}: a CSV file holds only the distances, not the nodes, lanes and places; .xlsx holds all")
    elif name.endswith(".xlsx"):
        write_workbook(path, floor_sheets(floor))
    elif ending := next((each for each in EXPORTS if name.endswith(each)), None):
        if not isinstance(floor, GraphFloor):
            raise InputError(f"{path}: a table of distances has no nodes and lanes to write as {ending}")
        in_seconds = cast(GraphFloor, floor_in_unit(floor, "s"))
        write_text(format_json(EXPORTS[ending](in_seconds, Path(path).name.split(".")[0])), path)
    else:
        check_document_path(path, ".csv, .xlsx, .lif or .geojson")
        write_document({"format": FORMATS["floor"], **floor_document(floor)}, path)


def split_choices(source: FilePath) -> tuple[FilePath, Choices]:
    """`site.json#level=Ground,vehicle=Tug` is that file with those choices, unless a file has that very name."""
    file, mark, rest = os.fspath(source).rpartition("#")
    if not mark or "=" not in rest or os.path.exists(source):
        return source, {}
    choices: Choices = {}
    for key, _, value in (part.partition("=") for part in rest.split(",")):
        with located(source):
            checks.one_of(key.strip(), CHOICES, "choice")
        choices[key.strip()] = value.strip()
    return file, choices


def resolve_floor(source: Floor | FilePath, needs: FloorNeeds, folder: Path | None = None) -> Floor:
    """The floor that a user means: a value, a file, or the name of a generated one."""
    if isinstance(source, MatrixFloor | GraphFloor):
        return source
    path = source if folder is None else folder / source
    if isinstance(source, str) and not os.path.isfile(path):
        if source in PATTERNS:
            return _generate(GeneratedSchema(generate=source), needs)
        if source.isalpha() and not os.path.exists(path):
            raise InputError(f"{source}: there is no such file or generated floor{checks.suggestion(source, PATTERNS)}")
    return _read(path, needs, {})


def names_nodes(value: object) -> bool:
    """Whether a shop's `floor` only says which nodes are what, on a floor that comes from elsewhere."""
    if not isinstance(value, dict) or isinstance(value.get("stations"), list):
        return False
    return bool(value) and set(value) <= set(FileSchema.model_fields)


def floor_with_names(document: Document, key_path: KeyPath, needs: FloorNeeds, source: Floor | FilePath) -> Floor:
    """The floor `source`, with the choices, stations and other places that the document gives it."""
    parsed = read_as(FileSchema, document, key_path)
    if isinstance(source, MatrixFloor | GraphFloor) or (source in PATTERNS and not os.path.isfile(source)):
        return resolve_floor(source, needs)
    with document.at(*key_path):
        floor = _read(source, needs, parsed.model_dump(include=set(CHOICES)))
        lists = parsed.model_dump(include=set(PLACE_KEYS), exclude_none=True)
        if not isinstance(floor, GraphFloor):
            if parsed.stations or lists:
                raise InputError(f"{source} is a table of distances, which has no nodes to name")
            return floor

        def node(name: str) -> str:
            if name not in floor.nodes:
                checks.one_of(name, {**floor.nodes, **floor.stations}, "node or station")
            return name if name in floor.nodes else floor.stations[name]

        stations = {**floor.stations, **{station: node(name) for station, name in parsed.stations.items()}}
        places: dict[str, Any] = {key: list(map(node, names)) for key, names in lists.items()}
        return replace(floor, stations=stations, **places)


def with_nodes_as_stations(floor: Floor, needs: FloorNeeds) -> Floor:
    """A shop may call a machine, or the load or unload station, by the name of its node."""
    if not isinstance(floor, GraphFloor):
        return floor
    placed = {*floor.stations, *floor.nodes} if needs.centres else set()
    centres = [name for name, machines in needs.centres.items() if not placed.issuperset(machines)]
    wanted = (needs.load, *needs.machines, *centres, needs.unload)
    more = {name: name for name in wanted if name not in floor.stations and name in floor.nodes}
    if not more and not floor.stations:
        raise InputError(
            "the floor has no stations. Name its nodes in the shop, as in `floor: {file: ..., stations: {LOAD: NODE, "
            "M1: NODE}, parking: [NODE]}`; `lineless report FLOOR -o floor.png` shows them"
        )
    return replace(floor, stations={**floor.stations, **more}) if more else floor


def floor_from(document: Document, key_path: KeyPath, needs: FloorNeeds, folder: Path | None) -> Floor:
    """The floor at `key_path`. Other files are looked for in `folder`, and refused if there is none."""
    value = document.part(key_path)
    keys = value if isinstance(value, dict) else {}
    if "file" in keys or (isinstance(value, str) and key_path):
        name = (read_as(FileSchema, document, key_path).file or "") if keys else value
        with document.at(*key_path):
            if folder is None and (keys or name not in PATTERNS):
                raise InputError("the floor must be written out here, not be another file")
            if not keys or folder is None:
                return resolve_floor(name, needs, folder)
        return floor_with_names(document, key_path, needs, folder / name)
    if key_path and names_nodes(value):
        raise document.error(key_path, "this only names nodes; add 'file', or 'nodes' and 'lanes', or give --floor")
    expect_kind("floor", document, key_path)
    if "generate" in keys:
        generated = read_as(GeneratedSchema, document, key_path)
        with document.at(*key_path):
            return _generate(generated, needs)
    if "nodes" in keys or "lanes" in keys:
        return _graph(document, key_path)
    if keys and "distances" not in keys and "stations" not in keys:
        with document.at(*key_path):
            known = ("stations", "distances", "nodes", "lanes", "parking", "generate", "file", "format")
            checks.each_of(keys, known, "key")
    matrix = read_as(MatrixSchema, document, key_path)
    with document.at(*key_path):
        return MatrixFloor(matrix.stations, matrix.distances)


def _graph(document: Document, key_path: KeyPath) -> GraphFloor:
    """Its speed limits are in its own unit of time, or that of the shop around it, or else that of the shop in use."""
    owners = [key_path, key_path[:-1]] if key_path else [key_path]
    owner = next((each for each in owners if document.part(each).get("time_unit") is not None), None)
    outer = current_reader()
    unit = outer.clock.unit if outer else None
    if owner is not None:
        with document.at(*owner, "time_unit", words=False):
            unit = time_unit_named(str(document.part(owner)["time_unit"]))
    with timed_by(Clock(unit), alone=True) as reader:
        graph = read_as(GraphSchema, document, key_path)
    unit = unit or ("s" if any(each.seconds for each in reader.units) else None)
    nodes: dict[str, Any] = graph.nodes  # The floor checks that each has two coordinates.
    with document.at(*key_path):
        lanes = [Lane(*dict(lane).values()) for lane in graph.lanes]
        return GraphFloor(nodes, lanes, graph.stations, graph.parking, graph.bays, graph.chargers, unit)


def floor_document(floor: Floor, shop_unit: str | None = None) -> dict[str, Any]:
    if isinstance(floor, MatrixFloor):
        return {"stations": list(floor.stations), "distances": [list(map(tidy, row)) for row in floor.distances]}
    nodes = {name: list(map(tidy, at)) for name, at in floor.nodes.items()}
    places = {key: list(getattr(floor, key)) for key in PLACE_KEYS if key == "parking" or getattr(floor, key)}
    unit = {} if floor.time_unit in (None, shop_unit) else {"time_unit": floor.time_unit}
    lanes = list(map(_lane_document, floor.lanes))
    return {**unit, "nodes": nodes, "lanes": lanes, "stations": dict(floor.stations), **places}


def _lane_document(lane: Lane) -> dict[str, Any]:
    plain = Lane(lane.origin, lane.destination)
    given = {key: value for key, value in vars(lane).items() if value != getattr(plain, key)}
    return {"from": lane.origin, "to": lane.destination} | given


def _read(source: FilePath, needs: FloorNeeds, choices: Choices) -> Floor:
    path, inline = split_choices(source)
    choices = {key: value for key, value in (choices | inline).items() if value is not None}
    with in_file(path):
        return floor_in(open_source(path), needs, choices)


def floor_in(source: Source, needs: FloorNeeds, choices: Choices) -> Floor:
    """The floor of an opened file, which may be a shop's."""
    if read := foreign_reader(source):
        builder = FloorBuilder(dict(choices))
        read(builder)
        return builder.floor()
    refuse_choices(choices)
    document = source.document
    if document is None:
        filled = [table for table in source.tables if table.rows] or source.tables
        tables = filled if len(filled) == 1 else floor_tables(filled)
        if not tables:
            raise InputError("no sheet holds a floor; call it Floor")
        return read_floor_tables(tables)
    holds_floor = document_kind(document) == "shop" and "floor" in document.value
    # No folder: a floor file cannot refer to another, so there are no cycles.
    return floor_from(document, ("floor",) if holds_floor else (), needs, None)


def _generate(parsed: GeneratedSchema, needs: FloorNeeds) -> GraphFloor:
    if parsed.machines is None and not needs.machines:
        raise InputError("a generated floor without a shop needs the key 'machines': a number or a list of names")
    given = parsed.model_dump(include={"machines", "parking", "spacing"}, exclude_none=True)
    if isinstance(parsed.machines, list):
        listed = (machine for name in parsed.machines for machine in needs.centres.get(name, [name]))
        given["machines"] = list(listed)
    own = {key: value for key, value in vars(needs).items() if key != "centres"}
    return generate_floor(parsed.generate, **own | given)
