"""The document of a schedule or a run, as CSV or .xlsx and back.

Operations, moves and KPIs become rows, and single values become pairs of Key and Value. What is left, such as a run's
shop and tracks, is of no use in cells. It goes along as pieces of JSON, so that the file reads back whole.
"""

import json
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

from layouts.files.formats import FORMATS
from lineless_base import FilePath, InputError, located, numbers
from lineless_base.documents.reading import Document, Locations, parse_json
from lineless_base.tables import headings
from lineless_base.tables.reading import Row, Table
from lineless_base.tables.records import Columns, Records, sheet_named
from lineless_base.tables.writing import TableContent, suffix_of, write_table, write_workbook
from twin.analysis.planner_tables import sheets_beside
from twin.domain import Run
from twin.files.schedule_tables import OPERATIONS, SETUP_KEY, Entry, in_columns, is_setup, read_rows
from twin.files.vocabulary import VOCABULARY

_PAIRS = Columns(VOCABULARY, "a summary", ("Key", "Value"), ("Job", "Step", "Machine", "AMR"))
_GROUPS = {"jobs": "Job", "machines": "Machine", "amrs": "AMR"}
_PARTS = ("solver", "kpis", "delay", "options")
_TEXTS = ("format", "solver.name", "solver.status", "solver.stopped", "solver.objective")
_PIECE = 30_000


def write_result(document: dict[str, Any], path: FilePath, run: Run | None = None) -> None:
    rest: dict[str, Any] = {key: dict(value) if key in _PARTS else value for key, value in document.items()}
    operations, moves, setups = rest.pop("operations"), rest.pop("moves"), rest.pop("setups", [])
    if not moves and rest["format"] == FORMATS["schedule"]:
        rest.setdefault("derive_moves", False)
    kpis = {group: rest["kpis"].pop(group) for group in _GROUPS if "kpis" in rest}
    pairs = _take_values(rest, "") + [pair for key in _PARTS for pair in _take_values(rest.get(key, {}), f"{key}.")]
    data = _pieces({key: value for key, value in rest.items() if value or key not in _PARTS})
    if suffix_of(path) == ".csv":
        header = OPERATIONS.names
        figures = (
            {_GROUPS[group].lower(): name, "key": key, "value": value}
            for group, members in kpis.items()
            for name, own in members.items()
            for key, value in own.items()
        )
        # Only a file that begins as a run may be as large as one.
        timed = chain(operations, moves, (row | {"key": SETUP_KEY} for row in setups))
        rows = chain(pairs, timed) if kpis else chain(timed, pairs)
        if "driven" in rest:
            rows, data = chain(pairs, data[:1], timed), data[1:]
        write_table(path, header, in_columns(chain(rows, figures, data), header))
        return
    header = *OPERATIONS.required, *(["AMR"] if any("amr" in row for row in operations) else [])
    sheets: dict[str, TableContent] = {"Operations": _table(operations, *header)}
    sheets["Moves"] = _table(moves, "AMR", "Job", "From", "To", "Start", "End")
    if setups:
        sheets["Setups"] = _table(setups, *OPERATIONS.required)
    sheets["Summary"] = _table(pairs, "Key", "Value")
    for group, members in kpis.items():
        if not members:  # no job was complete before a standstill
            continue
        labels = [key.replace("_", " ").capitalize() for key in next(iter(members.values()))]
        lines = [(name, *own.values()) for name, own in members.items()]
        sheets[f"{_GROUPS[group]} KPIs"] = (_GROUPS[group], *labels), lines
    if run is not None:
        sheets |= sheets_beside(run)
    write_workbook(path, sheets | ({"Data": _table(data, "Key", "Value")} if data else {}))


def declared_format(tables: Sequence[Table]) -> str | None:
    """What the tables say that they are, if Lineless wrote them."""
    values = (records.cell(row, "Value") for records, row in _pairs(tables) if records.cell(row, "Key") == "format")
    return next((str(value) for value in values if value.startswith("lineless-")), None)


