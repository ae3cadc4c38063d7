"""Reading .xlsx: each sheet becomes rows of text.

openpyxl opens the package and its styles. The cells are streamed here, because its own reader pads every row, tells
neither merged cells nor formulas without a value, and passes over a whole sheet before it gives the first row.
"""

import io
import math
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterator
from datetime import datetime
from typing import Any
from xml.etree.ElementTree import Element, iterparse

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS, BUILTIN_FORMATS_MAX_SIZE, is_date_format
from openpyxl.styles.stylesheet import apply_stylesheet
from openpyxl.utils import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import from_excel
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS

from lineless_base import limits
from lineless_base.cells import ClockCell, DateCell, FormattedCell, NumberCell, RowCheck, UnreadableCell, trimmed
from lineless_base.errors import InputError, located
from lineless_base.workbooks.limits import check_package

_ROW, _VALUE, _FORMULA, _INLINE, _SHARED, _RUN, _TEXT, _MERGED = (
    f"{{{SHEET_MAIN_NS}}}{tag}" for tag in ("row", "v", "f", "is", "si", "r", "t", "mergeCell")
)
_ESCAPE = re.compile("_x((?![dD][89a-fA-F])[0-9A-Fa-f]{4})_")
_UNCOMPUTED = UnreadableCell("the formula has no saved value; open the workbook in a spreadsheet program and save it")
_COLUMNS_CHECKED = 50

_Grid = dict[int, dict[int, str]]  # the filled cells, by row and column
Sheet = tuple[str, Iterator[tuple[int, list[str]]]]  # its name, and the number and cells of each row


def read_workbook(raw: bytes, new_row_check: Callable[[], RowCheck]) -> Iterator[Sheet]:
    """Without empty rows and columns. Each sheet gets a row check of its own."""
    try:
        check_package(raw)
        with warnings.catch_warnings(action="ignore"):  # They are about styles that would be lost on saving.
            book = _Book(raw)
            for sheet, link in book.reader.parser.find_sheets():
                if link.Type.endswith("/worksheet"):
                    yield book.sheet(sheet.name, link.target, new_row_check())
    except (InputError, MemoryError):
        raise
    except Exception as error:  # The library has no error of its own: damage shows as almost any exception.
        cause = str(error.__cause__ or error).partition("\n")[0]
        raise InputError(f"the workbook is damaged, or is no .xlsx file: {cause:.100}") from None


class _Book:
    def __init__(self, raw: bytes) -> None:
        self.reader: Any = ExcelReader(io.BytesIO(raw), read_only=True, keep_links=False)
        self.reader.read_manifest()
        self.reader.read_workbook()
        book: Any = self.reader.wb
        apply_stylesheet(self.reader.archive, book)
        formats = BUILTIN_FORMATS | dict(enumerate(book._number_formats, BUILTIN_FORMATS_MAX_SIZE))
        self.formats = [formats.get(style.numFmtId, "General") for style in book._cell_styles]
        package: Any = self.reader.package
        shared = package.find(SHARED_STRINGS)
        self.strings = list(map(_text, self._elements(shared.PartName[1:], _SHARED))) if shared else []

    def _elements(self, part: str, *tags: str) -> Iterator[Element]:
        if not part.endswith(".xml"):
            raise ValueError(f"{part} is not XML")  # So it has not been held against the limits.
        with self.reader.archive.open(part) as file:
            for _, element in iterparse(file):
                if element.tag in tags:
                    yield element
                    element.clear()

    def sheet(self, name: str, part: str, check_row: RowCheck) -> Sheet:
        grid: _Grid = {}
        number = 0
        with located(f"sheet {name}"):
            for element in self._elements(part, _ROW, _MERGED):
                if element.tag == _MERGED:
                    _fill_down(grid, *range_boundaries(element.attrib["ref"]))
                    continue
                number = int(element.get("r", number + 1))
                if cells := self._cells(element):
                    grid[number] = cells
                    check_row([cells.get(at + 1, "") for at in range(min(max(cells), _COLUMNS_CHECKED))])
            columns = sorted({column for row in grid.values() for column in row})
            limits.at_most(len(grid), limits.MOST_ROWS, "rows")
            limits.at_most(len(grid) * len(columns), 4 * limits.MOST_CELLS, "cells, with the empty ones between,")
        return name, ((number, [grid[number].get(column, "") for column in columns]) for number in sorted(grid))

    def _cells(self, row: Element) -> dict[int, str]:
        cells, column = {}, 0
        for cell in row:
            letters = cell.get("r", "").rstrip("0123456789")
            column = column_index_from_string(letters) if letters else column + 1
            if text := self._cell(cell):
                cells[column] = text
        return cells

    def _cell(self, cell: Element) -> str:
        kind, value = cell.get("t", "n"), cell.findtext(_VALUE)
        index = int(cell.get("s", 0))
        style = self.formats[index] if 0 < index < len(self.formats) else "General"
        if (inline := cell.find(_INLINE)) is not None:
            return _in_style(_text(inline), style)
        if kind == "str" and value is not None:
            return _in_style(_clean(value), style)
        if not value:
            return "" if cell.find(_FORMULA) is None else _UNCOMPUTED
        if kind == "n":
            return _number(float(value), style, self.reader.wb.epoch)
        if kind == "s":
            return _in_style(self.strings[int(value)], style)
        if kind == "b":
            return "TRUE" if int(value) else "FALSE"
        return UnreadableCell(f"the cell shows the error {value}") if kind == "e" else value


