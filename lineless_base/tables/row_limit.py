"""Counting a table's operations while its rows stream by, so that too many are refused before all are held."""

from lineless_base import limits
from lineless_base.tables.reading import TITLE_ROWS, Row
from lineless_base.tables.records import Columns

_STEPS = Columns("a table of operations", ("Job", "Step"))


class OperationCounter:
    def __init__(self) -> None:
        self._rows = 0
        self._places: list[int] = []
        self._steps: set[int] = set()

    def __call__(self, row: Row) -> None:
        self._rows += 1
        if not self._places and self._rows <= TITLE_ROWS:
            places = _STEPS.places(row)[0]
            self._places = list(places.values()) if len(places) == 2 else []
        elif self._places and max(self._places) < len(row.cells):
            job, step = row.cells[self._places[0]], row.cells[self._places[1]]
            if job and step:
                self._steps.add(hash((job, step)))
                limits.at_most(len(self._steps), limits.MOST_OPERATIONS, "operations")
