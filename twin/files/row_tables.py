"""The operations and moves of a schedule or a run, as rows of a table."""

from collections.abc import Iterable, Sequence
from typing import Any

from lineless_base import limits
from lineless_base.documents.reading import Places
from lineless_base.tables.reading import Row, Table
from lineless_base.tables.records import Columns, Records, only_sheet, sheet_named
from twin.files.job_tables import step_of
from twin.files.step_numbers import count_from_one

OPERATIONS = Columns("a schedule", ("Job", "Step", "Machine", "Start", "End"), ("AMR", "From", "To", "Key", "Value"))
MOVES = Columns("a table of moves", ("AMR", "From", "To", "Start", "End"), ("Job",))

Entry = dict[str, Any]


def operations_sheet(tables: Sequence[Table]) -> Table | None:
    fitting = list(filter(OPERATIONS.fit, tables))
    return sheet_named(fitting, "operations", "schedule", "plan") or only_sheet(fitting, "Schedule")


def read_rows(tables: Sequence[Table], places: Places, *, ours: bool) -> tuple[list[Entry], list[Entry]]:
    """The operations and the moves as a document has them. Moves have a sheet, or are rows with no machine."""
    main = operations_sheet(tables) or max(tables, key=OPERATIONS.found_in)
    others = [table for table in tables if table is not main]
    sheet = sheet_named(others, "moves") or only_sheet(list(filter(MOVES.fit, others)), "Moves")
    operations: list[Entry] = []
    moves: list[Entry] = []
    records = _timed(main, OPERATIONS)
    for row in records:
        if ours and records.cell(row, "Key"):
            continue
        if not records.cell(row, "Machine") and (records.cell(row, "From") or records.cell(row, "To")):
            places["moves", len(moves)] = main.where(row.line)
            moves.append(_move(records, row))
            continue
        places["operations", len(operations)] = main.where(row.line)
        limits.at_most(len(operations) + 1, limits.MOST_OPERATIONS, "operations")
        names = {
            "job": records.text(row, "Job"),
            "step": step_of(records, row),
            "machine": records.text(row, "Machine"),
        }
        amr = {"amr": records.text(row, "AMR")} if records.cell(row, "AMR") not in ("", "-") else {}
        operations.append(names | _times(records, row) | amr)
    records.tell_unread()
    for row in (records := _timed(sheet, MOVES)) if sheet else ():
        places["moves", len(moves)] = records.table.where(row.line)
        moves.append(_move(records, row))
    if moves:
        for operation in operations:
            operation.pop("amr", None)  # The moves say who carries what.
    if not ours:
        count_from_one(operations, places)
    return operations, moves


def in_columns(entries: Iterable[Entry], header: Sequence[str]) -> Iterable[list[object]]:
    keys = [heading.lower() for heading in header]
    return ([entry.get(key) for key in keys] for entry in entries)


def _timed(table: Table, columns: Columns) -> Records:
    """A unit on only one of Start and End holds for both."""
    records = Records(table, columns)
    start, end = records.units["Start"], records.units["End"]
    records.units |= {"Start": start or end, "End": end or start}
    return records


def _move(records: Records, row: Row) -> Entry:
    job = records.text(row, "Job") if records.cell(row, "Job") else None
    names = {column.lower(): records.text(row, column) for column in ("AMR", "From", "To")}
    return names | {"job": job} | _times(records, row)


def _times(records: Records, row: Row) -> Entry:
    return {column.lower(): records.number(row, column, "time") for column in ("Start", "End")}
