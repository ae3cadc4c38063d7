"""The operations and moves of a schedule or a run, as rows of a table."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import time
from functools import cached_property
from math import gcd
from typing import Any

from layouts.files.conventions import RecordsWithUnits, current_conventions
from lineless_base import InputError, limits, located, warn
from lineless_base.checks import Spellings, suggestion
from lineless_base.dates import date_order, is_date, time_of_date
from lineless_base.documents.reading import Locations
from lineless_base.numbers import is_duration, plain_number
from lineless_base.tables.reading import Row, Table
from lineless_base.tables.records import Columns, Records, only_sheet, sheet_named
from twin.files.job_tables import step_number, step_of
from twin.files.vocabulary import VOCABULARY

OPERATIONS = Columns(
    VOCABULARY, "a schedule", ("Job", "Step", "Machine", "Start", "End"), ("AMR", "From", "To", "Key", "Value")
)
MOVES = Columns(VOCABULARY, "a table of moves", ("AMR", "From", "To", "Start", "End"), ("Job",))

SETUP_KEY = "setup"  # in the column Key, it marks a set-up among the operations

Entry = dict[str, Any]
_Numbers = dict[str, dict[int, int]]  # by job: from the table's number to ours


def read_rows(tables: Sequence[Table], locations: Locations, *, ours: bool) -> dict[str, list[Entry]]:
    """The operations, moves and set-ups as a document has them. `ours` says that Lineless wrote the tables.

    Moves have a sheet, or are rows with no machine. Set-ups have a sheet, or are rows with the Key "setup".
    """
    fitting = list(filter(OPERATIONS.fit, tables))
    setups = sheet_named(fitting, "setups", "setup", "changeovers") if len(fitting) > 1 else None
    fitting = [table for table in fitting if table is not setups]
    main = sheet_named(fitting, "operations", "schedule", "plan") or only_sheet(fitting, "Schedule")
    main = main or max(tables, key=OPERATIONS.found_in)
    others = [table for table in tables if table is not main and table is not setups]
    moves = sheet_named(others, "moves") or only_sheet(list(filter(MOVES.fit, others)), "Moves")
    rows: dict[str, list[Entry]] = {"operations": [], "moves": [], "setups": []}
    for table, own in ((main, None), (moves, "moves"), (setups, "setups")):
        if table is None:
            continue
        records = _TimedRecords(table, MOVES if own == "moves" else OPERATIONS)
        for row in records:
            if key := own or _kind_of_row(records, row, ours):
                locations[key, len(rows[key])] = table.where(row.line)
                limits.at_most_under(key, len(rows[key]) + 1)
                rows[key].append(_move(records, row) if key == "moves" else _operation(records, row))
        if table is main:
            records.warn_of_unread_columns()
    for entry in (*rows["setups"], *(rows["operations"] if rows["moves"] else ())):
        entry.pop("amr", None)  # The moves say who carries what.
    steps = [(entry, locations[key, at]) for key in ("operations", "setups") for at, entry in enumerate(rows[key])]
    numbered = [(entry, where) for entry, where in steps if isinstance(entry["step"], int)]
    _number_the_named([(entry, where) for entry, where in steps if isinstance(entry["step"], str)])
    if not ours:
        _count_from_one([entry for entry, _ in numbered], [where for _, where in numbered])
    return rows


def is_setup(records: Records, row: Row) -> bool:
    return records.cell(row, "Key") == SETUP_KEY and bool(records.cell(row, "Step"))


def in_columns(entries: Iterable[Entry], header: Sequence[str]) -> Iterable[list[object]]:
    keys = [heading.lower() for heading in header]
    return ([entry.get(key) for key in keys] for entry in entries)


class _TimedRecords(RecordsWithUnits):
    """Start and End may be dates if the shop has a start. A unit on only one of the two holds for both."""

    def __init__(self, table: Table, columns: Columns) -> None:
        super().__init__(table, columns)
        start, end = self.units["Start"], self.units["End"]
        self.units |= {"Start": start or end, "End": end or start}
        self._has_warned = False

    @cached_property
    def _date_order(self) -> str | None:
        return date_order(self.cell(row, column) for row in self for column in ("Start", "End"))

    def times(self, row: Row) -> Entry:
        return {column.lower(): self._time(row, column) for column in ("Start", "End")}

    def _time(self, row: Row, column: str) -> float:
        cell, clock = self.cell(row, column), self.conventions.clock
        if plain_number(cell) is None and is_date(cell):
            with located(f"{self.table.where(row.line)}: {column}"):
                return time_of_date(clock, cell, self._date_order)
        if clock.start and clock.start.time() != time() and is_duration(cell) and not self._has_warned:
            self._has_warned = True
            warn(f"{cell!r} is taken as that long after the shop's start; for a time of day, write its date before it")
        return self.quantity(row, column, "time")


def _kind_of_row(records: Records, row: Row, ours: bool) -> str | None:
    if is_setup(records, row):
        return "setups"
    if ours and records.cell(row, "Key"):
        return None
    is_move = not records.cell(row, "Machine") and (records.cell(row, "From") or records.cell(row, "To"))
    return "moves" if is_move else "operations"


def _operation(records: _TimedRecords, row: Row) -> Entry:
    job, step, machine = records.text(row, "Job"), _step(records, row), records.text(row, "Machine")
    amr = {"amr": records.text(row, "AMR")} if records.cell(row, "AMR") not in ("", "-") else {}
    return {"job": job, "step": step, "machine": machine} | records.times(row) | amr


def _step(records: _TimedRecords, row: Row) -> int | str:
    """Its number or, where the shop's operations have names, its name."""
    text = records.text(row, "Step", in_full=True)
    is_number = step_number(text) is not None or plain_number(text.replace(",", ".")) is not None
    return text if records.conventions.step_names and not is_number else step_of(records, row)


def _number_the_named(operations: Sequence[tuple[Entry, str]]) -> None:
    known = current_conventions().step_names
    spelt = Spellings(known)
    for operation, where in operations:
        job, name = operation["job"], operation["step"]
        names = known.get(spelt(job), ())
        if name not in names:
            hint = suggestion(name, list(filter(None, names))) if names else ""
            raise InputError(f"{where}: the shop has no job {job} with an operation {name!r:.60}{hint}")
        operation["step"] = names.index(name) + 1


def _move(records: _TimedRecords, row: Row) -> Entry:
    job = records.text(row, "Job") if records.cell(row, "Job") else None
    names = {column.lower(): records.text(row, column) for column in ("AMR", "From", "To")}
    return names | {"job": job} | records.times(row)


def _count_from_one(operations: list[Entry], places: Sequence[str]) -> None:
    """Other systems number steps 0, 1, 2 or 10, 20, 30. A schedule counts them from 1."""
    known = current_conventions().steps
    spelt = Spellings(known)
    given: dict[str, set[int]] = defaultdict(set)
    for operation in operations:
        given[operation["job"]].add(operation["step"])
    shop = {job: known[spelt(job)] for job in given if spelt(job) in known}
    numbers = _as_in_shop(given, shop) or _by_pattern(given, shop)
    for operation, where in zip(operations, places, strict=True):
        job, step = operation["job"], operation["step"]
        if job in numbers and step not in numbers[job]:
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
