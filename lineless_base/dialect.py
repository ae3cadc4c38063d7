"""What the user has said about files that leave their encoding, their decimal mark or their dates open."""

from contextlib import AbstractContextManager
from contextvars import ContextVar
from typing import NamedTuple

from lineless_base import checks
from lineless_base.context import holding
from lineless_base.errors import InputError

_MARKS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}


class Dialect(NamedTuple):
    encoding: str | None = None
    mark: str | None = None
    dates: str | None = None  # "dmy" or "mdy"


_current: ContextVar[Dialect | None] = ContextVar("dialect", default=None)


def current_dialect() -> Dialect:
    return _current.get() or Dialect()


def dialect(
    encoding: str | None = None, decimal: str | None = None, dates: str | None = None
) -> AbstractContextManager[None]:
    """Use these for every file that is read inside, as one file may refer to another."""
    if encoding is not None and not is_encoding(encoding):
        raise InputError(f"unknown encoding {encoding!r}; give one such as cp1250, cp1251, gbk or shift_jis")
    if decimal is not None:
        checks.one_of(decimal, _MARKS, "decimal mark")
    if dates is not None:
        checks.one_of(dates, ("dmy", "mdy"), "order of day and month")
    outer = current_dialect()
    mark = _MARKS[decimal] if decimal else outer.mark
    return holding(_current, Dialect(encoding or outer.encoding, mark, dates or outer.dates))


def is_encoding(name: str) -> bool:
    try:
        b"1234".decode(name, "ignore")
    except (LookupError, ValueError):
        return False
    return True
