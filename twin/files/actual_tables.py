"""A table of actual times: when each operation started and, if it has, ended."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from layouts.files.conventions import Conventions
from lineless_base import FilePath, InputError, in_file, limits, located, numbers
from lineless_base.clock import Clock
from lineless_base.dates import date_order, read_date, read_time_of_day, time_of_date
from lineless_base.showing import moment
from lineless_base.sources import Source
from lineless_base.tables.headings import Column
from lineless_base.tables.reading import Row, Table
from lineless_base.tables.records import Columns, Records, only_sheet, sheet_named
from twin.domain import TOLERANCE
from twin.domain.actuals import Actual
from twin.files.opening import open_file
from twin.files.order_tables.roles import PRODUCTION_ORDERS, ROLES
from twin.files.order_tables.sheet import date_text
from twin.files.result_tables import declared_format
from twin.files.vocabulary import VOCABULARY


def _actual(english: str, german: str, plain: str) -> tuple[Column, Column]:
    """The columns of a time and of its date. Beside one that is called actual, a plain one is the plan's."""
    stems = [f"actual{word}" for word in english.split()] + [f"ist{word}" for word in german.split()]
    weak = [*english.split(), *german.split(), *plain.split()]

    def words(own: list[str], *endings: str) -> str:
        return " ".join(stem + ending for ending in endings for stem in own)

    times, days = ("", "time", "datetime", "at", "zeit", "uhrzeit"), ("date", "datum", "termin")
    return Column(words(stems, *times), words(weak, *times)), Column(words(stems, *days), words(weak, *days))


_START, _START_DATE = _actual("start begin", "start beginn", "started from von anfang")
_END, _END_DATE = _actual("end finish", "ende end", "ended finished completed stop to bis")
_VOCABULARY = {
    "Job": Column(PRODUCTION_ORDERS, f"job {ROLES['Job'].synonyms} order wo {VOCABULARY['Job'].weak_synonyms}", True),
    "Step": Column(
        "operationno operationnumber opno",
        "operationactivity op vorgang vorgangs arbeitsgang operation step schritt sequence seq activity workorder",
        holds_names=True,
    ),
    "Machine": ROLES["Machine"],
    "Start": _START,
    "End": _END,
    "Start date": _START_DATE,
    "End date": _END_DATE,
    "Date": Column("datum day"),
}
_OPTIONAL = ("Step", "Machine", "End", "Start date", "End date", "Date")
_ACTUALS = Columns(_VOCABULARY, "a table of actual times", ("Job", "Start"), _OPTIONAL)
_BY_DATE = Columns(_VOCABULARY, _ACTUALS.what, ("Job", "Start date"), tuple(set(_OPTIONAL) - {"Start date"}))
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?", re.IGNORECASE)


def holds_actuals(source: Source) -> bool:
    """Whether it is a table that Lineless has not written as a schedule or a run."""
    if source.document is not None:
        return False
    return any(map(_fits, source.tables)) and not declared_format(source.tables)


def read_actuals(path: FilePath, clock: Clock, at: float) -> list[Actual]:
    """In the unit of the shop's clock. `at` tells the day of a time of day that has no date."""
    with in_file(path):
        tables = open_file(path).tables
        fitting = list(filter(_fits, tables))
        table = sheet_named(tables, "actuals", "actual", "actualtimes", "rückmeldungen") or only_sheet(
            fitting, "Actuals"
        )
        if not tables:
            raise InputError("this is not a table of actual times")
        records = Records(table or tables[0], _BY_DATE if table and not _ACTUALS.fit(table) else _ACTUALS)
        rows = list(records)
        limits.at_most(len(rows), limits.MOST_OPERATIONS, "operations")
        order = date_order(date_text(cell) for row in rows for cell in row.cells if not cell.isdecimal())
        times, actuals, job = _Times(records, clock, at, order), [], ""
        for row in rows:
            job = records.text(row, "Job") if records.cell(row, "Job") or not job else job
            start, end = times.read(row, "Start"), times.read(row, "End")
            if start is None and end is not None:
                raise records.table.error(row, "there is an end, but no start")
            if start is not None:
                step, machine = (records.text(row, each) if records.cell(row, each) else "" for each in _OPTIONAL[:2])
                actuals.append(Actual(job, step, machine, start, end, f"{path}: {records.table.where(row.line)}"))
        return actuals


def _fits(table: Table) -> bool:
    return _ACTUALS.fit(table) or _BY_DATE.fit(table)


@dataclass(frozen=True)
class _Times:
    records: Records
    clock: Clock
    at: float
    order: str | None  # of day and month

    def read(self, row: Row, column: str) -> float | None:
        records = self.records
        cell, day = records.cell(row, column), records.cell(row, f"{column} date")
        if not re.search("[^0.:/ -]", day) and (cell in ("", "-") or day):
            return None  # Some systems write 00.00.0000 and 00:00:00 for what has not happened.
        with located(f"{records.table.where(row.line)}: {column}"):
            dated = self._dated(cell, [day, records.cell(row, "Date"), records.cell(row, "Start date")])
            if dated is not None:
                return dated
            unit = records.units.get(column) or records.units.get("Start") or records.units.get("End")
            if self.clock.start and not unit and _TIME_OF_DAY.fullmatch(cell):
                return self._on_its_day(read_time_of_day(cell))
            if not self.clock.unit and (unit or numbers.is_duration(cell)):
                raise InputError(f"{cell!r} has a unit of time, but the shop has none; give --time-unit")
        conventions = Conventions(seconds=self.clock.seconds, is_stated=True)
        return records.number(row, column, lambda text, mark: conventions.value(text, mark, "time", unit))

    def _dated(self, cell: str, days: Sequence[str]) -> float | None:
        text = date_text(cell) or next(filter(None, map(date_text, days)), None)
        if text is None:
            return None
        found = read_date(text, self.order)
        if cell and not date_text(cell):
            found = read_date(f"{found:%Y-%m-%d} {read_time_of_day(cell)}")
        if not isinstance(found, datetime):
            raise InputError(f"{text!r} needs its time of day")
        return time_of_date(self.clock, found)

    def _on_its_day(self, time_of_day: str) -> float:
        """Between the shop's start and the time of rescheduling, it must come exactly once."""
        first = self.clock.moment_at(0).date()
        days = [first + timedelta(days=count) for count in range(3)]
        times = [time_of_date(self.clock, f"{day} {time_of_day}") for day in days]
        times = [time for time in times if -TOLERANCE <= time <= self.at + TOLERANCE]
        if len(times) != 1:
            span = f"from {moment(self.clock, 0)} to {moment(self.clock, self.at)}"
            how = "comes more than once" if times else "does not come"
            raise InputError(f"{time_of_day} {how} {span}; write its date before it")
        return times[0]
