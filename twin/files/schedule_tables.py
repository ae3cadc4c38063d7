"""The operations and moves of a schedule or a run, as rows of a table."""

from collections.abc import Iterable, Sequence
from typing import Any

from layouts.files.conventions import RecordsWithUnits
from lineless_base import limits
from lineless_base.documents.reading import Locations
from lineless_base.tables.reading import Row, Table
from lineless_base.tables.records import Columns, only_sheet, sheet_named
from twin.files.job_tables import step_of
from twin.files.step_numbers import count_from_one
from twin.files.vocabulary import VOCABULARY

OPERATIONS = Columns(
    VOCABULARY, "a schedule", ("Job", "Step", "Machine", "Start", "End"), ("AMR", "From", "To", "Key", "Value")
)
MOVES = Columns(VOCABULARY, "a table of moves", ("AMR", "From", "To", "Start", "End"), ("Job",))

Entry = dict[str, Any]


def read_rows(tables: Sequence[Table], locations: Locations, *, ours: bool) -> tuple[list[Entry], list[Entry]]:
    """The operations and the moves as a document has them. Moves have a sheet, or are rows with no machine.

    `ours` says that Lineless wrote the tables.
    """
    fitting = list(filter(OPERATIONS.fit, tables))
    main = sheet_named(fitting, "operations", "schedule", "plan") or only_sheet(fitting, "Schedule")
    main = main or max(tables, key=OPERATIONS.found_in)
    others = [table for table in tables if table is not main]
    sheet = sheet_named(others, "moves") or only_sheet(list(filter(MOVES.fit, others)), "Moves")
    operations: list[Entry] = []
    moves: list[Entry] = []
    records = _timed(main, OPERATIONS)
    for row in records:
        if ours and records.cell(row, "Key"):
            continue
        if not records.cell(row, "Machine") and (records.cell(row, "From") or records.cell(row, "To")):
            locations["moves", len(moves)] = main.where(row.line)
            moves.append(_move(records, row))
            continue
        locations["operations", len(operations)] = main.where(row.line)
        limits.at_most(len(operations) + 1, limits.MOST_OPERATIONS, "operations")
        job, step, machine = records.text(row, "Job"), step_of(records, row), records.text(row, "Machine")
        amr = {"amr": records.text(row, "AMR")} if records.cell(row, "AMR") not in ("", "-") else {}
        operations.append({"job": job, "step": step, "machine": machine} | _times(records, row) | amr)
    records.warn_of_unread_columns()
    if sheet:
        records = _timed(sheet, MOVES)
        for row in records:
            locations["moves", len(moves)] = sheet.where(row.line)
            moves.append(_move(records, row))
    if moves:
        for operation in operations:
            operation.pop("amr", None)  # The moves say who carries what.
    if not ours:
        count_from_one(operations, locations)
    return operations, moves


def in_columns(entries: Iterable[Entry], header: Sequence[str]) -> Iterable[list[object]]:
    keys = [heading.lower() for heading in header]
    return ([entry.get(key) for key in keys] for entry in entries)


def _timed(table: Table, columns: Columns) -> RecordsWithUnits:
    """A unit on only one of Start and End holds for both."""
    records = RecordsWithUnits(table, columns)
    start, end = records.units["Start"], records.units["End"]
    records.units |= {"Start": start or end, "End": end or start}
    return records


def _move(records: RecordsWithUnits, row: Row) -> Entry:
    job = records.text(row, "Job") if records.cell(row, "Job") else None
    names = {column.lower(): records.text(row, column) for column in ("AMR", "From", "To")}
    return names | {"job": job} | _times(records, row)


def _times(records: RecordsWithUnits, row: Row) -> Entry:
    return {column.lower(): records.quantity(row, column, "time") for column in ("Start", "End")}
