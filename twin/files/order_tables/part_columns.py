"""The columns Parent and Needs, as lines of a bill of materials."""

from collections.abc import Iterator

from lineless_base.tables.reading import Row
from twin.files.order_tables.bom import Line
from twin.files.order_tables.lists import names_in
from twin.files.order_tables.orders import Order, OrderBook
from twin.files.order_tables.sheet import Sheet


def lines_in_columns(book: OrderBook) -> Iterator[Line]:
    """In routings by item they link items, and elsewhere orders."""
    routings = book.routings
    sheets = [sheet for sheet, _ in book.orders[0].places] if book.orders else []
    for sheet in (each for each in sheets if each.has("Needs") or each.has("Parent")):
        of_items = book.is_by_item and sheet is routings
        owners = list(map(book.of_routing, book.steps)) if of_items else book.orders
        names = {each.name for each in owners}
        for owner in owners:
            own = Order(owner.name, owner.steps, [place for place in owner.places if place[0] is sheet])
            yield from _needs(own, sheet, names, are_orders=not of_items)
            if parent := own.value("Parent", _parent, "parents"):
                step = own.value("Parent operation", Sheet.text, "parent operations") or ""
                where = sheet.table.where(next(own.rows("Parent"))[1].line)
                if parent not in (own.name, own.text("Item")):
                    yield Line(parent, own.name, where, step.strip("-"), None, True, not of_items, not of_items)


def _parent(sheet: Sheet, row: Row, column: str) -> str | None:
    text = sheet.text(row, column)
    return text if text.strip("0") and names_in(text, lambda name: False) else None


def _needs(order: Order, sheet: Sheet, names: set[str], *, are_orders: bool) -> Iterator[Line]:
    """A part that stands in no operation's row has no step."""
    steps = {row.line: step.number for step in order.steps for row in step.rows} if sheet.has_operations else {}
    seen = set()
    for row in order.places[0][1]:
        step = steps.get(row.line, "")
        for column in sheet.columns("Needs"):
            for part in names_in(sheet.text(row, column), names.__contains__):
                if (part, step) not in seen:
                    seen.add((part, step))
                    yield Line(order.name, part, sheet.table.where(row.line), step, None, True, are_orders, are_orders)
