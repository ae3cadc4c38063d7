"""Cells that list several names, such as "10, 20" or "weld; glue"."""

import re
from collections.abc import Callable, Collection, Sequence

from lineless_base import InputError
from lineless_base.cells import trimmed
from lineless_base.tables.reading import Row, Table

_SEPARATORS = (r"[;|\n]", ",", r"\s(?:and|und|&)\s")
_NOTHING = ("-", "\N{EN DASH}", "\N{EM DASH}", "none", "n/a", "keine", "keiner", "null")


def names_in(text: str, is_known: Callable[[str], object], separators: Sequence[str] = _SEPARATORS) -> list[str]:
    """A known name stays whole, whatever it holds. Spaces only separate names that are all known."""
    text = trimmed(text)
    if text and is_known(text):
        return [text]
    if not text or text.lower() in _NOTHING:
        return []
    if not separators:
        return text.split() if all(map(is_known, text.split())) else [text]
    return [name for piece in re.split(separators[0], text) for name in names_in(piece, is_known, separators[1:])]


def capabilities_in(text: str) -> list[str]:
    return names_in(text, lambda name: False, _SEPARATORS[:2])


def listed(names: Sequence[str], known: Collection[str] | None, what: str) -> str | None:
    """The cell that reads back as these names. Without `known`, they are capabilities."""
    cell = "; ".join(names)
    if (capabilities_in(cell) if known is None else names_in(cell, known.__contains__)) != list(names):
        raise InputError(f"a cell cannot list {what}, {cell!r:.60}, so that it reads back; write .yaml or .json")
    return cell or None


def check_not_split(table: Table, header: Row, rows: Sequence[Row], index: int) -> None:
    """Without quotes, a list that has the table's delimiter runs on into the next cells."""
    usual = max(header.width, min((row.width for row in rows), default=0))
    for row in rows:
        if row.cell(index) and row.cell(index + 1) and (row.width > usual or not header.cell(index + 1)):
            cause = f"the list under {header.cell(index)!r:.40} seems to run on into the next cell"
            raise table.error(row, f"{cause}; keep it in one cell, with quotes around it in a CSV file")
