"""The shop's unit of time, as the times of its operations state it."""

from layouts.files.conventions import current_conventions
from lineless_base import numbers
from lineless_base.clock import TIME_UNITS
from lineless_base.tables.reading import Row
from twin.files.order_tables.grouping import Assume
from twin.files.order_tables.roles import TIMES, read_unit
from twin.files.order_tables.sheet import Sheet, split_unit

_MINUTE = TIME_UNITS["min"]


def settle_unit(
    sheet: Sheet, setting: str | None, wanted: str | None, assume: Assume, doubt: Assume, *, has_dates: bool
) -> None:
    """A workbook's `setting` holds above all. `wanted` is the user's unit, which holds for times without one."""
    conventions, given = current_conventions(), TIME_UNITS.get(setting or wanted or "")
    columns = [column for role in (*TIMES, "Setup") for column in sheet.columns(role)]
    seconds = given if setting else _stated(sheet, columns, given, assume)
    if seconds is None and sheet.layout.system in ("Odoo", "ERPNext"):
        seconds = _MINUTE
        assume(f"times are in minutes, as in {sheet.layout.system}; if not, give --time-unit s or h")
    elif seconds is None and has_dates:
        seconds = _MINUTE
        doubt("the times give no unit, and are taken as minutes; if they are not, give --time-unit s or h")
    elif seconds and seconds not in TIME_UNITS.values() and (has_dates or wanted):
        seconds = given or TIME_UNITS["h" if seconds > 1 else "s"]  # A clock counts neither days nor milliseconds.
    if seconds:
        conventions.seconds, conventions.is_stated = seconds, True


def _stated(sheet: Sheet, columns: list[str], given: float | None, assume: Assume) -> float | None:
    """The seconds in the unit of the first column. Among several that rows give, it is the minute or the smallest."""
    units = {column: _seconds(sheet, column) for column in columns}
    bare = [column for column in columns if not units[column] and _first_row(sheet, column, bare=True)]
    own = units[columns[0]] if columns[0] not in sheet.units_by_row and columns[0] != "Rate" else set()
    found = own or {seconds for each in units.values() for seconds in each}
    if not found:
        return given or _of_clock_times(sheet, columns, bare)
    seconds = _MINUTE if _MINUTE in found or (columns[0] == "Rate" and len(columns) == 1) else min(found)
    if bare and given and not units[columns[0]]:
        return given
    if bare and not own and len(found) > 1:
        advice = f"write it in the heading, as in {sheet.heading(bare[0])} (min), or give --time-unit"
        raise sheet.layout.error(
            f"{sheet.heading(bare[0])!r} gives no unit, and the other times differ in theirs; {advice}"
        )
    if bare:
        stated = next(column for column in columns if units[column])
        assume(f"{sheet.heading(bare[0])} gives no unit, and is taken to have that of {sheet.heading(stated)}")
    return seconds


def _seconds(sheet: Sheet, column: str) -> set[float]:
    """Of the units that a column states: in its heading, beside its cells, or in each of them."""
    units = [sheet.about(column).unit, *(read_unit(cell)[0] for cell in sheet.units_by_row.get(column, ()))]
    if not any(units) and not _first_row(sheet, column, bare=True):
        units = [split_unit(cell)[1] for cell in {sheet.cell(row, column) for row in sheet.layout.body}]
    return {unit.seconds for unit in units if unit and unit.seconds}


def _of_clock_times(sheet: Sheet, columns: list[str], bare: list[str]) -> float | None:
    """Times such as 0:01:30 make it the second. A bare number beside them may be anything."""
    clocked = [(row, column) for column in columns if (row := _first_row(sheet, column, bare=False))]
    if clocked and bare and (row := _first_row(sheet, bare[0], bare=True)):
        sheet.time(*clocked[0])  # 1:30 has an error of its own.
        cause = f"{sheet.cell(row, bare[0])} has no unit, and stands beside {sheet.cell(*clocked[0])}"
        advice = f"write the unit in the heading, as in {sheet.heading(bare[0])} (min), or give --time-unit"
        raise sheet.table.error(row, f"{cause}; {advice}")
    return 1.0 if clocked else None


def _first_row(sheet: Sheet, column: str, *, bare: bool) -> Row | None:
    """With a number other than 0, or else with a time such as 0:01:30."""
    for row in sheet.layout.body:
        cell = sheet.cell(row, column)
        if (numbers.is_number(cell) and cell.strip("0.,")) if bare else (":" in cell and numbers.is_duration(cell)):
            return row
    return None
