"""A user's file, opened once: a JSON or YAML document, a workbook, or other text."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from lineless_base.documents.reading import TABLE_SUFFIXES, Document, is_document, parse_document
from lineless_base.errors import InputError
from lineless_base.tables.reading import Table, parse_table
from lineless_base.tables.row_limit import OperationCounter
from lineless_base.text import decode, read_bytes
from lineless_base.writing import FilePath


@dataclass(frozen=True)
class Source:
    path: FilePath
    text: str = ""
    document: Document | None = None
    sheets: list[Table] | None = None

    @property
    def is_table(self) -> bool:
        """Whether it can be nothing else."""
        return self.sheets is not None or Path(self.path).suffix.lower() in TABLE_SUFFIXES

    @cached_property
    def tables(self) -> list[Table]:
        """A workbook's sheets, or the text as one table."""
        if self.sheets is not None:
            return self.sheets
        return [] if self.document else [parse_table(self.text, OperationCounter())]


def open_source(path: FilePath) -> Source:
    """Errors do not name the file: wrap the call in `located`."""
    raw = read_bytes(path)
    if raw.startswith(b"PK\x03\x04"):
        from lineless_base.workbooks.reading import read_workbook

        return Source(path, sheets=read_workbook(raw))
    text = decode(raw, path)
    del raw
    if Path(path).suffix.lower() == ".xlsx":
        raise InputError("this is text, not a workbook; if it is a table, end its name in .csv")
    return Source(path, text, parse_document(text, path) if is_document(text, path) else None)
