"""Opens the file of a shop, schedule or run, and refuses one with too many operations before it fills the memory."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from lineless_base import FilePath, limits
from lineless_base.sources import Source, open_source
from lineless_base.tables.reading import TITLE_ROWS
from lineless_base.tables.records import Columns
from twin.files.instance_choice import chosen_instance, split_instance
from twin.files.vocabulary import VOCABULARY

_STEPS = Columns(VOCABULARY, "a table of operations", ("Job", "Step"))


@dataclass
class _OperationCounter:
    """Counts the different pairs of job and step as a table is read, to refuse too many before all are held."""

    rows: int = 0
    positions: Sequence[int] = ()  # of the two columns, once the header is found
    steps: set[int] = field(default_factory=set)

    def __call__(self, cells: Sequence[str]) -> None:
        self.rows += 1
        if not self.positions and self.rows <= TITLE_ROWS:
            found = _STEPS.positions(cells)[0]
            self.positions = list(found.values()) if len(found) == 2 else []
        elif self.positions and max(self.positions) < len(cells):
            job, step = cells[self.positions[0]], cells[self.positions[1]]
            if job and step:
                self.steps.add(hash((job, step)))
                limits.at_most(len(self.steps), limits.MOST_OPERATIONS, "operations")


def open_file(path: FilePath) -> Source:
    file, instance = split_instance(path)
    source = open_source(file, _OperationCounter)
    return source if instance is None else replace(source, text=chosen_instance(source.text, instance))
