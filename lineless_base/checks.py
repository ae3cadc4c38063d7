"""Checks of numbers and names. Each raises an InputError that calls the value `what`, as in "the speed"."""

import difflib
import math
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable
from numbers import Integral, Real

from lineless_base.errors import InputError, warn

# Above this, a float no longer resolves the 1e-6 to which times are compared.
LARGEST_NUMBER = 1e9


def finite(value: object, what: str) -> float:
    if isinstance(value, bool) or not isinstance(value, float | int | Real):
        raise InputError(f"{what} must be a number, not {value!r}")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise InputError(f"{what} must be a finite number, not {'NaN' if math.isnan(number) else number}")
    return number


def non_negative(value: object, what: str) -> float:
    number = finite(value, what)
    if number < 0:
        raise InputError(f"{what} must not be negative, but is {number:g}")
    if number > LARGEST_NUMBER:
        raise InputError(f"{what} is {number:g}, above the limit of {LARGEST_NUMBER:g}; use a larger unit")
    return number


def positive(value: object, what: str) -> float:
    if finite(value, what) <= 0:
        raise InputError(f"{what} must be above zero, but is {value}")
    return non_negative(value, what)


def whole(value: object, what: str, least: int, most: int | None = None) -> int:
    if isinstance(value, bool) or not isinstance(value, int | Integral):
        raise InputError(f"{what} must be a whole number, not {value!r}")
    number = int(value)
    if number < least:
        raise InputError(f"{what} must be at least {least}, but is {number}")
    if most is not None and number > most:
        raise InputError(f"{what} must be at most {most}, but is {number}")
    return number


def named(value: object, what: str) -> str:
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{what} must be a text that is not empty, not {value!r}")
    if not value.isascii() and any("\ud800" <= letter <= "\udfff" for letter in value):
        raise InputError(f"{what} has half a Unicode character, which no file can hold: {value!a}")
    return value


def distinct(names: Iterable[str], what: str) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise InputError(f"{what} {name!r} appears twice")
        seen.add(name)


def one_of(value: object, known: Collection[str], what: str) -> None:
    if not isinstance(value, str) or value not in known:
        raise InputError(f"unknown {what} {value!r}{suggestion(str(value), known)}")


def each_of(values: Iterable[object], known: Collection[str], what: str) -> None:
    for value in values:
        one_of(value, known, what)


def folded(name: str) -> str:
    """What is left of a name when letter case and spaces do not count."""
    return "".join(unicodedata.normalize("NFKC", name).split()).casefold()


def usual_spellings(counts: Counter[str]) -> dict[str, str]:
    """For each name, the most frequent of those that differ from it only in letter case or spaces."""
    usual = {folded(name): name for name, _ in reversed(counts.most_common())}
    return {name: usual[folded(name)] for name in counts}


class Spellings:
    """Finds the known name that a table means, where it differs only in letter case or spaces."""

    def __init__(self, known: Iterable[str]) -> None:
        self.known = dict.fromkeys(known)
        self.respelt: dict[str, str] = {}
        self.alike: dict[str, list[str]] = {}  # the known names, by what `folded` leaves of them
        for name in self.known:
            self.alike.setdefault(folded(name), []).append(name)

    def __call__(self, name: str) -> str:
        """The name as it is known, or else as it is given."""
        if name in self.known:
            return name
        alike = self.alike.get(folded(name), [])
        return self.respelt.setdefault(name, alike[0]) if len(alike) == 1 else name

    def warn_of_respelt(self, what: str) -> None:
        """Warn of the names that were respelt."""
        if self.respelt:
            pairs = [f"{typed!r} is read as {name!r}" for typed, name in self.respelt.items()]
            more = f", and {len(pairs) - 3} more likewise" if len(pairs) > 3 else ""
            warn(f"{what} {', '.join(pairs[:3])}{more}")


def suggestion(name: str, known: Collection[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or else the first few."""
    if close := nearest(name, known):
        return f"; did you mean {close!r}?"
    listed = list(known)
    return f"; expected one of {', '.join(listed[:12])}{', ...' if len(listed) > 12 else ''}" if listed else ""


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name that `name` may be a slip for."""
    typed, names = folded(name[:100]), {folded(each[:100]): each for each in known}
    close = difflib.get_close_matches(typed, names, n=1, cutoff=0.7)
    # Two swapped letters leave too little of a short name for that measure.
    close = close or [each for each in names if len(each) == len(typed) and sorted(each) == sorted(typed)]
    return names[close[0]] if close else None
