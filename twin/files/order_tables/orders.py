"""Orders with their steps: from one table, or from a table of orders and one of routings."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeVar

from lineless_base import checks, counted, limits
from lineless_base.tables.reading import Row
from twin.files.order_tables.grouping import Assume, Groups, Step, check_gaps, grouped, steps_of
from twin.files.order_tables.predecessors import Routings, with_graphs
from twin.files.order_tables.sheet import Sheet

T = TypeVar("T")


@dataclass(frozen=True)
class Order:
    name: str
    steps: list[Step]
    places: list[tuple[Sheet, list[Row]]]  # where its own values may stand: in the table of orders first
    is_implied: bool = False  # by a bill of materials, as a part of another

    def rows(self, column: str) -> Iterator[tuple[Sheet, Row]]:
        """Those with this column filled, in the first table that has any."""
        for sheet, rows in self.places:
            if sheet.has(column) and (filled := [row for row in rows if sheet.cell(row, column)]):
                yield from ((sheet, row) for row in filled)
                return

    def value(self, column: str, read: Callable[[Sheet, Row, str], T], plural: str) -> T | None:
        """A value of the whole order. It may stand in any of its rows, and they must agree."""
        first: T | None = None
        for sheet, row in self.rows(column):
            value = read(sheet, row, column)
            if first is not None and value is not None and value != first:
                both = " and ".join(f"{each:g}" if isinstance(each, float) else str(each) for each in (first, value))
                raise sheet.table.error(row, f"job {self.name} has two {plural}, {both}")
            first = value if first is None else first
        return first

    def text(self, column: str) -> str:
        """The first one."""
        return next((sheet.text(row, column) for sheet, row in self.rows(column)), "")


@dataclass(frozen=True)
class OrderBook:
    """The orders, and all routings by their key. `is_free` holds for the orders that do not say."""

    orders: list[Order]
    routings: Sheet
    rows: Groups
    steps: Routings
    is_by_item: bool  # whether the routings hold for any order
    is_free: bool

    def of_routing(self, key: str) -> Order:
        return Order(key, self.steps[key], [(self.routings, self.rows[key])])


def orders_in(routings: Sheet, orders: Sheet | None, assume: Assume, doubt: Assume) -> OrderBook:
    groups = grouped(routings, assume)
    steps = {name: steps_of(routings, name, rows, doubt) for name, rows in groups.items()}
    for name, own in steps.items():
        if not own:
            raise routings.table.error(groups[name][0], f"{routings.key.lower()} {name} has no operations")
        _check_one_routing(routings, name, own)
    check_gaps(routings, steps)
    steps, is_free = with_graphs(routings, steps, assume, doubt)
    if orders is None:
        result = [Order(name, own, [(routings, groups[name])]) for name, own in steps.items()]
    else:
        spelt, result, used = checks.Spellings(groups), [], set()
        for name, rows in grouped(orders, assume).items():
            if len(rows) > 1:
                advice = '; name the column of order numbers with --column "HEADING=job"' if orders.key != "Job" else ""
                first = orders.table.where(rows[0].line)
                raise orders.table.error(rows[1], f"order {name} appears twice, first in {first}{advice}")
            key = name if routings.key == "Job" else orders.records.text(rows[0], routings.key)
            key = _known(key, spelt, orders, rows[0], name)
            used.add(key)
            result.append(Order(name, steps[key], [(orders, rows), (routings, groups[key])]))
        spelt.warn_of_respelt(routings.key.lower())
        if routings.key == "Job" and (unused := [name for name in groups if name not in used]):
            doubt(
                f"left out are the operations of {counted(len(unused), 'order')} not among the orders, as {unused[0]}"
            )
    limits.at_most(sum(len(order.steps) for order in result), limits.MOST_OPERATIONS, "operations")
    return OrderBook(result, routings, groups, steps, orders is not None and routings.key != "Job", is_free)


def _known(key: str, spelt: checks.Spellings, orders: Sheet, row: Row, name: str) -> str:
    """A spreadsheet may have dropped the zeros in front of a number in only one of the tables."""
    if spelt(key) in spelt.known:
        return spelt(key)
    alike = [each for each in spelt.known if key.isdecimal() and each.lstrip("0") == key.lstrip("0")]
    if len(alike) == 1:
        return spelt.respelt.setdefault(key, alike[0])
    meant = checks.nearest(key, spelt.known)
    missing = f"order {name} has no routing" + ("" if key == name else f": there is none for {key!r}")
    raise orders.table.error(row, missing + (f"; did you mean {meant!r}?" if meant else ""))


def _check_one_routing(sheet: Sheet, name: str, steps: list[Step]) -> None:
    """The rows of two versions would be taken for alternatives, or be done one after the other."""
    if not sheet.has("Routing") or sheet.key == "Routing":
        return
    versions = {sheet.text(row, "Routing"): row for step in steps for row in step.rows if sheet.cell(row, "Routing")}
    if len(versions) > 1:
        one, other = list(versions)[:2]
        cause = f"{sheet.key.lower()} {name} has two routings, {one} and {other}"
        advice = f"keep one, or give {sheet.flag('Routing', 'ignore')} if all rows belong to it"
        raise sheet.table.error(versions[other], f"{cause}; {advice}")
