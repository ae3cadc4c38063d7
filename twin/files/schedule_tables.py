"""The operations and moves of a schedule or a run, as rows of a table."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from math import gcd
from typing import Any

from layouts.files.conventions import RecordsWithUnits, current_conventions
from lineless_base import InputError, limits, warn
from lineless_base.checks import Spellings
from lineless_base.documents.reading import Locations
from lineless_base.tables.reading import Row, Table
from lineless_base.tables.records import Columns, only_sheet, sheet_named
from twin.files.job_tables import step_of
from twin.files.vocabulary import VOCABULARY

OPERATIONS = Columns(
    VOCABULARY, "a schedule", ("Job", "Step", "Machine", "Start", "End"), ("AMR", "From", "To", "Key", "Value")
)
MOVES = Columns(VOCABULARY, "a table of moves", ("AMR", "From", "To", "Start", "End"), ("Job",))

Entry = dict[str, Any]
_Numbers = dict[str, dict[int, int]]  # by job: from the table's number to ours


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
        _count_from_one(operations, locations)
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


def _count_from_one(operations: list[Entry], locations: Locations) -> None:
    """Other systems number steps 0, 1, 2 or 10, 20, 30. A schedule counts them from 1."""
    known = current_conventions().steps
    spelt = Spellings(known)
    given: dict[str, set[int]] = defaultdict(set)
    for operation in operations:
        given[operation["job"]].add(operation["step"])
    shop = {job: known[spelt(job)] for job in given if spelt(job) in known}
    numbers = _as_in_shop(given, shop) or _by_pattern(given, shop)
    for index, operation in enumerate(operations):
        job, step = operation["job"], operation["step"]
        if job in numbers and step not in numbers[job]:
            where = locations["operations", index]
            raise InputError(f"{where}: job {job} has no step {step}; the shop gives it {_listed(shop[job])}")
        operation["step"] = numbers[job][step] if job in numbers else step
    if changed := [job for job, own in numbers.items() if any(own[step] != step for step in given[job])]:
        # One with uneven steps is the likeliest to be misread.
        job = max(changed, key=lambda job: max(given[job]) != min(given[job]) * len(given[job]))
        steps = sorted(given[job])
        more = ", and other jobs likewise" if len(changed) > 1 else ""
        ours = [numbers[job][step] for step in steps]
        warn(f"steps count from 1, so job {job}'s {_listed(steps)} are taken as {_listed(ours)}{more}")


def _as_in_shop(given: Mapping[str, set[int]], shop: Mapping[str, Sequence[int]]) -> _Numbers:
    """Renumber as in the shop's own table of jobs, if its numbers fit better than 1, 2, 3."""
    alike = sum(len(given[job].intersection(own)) for job, own in shop.items())
    counted = sum(1 <= step <= len(own) for job, own in shop.items() for step in given[job])
    return {job: _ranks(own) for job, own in shop.items()} if alike > counted else {}


def _by_pattern(given: Mapping[str, set[int]], shop: Mapping[str, Sequence[int]]) -> _Numbers:
    """Renumber steps that count from 0, or in strides such as 10, 20, 30."""
    firsts = [min(own) for own in given.values()]
    if 2 * firsts.count(0) > len(firsts):
        return {job: {step: step + 1 for step in own} for job, own in given.items()}
    if min(firsts, default=0) < 5:
        return {}
    stride, numbers = gcd(*(step for own in given.values() for step in own)), {}
    for job, own in given.items():
        # Of a job with three steps, 10 and 30 are the first and the third.
        count = len(shop.get(job, ()))
        has_gaps = len(own) < count and max(own) <= stride * count
        numbers[job] = {step: step // stride for step in own} if has_gaps else _ranks(sorted(own))
    return numbers


def _ranks(steps: Sequence[int]) -> dict[int, int]:
    return {step: number for number, step in enumerate(steps, 1)}


def _listed(steps: Sequence[int]) -> str:
    return ", ".join(map(str, steps[:8])) + (", ..." if len(steps) > 8 else "")
