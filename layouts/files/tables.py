"""Delimited text, as spreadsheets save it."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from layouts.errors import InputError
from layouts.files import numbers

# The comma comes last, because it also appears inside the numbers of files that use another delimiter.
_DELIMITERS = ("\t", ";", "|", ",", " ")
_DECLARATION = re.compile(r'"?sep=(.)"?[ \t]*(?=\n)', re.IGNORECASE)


@dataclass(frozen=True)
class Row:
    line: int
    cells: tuple[str, ...]


@dataclass(frozen=True)
class Table:
    """Trimmed cells, without empty rows, comments or empty columns. `mark` is the decimal mark, if known."""

    rows: tuple[Row, ...]
    mark: str | None


def parse_table(text: str) -> Table:
    if declared := _DECLARATION.match(text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = next((each for each in _DELIMITERS if _splits(text, each)), ",")
    rows = list(_rows(text, delimiter))
    filled = {column for row in rows for column, cell in enumerate(row.cells) if cell}
    rows = [Row(row.line, tuple(cell for column, cell in enumerate(row.cells) if column in filled)) for row in rows]
    mark = numbers.decimal_mark(cell for row in rows for cell in row.cells)
    if mark is None and delimiter in ", " and not any("," in cell for row in rows for cell in row.cells):
        mark = "."
    return Table(tuple(rows), mark)


def _splits(text: str, delimiter: str) -> bool:
    try:
        rows = list(islice(_rows(text, delimiter), 50))
    except InputError:
        return False
    return sum(len(row.cells) > 1 for row in rows) >= max(2, len(rows) / 3)


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for raw in reader:
            cells = [cell.strip().strip("\u200b\ufeff") for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            # A station may be called #1, so a comment needs a space after its sign or nothing beside it.
            if cells and not (re.match(r"#+(\s|$)", cells[0]) or (len(cells) == 1 and cells[0].startswith("#"))):
                yield Row(reader.line_num, tuple(cells))
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: this is not a table: {error}") from None
