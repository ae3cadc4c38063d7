"""A floor in tables: distances as a matrix or a list, or a graph on the sheets Floor, Nodes and Places."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import permutations
from typing import Any

from layouts.files.conventions import RecordsWithUnits
from layouts.files.distance_matrix import distance_kind, has_matrix, read_matrix
from layouts.files.vocabulary import VOCABULARY
from layouts.floor import Floor, GraphFloor, Lane, MatrixFloor
from lineless_base import InputError, checks, limits, located
from lineless_base.clock import unit_of_seconds
from lineless_base.tables.reading import Table
from lineless_base.tables.records import Columns, only_sheet, sheet_named
from lineless_base.tables.writing import TableContent

_LIST = Columns(VOCABULARY, "a list of distances", ("From", "To", "Distance"))
_LANE_NUMBERS = {"Length": "length", "Speed limit": "speed_limit", "Speed share": "speed_share"}
_LANE_KINDS = {"Length": "length", "Speed limit": "speed"}
_LANES = Columns(VOCABULARY, "a list of lanes", ("From", "To"), ("One way", *_LANE_NUMBERS))
_NODES = Columns(VOCABULARY, "a list of nodes", ("Node", "X", "Y"))
_PLACES = Columns(VOCABULARY, "a list of places", ("Kind", "Node"), ("Name",))
_KINDS = {"parking": "parking", "bay": "bays", "charger": "chargers"}
_ONE_WAY = dict.fromkeys(("yes", "true", "x", "1"), True) | dict.fromkeys(("no", "false", "0"), False)
_SHEET_NAMES = "floor", "lanes", "distances", "distance", "distancematrix", "layout", "entfernungen"


def looks_like_floor(table: Table) -> bool:
    return _LIST.fit(table) or has_matrix(table)


def floor_tables(tables: Sequence[Table]) -> list[Table]:
    """Those that make up the floor: none, one of distances, or lanes, nodes and perhaps places."""
    main = sheet_named(tables, *_SHEET_NAMES) or only_sheet(list(filter(looks_like_floor, tables)), "Floor")
    nodes = sheet_named(tables, "nodes")
    found = [main, nodes, sheet_named(tables, "places")] if main and nodes else [main]
    return [table for table in found if table]


def read_floor_tables(tables: Sequence[Table]) -> Floor:
    main, *more = tables
    if more:
        return _graph(main, *more)
    return _listed(RecordsWithUnits(main, _LIST)) if _is_list(main) else read_matrix(main)


def floor_sheets(floor: Floor) -> dict[str, TableContent]:
    if isinstance(floor, MatrixFloor):
        return {"Floor": distance_table(floor)}
    places: list[tuple[str, str | None, str]] = [("station", name, node) for name, node in floor.stations.items()]
    places += [(kind, None, node) for kind, key in _KINDS.items() for node in getattr(floor, key)]
    limit = f"Speed limit (m/{floor.time_unit})" if floor.time_unit else "Speed limit"
    return {
        "Floor": ([limit if name == "Speed limit" else name for name in _LANES.names], map(_lane_row, floor.lanes)),
        "Nodes": (_NODES.required, ((name, *at) for name, at in floor.nodes.items())),
        "Places": (("Kind", "Name", "Node"), places),
    }


def distance_table(floor: Floor) -> TableContent:
    limits.at_most(len(floor.stations), limits.MOST_STATIONS, "stations")
    rows = []
    for origin in floor.stations:
        row = {to: floor.distance(origin, to) for to in floor.stations}
        if cut_off := [to for to, distance in row.items() if math.isinf(distance)]:
            raise InputError(f"no lanes lead from {origin} to {cut_off[0]}, which a table of distances cannot say")
        rows.append((origin, *row.values()))
    return ("from", *floor.stations), rows


def blank_distance_table(floor: Floor) -> TableContent:
    """For the user to fill in."""
    return ("from", *floor.stations), [(a, *(0 if a == b else None for b in floor.stations)) for a in floor.stations]


def _lane_row(lane: Lane) -> tuple[object, ...]:
    share = lane.speed_share if lane.speed_share < 1 else None
    return lane.origin, lane.destination, "yes" if lane.one_way else "no", lane.length, lane.speed_limit, share


def _is_list(table: Table) -> bool:
    found, first = _LIST.header(table)
    if found < 2 or (found == 2 and len(table.rows[-1].cells) > 3):
        return False
    # A matrix may have stations called Start and End, but then these come again down its side.
    return len({row.cells[0] for row in table.rows[first + 1 :]}.intersection(table.rows[first].cells[1:])) < 2


def _listed(records: RecordsWithUnits) -> MatrixFloor:
    """A distance holds both ways, unless the way back has a row of its own."""
    rows = list(records)
    typed = Counter(records.text(row, column) for row in rows for column in ("From", "To"))
    usual = checks.usual_spellings(typed)
    known = list(dict.fromkeys(usual.values()))
    limits.at_most(len(known), limits.MOST_STATIONS, "stations")
    given: dict[tuple[str, str], float] = {}
    first_lines: dict[tuple[str, str], int] = {}
    cells = (records.cell(row, "Distance") for row in rows)
    kind = distance_kind(records.heading("Distance"), records.units["Distance"], cells)
    records.units["Distance"] = records.conventions.distance_unit(records.units["Distance"])
    for row in rows:
        origin, to = usual[records.text(row, "From")], usual[records.text(row, "To")]
        distance = records.quantity(row, "Distance", kind)
        with located(records.table.where(row.line)):
            checks.non_negative(distance, f"the distance from {origin} to {to}")
            if origin == to and distance:
                raise InputError(f"the distance from {origin} to itself must be 0, but is {distance:g}")
            if (origin, to) in given:
                first = records.table.where(first_lines[origin, to])
                raise InputError(f"the distance from {origin} to {to} appears twice, first in {first}")
        given[origin, to], first_lines[origin, to] = distance, row.line
    records.warn_of_unread_columns()
    for origin, to in permutations(known, 2):
        if (origin, to) not in given and (to, origin) not in given:
            rare = min(origin, to, key=typed.__getitem__)
            meant = checks.nearest(rare, (name for name in known if name != rare)) if typed[rare] == 1 else None
            hint = f"; is {rare!r} a slip for {meant!r}?" if meant else ""
            raise InputError(f"the list has no distance between {origin} and {to}, and needs one for each pair{hint}")
    return MatrixFloor(known, [[given.get((a, b), given.get((b, a), 0.0)) for b in known] for a in known])


def _graph(lane_table: Table, node_table: Table, place_table: Table | None = None) -> GraphFloor:
    limits.at_most(len(node_table.rows) - 1, limits.MOST_NODES, "nodes")
    limits.at_most(len(lane_table.rows) - 1, limits.MOST_LANES, "lanes")
    nodes = {}
    records = RecordsWithUnits(node_table, _NODES)
    for row in records:
        name = records.text(row, "Node")
        if name in nodes:
            raise records.table.error(row, f"node {name!r} appears twice")
        nodes[name] = records.quantity(row, "X", "length"), records.quantity(row, "Y", "length")
    spelt = checks.Spellings(nodes)

    def node(name: str) -> str:
        checks.one_of(spelt(name), nodes, "node")
        return spelt(name)

    lanes = []
    records = RecordsWithUnits(lane_table, _LANES)
    for row in records:
        filled = (column for column in _LANE_NUMBERS if records.cell(row, column))
        given = {_LANE_NUMBERS[column]: records.quantity(row, column, _LANE_KINDS.get(column)) for column in filled}
        origin, to, one_way = records.text(row, "From"), records.text(row, "To"), records.cell(row, "One way").lower()
        with located(lane_table.where(row.line)):
            checks.one_of(one_way or "no", _ONE_WAY, "answer to One way")
            lanes.append(Lane(node(origin), node(to), _ONE_WAY[one_way or "no"], **given))
    records.warn_of_unread_columns()
    unit = unit_of_seconds(records.conventions.seconds) if records.units.get("Speed limit") else None

    if place_table is None:
        return GraphFloor(nodes, lanes, {}, time_unit=unit)

    stations: dict[str, str] = {}
    places: dict[str, Any] = {key: [] for key in _KINDS.values()}
    records = RecordsWithUnits(place_table, _PLACES)
    for row in records:
        kind, at = records.text(row, "Kind").lower(), records.text(row, "Node")
        name = records.text(row, "Name") if kind == "station" else ""
        with located(records.table.where(row.line)):
            checks.one_of(kind, ("station", *_KINDS), "kind")
            if name in stations:
                raise InputError(f"station {name!r} appears twice")
            if name:
                stations[name] = node(at)
            else:
                places[_KINDS[kind]].append(node(at))
    return GraphFloor(nodes, lanes, stations, time_unit=unit, **places)
