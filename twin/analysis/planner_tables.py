"""The orders and the dispatch lists of a run as tables, for a workbook and for the page."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from lineless_base import warn
from lineless_base.clock import Clock
from lineless_base.showing import moment, wall_time
from lineless_base.tables.headings import word_of
from lineless_base.tables.writing import TableContent
from twin.analysis.dispatch_lists import DispatchLine, dispatch_lists
from twin.analysis.order_results import OrderResult, order_results
from twin.analysis.overview import what_was_read
from twin.domain import Run
from twin.domain.run import standstill, unfinished

_MOST_LINES_BESIDE = 50_000
_LONGEST_SHEET_NAME = 31
# The sheets by which a workbook is read as a schedule or a run, and the one that Excel keeps for itself.
_RESERVED = "operations schedule plan moves summary data setups jobkpis machinekpis amrkpis orders about history"


class Column(NamedTuple):
    """`kind` is text, number, moment or duration. A column that is `optional` is left out if it says nothing."""

    heading: str
    field: str
    kind: str = "text"
    optional: bool = True


class Table(NamedTuple):
    columns: Sequence[Column]
    entries: Sequence[DispatchLine] | Sequence[OrderResult]

    def headings(self, clock: Clock) -> list[str]:
        """A column of plain times has the unit."""
        timed = ("duration",) if clock.start else ("duration", "moment")
        return [
            each.heading + (f" ({clock.unit})" if clock.unit and each.kind in timed else "") for each in self.columns
        ]


_TIMES = [Column("Start", "start", "moment", False), Column("End", "end", "moment", False)]
_ORDER = [
    Column("Activity", "activity", optional=False),
    Column("Order", "order", optional=False),
    Column("Lot", "lot"),
    Column("Part of", "part_of"),
]
_WHAT = [Column("Product", "product"), Column("Quantity", "quantity", "number")]
_OPERATION = [Column("Operation", "operation"), Column("Name", "name"), Column("Description", "description")]
_MACHINE = [*_TIMES, *_ORDER, *_OPERATION, Column("Needs", "needs"), *_WHAT, Column("Duration", "duration", "duration")]
_MACHINE += [Column("From", "origin"), Column("Then to", "destination"), Column("Note", "note")]
_AMR = [*_TIMES, *_ORDER, Column("From", "origin"), Column("To", "destination"), *_WHAT]
_AMR += [*_OPERATION, Column("Note", "note")]
_ORDERS = [
    Column("Order", "order"),
    Column("Product", "description"),
    Column("Quantity", "quantity", "number"),
    Column("Due", "due", "moment"),
    Column("Complete", "complete", "moment"),
    Column("Status", "status"),
    Column("Late by", "late_by", "duration"),
    Column("Why", "why"),
]


def order_table(run: Run) -> Table:
    """The latest order comes first, and those that are on time follow by their due dates."""
    results = sorted(order_results(run), key=lambda each: (-each.late_by, math.inf if each.due is None else each.due))
    return _table(_ORDERS, results, run)


def list_tables(run: Run) -> dict[str, Table]:
    """By machine or AMR."""
    amrs = run.shop.fleet.speeds
    return {name: _table(_AMR if name in amrs else _MACHINE, lines, run) for name, lines in dispatch_lists(run).items()}


def whose_times(run: Run) -> str:
    """Whether the times are the plan's or the run's, and what else a reader of a list must know."""
    how = ["in traffic"] * run.traffic + [f"with the shop's disturbances (seed {run.seed})"] * bool(
        run.shop.disturbances
    )
    text = f"These are the times of the run {' and '.join(how)}." if how else "These are the times of the plan."
    if stop := standstill(run):
        return f"{text} The run stops at {moment(run.shop.clock, stop.time, rounded=True)}, and so do the lists."
    if stop := unfinished(run):
        return f"These are the robots' times, and after {moment(run.shop.clock, stop.time, rounded=True)} a forecast."
    if run.violations:
        return "The plan does not run as written. These are the times of its run, which keeps its order of work."
    if not how and (run.operations, run.moves) != (run.plan.operations, run.plan.moves):
        return "These are the times of the run."
    return text


def planner_sheets(run: Run) -> dict[str, TableContent]:
    """The orders, a list for each machine and AMR, and what they were made from."""
    clock, lists = run.shop.clock, list_tables(run)
    tables = {"Orders": order_table(run)} | dict(zip(_sheet_names(lists), lists.values(), strict=True))
    sheets: dict[str, TableContent] = {name: (own.headings(clock), _rows(own, clock)) for name, own in tables.items()}
    about = [("lists", whose_times(run)), *what_was_read(run.shop)]
    return sheets | {"About": (("Shop", run.shop.name), about)}


def sheets_beside(run: Run) -> dict[str, TableContent]:
    """The same, for the workbook of a schedule or a run, which must stay small enough to be read back."""
    if len(run.operations) + len(run.setups) + len(run.moves) <= _MOST_LINES_BESIDE:
        return planner_sheets(run)
    warn(
        f"dispatch lists of over {_MOST_LINES_BESIDE:,} lines are left out; `lineless report -o FILE.xlsx` writes them"
    )
    return {}


def _table(columns: Sequence[Column], entries: Sequence[DispatchLine] | Sequence[OrderResult], run: Run) -> Table:
    def is_needed(column: Column) -> bool:
        if column.field == "quantity":
            return any(job.quantity != 1 or job.lot_of for job in run.shop.jobs)
        nothing = (None, "", 0) if column.field == "late_by" else (None, "")
        return not column.optional or any(getattr(entry, column.field) not in nothing for entry in entries)

    return Table(list(filter(is_needed, columns)), entries)


def _rows(table: Table, clock: Clock) -> Iterable[list[object]]:
    def cell(column: Column, value: object) -> object:
        if not isinstance(value, float):
            return value
        if not math.isfinite(value) or (column.field == "late_by" and not value):
            return None
        if column.kind == "moment" and (shown := wall_time(clock, value)):
            return shown
        return round(value, 2) if column.kind == "duration" and value >= 1 else round(value, 6)

    return ([cell(column, getattr(entry, column.field)) for column in table.columns] for entry in table.entries)


def _sheet_names(names: Iterable[str]) -> list[str]:
    """Each name as far as a sheet may have it. One that is taken gets a number."""
    reserved, taken, found = set(_RESERVED.split()), set(), []
    for name in names:
        text = "".join(letter if letter.isprintable() and ord(letter) < 0x10000 else " " for letter in name)
        text = re.sub(r"[][:*?/\\']", " ", text)[:_LONGEST_SHEET_NAME].strip() or "List"
        sheet, number = text, 1
        while sheet.casefold() in taken or word_of(sheet) in reserved:
            sheet, number = f"{number} {text}"[:_LONGEST_SHEET_NAME].strip(), number + 1
        taken.add(sheet.casefold())
        found.append(sheet)
    return found
