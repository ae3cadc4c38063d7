"""The cells of a table of orders or routings, by their columns' roles."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time
from functools import cached_property

from layouts.files.conventions import RecordsWithUnits
from lineless_base import InputError, checks, located, numbers
from lineless_base.cells import DateCell
from lineless_base.dates import is_date, read_date, read_time_of_day
from lineless_base.tables.reading import Row, Table
from lineless_base.tables.records import Columns
from lineless_base.units import Unit
from twin.files.order_tables.layout import Layout
from twin.files.order_tables.mapping import IGNORE
from twin.files.order_tables.roles import ROLES, TIMES, Heading, read_unit

Moment = float | date | datetime  # a time in the shop's unit, a day, or a day with its time

_WITH_UNIT = re.compile(r"([\d.,]+) ?([a-df-zA-DF-Z].*)")
_NO_DATE = re.compile(r"[0./-]{8,10}|-|0001-01-01.*|1753-01-01.*|.*9999.*")  # as ERP systems write an empty one
_DIGITS_OF_A_DATE = re.compile(r"20\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])")
_SERIAL_DATE = re.compile(r"[45]\d{4}(?:[.,]\d+)?")  # the days since 1900, as a spreadsheet counts this century


@dataclass(frozen=True)
class _Settled(Columns):
    """Columns whose places are known, in a table that begins with its header."""

    places: Mapping[str, int] = field(default_factory=dict)

    def header(self, table: Table) -> tuple[int, int]:
        return len(self.required), 0

    def positions(self, header: Sequence[str]) -> tuple[dict[str, int], list[tuple[str, int, int]]]:
        return dict(self.places), []


class Sheet:
    """`key` is the role that says which order or item a row belongs to."""

    def __init__(self, layout: Layout, key: str, *, has_operations: bool) -> None:
        self.layout, self.key, self.table = layout, key, layout.table
        self.has_operations = has_operations
        self._columns: dict[str, list[str]] = {}  # by role; a second column of a role is called "Status 2"
        self._places: dict[str, int] = {}
        for index in layout.having(*set(layout.roles.values()) - {IGNORE}):
            role = layout.roles[index]
            own = self._columns.setdefault(role, [])
            own.append(f"{role} {len(own) + 1}" if own else role)
            self._places[own[-1]] = index
        self._has_children = any(heading.is_child for heading in layout.headings)
        self.time_columns = [column for role in TIMES for column in self.columns(role)]
        required = [key]
        if has_operations:
            station = "Capability" if self.has("Capability") and not self.has("Machine") else "Machine"
            required += [station, next((role for role in TIMES if self.has(role)), "Time")]
        vocabulary = {name: ROLES[role] for role, own in self._columns.items() for name in own} | ROLES
        what = "a table of jobs" if has_operations else "a table of orders"
        try:
            self.records = RecordsWithUnits(self.table, _Settled(vocabulary, what, required, (), self._places))
        except InputError as error:
            missing = next(role for role in required if not self.has(role)).lower()
            advice = f'say which it is with --column "HEADING={missing}"'
            if has_operations and not self.has("Machine") and not layout.having(*TIMES):
                advice = "give a table of operations as --routings FILE, or name the columns with --column"
            raise InputError(f"{error}; {advice}".replace("?; ", "? Or ")) from None

    def has(self, role: str) -> bool:
        return role in self._columns

    def columns(self, role: str) -> list[str]:
        return self._columns.get(role, [])

    def heading(self, column: str) -> str:
        return self.records.heading(column)

    def word(self, column: str, words: str) -> bool:
        """Whether a column's heading is one of these words."""
        return self.about(column).is_one_of(words)

    def flag(self, column: str, role: str) -> str:
        return self.layout.flag(self._places[column], role)

    def is_of_order(self, row: Row, column: str) -> bool:
        """Whether a cell is about the whole order: its row has no operation, or the export marks those that are not."""
        return not self.station(row) or (self._has_children and not self.about(column).is_child)

    def station(self, row: Row) -> str:
        """The cell with its machine, or else with its capability."""
        return self.cell(row, "Machine") or self.cell(row, "Capability")

    def about(self, column: str) -> Heading:
        return self.layout.headings[self._places[column]]

    def cell(self, row: Row, column: str) -> str:
        return row.cell(self._places[column]) if column in self._places else ""

    def text(self, row: Row, column: str) -> str:
        """Empty if the cell is, or if there is no such column."""
        return self.records.text(row, column) if column in self._places and self.cell(row, column) else ""

    def amount(self, row: Row, column: str) -> float | None:
        """A number that is not negative, or None for an empty cell."""
        if self.cell(row, column) in ("", "-"):
            return None
        value = self.records.number(row, column, lambda cell, mark: numbers.number(_without_label(cell), mark))
        with located(self.table.where(row.line)):
            return checks.non_negative(value, f"the {column.lower()}")

    def time(self, row: Row, column: str) -> float:
        """A length of time in the shop's unit. The cell must be filled."""
        unit, conventions = self.unit(row, column)[0], self.records.conventions

        def read(cell: str, mark: str | None) -> float:
            figure, own = split_unit(cell) if conventions.is_stated else (cell, None)
            return conventions.value(figure, mark, "time", own or unit)

        return self.records.number(row, column, read)

    def unit(self, row: Row, column: str) -> tuple[Unit | None, float | None]:
        """The unit of a time, and the pieces that its heading or unit says that it is for."""
        index = self._places[column]
        heading = self.layout.headings[index]
        if own := _WITH_UNIT.fullmatch(self.cell(row, column)):
            return heading.unit, read_unit(own[2])[1] or heading.pieces
        if index not in self.layout.unit_columns or not self.cell(row, column).strip("0.,"):
            return heading.unit, heading.pieces
        cell = row.cell(self.layout.unit_columns[index])
        if not cell and heading.unit:
            return heading.unit, heading.pieces
        if not cell and len(self.units_by_row[column]) == 1:
            [cell] = self.units_by_row[column]
        unit, pieces = read_unit(cell)
        if unit is None:
            cause = f"unknown unit of time {cell!r:.40}; write s, min or h" if cell else "its unit is empty"
            raise self.table.error(row, f"{self.heading(column)}: {cause}")
        return unit, pieces or heading.pieces

    @cached_property
    def units_by_row(self) -> dict[str, set[str]]:
        """For each column whose units stand in another, those that its times have."""
        beside = self.layout.unit_columns
        places = {column: index for column, index in self._places.items() if index in beside}
        return {
            column: {row.cell(beside[at]).lower() for row in self.layout.body if row.cell(at).strip("0.,")} - {""}
            for column, at in places.items()
        }

    def moment(self, row: Row, column: str, order: str | None) -> Moment | None:
        """A release or a due date. `order` is that of day and month."""
        cell = self.cell(row, column)
        text = date_text(cell)
        if not cell or (_NO_DATE.fullmatch(text or cell) and not numbers.is_number(cell)):
            return None
        if text is None:
            heading = self.about(column)
            if not heading.unit and _SERIAL_DATE.fullmatch(cell) and re.search("dat|termin", heading.word):
                advice = "format it as a date, or put a unit of time in the heading"
                raise self.table.error(row, f"{heading.text}: {cell} looks like a date that lost its format; {advice}")
            return self.time(row, column)
        with located(f"{self.table.where(row.line)}: {self.heading(column)}"):
            day = read_date(text, order)
            if isinstance(day, datetime) or not (hours := self.cell(row, f"{column} time")):
                return day
            found = read_date(f"{day} {read_time_of_day(hours)}")
        # SAP writes 00:00:00 where no time of day was given.
        return day if found == datetime.combine(day, time()) else found


def split_unit(cell: str) -> tuple[str, Unit | None]:
    """The number and the unit of a cell such as "45 min"."""
    found = _WITH_UNIT.fullmatch(cell)
    unit = read_unit(found[2])[0] if found else None
    return (found[1], unit) if found and unit else (cell, None)


def date_text(cell: str) -> str | None:
    """The date in a cell, if it holds one."""
    if isinstance(cell, DateCell):
        return cell.text
    return str(cell) if is_date(cell) or _DIGITS_OF_A_DATE.fullmatch(cell) else None


def _without_label(cell: str) -> str:
    """100 for "100 pcs", and 50 for "50%"."""
    found = re.fullmatch(r"(.*\d) ?(?:%|pcs?|pieces|ea|stk?|stück|units?|nos)\.?", cell, re.IGNORECASE)
    return found[1] if found else cell
