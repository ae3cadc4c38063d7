"""What the tables of jobs, schedules and actual times share: their four plainest columns, and the numbers of steps."""

import re
from collections.abc import Iterable
from functools import lru_cache

from lineless_base.tables.reading import Row
from lineless_base.tables.records import Columns, Records
from twin.files.vocabulary import VOCABULARY

JOBS = Columns(VOCABULARY, "a table of jobs", ("Job", "Step", "Machine", "Time"))

_WITH_EXPONENT = re.compile(r"\d(?:[.,]\d{1,17})?[eE]\+?0?\d")
_STEP = re.compile(r"(?:step|operation|op|o|s|schritt|ag)?[ .#_-]*([0-9]{1,9})(?:\.|[.,]0{1,2})?", re.IGNORECASE)


@lru_cache(4096)
def step_number(text: str) -> int | None:
    """Of a step that is written as 3, 003, 3.0, 3.0E+00 or Op 3."""
    if _WITH_EXPONENT.fullmatch(text) and (number := float(text.replace(",", "."))).is_integer():
        return int(number)
    found = _STEP.fullmatch(text)
    return int(found[1]) if found else None


def step_of(records: Records, row: Row, column: str = "Step") -> int:
    if (step := step_number(records.text(row, column, in_full=True))) is not None:
        return step
    number = records.number(row, column)
    if not number.is_integer():
        raise records.table.error(row, f"{column} must be a whole number, not {number:g}")
    return int(number)


def in_natural_order(names: Iterable[str]) -> list[str]:
    """M2 before M10."""
    return sorted(names, key=lambda name: (re.sub(r"\d+", lambda digits: digits[0].zfill(20), name), name))
