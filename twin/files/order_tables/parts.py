"""Which order goes into which, and the parts that a bill of materials adds to the orders."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from lineless_base import InputError, checks, counted, limits, located
from lineless_base.wording import first_few
from twin.domain.precedence import circle_words, cycle_in
from twin.files.order_tables.bom import Line
from twin.files.order_tables.grouping import Assume
from twin.files.order_tables.orders import Order, OrderBook
from twin.files.order_tables.step_names import step_named

_MOST_COMPARED = 50  # names that are searched for a slip


class Use(NamedTuple):
    """Where a part is needed."""

    job: str
    step: int | None  # its number, or None for the first that is left
    line: Line


def name_key(name: str) -> str:
    """A spreadsheet may have dropped the zeros in front of a number in only one of the tables."""
    return name.lstrip("0") if name.isdecimal() else checks.folded(name)


class PartFinder:
    """`orders` gains those that the bill of materials implies, and `uses` says where each part goes."""

    def __init__(self, book: OrderBook, assume: Assume, doubt: Assume) -> None:
        self.book, self.assume, self.doubt = book, assume, doubt
        self.orders: list[Order] = []
        self.uses: dict[str, Use] = {}
        self._listed = {order.name: order for order in book.orders}
        self._alike = {name_key(name): order for name, order in self._listed.items()}
        self._items = {order.name: name_key(order.text("Item")) for order in book.orders}
        self._makers: dict[str, list[Order]] = {}  # the listed orders of each item
        for order in (each for each in book.orders if self._items[each.name]):
            self._makers.setdefault(self._items[order.name], []).append(order)
        self._spare: dict[str, list[Order]] = {}  # those of them that no line gives a parent by name
        self._routings = _routings_by_item(book)
        self._of_order: dict[str, list[Line]] = {}
        self._of_item: dict[str, list[Line]] = {}
        self._made: dict[str, list[Line]] = {}  # what `_made_for` has found for each item
        self._suborders: dict[tuple[str, str], list[str]] = {}  # by their parent and their item
        self._bought: dict[str, None] = {}
        self._names, self._operations = set(self._listed), sum(len(order.steps) for order in book.orders)

    def link(self, of_columns: Iterable[Line], of_bom: Sequence[Line]) -> None:
        for line in _merged(of_columns, of_bom):
            self._file(line)
        if self.book.is_by_item and not self._routings and (self._of_item or self._of_order):
            advice = 'give --column "HEADING=item"'
            raise self.book.routings.layout.error(f"components need routings that name their item; {advice}")
        self._spare = {item: [each for each in own if each.name not in self.uses] for item, own in self._makers.items()}
        for order in self.book.orders:
            item = self._items[order.name]
            lines = self._of_order.get(order.name)
            self._add(order, self._made_for(item, []) if lines is None else self._made_of(lines, [item]), [item])
        cycle = cycle_in(
            {order.name: [] for order in self.orders} | {part: [use.job] for part, use in self.uses.items()}
        )
        if cycle:
            raise InputError(
                f"{self.uses[cycle[0]].line.where}: the parts form a cycle: {circle_words(cycle, 'goes into')}"
            )
        self._say_what_is_left_out(of_bom)
        self._say_which_parents_are_unknown(of_bom)

    def _order(self, name: str, is_order: bool) -> Order | None:
        """In routings by item, a name is rather an item's."""
        if not is_order and name_key(name) in self._routings:
            return None
        return self._listed.get(name) or self._alike.get(name_key(name))

    def _file(self, line: Line) -> None:
        parent, part = (
            self._order(line.parent, line.parent_is_order),
            self._order(line.component, line.component_is_order),
        )
        if line.component_is_order:
            makers = self._makers.get(name_key(line.parent), [])
            parent = parent or (makers[0] if len(makers) == 1 else None)
            for name in [line.parent] * (parent is None) + [line.component] * (part is None):
                hint = checks.suggestion(name, self._listed)
                raise InputError(
                    f"{line.where}: {line.parent} needs {line.component}, but there is no order {name!r:.60}{hint}"
                )
        if parent and part and not line.is_bought:
            self._use(part.name, parent, line)
            self._suborders.setdefault((parent.name, self._items[part.name]), []).append(part.name)
        elif parent and self._items[parent.name] != name_key(line.parent):
            self._of_order.setdefault(parent.name, []).append(line)
        elif parent or not line.parent_is_order:
            self._of_item.setdefault(name_key(line.parent), []).append(replace(line, is_per_piece=True))

    def _made_for(self, item: str, above: list[str]) -> list[Line]:
        if item not in self._made:
            self._made[item] = self._made_of(self._of_item.get(item, []), [*above, item])
        return self._made[item]

    def _made_of(self, lines: Sequence[Line], above: list[str]) -> list[Line]:
        """The lines whose components are made here. One that only groups others gives way to those."""
        limits.at_most(len(above) - 1, limits.DEEPEST, "levels of parts")
        made = []
        for line in lines:
            item = name_key(line.component)
            _check_no_cycle(line, above)
            is_made = item in self._routings or item in self._makers or self._order(line.component, False)
            if is_made and not line.is_bought:
                made.append(line)
            elif item in self._of_item and not line.is_bought:
                for below in self._made_for(item, above):
                    quantity, fault = (line.quantity or 1) * (below.quantity or 1), line.fault or below.fault
                    made.append(replace(line, component=below.component, quantity=quantity, fault=fault))
            else:
                self._bought[line.component] = None
            limits.at_most(len(made), limits.MOST_OPERATIONS, "parts")
        return made

    def _add(self, order: Order, lines: Sequence[Line], above: list[str]) -> None:
        """The order, and after it the parts that are made for it."""
        limits.at_most(len(above) - 1, limits.DEEPEST, "levels of parts")
        self.orders.append(order)
        for line in lines:
            item = name_key(line.component)
            _check_no_cycle(line, above)
            if (order.name, item) in self._suborders:
                for name in self._suborders[order.name, item]:
                    self._use(name, order, line)
            elif item in self._routings:
                part = self._implied(order, line)
                self._use(part.name, order, line)
                self._add(part, self._made_for(item, above), [*above, item])
            else:
                self._use_only_maker(order, line)

    def _implied(self, order: Order, line: Line) -> Order:
        item = name_key(line.component)
        routing, *others = self._routings[item]
        if others:
            raise InputError(f"{line.where}: {line.component} has two routings, {routing} and {others[0]}; keep one")
        for other in self._spare.get(item, [])[:1]:
            advice = "if it is that part, name its parent in a column Parent order"
            self.doubt(
                f"{line.component} is made for each order that needs it, and order {other.name} besides; {advice}"
            )
        stem = f"{order.name}/{routing if self.book.routings.key == 'Item' else line.component}"
        name, number = stem, 1
        while name in self._names:
            number += 1
            name = f"{stem}-{number}"
        self._names.add(name)
        self._operations += len(self.book.steps[routing])
        limits.at_most(self._operations, limits.MOST_OPERATIONS, "operations, with those of all parts,")
        return replace(self.book.of_routing(routing), name=name, is_implied=True)

    def _use_only_maker(self, order: Order, line: Line) -> None:
        named = self._order(line.component, False)
        makers = [named] if named else self._spare[name_key(line.component)]
        if not makers:
            self.assume(f"where no sub-order makes {line.component} for an order, it is taken to be at hand")
            return
        if len(makers) > 1:
            cause = f"{order.name} needs {line.component}, which the orders {makers[0].name} and {makers[1].name} make"
            raise InputError(f"{line.where}: {cause}; say which goes where in a column Parent order")
        self._use(makers[0].name, order, line)

    def _use(self, part: str, parent: Order, line: Line) -> None:
        with located(line.where):
            if line.fault:
                raise InputError(line.fault)
            step = line.step if isinstance(line.step, int) else None
            if isinstance(line.step, str) and line.step:
                with located(f"{parent.name} needs {part}"):
                    step = step_named(self.book.routings, parent.steps, line.step).number
            other = self.uses.get(part)
            if other and (other.job != parent.name or len({other.step, step} - {None}) > 1):
                places = f"by {other.job} ({other.line.where}) and by {parent.name}"
                advice = "a part ends at one operation, so list an order for each, or give the routings by item"
                raise InputError(f"{part} is needed twice, {places}; {advice}")
        self.uses[part] = Use(parent.name, other.step if other and step is None else step, line)

    def _say_what_is_left_out(self, of_bom: Sequence[Line]) -> None:
        parents = {use.job for use in self.uses.values()} | self._of_order.keys()
        products = (name for name in self._listed if name not in self.uses and name not in parents)
        bare = [name for name in products if self._items[name] not in self._of_item]
        if of_bom and bare and (self.uses or self._bought):
            self.assume(f"no parts are made for {first_few(bare, 5)}, which the bill of materials does not list")
        if self._bought:
            what = f"{counted(len(self._bought), 'component')}: {first_few(list(self._bought), 5)}"
            self.assume(f"what is bought or has no routing is taken to be at hand, and is left out ({what})")
        elif of_bom and not self.uses:
            self.doubt(f"the bill of materials is left out: no order makes a parent in it, such as {of_bom[0].parent}")
        used = {*self._makers, *self._made}
        unused = [own[0] for item, own in self._routings.items() if item not in used][:_MOST_COMPARED]
        for name in list(self._bought)[:_MOST_COMPARED]:
            if name not in unused and (meant := checks.nearest(name, unused)):
                self.doubt(
                    f"the component {name!r:.60} has no routing, and is taken as bought; did you mean {meant!r}?"
                )

    def _say_which_parents_are_unknown(self, of_bom: Sequence[Line]) -> None:
        """A misspelt parent would lose its parts."""
        known = {*self._routings, *self._makers, *self._alike, *(name_key(line.component) for line in of_bom)}
        unknown = list(dict.fromkeys(line.parent for line in of_bom if name_key(line.parent) not in known))
        if not unknown or not (self.uses or self._bought):  # Then all of it is left out, which has been said.
            return
        self.assume(f"the components of {first_few(unknown, 5)} are left out, since no order or routing makes that")
        made = dict.fromkeys(order.text("Item") or order.name for order in self.orders)
        for name in unknown[:_MOST_COMPARED]:
            if meant := checks.nearest(name, list(made)[:_MOST_COMPARED]):
                self.doubt(f"nothing makes the parent {name!r:.60} in the bill of materials; did you mean {meant!r}?")
                return


def _routings_by_item(book: OrderBook) -> dict[str, list[str]]:
    sheet, routings = book.routings, dict[str, list[str]]()
    for name in book.steps if book.is_by_item and sheet.has("Item") else ():
        routings.setdefault(name_key(book.of_routing(name).text("Item") or name), []).append(name)
    return routings


def _check_no_cycle(line: Line, above: list[str]) -> None:
    if name_key(line.component) in above:
        cause = f"{line.parent} needs {line.component}, which it goes into itself"
        raise InputError(f"{line.where}: the parts form a cycle: {cause}")


def _merged(of_columns: Iterable[Line], of_bom: Sequence[Line]) -> list[Line]:
    """What a column and the bill of materials both say counts once."""
    own = list(of_columns)
    steps = {(name_key(line.parent), name_key(line.component)): line.step for line in own if not line.parent_is_order}
    pairs = [(name_key(line.parent), name_key(line.component)) for line in of_bom]
    listed = set(pairs)
    own = [
        line for line in own if line.parent_is_order or (name_key(line.parent), name_key(line.component)) not in listed
    ]
    return own + [
        replace(line, step=line.step or steps.get(pair, "")) for line, pair in zip(of_bom, pairs, strict=True)
    ]
