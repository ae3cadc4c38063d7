"""The columns Predecessors and Successors, which make a graph of each routing."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from lineless_base import InputError, checks, limits, located
from lineless_base.cells import NumberCell
from lineless_base.tables.reading import Row
from lineless_base.wording import first_few
from twin.domain.precedence import circle_words, cycle_in
from twin.files.order_tables.grouping import Assume, Step
from twin.files.order_tables.lists import names_in
from twin.files.order_tables.sheet import Sheet
from twin.files.order_tables.step_names import StepNames, UnknownStepError, numberings

Routings = dict[str, list[Step]]  # by the name of an order or an item
_Graph = dict[int, list[int]]  # for the index of each step, those that it comes after

_DECIMAL = re.compile(r"(\d+)([.,])(\d*[1-9]\d*)")


def with_graphs(sheet: Sheet, routings: Routings, assume: Assume, doubt: Assume) -> tuple[Routings, bool]:
    """The steps with their names and links, and whether the order is free wherever the table does not say."""
    columns = [*sheet.columns("Predecessors"), *sheet.columns("Successors")]
    if not columns and not sheet.has("Step label"):
        return routings, False
    lines = {row.line for steps in routings.values() for step in steps for row in step.rows}
    for row in (row for row in sheet.layout.body if row.line not in lines):
        for column in (
            column for column in columns if names_in(sheet.cell(row, column).strip("0"), lambda name: False)
        ):
            cause = (
                f"{sheet.heading(column)} is filled in a row that is no step, but only parts make links between jobs"
            )
            raise sheet.table.error(
                row, f"{cause}; name a part in a column Needs, or give {sheet.flag(column, 'ignore')}"
            )
    reading = _only_reading(sheet, routings, columns)
    for each in reading.doubts[:3]:
        doubt(each)
    guessed = sheet.layout.guessed("Predecessors", "Successors")
    is_free = bool(columns) and (reading.links > 0 or not guessed)
    if is_free and not sheet.has("Free order"):
        rule = f"steps may come in any order that {sheet.heading(columns[0])} allows, one at a time"
        assume(f"the order is free: {rule}, and an empty cell means no link")
        graphs = reading.graphs
        if reading.links and (bare := [name for name, own in graphs.items() if len(own) > 1 and not any(own.values())]):
            advice = 'if they are done as listed, fill it in, or write "no" in a column Free order'
            cause = f"{sheet.heading(columns[0])} is empty"
            doubt(f"the steps of {first_few(bare, 5)} may come in any order: {cause}; {advice}")
    elif columns and not is_free and not sheet.has("Free order"):
        sheet.layout.unsettled.update(guessed)
        advice = f"if any order will do, give {sheet.flag(columns[0], columns[0].lower())}"
        assume(f"{sheet.heading(columns[0])} is empty throughout, so steps are done as listed; {advice}")
    if not reading.links and not sheet.has("Step label"):
        return routings, is_free
    return {name: _named(sheet, steps, reading.graphs[name]) for name, steps in routings.items()}, is_free


@dataclass
class _Reading:
    """The links, if their numbers are those of the column `numbering`."""

    sheet: Sheet
    columns: Sequence[str]
    numbering: int | None
    graphs: dict[str, _Graph] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)
    links: int = 0

    def read(self, routings: Routings) -> None:
        for name, steps in routings.items():
            names = StepNames(self.sheet, steps, self.numbering)
            graph: _Graph = {index: [] for index in range(len(steps))}
            for index, step in enumerate(steps):
                for column in self.columns:
                    for other in self._of_step(names, step, column, name, routings):
                        later, earlier = (index, other) if column.startswith("Predecessors") else (other, index)
                        graph[later].append(earlier)
            self.graphs[name] = {index: list(dict.fromkeys(before)) for index, before in graph.items()}
            if cycle := cycle_in(self.graphs[name]):
                words = circle_words([steps[index].label for index in cycle], "comes after")
                raise self.sheet.table.error(steps[cycle[0]].rows[0], f"the steps of {name} form a cycle: {words}")

    def _of_step(self, names: StepNames, step: Step, column: str, name: str, routings: Routings) -> list[int]:
        sheet, found = self.sheet, list[int]()
        for row in (row for row in step.rows if sheet.cell(row, column)):
            with located(f"{sheet.table.where(row.line)}: {sheet.heading(column)} of {name}, step {step.label}"):
                try:
                    own = [index for each in self._names(names, row, column) for index in names.linked(each)]
                except UnknownStepError as error:
                    self._check_not_elsewhere(error.name, column, routings)
                    raise
                if found and set(own) != set(found):
                    raise InputError("the rows of its alternative machines differ; make them agree")
            found = own
        self.links += len(found)
        limits.at_most(self.links, limits.MOST_CELLS, "links between operations")
        return found

    def _names(self, names: StepNames, row: Row, column: str) -> list[str]:
        """With a decimal comma, a spreadsheet takes 10,20 for a number, and saves it as 10,2 or 10.2."""
        sheet, cell = self.sheet, self.sheet.cell(row, column)
        text = str(cell) if isinstance(cell, NumberCell) and "." in cell else sheet.text(row, column)
        halves = _DECIMAL.fullmatch(text)
        if not halves or names.find(text):
            return names_in(text, names.find)
        first, mark, second = halves.groups()
        meant = [second + "0" * zeros for zeros in range(4) if names.find(second + "0" * zeros)]
        where, advice = sheet.table.where(row.line), "separate steps by a semicolon, or format the column as text"
        if mark == "," and (not meant or meant[0] == second):
            if len(meant) > 1 and sheet.table.delimiter in (";", "\t"):
                self.doubts.append(f"{where}: {text} is read as typed, but may have been {first},{meant[1]}; {advice}")
            return [first, second]
        if len(meant) != 1 or not names.find(first):
            raise InputError(f"{text} looks like two steps that a spreadsheet has made one number; {advice}")
        self.doubts.append(f"{where}: the number {text} is read as the steps {first} and {meant[0]}; {advice}")
        return [first, meant[0]]

    def _check_not_elsewhere(self, name: str, column: str, routings: Mapping[str, object]) -> None:
        sheet, at = self.sheet, self.numbering
        cause = "Lineless plans no links between jobs but those of parts"
        if name in routings:
            role = "needs" if column.startswith("Predecessors") else "parent"
            advice = f"if the earlier job is built into the later one, give {sheet.flag(column, role)}"
            raise InputError(f"{name!r:.40} is a job, and {cause}; {advice}")
        cells = [] if at is None else sheet.layout.cells(at)
        if name in cells and len(set(cells)) == len(cells):
            raise InputError(f"{name!r:.40} is a step of another job, and {cause}; name a part in a column Needs")


def _only_reading(sheet: Sheet, routings: Routings, columns: Sequence[str]) -> _Reading:
    """A table may have steps, operation numbers and row numbers. Links must fit one of them, or mean the same."""
    readings, faults = [], []
    for numbering in numberings(sheet):
        reading = _Reading(sheet, columns, numbering)
        try:
            reading.read(routings)
            readings.append(reading)
        except InputError as error:
            faults.append((reading.links, error))
    if not readings:
        raise max(faults, key=lambda fault: fault[0])[1]
    layout, first = sheet.layout, readings[0]
    for other in (each for each in readings if each.graphs != first.graphs):
        both = " or ".join(repr(layout.header.cell(each.numbering or 0)) for each in (first, other))
        advice = 'copy the one that is meant to a column "Step label"'
        raise layout.error(f"the numbers under {sheet.heading(columns[0])!r} may be those of {both}; {advice}")
    if first.links and first.numbering is not None and first.numbering not in layout.roles:
        layout.roles[first.numbering] = "Step label"
        layout.unsettled.add(first.numbering)
    return first


def _named(sheet: Sheet, steps: Sequence[Step], graph: _Graph) -> list[Step]:
    names = next(_namings(sheet, steps))
    return [
        step._replace(name=names[index], after=tuple(names[earlier] for earlier in graph[index]))
        for index, step in enumerate(steps)
    ]


def _namings(sheet: Sheet, steps: Sequence[Step]) -> Iterator[list[str]]:
    """The ways to name them that tell them apart, the best first."""
    if sheet.has("Step label"):
        labels = [next(filter(None, (sheet.text(row, "Step label") for row in step.rows)), "") for step in steps]
        with located(sheet.table.where(steps[0].rows[0].line)):
            checks.distinct(filter(None, labels), "the step label")
        yield labels
    for names in ([sheet.text(step.rows[0], "Operation") for step in steps], [step.label for step in steps]):
        if all(names) and len(set(names)) == len(names):
            yield names
    yield [str(step.number) for step in steps]
