"""Numbers as people type them."""

import re
from collections.abc import Iterable

from lineless_base.cells import ClockCell, NumberCell, UnreadableCell
from lineless_base.errors import InputError

_PLAIN = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)
# These parse, so that the value's own check can say which time or distance is not finite.
_NOT_FINITE = re.compile(r"[+-]?\.?(nan|inf|infinity)", re.ASCII | re.IGNORECASE)
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}([,' \xa0\u202f]\d{3})+(\.\d*)?", re.ASCII),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}([.' \xa0\u202f]\d{3})+(,\d*)?", re.ASCII),
}
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}  # as East Asian keyboards type them
_DURATION = re.compile(r"([+-]?)(?:(\d{1,9}) days?,? )?(\d{1,9}):([0-5]?\d):([0-5]?\d(?:[.,]\d+)?)", re.ASCII)
_SHORT_DURATION = re.compile(r"(\d{1,9}):([0-5]\d)([.,]\d+)?", re.ASCII)
_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{1,4}([ T].*)?", re.ASCII)


def plain_number(text: str) -> float | None:
    """The value of a number with a decimal point and no grouping, or None if the text is something else."""
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    if _PLAIN.fullmatch(text):
        return float(text)
    return float(text.replace(".", "")) if _NOT_FINITE.fullmatch(text) else None


def is_number(text: str) -> bool:
    return _with_mark(text, ".") is not None or _with_mark(text, ",") is not None


def is_duration(text: str) -> bool:
    return bool(_DURATION.fullmatch(text) or _SHORT_DURATION.fullmatch(text))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that the cells give away, if they do: 1,5 does and 1,500 does not."""
    marks: set[str] = set()
    for cell in cells:
        if ("." in cell or "," in cell) and not isinstance(cell, NumberCell):
            fitting = [mark for mark in ".," if _with_mark(cell, mark) is not None]
            if len(fitting) == 1:
                marks.update(fitting)
    return marks.pop() if len(marks) == 1 else None


def number(text: str, mark: str | None) -> float:
    """The value of a cell in a file whose decimal mark is `mark`, or is not known."""
    if isinstance(text, UnreadableCell):
        raise InputError(text)
    if isinstance(text, NumberCell):
        return float(text)
    if mark is None and _EITHER_WAY.fullmatch(text):
        whole, rest = re.split("[.,]", text)
        advice = f"write {whole}{rest} or {whole}.{rest}0, or give the decimal mark, as in --decimal comma"
        raise InputError(f"{text!r} may mean {whole}{rest} or a fraction; {advice}")
    for candidate in (mark or ".", ".", ","):
        if (value := _with_mark(text, candidate)) is not None:
            return value
    hint = "; a unit belongs in the heading" if re.fullmatch(r"[\d.,]+ ?[a-z]{1,7}", text) else ""
    raise InputError(f"{text[:40]!r} is not a number{hint}" if text else "the cell is empty")


def duration(text: str, last: int | None = None) -> float | None:
    """The seconds of a time such as 0:01:30, or None if the text is something else.

    `last` is the unit, in seconds, of the last part of a time such as 1:30: 1 for mm:ss, and 60 for hh:mm.
    """
    if last == 1 and isinstance(text, ClockCell):
        text = text.removesuffix(":00")
    if found := _DURATION.fullmatch(text):
        sign, days, hours, minutes, seconds = found.groups()
        whole = ((int(days or 0) * 24 + int(hours)) * 60 + int(minutes)) * 60
        return (whole + float(seconds.replace(",", "."))) * (-1 if sign == "-" else 1)
    if found := _SHORT_DURATION.fullmatch(text):
        if last or found[3]:  # Only seconds have a fraction.
            return (int(found[1]) * 60 + float(found[2] + (found[3] or "").replace(",", "."))) * (last or 1)
        advice = f"write 0:{text:0>5} or {text}:00, or put (mm:ss) or (hh:mm) in the heading"
        raise InputError(f"{text!r} may be minutes and seconds or hours and minutes; {advice}")
    if _DATE.fullmatch(text) and not is_number(text):
        raise InputError(f"{text[:40]!r} is a date; give times as counted from 0, such as 90 or 0:01:30")
    return None


def _with_mark(text: str, mark: str) -> float | None:
    text = text if text.isascii() else text.translate(_FULL_WIDTH)
    if _GROUPED[mark].fullmatch(text):
        text = re.sub(rf"[^\d{mark}+-]", "", text)
    elif mark == "," and "." in text:
        return None
    return plain_number(text.replace(mark, "."))
