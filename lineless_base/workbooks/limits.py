"""Checks an .xlsx package against the limits."""

import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterator
from functools import partial

from lineless_base import limits
from lineless_base.errors import InputError

# Cells are read as they stream by. Every other part that is read is held whole, and in real files is small.
_STREAMED = re.compile(r"worksheets/|sharedStrings|calcChain|pivotCache|drawings/", re.IGNORECASE)
_MOST_ELEMENTS_HELD = 1_000_000


def check_package(raw: bytes) -> None:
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
    """Counts the tags in the raw XML. A tag that is split between two chunks is missed, which does not matter here."""
    rows = depth = 0
    for number, chunk in enumerate(chunks, 1):
        if b"<!DOCTYPE" in chunk or b"\0" in chunk:
            raise InputError("the workbook's XML has a DOCTYPE or is not UTF-8, and XML entities are not allowed")
        if len(chunk) == limits.MB and b"<" not in chunk:
            raise InputError(f"a text is longer than the {limits.MOST_CELL_LENGTH:,} characters of a cell")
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
