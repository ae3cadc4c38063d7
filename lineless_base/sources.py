"""A user's file, opened once: a JSON or YAML document, a workbook, or other text."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from lineless_base.cells import RowCheck
from lineless_base.documents.reading import TABLE_SUFFIXES, Document, is_document, parse_document
from lineless_base.errors import InputError
from lineless_base.tables.reading import Table, parse_table, parse_workbook
from lineless_base.text import decode, read_bytes
from lineless_base.writing import FilePath


@dataclass(frozen=True)
class Source:
    path: FilePath
    new_row_check: Callable[[], RowCheck]
    text: str = ""
    document: Document | None = None
    sheets: list[Table] | None = None

    @property
    def is_table(self) -> bool:
        """Whether it is a workbook, or has the extension of a table."""
        return self.sheets is not None or Path(self.path).suffix.lower() in TABLE_SUFFIXES

    @cached_property
    def tables(self) -> list[Table]:
        """A workbook's sheets, or the text as one table."""
        if self.sheets is not None:
            return self.sheets
        return [] if self.document else [parse_table(self.text, self.new_row_check())]


def open_source(path: FilePath, new_row_check: Callable[[], RowCheck] = lambda: lambda cells: None) -> Source:
    """Errors do not name the file: wrap the call in `in_file`.

    `new_row_check` makes, for each table, a function that sees its rows as they are read, and may refuse too many.
    """
    raw = read_bytes(path)
    if raw.startswith(b"PK\x03\x04"):
        return Source(path, new_row_check, sheets=parse_workbook(raw, new_row_check))
    text = decode(raw, path)
    del raw
    if Path(path).suffix.lower() == ".xlsx":
        raise InputError("this is text, not a workbook; if it is a table, end its name in .csv")
    return Source(path, new_row_check, text, parse_document(text, path) if is_document(text, path) else None)
