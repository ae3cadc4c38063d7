"""From orders to the jobs of a shop's document, without what is done already."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time
from typing import Any

from lineless_base.documents.reading import KeyPath, Locations
from lineless_base.tables.reading import Row
from twin.domain.precedence import in_order
from twin.files.order_tables.bom import Line
from twin.files.order_tables.grouping import Step
from twin.files.order_tables.operations import Batch, OperationReader
from twin.files.order_tables.orders import Order
from twin.files.order_tables.parts import Use
from twin.files.order_tables.priorities import weights_of
from twin.files.order_tables.progress import NO, PROGRESS, YES, share_left, state_of
from twin.files.order_tables.remainders import Remainder
from twin.files.order_tables.roles import OPERATION_DATES
from twin.files.order_tables.sheet import Moment, Sheet

_OPERATION_QUANTITIES = "operationquantity vorgangsmenge inputquantity eingangsmenge einsatzmenge forquantity"


@dataclass
class JobReader:
    """`states` has the user's meanings of statuses, and `order` is that of day and month."""

    operations: OperationReader
    locations: Locations
    states: Mapping[str, str]
    order: str | None
    lot_size: float | None  # that replaces the tables'
    usual_lot_size: float | None  # of an order that gives none
    steps: dict[str, list[int]] = field(default_factory=dict)  # the numbers of each job's
    done: list[tuple[str, str]] = field(default_factory=list)  # orders with an operation's number
    orders_done: int = 0
    days: list[date] = field(default_factory=list)  # of all releases and due dates

    def jobs(self, orders: Sequence[Order], uses: Mapping[str, Use], is_free: bool) -> list[dict[str, Any]]:
        """`uses` says where each part goes. `is_free` holds for the orders that do not say."""
        by_name, plans = {order.name: order for order in orders}, dict[str, Remainder]()
        for name in in_order({name: [uses[name].job] if name in uses else [] for name in by_name}):
            if plan := self._plan(by_name[name], uses.get(name), plans, is_free):
                plans[name] = plan
        for name, use in uses.items():
            if name in plans and (join := plans[name].join) is not None:
                plans[use.job].needs.setdefault(join, []).append(name)
            elif use.job in plans and not by_name[name].is_implied and name not in plans:
                self.operations.assume("a part that is done or cancelled is taken to be at hand where it is needed")
        planned = [plans[name] for name in by_name if name in plans]
        inherits = self._has_families_by_order(orders)
        entries = [self._job(plan, inherits, ("jobs", index)) for index, plan in enumerate(planned)]
        weights = self._weights([plan.order for plan in planned if plan.parent is None])
        return [entry | ({"weight": weights[entry["name"]]} if entry["name"] in weights else {}) for entry in entries]

    def _plan(self, order: Order, use: Use | None, plans: Mapping[str, Remainder], is_free: bool) -> Remainder | None:
        """None if nothing is left of it. `plans` has that of the job that needs it, if anything is left of that."""
        parent = plans.get(use.job) if use else None
        join = parent.step_for(use.step) if parent and use else None
        if order.is_implied and join is None:
            return None
        quantity = self._quantity(order)
        if use and parent:
            quantity = self._quantity_of_part(order, quantity, use.line, parent)
        left = self._steps_left(order, quantity)
        if not left:
            return None
        lot_size = order.value("Lot size", Sheet.amount, "lot sizes") or None
        size = self.lot_size or lot_size or self.usual_lot_size
        is_split = size is not None and (quantity or 1) > size
        stated = order.value("Free order", _answer, "answers to whether the order is free")
        plan = Remainder(order, left, quantity, lot_size, is_split, is_free if stated is None else stated)
        if use and parent and join:
            plan.parent, plan.join, plan.is_split = parent, join[0].number, is_split or parent.is_split
            plan.left = [(step, share * join[1]) for step, share in left] if order.is_implied else left
            if use.step is None:
                self.operations.assume("a part that is given no operation is needed at its parent's first one")
        elif use:
            self.operations.assume("a part whose parent no longer needs it is planned as an order of its own")
        return plan

    def _quantity_of_part(self, order: Order, own: float | None, line: Line, parent: Remainder) -> float | None:
        if line.quantity is None and not order.is_implied:
            return own
        is_total = line.quantity is not None and not line.is_per_piece
        needed = round((line.quantity or 1) * (1 if is_total else parent.quantity or 1), 9)
        if own is not None and not order.is_implied:
            if own != needed:
                self.operations.assume("a sub-order's own quantity counts, where the bill of materials gives another")
            return own
        if is_total:
            self.operations.assume("a component's quantity is for its whole order; if not, call it Quantity per")
        return needed

    def _job(self, plan: Remainder, inherits_family: bool, at: KeyPath) -> dict[str, Any]:
        order, quantity, (first, rows) = plan.order, plan.quantity, plan.order.places[0]
        self.locations[at] = first.table.where(rows[0].line)
        self.steps[order.name] = [step.number for step, _ in plan.left]
        batch = Batch(order.name, quantity, plan.is_split, order.text("Family") if inherits_family else "")
        operations = self._operations(plan, batch, at)
        has_pieces = any("time_per_piece" in operation for operation in operations)
        if quantity is None and has_pieces and any(sheet.has("Quantity") for sheet, _ in order.places):
            raise first.table.error(rows[0], f"job {order.name} has times for each piece, but its quantity is empty")
        if plan.parent and any(order.rows("Due")):
            self.operations.assume("the due date of a sub-order is left out: only that of its final product counts")
        released = plan
        while released.order.is_implied and released.parent:
            released = released.parent
        item = order.text("Item")
        texts = dict.fromkeys(filter(None, ("" if item == order.name else item, order.text("Order description"))))
        keys = {
            "description": ", ".join(texts) or None,
            "release": self._moment(released, "Release", "releases"),
            "due": None if plan.parent else self._moment(plan, "Due", "due dates"),
            "weight": order.value("Weight", Sheet.amount, "weights"),
            "quantity": quantity,
            "lot_size": plan.lot_size,
            "lot_of": order.text("Lot of") or None,
            "order": "free" if plan.is_free else None,
        }
        given = {key: value for key, value in keys.items() if value is not None}
        return {"name": order.name, **given, "operations": operations}

    def _operations(self, plan: Remainder, batch: Batch, at: KeyPath) -> list[dict[str, Any]]:
        table, operations = self.operations.sheet.table, []
        for index, (step, share) in enumerate(plan.left):
            operation, named = self.operations.operation(batch, step, share)
            number = step.label if step.label != str(index + 1) else ""
            keys = {
                "number": number,
                "name": step.name,
                "after": plan.after(step),
                "needs": plan.needs.get(step.number),
            }
            operations.append(operation | {key: value for key, value in keys.items() if value})
            self.locations[(*at, "operations", index)] = table.where(step.rows[0].line)
            for machine, row in list(named.items())[1:]:
                self.locations[(*at, "operations", index, "options", machine)] = table.where(row.line)
        return operations

    def _quantity(self, order: Order) -> float | None:
        """An operation's own quantity may differ from that of the one before it."""
        for sheet, row in order.rows("Quantity"):
            if sheet.word("Quantity", _OPERATION_QUANTITIES):
                return sheet.amount(row, "Quantity")
        return order.value("Quantity", Sheet.amount, "quantities")

    def _steps_left(self, order: Order, quantity: float | None) -> list[tuple[Step, float]]:
        """Each with the share of its pieces that is not done."""
        sheet, assume, left = self.operations.sheet, self.operations.assume, []
        if not any(each.has(role) for each, _ in order.places for role in PROGRESS):
            return [(step, 1.0) for step in order.steps]
        own = [(each, rows[0]) for each, rows in order.places if each is not sheet]
        # In a table of continued rows, the order's own status and progress stand in its first row alone.
        head = order.places[-1][1][0]
        order_states = {state_of(each, row, self.states) for each, row in own}
        order_states.add(state_of(sheet, head, self.states, of_order=True))
        order_share = min([share_left(each, row, quantity) for each, row in own], default=1.0)
        order_share = min(order_share, share_left(sheet, head, quantity, of_order=True))
        done = []
        for step in order.steps:
            states = [state_of(sheet, row, self.states) for row in step.rows]
            rows = [row for row, state in zip(step.rows, states, strict=True) if state != "cancelled"]
            shares = [share_left(sheet, row, sheet.amount(row, "Quantity") or quantity) for row in rows]
            share = min([order_share, *shares])
            if not rows or "cancelled" in order_states:
                assume("what is cancelled is left out")
            elif "done" in (*states, *order_states) or not share:
                done.append((order.name, step.label))
            else:
                left.append((step._replace(rows=rows), share))
        self.done += done
        self.orders_done += bool(done and not left)
        if done and left:
            assume("an order that has begun is fetched from the load station for its next operation")
        return left

    def _moment(self, plan: Remainder, column: str, plural: str) -> float | str | None:
        """Where each operation has a date of its own, that of the first or the last step counts."""

        def read(sheet: Sheet, row: Row, column: str) -> Moment | None:
            return sheet.moment(row, column, self.order)

        sheet, order = self.operations.sheet, plan.order
        places = list(order.rows(column))
        is_by_operation = bool(places) and places[0][0] is sheet and sheet.word(column, OPERATION_DATES)
        dates = {read(sheet, row, column) for _, row in places} if is_by_operation else set()
        in_turn = [read(sheet, step.rows[0], column) for step, _ in plan.left] if len(dates) > 1 else []
        in_turn = sorted(filter(None, in_turn), key=str) if plan.is_free else in_turn
        if in_turn and isinstance(own := in_turn[0 if column == "Release" else -1], date):
            which = "first" if column == "Release" else "last"
            self.operations.assume(
                f"of the dates under {sheet.heading(column)}, that of an order's {which} step counts"
            )
            found: Moment | None = own
        else:
            found = order.value(column, read, plural)
        if not isinstance(found, date):
            return found
        self.days.append(found.date() if isinstance(found, datetime) else found)
        if column == "Due" and not isinstance(found, datetime):
            self.operations.assume("a due date without a time of day means the end of that day")
        elif column == "Due" and isinstance(found, datetime) and found.time() == time():
            self.operations.assume("a due date at 00:00 means the beginning of that day")
        return str(found)

    def _weights(self, orders: Sequence[Order]) -> dict[str, float]:
        rows: dict[str, Row] = {}
        places = orders[0].places if orders else []
        columns = ((at, each) for at in range(len(places)) for each in ("Priority", "Reversed priority"))
        at, column = next(((at, each) for at, each in columns if places[at][0].has(each)), (0, ""))
        if not column:
            return {}
        sheet = places[at][0]
        if any(each.has("Weight") for each, _ in places):
            advice = f"give {sheet.flag(column, 'ignore')}, or ignore the weights"
            raise sheet.layout.error(f"there are both weights and the column {sheet.heading(column)!r}; {advice}")
        for order in orders:
            order.value(column, Sheet.text, "priorities")
            own = order.places[at][1]
            rows[order.name] = next((row for row in own if sheet.cell(row, column)), own[0])
        weights, direction = weights_of(sheet, column, rows)
        if direction:
            self.operations.assume(direction)
        return weights

    def _has_families_by_order(self, orders: Sequence[Order]) -> bool:
        """Whether an operation without a family has its order's: from the table of orders, or the row it continues."""
        sheet = self.operations.sheet
        if not sheet.has("Family"):
            return True
        continued = [row for row in sheet.layout.body if not sheet.cell(row, sheet.key)]
        is_in_orders = any(each is not sheet and each.has("Family") for order in orders[:1] for each, _ in order.places)
        return is_in_orders or (bool(continued) and not any(sheet.cell(row, "Family") for row in continued))


def _answer(sheet: Sheet, row: Row, column: str) -> bool:
    text = sheet.text(row, column).lower()
    if text not in (*YES, *NO, "free", "fixed"):
        raise sheet.table.error(row, f"{sheet.heading(column)} must be yes or no, not {text!r:.40}")
    return text in (*YES, "free")
