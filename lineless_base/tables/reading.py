"""Tables as people save them: rows of trimmed cells, from delimited text or from a sheet."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import dropwhile, islice
from typing import NamedTuple

from lineless_base import limits, numbers
from lineless_base.cells import RowCheck, trimmed
from lineless_base.dialect import current_dialect
from lineless_base.errors import InputError

# The comma comes last, because it also appears inside the numbers of files that use another delimiter.
_DELIMITERS = ("\t", ";", "|", ",")
_DECLARATION = re.compile(r'"?sep=([^"\n])"?[ \t;,]*(?=\n)', re.IGNORECASE)
_ROWS_SAMPLED = 50
TITLE_ROWS = 40  # that may stand above a header


class Row(NamedTuple):
    line: int
    cells: tuple[str, ...]
    width: int = 0  # in delimited text, with the empty cells

    @classmethod
    def of(cls, line: int, cells: list[str]) -> "Row":
        while cells and not cells[-1]:
            cells.pop()
        return cls(line, tuple(cells))

    def cell(self, index: int) -> str:
        """Empty beyond the end of the row."""
        return self.cells[index] if index < len(self.cells) else ""

    @property
    def filled(self) -> int:
        """How many cells hold something."""
        return len(self.cells) - self.cells.count("")

    def is_comment(self, *, alone: bool = False) -> bool:
        """A name may be #1 and a heading #, so a comment has words after its #, or must be `alone` in its row."""
        first = self.cells[0]
        if self.cells[-1].startswith(("---", ":--")) and not "".join(self.cells).strip("-:+"):
            return True  # The rule below a header, as Markdown and databases print it.
        return first.startswith("#") and (len(self.cells) == 1 or (not alone and bool(re.match(r"#+\s+\D", first))))


@dataclass(frozen=True)
class Table:
    """A sheet or a file of delimited text, without its empty rows, empty columns and comments."""

    rows: tuple[Row, ...]
    sheet: str | None = None
    delimiter: str | None = None

    def where(self, line: int) -> str:
        return f"line {line}" if self.sheet is None else f"sheet {self.sheet}, row {line}"

    def error(self, row: Row, message: object) -> InputError:
        return InputError(f"{self.where(row.line)}: {message}")

    def mark(self, cells: Iterable[str]) -> str | None:
        """The decimal mark of these cells: as they show it, or else as the delimiter implies or the user has said."""
        marked = [cell for cell in set(cells) if ("," in cell or "." in cell) and numbers.is_number(cell)]
        implied = None if any("," in cell for cell in marked) else "."
        said = current_dialect().mark
        fallback = {",": implied or said, " ": said or implied}.get(self.delimiter or "", said)
        return numbers.decimal_mark(marked) or fallback


def parse_workbook(raw: bytes, new_row_check: Callable[[], RowCheck]) -> list[Table]:
    from lineless_base.workbooks.reading import read_workbook  # openpyxl is slow to import

    tables = []
    for name, numbered in read_workbook(raw, new_row_check):
        rows = (Row.of(number, cells) for number, cells in numbered)
        tables.append(Table(tuple(row for row in rows if not row.is_comment(alone=True)), sheet=name))
    return tables


def parse_table(text: str, check_row: RowCheck = lambda cells: None) -> Table:
    """Read delimited text, such as CSV, whatever its delimiter."""
    limits.at_most(text.count("\n"), limits.MOST_ROWS, "rows")
    if declared := _DECLARATION.match(text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = _delimiter(text[: limits.MB])
    if delimiter != " ":
        limits.at_most(text.count(delimiter), 4 * limits.MOST_CELLS, "cells, with the empty ones between,")
    rows, cells = [], 0
    for row in _rows(text, delimiter):
        limits.at_most(len(row.cells), limits.MOST_COLUMNS, "columns")
        cells += row.filled
        limits.at_most(cells, limits.MOST_CELLS, "cells")
        check_row(row.cells)
        rows.append(row)
    filled = {column for row in rows for column, cell in enumerate(row.cells) if cell}
    if len(filled) <= max(filled, default=0):
        rows = [row._replace(cells=tuple(cell for at, cell in enumerate(row.cells) if at in filled)) for row in rows]
    return Table(tuple(rows), delimiter=delimiter)


def escape_formula(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running a text as a formula. Reading takes it off."""
    return f"'{text}" if text.lstrip("'").startswith(("=", "+", "-", "@", "#")) else text


def _unescaped(cell: str) -> str:
    if cell.startswith('="') and (quoted := re.fullmatch(r'="([^"]*)"', cell)):
        return quoted[1]  # How exports keep a spreadsheet from turning 007 into 7.
    return cell[1:] if cell.startswith("'") and escape_formula(cell) != cell else cell


def _delimiter(text: str) -> str:
    """Of the delimiters that split the rows, prefer one that gives rows of equal width, and then most numbers."""
    merits = {}
    for delimiter in (*_DELIMITERS, " "):
        sample: list[Row] = []
        with suppress(InputError):
            sample += islice(_rows(text, delimiter), _ROWS_SAMPLED)
        widths = [row.width for row in sample]
        below_titles = list(dropwhile(lambda width: width == 1, widths))
        if sum(width > 1 for width in widths) >= max(min(2, len(widths)), len(below_titles) / 3, 1):
            figures = sum(numbers.is_number(cell) for row in sample for cell in row.cells[:100])
            merits[delimiter] = delimiter != " ", figures > 0, len(set(widths)) == 1, figures
    return max(merits, key=merits.__getitem__, default=",")


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    """The rows that are neither empty nor comments."""
    ended = False

    def lines() -> Iterator[str]:
        nonlocal ended
        for found in re.finditer(r".*\n|.+", text):
            limits.at_most(found[0].count(delimiter), 2 * limits.MOST_COLUMNS, "columns, with the empty ones,")
            yield found[0]
        ended = True

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for raw in reader:
            if ended:
                raise InputError(f"line {line}: a quotation mark is opened and never closed")
            row = Row.of(line, list(map(trimmed, raw)))
            if row.cells and not row.is_comment():
                yield Row(line, tuple(map(_unescaped, row.cells)), len(raw))
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line}: this is not a table, or a quotation mark is never closed: {error}") from None
