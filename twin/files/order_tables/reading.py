"""Reads the tables of orders and routings into a shop's document, and records how."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from layouts.files.conventions import current_conventions
from lineless_base import InputError, warn
from lineless_base.dates import date_order
from lineless_base.documents.reading import Locations
from lineless_base.tables import headings
from lineless_base.tables.reading import Table
from twin.domain.reading import Reading
from twin.files.order_tables import cell_doubts, doubts
from twin.files.order_tables.assigning import assign_roles
from twin.files.order_tables.bom import Bom
from twin.files.order_tables.jobs import JobReader
from twin.files.order_tables.layout import Layout, first_layout
from twin.files.order_tables.mapping import IGNORE, ColumnMapping, save_mapping
from twin.files.order_tables.operations import OperationReader
from twin.files.order_tables.orders import orders_in
from twin.files.order_tables.part_columns import lines_in_columns
from twin.files.order_tables.parts import PartFinder, name_key
from twin.files.order_tables.sheet import Sheet, date_text
from twin.files.order_tables.time_unit import settle_unit
from twin.files.overrides import Overrides

# In a routing that holds for every order of an item, these say nothing about an order.
_OF_AN_ORDER = ("Status", "Done", "Due", "Release", "Priority", "Quantity done", "Quantity left", "Job")


@dataclass
class OrderReader:
    """`settings` are the keys of the document that a workbook's other sheets have given so far."""

    mapping: ColumnMapping
    overrides: Overrides
    settings: dict[str, Any]
    locations: Locations
    date_order: str | None = None
    counts: dict[str, int] = field(default_factory=dict)  # the machines of each work centre
    bom: Bom | None = None
    _layouts: list[Layout] = field(default_factory=list)
    _assumptions: dict[str, None] = field(default_factory=dict)
    _jobs: JobReader | None = None

    def read(self, operations: Table, orders: Table | None, other_dates: Sequence[str]) -> dict[str, Any]:
        """The keys `jobs` and, if the tables have dates and nobody has given one, `start`."""
        self._layouts = [first_layout(table, self.mapping) for table in filter(None, (operations, orders))]
        self.mapping.check_headings([cell for layout in self._layouts for cell in layout.header.cells if cell])
        for layout in self._layouts:
            assign_roles(layout)
        routings, listed = self._sheets()
        sheets = list(filter(None, (routings, listed)))
        cells = (cell for each in self._layouts for at in each.having("Release", "Due") for cell in set(each.cells(at)))
        dates = sorted(filter(None, map(date_text, cells)))
        self.date_order = date_order([*dates, *other_dates])
        units = self.settings.get("time_unit"), self.overrides.unit
        settle_unit(routings, *units, self.assume, self.doubt, has_dates=bool(dates))
        is_ours = "format" in self.settings
        zero = self.overrides.zero_impossible in ("jobs", "both") or (None if is_ours else False)
        sizes = self.overrides.lot_size, self.settings.get("lot_size")
        reader = OperationReader(routings, self.assume, zero, self.counts)
        self._jobs = JobReader(reader, self.locations, self.mapping.states, self.date_order, *sizes)
        found = orders_in(routings, listed, self.assume, self.doubt)
        lines, all_orders, uses = list(lines_in_columns(found)), found.orders, {}
        if lines or self.bom:
            finder = PartFinder(found, self.assume, self.doubt)
            finder.link(lines, self.bom.lines if self.bom else [])
            all_orders, uses = finder.orders, finder.uses
        jobs = self._jobs.jobs(all_orders, uses, found.is_free)
        if found.orders and not jobs:
            raise InputError("there is nothing to plan: every operation is done or cancelled")
        if routings.has("Time per piece") and not is_ours and not any(each.has("Quantity") for each in sheets):
            self.assume(f"{routings.heading('Time per piece')} is for each piece, and with no quantity each order is 1")
        if routings.has("Labor"):
            self.assume(f"{routings.heading('Labor')} counts only where the machine has no time")
        for sheet in (each for each in sheets if each.layout.guessed("Weight") and not is_ours):
            advice = f"if it is a mass, give {sheet.flag('Weight', 'ignore')}"
            self.assume(f"{sheet.heading('Weight')} is what an order counts for in the objective; {advice}")
        current_conventions().steps = dict(self._jobs.steps)
        return {"jobs": jobs} | self._start(self._jobs.days)

    def assume(self, assumption: str) -> None:
        self._assumptions[assumption] = None

    def doubt(self, assumption: str) -> None:
        """An assumption that may well be wrong is a warning too."""
        if assumption not in self._assumptions:
            warn(assumption)
        self.assume(assumption)

    def has_role(self, role: str) -> bool:
        return any(layout.having(role) for layout in self._layouts)

    def reading(self) -> Reading:
        used, left_out = [], []
        for layout in reversed(self._layouts):
            for index, heading in enumerate(layout.header.cells):
                role = layout.roles.get(index, IGNORE)
                if role != IGNORE:
                    used.append((str(heading), role.lower()))
                elif heading and not (headings.is_unit_column(heading) and layout.unit_columns):
                    left_out.append(str(heading))
        if self.bom:
            used += self.bom.used
            left_out += filter(None, map(str, self.bom.records.unread))
        done, orders_done = (self._jobs.done, self._jobs.orders_done) if self._jobs else ([], 0)
        return Reading(used, list(dict.fromkeys(left_out)), len(done), orders_done, list(self._assumptions), done)

    def save_columns(self) -> None:
        """Columns that were merely left out are not saved, since the next export may have something in them."""
        if self.overrides.save_columns is None:
            return
        roles = []
        for layout in self._layouts:
            for index, heading in enumerate(layout.header.cells):
                is_open = index in layout.unsettled or layout.roles.get(index) == "Unit"
                roles.append((str(heading), None if is_open else layout.roles.get(index)))
        save_mapping(roles, self.mapping, self.overrides.save_columns)

    def _sheets(self) -> tuple[Sheet, Sheet | None]:
        routings, orders = self._layouts[0], self._layouts[1] if len(self._layouts) > 1 else None
        key = _join_key(routings, orders)
        by_item = orders is not None and key != "Job"
        if by_item:
            for index in routings.guessed(*_OF_AN_ORDER):
                routings.roles[index] = IGNORE
            if not routings.having("Base quantity"):
                routings.roles |= dict.fromkeys(routings.guessed("Quantity"), "Base quantity")
        first = orders or routings
        if orders and not orders.having("Order description"):
            orders.roles |= dict.fromkeys(orders.having("Description"), "Order description")
        if not self.has_role("Quantity"):
            first.roles |= dict.fromkeys(first.guessed("Lot size") or first.guessed("Quantity left"), "Quantity")
        cells = (cell for each in self._layouts for at in each.having("Quantity") for cell in each.cells(at))
        has_quantities = any(cell != "1" for cell in cells) or self._has_several_of_a_part(routings)
        if assumption := doubts.settle_time(routings, has_quantities=has_quantities, by_item=by_item):
            self.assume(assumption)
        if orders:
            doubts.check_orders(orders)
        listed = Sheet(orders, _first_of(orders, "Job", "Item"), has_operations=False) if orders else None
        sheet = Sheet(routings, key, has_operations=True)
        if "format" not in self.settings:
            cell_doubts.check_machines(routings)
        for layout in self._layouts:
            cell_doubts.check_counts(layout)
            doubts.check_unread(layout, {role for each in self._layouts for role in each.roles.values()})
        return sheet, listed

    def _has_several_of_a_part(self, routings: Layout) -> bool:
        if self.bom is None:
            return False
        made = {name_key(cell) for at in routings.having("Job", "Item") for cell in set(routings.cells(at))}
        return any(line.quantity not in (None, 1) and name_key(line.component) in made for line in self.bom.lines)

    def _start(self, days: Sequence[date]) -> dict[str, str]:
        if not days or self.overrides.start is not None or "start" in self.settings:
            return {}
        advice = f'for another start, give --start "{min(days)} 06:00" or the like'
        self.assume(f"the plan starts on {min(days)} at 00:00, the beginning of the earliest date; {advice}")
        return {"start": f"{min(days)} 00:00"}


def _first_of(layout: Layout, *roles: str) -> str:
    return next((role for role in roles if layout.having(role)), roles[0])


def _join_key(routings: Layout, orders: Layout | None) -> str:
    """The role that says whose routing a row is."""
    if orders is None:
        return _first_of(routings, "Job", "Item", "Routing")
    shared = [role for role in ("Job", "Routing", "Item") if routings.having(role) and orders.having(role)]
    for role in shared:
        own, wanted = (set(each.cells(each.having(role)[0])) for each in (routings, orders))
        if role == shared[-1] or not {cell.lstrip("0") for cell in own}.isdisjoint(cell.lstrip("0") for cell in wanted):
            return role
    advice = 'name it in both with --column "HEADING=job" or --column "HEADING=item"'
    raise routings.error(f"the routings and the orders share no column of orders or items; {advice}")
