"""A bill of materials: a table with a line for each component of an item or an order."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from lineless_base import checks, located, warn
from lineless_base.tables.headings import Column, word_of
from lineless_base.tables.reading import Row, Table
from lineless_base.tables.records import Columns, Records, only_sheet, sheet_named
from twin.files.order_tables.layout import holds_operations
from twin.files.order_tables.roles import PARENTS, plain_text

_PARENTS = f"{PARENTS} assembly assemblyitem baugruppe kopfmaterial finishedproduct"
_COMPONENTS = (
    "componentitem componentpart componentmaterial child childitem childpart childorder childjob suborder subassembly "
    "komponente komponenten unterauftrag"
)
_ORDERS = "order job workorder productionorder prodorder auftrag fertigungsauftrag"
_VOCABULARY = {
    "Parent": Column(_PARENTS, f"{_ORDERS} product produkt item artikel material productionbom bom", True),
    "Component": Column(_COMPONENTS, f"{_ORDERS} material part teil item artikel product no nr", True),
    "Quantity per": Column(
        "qtyper quantityperparent qtyperparent quantityperassembly qtyperassembly quantityperunit qtyperunit mengepro "
        "mengeje",
        "componentquantity componentqty komponentenmenge requiredquantity requiredqty requirementquantity qtyrequired "
        "quantityrequired bedarfsmenge quantity qty menge usage anzahl amount count pcs pieces",
    ),
    "Base quantity": Column("baseqty basismenge"),
    "Operation": Column(
        "atoperation atop atstep parentoperation parentstep neededat usedat consumedinoperation operationactivity",
        "op oper operationseq opseq operationsequence step vorgang arbeitsgang activity",
        holds_names=True,
    ),
    "Procurement": Column("procurementtype makebuy makeorbuy replenishmentsystem beschaffungsart", holds_names=True),
}
_BOM = Columns(_VOCABULARY, "a bill of materials", ("Parent", "Component"), tuple(_VOCABULARY)[2:])
_UNMISTAKABLE = Columns({"Parent": Column(_PARENTS), "Component": Column(_COMPONENTS)}, _BOM.what, _BOM.required)
_SHEETS = "bom", "boms", "billofmaterials", "billofmaterial", "stückliste", "stücklisten", "stueckliste"
# Odoo and ERPNext mark the columns of the lines. An unmarked quantity is then that of the parent.
_OF_A_LINE = re.compile(r"^(?:bom lines?(?: ids)?|components|komponenten)\s*/|\((?:required |bom )?items?\)$")
_OF_A_VERSION = re.compile("version|alternativ|variant|valid|gültig|^(?:start|end)ingdate")
_SCRAP = re.compile("scrap|ausschuss")
_AMOUNT = re.compile("qty|quantit|menge")
_BOUGHT = ("b", "f", "buy", "bought", "purchase", "purchased", "einkauf", "kauf", "fremd", "fremdbeschaffung")


@dataclass(frozen=True)
class Line:
    """A component goes into a parent. Each is an order or an item, and must be an order if its heading says so."""

    parent: str
    component: str
    where: str
    step: str | int = ""  # as a cell names it, or the step's number
    quantity: float | None = None
    is_per_piece: bool = True  # even if the parent is an order
    parent_is_order: bool = False
    component_is_order: bool = False
    is_bought: bool = False
    fault: str = ""  # which matters only if the component is made


def bom_sheet(tables: Sequence[Table]) -> Table | None:
    if len(tables) < 2:
        return None
    others = [table for table in tables if not holds_operations(table)]
    fitting = [table for table in others if _BOM.fit(_plain(table))]
    named = sheet_named(others, *_SHEETS) or sheet_named(fitting, "components", "komponenten", "structure", "parts")
    return named or only_sheet(list(filter(_UNMISTAKABLE.fit, others)), "BOM")


def names_orders(heading: str) -> bool:
    return bool(re.search("order|job|auftrag", word_of(heading)))


class Bom:
    def __init__(self, table: Table) -> None:
        self.records = records = Records(_plain(table), _BOM)
        self.used = [(records.heading(name), name.lower()) for name in _BOM.names if records.heading(name)]
        self._unread = {at: word_of(cell) for at, cell in enumerate(records.header.cells) if cell in records.unread}
        for at, word in self._unread.items():
            if _AMOUNT.search(word) and not re.search("unit|uom|einheit", word) and not records.heading("Quantity per"):
                cause = f"the column {records.header.cell(at)!r:.60} may change the plan, but is not known"
                raise table.error(records.header, f"{cause}; call it Quantity per, or remove it")
        self.lines = list(self._lines())
        if not self.lines:
            warn(f"{table.where(records.header.line)}: the bill of materials lists no component")

    def _lines(self) -> Iterator[Line]:
        """A row without a parent continues the one above, unless it lists an order: that goes into no other."""
        records, parent, base = self.records, "", 1.0
        of_orders, lists_orders = (names_orders(records.heading(name)) for name in _BOM.required)
        is_per_piece = bool(re.search("per|pro|je", word_of(records.heading("Quantity per"))))
        has_quantities = any(records.cell(row, "Quantity per") for row in records)
        versions: dict[tuple[str, int], str] = {}
        for row in records:
            if lists_orders and not records.cell(row, "Parent"):
                continue
            if records.cell(row, "Parent") or not parent:
                name = records.text(row, "Parent")
                parent, base = name, self._amount(row, "Base quantity") or (base if name == parent else 1.0)
            quantity = self._amount(row, "Quantity per")
            is_open = quantity is None and not lists_orders and has_quantities
            if records.cell(row, "Component") and quantity != 0:
                yield Line(
                    parent,
                    records.text(row, "Component"),
                    records.table.where(row.line),
                    records.text(row, "Operation") if records.cell(row, "Operation").strip("-0") else "",
                    None if quantity is None else quantity / base,
                    is_per_piece=is_per_piece or base != 1,
                    parent_is_order=of_orders,
                    component_is_order=lists_orders,
                    is_bought=plain_text(records.cell(row, "Procurement")) in _BOUGHT,
                    fault=self._fault(row, parent, versions) or ("the quantity is empty" if is_open else ""),
                )

    def _amount(self, row: Row, column: str) -> float | None:
        if self.records.cell(row, column) in ("", "-"):
            return None
        value = self.records.number(row, column)
        with located(self.records.table.where(row.line)):
            return checks.non_negative(value, f"the {column.lower()}")

    def _fault(self, row: Row, parent: str, versions: dict[tuple[str, int], str]) -> str:
        for at, word in self._unread.items():
            heading, cell = self.records.header.cell(at), row.cell(at)
            if _SCRAP.search(word) and cell.strip("0.,% -"):
                return f"the column {heading!r:.60} has {cell!r:.40}, but Lineless does not plan scrap; remove it"
            own = getattr(cell, "text", cell)
            if _OF_A_VERSION.search(word) and versions.setdefault((parent, at), own) != own:
                return (
                    f"the lines of {parent} differ under {heading!r:.60}; keep those that hold, and remove that column"
                )
        return ""


def _plain(table: Table) -> Table:
    """With plain headings in place of those that an export has marked as its lines'."""
    for index, row in enumerate(table.rows[:5]):
        if any(_OF_A_LINE.search(plain_text(cell)) for cell in row.cells):
            header = row._replace(cells=tuple(map(_plain_heading, row.cells)))
            return replace(table, rows=(*table.rows[:index], header, *table.rows[index + 1 :]))
    return table


def _plain_heading(heading: str) -> str:
    text, is_of_line = _OF_A_LINE.subn("", plain_text(heading))
    word = word_of(text)
    if word in ("quantity", "qty", "menge", "productqty"):
        return "Quantity per" if is_of_line else "Base quantity"
    if is_of_line and word in ("component", "komponente", "item", "itemcode", "product", "productid"):
        return "Component"
    return "Operation" if is_of_line and word in ("operation", "consumedinoperation", "itemoperation") else heading