def _fill_down(grid: _Grid, column: Any, top: Any, last_column: Any, bottom: Any) -> None:
    """A cell that is merged downwards holds for each of its rows. A title merged across stays one cell."""
    if column == last_column and (text := grid.get(top, {}).get(column)):
        below = top + 1
        while below <= bottom and below in grid and column not in grid[below]:
            grid[below][column] = text
            below += 1


def _text(element: Element) -> str:
    """Plain, or in runs of different fonts."""
    return _clean("".join(part.findtext(_TEXT, "") for part in (element, *element.findall(_RUN))))


def _clean(text: str) -> str:
    text = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
    return trimmed(unicodedata.normalize("NFC", text.replace("\r\n", "\n")))


def _in_style(text: str, style: str) -> str:
    if "@" not in style:
        return text
    cell = FormattedCell(text)
    cell.style = style
    return cell


def _number(value: float, style: str, epoch: datetime) -> str:
    if style != "General" and is_date_format(style) and math.isfinite(value):
        letters = re.sub(r'"[^"]*"|\[[^]]*\]|\\.', "", style).lower()
        if "d" in letters or "y" in letters:
            return _date(value, epoch, shows_time="h" in letters)
        minutes, seconds = divmod(round(abs(value) * 86_400, 6), 60)
        fraction = f"{seconds:09.6f}".rstrip("0").rstrip(".")
        text = f"{'-' if value < 0 else ''}{minutes // 60:.0f}:{minutes % 60:02.0f}:{fraction}"
        # From 24:00 on, a typed time gets the format [h]:mm:ss.
        return ClockCell(text) if "h" in style.lower() and ("s" not in letters or abs(value) >= 1) else text
    text = repr(value).removesuffix(".0")
    # The number 7 in the format 000 must equal the text 007 on a matrix's other edge.
    cell = NumberCell(text.zfill(len(style)) if text.isdecimal() and not style.strip("0") else text)
    if style != "General":
        cell.style = style
    return cell


def _date(value: float, epoch: datetime, *, shows_time: bool) -> str:
    """Midnight is a time of day only if the cell shows it."""
    moment = from_excel(round(value * 86_400) / 86_400, epoch) if 1 <= value < 2.95e6 else None
    cause = f"the cell is a date ({moment or value}); give a name as text, and a time as counted from 0"
    if not isinstance(moment, datetime):
        return UnreadableCell(cause)
    cell = DateCell(cause)
    cell.text = str(moment if shows_time or not value.is_integer() else moment.date())
    return cell
