"""A table's cells. Every cell is read as text; the subclasses carry what a workbook knows of it besides."""

from collections.abc import Callable, Sequence
from datetime import datetime

RowCheck = Callable[[Sequence[str]], None]  # sees each row as it is read, and may refuse a table before all is held
CellValue = str | int | float | datetime | None  # what can be written to a cell


class FormattedCell(str):
    """A workbook's cell with its number format. The text is its full value, not what the format displays."""

    style = "General"


class NumberCell(FormattedCell):
    """A cell that a workbook holds as a number, so that no decimal mark is in doubt."""


class ClockCell(str):
    """A workbook's time that shows only hours and minutes. Whoever typed 1:30 there may have meant mm:ss."""


class UnreadableCell(str):
    """A cell that has no value to give. Its text says why, and is the error wherever the cell is needed."""


class DateCell(UnreadableCell):
    """A workbook's date. It is neither a name nor a length of time, so only a reader of dates takes its `text`."""

    text = ""


def trimmed(cell: str) -> str:
    """Without the spaces and invisible characters around it."""
    return cell.strip().strip("\u200b\ufeff\u200e\u200f").strip()
