"""Writing tables as CSV or .xlsx. Floats stay exact, and text stays text."""

import csv
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from numbers import Integral, Real
from pathlib import Path

from lineless_base import limits
from lineless_base.cells import CellValue, trimmed
from lineless_base.errors import InputError, located, warn
from lineless_base.tables.reading import escape_formula
from lineless_base.writing import FilePath, atomic, check_writable

SUFFIXES = (".csv", ".xlsx")

TableContent = tuple[Sequence[str], Iterable[Sequence[object]]]  # a header, and the rows below it


def suffix_of(path: FilePath) -> str:
    return Path(path).suffix.lower()


def check_table_path(path: FilePath) -> None:
    check_writable(path)
    if suffix_of(path) not in SUFFIXES:
        raise InputError(f"{path}: cannot write a table to this file; end its name in .csv or .xlsx")


def write_table(path: FilePath, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write .csv or .xlsx. None is an empty cell."""
    check_table_path(path)
    if suffix_of(path) == ".xlsx":
        write_workbook(path, {"Table": (header, rows)})
        return
    with atomic(path) as temporary, open(temporary, "w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        for row in _cells(path, header, rows):
            writer.writerow(map(_csv_text, row))


def write_workbook(path: FilePath, sheets: Mapping[str, TableContent]) -> None:
    """Write .xlsx, with a frozen header and columns as wide as their first rows."""
    from lineless_base.workbooks.writing import write_sheets  # openpyxl is slow to import

    with atomic(path) as temporary, located(path):
        write_sheets(temporary, {name: _cells(path, *content) for name, content in sheets.items()})


def _cells(path: FilePath, header: Sequence[str], rows: Iterable[Sequence[object]]) -> Iterator[list[CellValue]]:
    changed: dict[str, None] = {}

    def cell(value: object) -> CellValue:
        if value is None or type(value) is float or type(value) is int or isinstance(value, datetime):
            return value
        if isinstance(value, bool):
            return str(value).lower()
        if isinstance(value, Real):
            return int(value) if isinstance(value, Integral) else float(value)
        text = str(value)
        if len(text) > limits.MOST_CELL_LENGTH:
            raise InputError(f"{text[:30]!r}... is longer than the {limits.MOST_CELL_LENGTH:,} characters of a cell")
        written = _as_read_back(text)
        if written != text:
            changed[text] = None
        return written

    yield list(map(cell, header))
    for row in rows:
        yield list(map(cell, row))
    if changed:
        text = next(iter(changed))
        more = f", and likewise {len(changed) - 1} more" if len(changed) > 1 else ""
        written = _as_read_back(text)
        warn(f"{path}: a table cannot hold {text!a:.60} as it is, so it is written as {written!a:.60}{more}")


def _as_read_back(text: str) -> str:
    """What reading would make of a text."""
    text = text.encode(errors="replace").decode().replace("\r\n", "\n").replace("\r", "\n").replace("\0", "")
    return trimmed(unicodedata.normalize("NFC", text))


def _csv_text(cell: CellValue) -> str:
    if isinstance(cell, str):
        return escape_formula(cell)
    return "" if cell is None else str(cell).removesuffix(".0")