def read_result(tables: Sequence[Table]) -> Document:
    if not tables:
        raise InputError("there is no table in it")
    locations: Locations = {}
    ours = declared_format(tables) is not None
    rows = read_rows(tables, locations, ours=ours)
    value = _read_pairs(tables, locations) if ours else {}
    if value.get("format") != FORMATS["run"]:
        value["derive_moves"] = False if rows["moves"] else value.get("derive_moves", True)
    return Document(value | rows, "", locations)


def read_values(tables: Sequence[Table]) -> Document | None:
    """All but the rows of a schedule or a run, if Lineless wrote the tables."""
    locations: Locations = {}
    return Document(_read_pairs(tables, locations), "", locations) if declared_format(tables) else None


def _read_pairs(tables: Sequence[Table], locations: Locations) -> dict[str, Any]:
    pieces: dict[str, str] = {}
    values: list[tuple[tuple[str, ...], object, str]] = []
    for records, row in _pairs(tables):
        key, cell = records.text(row, "Key"), records.text(row, "Value", in_full=True)
        if key.startswith("data "):
            pieces[key] = cell[1:-1]
            continue
        key_path = tuple(key.split(".", 1))
        for group in (group for group, column in _GROUPS.items() if records.cell(row, column)):
            key_path = "kpis", group, records.text(row, _GROUPS[group]), key
        is_text = key in _TEXTS or key.startswith("options.")
        is_float = not is_text and numbers.is_number(cell) and not cell.isdecimal()
        values.append((key_path, records.number(row, "Value") if is_float else cell, records.table.where(row.line)))
    for group, column in _GROUPS.items():
        if table := sheet_named(tables, headings.word_of(f"{column} KPIs")):
            labels = table.rows[0].cells[1:]
            records = Records(table, Columns(VOCABULARY, "a table of KPIs", (column,), labels))
            for row in records:
                for label in labels:
                    key_path = "kpis", group, records.text(row, column), label.lower().replace(" ", "_")
                    values.append((key_path, records.number(row, label), table.where(row.line)))
    with located("the rows of data were changed, so write the file anew"):
        text = "".join(pieces.get(f"data {number}", "?") for number in range(1, len(pieces) + 1))
        document = parse_json(text or "{}")
        if not isinstance(document, dict):
            raise InputError("they hold no mapping")
    for key_path, value, where in values:
        part = document
        for key in key_path[:-1]:
            part = part.setdefault(key, {}) if isinstance(part, dict) else None
        if not isinstance(part, dict) or key_path[-1] in part:
            raise InputError(f"{where}: the key {'.'.join(key_path)!r} appears twice")
        part[key_path[-1]], locations[key_path] = value, where
    return document


def _pairs(tables: Sequence[Table]) -> Iterator[tuple[Records, Row]]:
    for table in filter(_PAIRS.fit, tables):
        records = Records(table, _PAIRS)
        yield from ((records, row) for row in records if records.cell(row, "Key") and not is_setup(records, row))


def _take_values(part: dict[str, Any], prefix: str) -> list[Entry]:
    """Remove the single values from `part`, and return them as rows of Key and Value."""
    single = [key for key, value in part.items() if isinstance(value, str | int | float) and value != ""]
    return [{"key": prefix + key, "value": part.pop(key)} for key in single]


def _pieces(rest: dict[str, Any]) -> list[Entry]:
    """As JSON, cut to fit cells. Each piece is in brackets, so that no spreadsheet trims or converts it."""
    text = json.dumps(rest, separators=(",", ":"), allow_nan=False) if rest else ""
    starts = enumerate(range(0, len(text), _PIECE), 1)
    return [{"key": f"data {number}", "value": f"({text[start : start + _PIECE]})"} for number, start in starts]


def _table(entries: Sequence[Entry], *header: str) -> TableContent:
    return header, in_columns(entries, header)
