"""A user's file, opened once: a JSON or YAML document, a workbook, or other text."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from lineless_base import limits
from lineless_base.documents.reading import TABLE_SUFFIXES, Document, is_document, parse_document
from lineless_base.errors import InputError
from lineless_base.tables.reading import TITLE_ROWS, Table, parse_table, parse_workbook
from lineless_base.tables.records import Columns
from lineless_base.text import decode, read_bytes
from lineless_base.writing import FilePath

_STEPS = Columns("a table of operations", ("Job", "Step"))


@dataclass(frozen=True)
class Source:
    path: FilePath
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
        return [] if self.document else [parse_table(self.text, _OperationCounter())]


def open_source(path: FilePath) -> Source:
    """Errors do not name the file: wrap the call in `in_file`."""
    raw = read_bytes(path)
    if raw.startswith(b"PK\x03\x04"):
        return Source(path, sheets=parse_workbook(raw, _OperationCounter))
    text = decode(raw, path)
    del raw
    if Path(path).suffix.lower() == ".xlsx":
        raise InputError("this is text, not a workbook; if it is a table, end its name in .csv")
    return Source(path, text, parse_document(text, path) if is_document(text, path) else None)


@dataclass
class _OperationCounter:
    """Counts the different pairs of job and step as a table is read, to refuse too many before all are held."""

    rows: int = 0
    positions: Sequence[int] = ()  # of the two columns, once the header is found
    steps: set[int] = field(default_factory=set)

    def __call__(self, cells: Sequence[str]) -> None:
        self.rows += 1
        if not self.positions and self.rows <= TITLE_ROWS:
            found = _STEPS.positions(cells)[0]
            self.positions = list(found.values()) if len(found) == 2 else []
        elif self.positions and max(self.positions) < len(cells):
            job, step = cells[self.positions[0]], cells[self.positions[1]]
            if job and step:
                self.steps.add(hash((job, step)))
                limits.at_most(len(self.steps), limits.MOST_OPERATIONS, "operations")
