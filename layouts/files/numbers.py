"""Numbers as people type them."""

import re
from collections.abc import Iterable

from layouts.errors import InputError

_PLAIN = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)
# These parse, so that the value's own check can say which time or distance is not finite.
_NOT_FINITE = re.compile(r"[+-]?\.?(nan|inf|infinity)", re.ASCII | re.IGNORECASE)
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}([,' \xa0\u202f]\d{3})+(\.\d*)?", re.ASCII),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}([.' \xa0\u202f]\d{3})+(,\d*)?", re.ASCII),
}


def plain_number(text: str) -> float | None:
    """The value of a number with a decimal point and no grouping, or None if the text is something else."""
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    if _PLAIN.fullmatch(text):
        return float(text)
    return float(text.replace(".", "")) if _NOT_FINITE.fullmatch(text) else None


def is_number(text: str) -> bool:
    return _with_mark(text, ".") is not None or _with_mark(text, ",") is not None


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that the cells give away, if they do: 1,5 does and 1,500 does not."""
    marks: set[str] = set()
    for cell in cells:
        if "." in cell or "," in cell:
            fitting = [mark for mark in ".," if _with_mark(cell, mark) is not None]
            marks.update(fitting if len(fitting) == 1 else ())
    return marks.pop() if len(marks) == 1 else None


def number(text: str, mark: str | None) -> float:
    """The value of a cell in a file whose decimal mark is `mark`, or is not known."""
    if mark is None and _EITHER_WAY.fullmatch(text):
        whole, rest = re.split("[.,]", text)
        raise InputError(f"{text!r} may mean {whole}{rest} or a fraction; write {whole}{rest} or {whole}.{rest}0")
    for candidate in (mark or ".", ".", ","):
        if (value := _with_mark(text, candidate)) is not None:
            return value
    raise InputError(f"{text[:40]!r} is not a number" if text else "the cell is empty")


def _with_mark(text: str, mark: str) -> float | None:
    if _GROUPED[mark].fullmatch(text):
        text = re.sub(rf"[^\d{mark}+-]", "", text)
    elif mark == "," and "." in text:
        return None
    return plain_number(text.replace(mark, "."))
