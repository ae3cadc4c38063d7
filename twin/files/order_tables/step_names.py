"""Finds the step of a routing that a cell names: by its number, its name, or a link as project planners write it."""

import re
from collections.abc import Sequence

from lineless_base import InputError, checks
from lineless_base.tables.cell_formats import displayed
from twin.files.job_tables import step_number
from twin.files.order_tables.grouping import Step
from twin.files.order_tables.sheet import Sheet

_ROW_NUMBERS = ("id", "uniqueid", "uid", "no", "nr", "row", "line", "lineno", "lfdnr", "wbs")
_LINK = re.compile(r"(.*?\S) ?(FS|EA|SS|AA|FF|EE|SF|AE)? ?([+-] ?\d.*|\d+%)?", re.IGNORECASE)
_NO_LAG = re.compile(r"[+-] ?0+(?:\.0+)? ?[^\d]*")
_RANGE = re.compile(r"(\d{1,9}) ?\.\. ?(\d{1,9})")


class UnknownStepError(InputError):
    """`name` is what the cell has."""

    name = ""


def numberings(sheet: Sheet) -> list[int | None]:
    """The columns whose numbers a link may mean. None stands for the steps' positions."""
    layout = sheet.layout
    if sheet.has("Step label"):
        return [*layout.having("Step label")]
    unread = (index for index in range(len(layout.headings)) if index not in layout.roles)
    own = [*layout.having("Operation number"), *layout.having("Step", "Sequence")]
    own += (
        index for index in unread if layout.headings[index].word in _ROW_NUMBERS or layout.header.cell(index) == "#"
    )
    return [*own] or [None]


class StepNames:
    """The steps of one routing, as indexes into `steps`. `column` is one of `numberings`."""

    def __init__(self, sheet: Sheet, steps: Sequence[Step], column: int | None) -> None:
        self.labels: dict[str, set[int]] = {}
        self._numbers: dict[int, set[int]] = {}
        self._names: list[dict[str, set[int]]] = [{}, {}, {}]  # by label, by operation, by description
        for index, step in enumerate(steps):
            for row in step.rows:
                label = str(index + 1) if column is None else displayed(row.cell(column))
                texts = (
                    [] if sheet.has("Step label") else [sheet.text(row, "Operation"), sheet.text(row, "Description")]
                )
                for names, text in zip(self._names, (label, *texts), strict=False):
                    names.setdefault(checks.folded(text), set()).add(index)
                if label:
                    self.labels.setdefault(label, set()).add(index)
                if (number := step_number(label)) is not None:
                    self._numbers.setdefault(number, set()).add(index)

    def find(self, name: str) -> set[int]:
        number = None if "," in name else step_number(name)
        by_name = (names.get(checks.folded(name)) for names in self._names if not re.fullmatch(r"[\d\s]*", name))
        by_number = None if number is None else self._numbers.get(number)
        return self.labels.get(name) or by_number or next(filter(None, by_name), set())

    def one(self, name: str) -> int:
        found = self.find(name)
        if len(found) > 1:
            raise InputError(f"{len(found)} steps are called {name!r:.40}; give each a number of its own, and use that")
        if not found:
            known = [*self.labels, *filter(None, self._names[1])]
            error = UnknownStepError(f"there is no step {name!r:.40}{checks.suggestion(name, known)}")
            error.name = name
            raise error
        return min(found)

    def linked(self, name: str) -> list[int]:
        """Of "10", "3FS" or "10..30". A 0 that is no step's number means none."""
        if self.find(name):
            return [self.one(name)]
        if not name.strip("0"):
            return []
        if span := _RANGE.fullmatch(name):
            ends = sorted(self.one(end) for end in span.groups())
            return list(range(ends[0], ends[1] + 1))
        link = _LINK.fullmatch(name) if len(name) < 200 else None
        if not link or not (self.find(link[1]) or link[1].isdecimal()):
            return [self.one(name)]
        if (link[2] or "FS").upper() not in ("FS", "EA"):
            raise InputError(
                f"{name!r} is a link of the type {link[2].upper()}, but Lineless plans only finish-to-start"
            )
        if link[3] and not _NO_LAG.fullmatch(link[3]):
            raise InputError(f"{name!r} is a link with a lag, which Lineless does not plan")
        return [self.one(link[1])]


def step_named(sheet: Sheet, steps: Sequence[Step], name: str) -> Step:
    columns = [*numberings(sheet), *sheet.layout.having("Operation number"), *sheet.layout.having("Step")]
    names = [StepNames(sheet, steps, column) for column in dict.fromkeys(columns)]
    return steps[next((each for each in names if each.find(name)), names[0]).one(name)]
