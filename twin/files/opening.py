"""Opens the file of a shop, schedule or run, and refuses one with too many operations before it fills the memory."""

import re
from collections.abc import Sequence

from layouts.files.floors import check_node_count
from lineless_base import limits
from lineless_base.sources import Source, open_source
from lineless_base.tables.reading import TITLE_ROWS
from lineless_base.tables.records import Columns
from lineless_base.writing import FilePath
from twin.files.vocabulary import VOCABULARY

_OPERATION = re.compile(r"""(?:machine|options)["']?\s*:""")
_STEPS = Columns(VOCABULARY, "a table of operations", ("Job", "Step"))


def open_file(path: FilePath) -> Source:
    return open_source(path, _check_document, _OperationCounter)


def _check_document(text: str) -> None:
    check_node_count(text)
    # A run has each operation three times: in its shop, in its plan, and as it happened.
    most = limits.MOST_OPERATIONS * (3 if limits.is_run(text) else 1)
    if limits.has_more_matches(text, _OPERATION, most, ("machine", "options")):
        raise limits.too_many(limits.MOST_OPERATIONS, "operations")


class _OperationCounter:
    """Finds a table's header, and counts the different pairs of job and step below it."""

    def __init__(self) -> None:
        self._rows = 0
        self._positions: list[int] = []
        self._steps: set[int] = set()

    def __call__(self, cells: Sequence[str]) -> None:
        self._rows += 1
        if not self._positions and self._rows <= TITLE_ROWS:
            positions = _STEPS.positions(cells)[0]
            self._positions = list(positions.values()) if len(positions) == 2 else []
        elif self._positions and max(self._positions) < len(cells):
            job, step = cells[self._positions[0]], cells[self._positions[1]]
            if job and step:
                self._steps.add(hash((job, step)))
                limits.at_most(len(self._steps), limits.MOST_OPERATIONS, "operations")
