"""Reading .xlsx: each sheet becomes a table of what its cells show."""

import io
import math
import re
import unicodedata
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator
from datetime import datetime
from functools import cache, partial
from typing import Any

from openpyxl import load_workbook
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.styles.numbers import is_date_format
from openpyxl.utils.datetime import from_excel
from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser

from layouts import limits
from layouts.errors import InputError, located
from layouts.files.numbers import Exact, Unreadable
from layouts.files.tables import Row, Table, trimmed

# Cells are read as they stream by. Every other part that is read is held whole, and in real files is small.
_STREAMED = re.compile(r"worksheets/|sharedStrings|calcChain|pivotCache|drawings/", re.IGNORECASE)
_MOST_ELEMENTS_HELD = 1_000_000
_UNCOMPUTED = Unreadable("the formula has no saved value; open the workbook in a spreadsheet program and save it")


def read_workbook(raw: bytes) -> list[Table]:
    try:
        _check_package(raw)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They are about styles and extensions that would be lost on saving.
            book = load_workbook(io.BytesIO(raw), read_only=True, data_only=True, keep_links=False)
            return [_table(sheet) for sheet in book.worksheets]
    except (InputError, MemoryError):
        raise
    except Exception as error:  # The library has no error of its own: damage shows as almost any exception.
        cause = str(error.__cause__ or error).partition("\n")[0]
        raise InputError(f"the workbook is damaged, or is no .xlsx file: {cause:.100}") from None


def _check_package(raw: bytes) -> None:
    """Refuse what would fill the memory, before any of it is parsed."""
    with zipfile.ZipFile(io.BytesIO(raw)) as package:
        parts = package.infolist()
        if "[Content_Types].xml" not in package.namelist():
            raise InputError("this is not an .xlsx workbook; save it as .xlsx or .csv")
        # Unpacking stops at the declared size, so a false one does no harm.
        if sum(part.file_size for part in parts) > limits.MOST_UNPACKED_BYTES:
            raise InputError(f"unpacked, the workbook is above the limit of {limits.MOST_UNPACKED_BYTES >> 20} MB")
        counts: Counter[str] = Counter()
        for part in (part for part in parts if part.filename.endswith((".xml", ".rels"))):
            with package.open(part) as file:
                _count(iter(partial(file.read, limits.MB), b""), counts, bool(_STREAMED.search(part.filename)))


def _count(chunks: Iterator[bytes], counts: Counter[str], streamed: bool) -> None:
    """By the marks in the XML. One that the end of a chunk cuts in two is missed, which these limits can bear."""
    rows = depth = 0
    for number, chunk in enumerate(chunks, 1):
        if b"<!DOCTYPE" in chunk:
            raise InputError("the workbook's XML has a DOCTYPE, and XML entities are not allowed")
        opened = chunk.count(b"<") - chunk.count(b"</")
        rows += chunk.count(b"<row")
        depth += opened - chunk.count(b"</") - chunk.count(b"/>") - chunk.count(b"?>") - chunk.count(b"<!")
        counts["cells"] += chunk.count(b"<c ") + chunk.count(b"<c>") + chunk.count(b"<c/")
        counts["streamed" if streamed else "held"] += opened
        limits.at_most(rows, 2**20, "rows")
        limits.at_most(depth - 2 * number, limits.DEEPEST, "levels of nesting")
        limits.at_most(counts["cells"], limits.MOST_CELLS, "cells")
        limits.at_most(counts["streamed"], 4 * limits.MOST_CELLS, "XML elements")
        limits.at_most(counts["held"], _MOST_ELEMENTS_HELD, "styles and other settings")


class _Parser(WorkSheetParser):
    """The library's public reader pads every row, and tells neither merged cells nor formulas without a value."""

    def parse_cell(self, element: Any) -> Any:
        cell: Any = super().parse_cell(element)
        is_empty_text = element.get("t") == "str" and element.find(VALUE_TAG) is not None
        if cell["value"] is None and element.find(FORMULA_TAG) is not None and not is_empty_text:
            cell["value"] = _UNCOMPUTED
        return cell


def _table(sheet: Any) -> Table:
    number_format = cache(lambda style: ReadOnlyCell(sheet, 1, 1, None, style_id=style).number_format)
    grid: dict[int, dict[int, str]] = {}
    with sheet._get_source() as source, located(f"sheet {sheet.title}"):
        parser = _Parser(source, sheet._shared_strings, data_only=True)
        for number, cells in parser.parse():
            shown = {cell["column"]: _shown(cell, number_format, sheet.parent.epoch) for cell in cells}
            if filled := {column: text for column, text in shown.items() if text}:
                grid[number] = filled
        columns = sorted({column for row in grid.values() for column in row})
        limits.at_most(len(grid), limits.MOST_ROWS, "rows")
        limits.at_most(len(grid) * len(columns), 4 * limits.MOST_CELLS, "cells, with the empty ones between,")
        # A job's name that is merged down over its steps holds for each. A title merged across stays one cell.
        merged = [area for area in getattr(parser.merged_cells, "mergeCell", ()) if area.min_row in grid]
        for area in merged:
            if area.min_col == area.max_col and (text := grid[area.min_row].get(area.min_col)):
                below = area.min_row + 1
                while below <= area.max_row and area.min_col not in grid.get(below, {area.min_col: ""}):
                    grid[below][area.min_col] = text
                    below += 1
    rows = (Row.of(number, [grid[number].get(column, "") for column in columns]) for number in sorted(grid))
    return Table(tuple(row for row in rows if not row.is_comment(alone=True)), sheet=sheet.title)


def _shown(cell: dict[str, Any], number_format: Callable[[int], str], epoch: datetime) -> str:
    value = cell["value"]
    if value is None or isinstance(value, Unreadable):
        return value or ""
    if cell["data_type"] == "e":
        return Unreadable(f"the cell shows the error {value}")
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return _number(value, number_format(cell["style_id"]) if cell["style_id"] else "General", epoch)
    text = re.sub("_x((?![dD][89a-fA-F])[0-9A-Fa-f]{4})_", lambda found: chr(int(found[1], 16)), str(value))
    return trimmed(unicodedata.normalize("NFC", text.replace("\r\n", "\n")))


def _number(value: float, style: str, epoch: datetime) -> str:
    if style != "General" and is_date_format(style) and math.isfinite(value):
        if re.search("[dy]", re.sub(r'"[^"]*"|\[[^]]*\]|\\.', "", style), re.IGNORECASE):
            date = from_excel(value, epoch) if 1 <= value < 2e6 else value
            return Unreadable(f"the cell is a date ({date}); give a name as text, and a time as counted from 0")
        minutes, seconds = divmod(round(abs(value) * 86_400, 6), 60)
        fraction = f"{seconds:09.6f}".rstrip("0").rstrip(".")
        return f"{'-' * (value < 0)}{minutes // 60:.0f}:{minutes % 60:02.0f}:{fraction}"
    text = repr(value).removesuffix(".0")
    # The number 7 in the format 000 is the name 007.
    return Exact(text.zfill(len(style)) if text.isdecimal() and not style.strip("0") else text)
