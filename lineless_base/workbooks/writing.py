"""Writing .xlsx."""

import math
import re
from collections.abc import Iterator, Mapping
from datetime import datetime
from functools import lru_cache
from itertools import chain, islice, zip_longest
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.properties import PageSetupProperties

from lineless_base import limits
from lineless_base.cells import CellValue
from lineless_base.errors import InputError
from lineless_base.showing import zone_if_ambiguous

_ROWS_MEASURED = 200
_NARROWEST, _WIDEST = 11, 110
_COLUMNS_IN_VIEW = 10
_UNDER_HEADING = Alignment(horizontal="left")
_WRAPPED = Alignment(horizontal="left", wrap_text=True)
_LONGEST_WRAPPED = 2000
_DATE = "ddd yyyy-mm-dd hh:mm"
# What XML cannot hold is written as _x001B_, and so is the first character of whatever looks like that.
_ESCAPED = re.compile("[\0-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def write_sheets(path: Path, sheets: Mapping[str, Iterator[list[CellValue]]]) -> None:
    """The first row of each sheet is its header."""
    book = Workbook(write_only=True)
    book.properties.creator = "Lineless"
    try:
        for name, rows in sheets.items():
            _fill(book.create_sheet(name), rows)
    finally:
        book.save(path)  # Even after a fault, for only this removes the library's own temporary files.
    with ZipFile(path) as package:
        unpacked = sum(part.file_size for part in package.infolist())
    if unpacked > limits.MOST_UNPACKED_BYTES or path.stat().st_size > limits.MOST_BYTES:
        raise InputError("the workbook would be too large to read back; write .csv or .json")


def _fill(sheet: Any, rows: Iterator[list[CellValue]]) -> None:
    header, *first = islice(rows, _ROWS_MEASURED)
    limits.at_most(len(header), limits.MOST_COLUMNS, "columns")
    has_seconds = any(isinstance(cell, datetime) and cell.second for row in first for cell in row)
    dates = _DATE + (":ss" if has_seconds else "")
    for number, column in enumerate(zip_longest(header, *first), 1):
        texts = (f"{dates} ZONE" if isinstance(cell, datetime) else cell for cell in column)
        width = 3 + max(len(text) if isinstance(text, str) else 0 for text in texts)
        whole = sheet.column_dimensions[get_column_letter(number)]
        whole.width, whole.alignment = min(_WIDEST, max(_NARROWEST, width)), _UNDER_HEADING
        if {type(cell) for cell in column[1:]} == {str}:
            whole.number_format = "@"  # A name that is typed below, such as 007, stays as typed.
    sheet.freeze_panes = "B2" if len(header) > _COLUMNS_IN_VIEW else "A2"
    _set_up_printing(sheet)
    headings = [_cell(sheet, heading or "") for heading in header]
    for heading in headings:
        heading.font, heading.fill = Font(name="Calibri", size=11, bold=True), PatternFill("solid", fgColor="DDE6F0")
    sheet.append(headings)
    for count, row in enumerate(chain(first, rows), 2):
        limits.at_most(count, limits.MOST_ROWS, "rows")
        sheet.append([None if value in (None, "") else _cell(sheet, value, dates) for value in row])
    sheet.close()  # Each open sheet holds a file, and there may be one for every machine.


def _set_up_printing(sheet: Any) -> None:
    """As wide as a page on its side, with the sheet's name and its header on each."""
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.print_title_rows, sheet.print_options.gridLines = "1:1", True
    sheet.oddHeader.left.text, sheet.oddHeader.right.text = "&A", "&P / &N"


@lru_cache(1)
def _number_style(sheet: Any) -> Any:
    """Looked up once, because that takes longer than writing the cell."""
    cell: Any = WriteOnlyCell(sheet)
    cell.alignment = _UNDER_HEADING
    return cell._style


@lru_cache(8)
def _date_style(sheet: Any, number_format: str) -> Any:
    cell: Any = WriteOnlyCell(sheet)
    cell.alignment, cell.number_format = _UNDER_HEADING, number_format
    return cell._style


def _cell(sheet: Any, value: CellValue, dates: str = _DATE) -> Any:
    cell: Any = WriteOnlyCell(sheet)
    if isinstance(value, datetime):
        # A cell has no time zone, so its format names that in the hour that comes twice.
        zone = zone_if_ambiguous(value)
        cell.value, cell._style = value.replace(tzinfo=None), _date_style(sheet, f'{dates} "{zone}"' if zone else dates)
        return cell
    if isinstance(value, float | int) and abs(value) < (2**53 if isinstance(value, int) else math.inf):
        # The library would round a float to 16 digits, but writes a text as it is.
        cell.value = repr(value).removesuffix(".0")
        cell.data_type, cell._style = "n", _number_style(sheet)
        return cell
    cell.value = text = _ESCAPED.sub(lambda found: f"_x{ord(found[0]):04X}_", str(value))
    cell.data_type = "s"
    if _WIDEST < len(text) < _LONGEST_WRAPPED and text[0].isalpha():  # a sentence, not data
        cell.alignment = _WRAPPED
    if not text[:1].isalpha():
        cell.quotePrefix = True  # Keeps =1+1 and 007 as text when someone edits the cell.
    return cell
