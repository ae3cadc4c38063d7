"""A table of orders or routings, with the role that each of its columns has."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

from lineless_base import InputError, numbers
from lineless_base.tables import headings
from lineless_base.tables.reading import TITLE_ROWS, Row, Table
from twin.files.order_tables.mapping import ColumnMapping
from twin.files.order_tables.roles import TIMES, Heading, is_piece_unit, read_heading, read_unit

_WIDEST_HEADER = 500  # of the cells that tell which row is the header
_PARTS = {"Job": "job", "Item": "job", "Machine": "machine", "Step": "step", "Operation number": "step"}
_PARTS |= {"Capability": "machine", "Quantity": "order", "Due": "order"} | dict.fromkeys(TIMES, "time")
# Headings that only this system's exports have.
_DYNAMICS = (
    "prodorder inputquantity concurrentcapacities sendaheadquantity routinglink routingreference processqty "
    "runtimeunitofmeas gleichzeitigekapazitaeten arbeitsplatzgruppen"
)
_ODOO = "expectedduration durationexpected erwartetedauer realduration"
_ERPNEXT = "sequenceid qtytomanufacture itemtomanufacture"


@dataclass
class Layout:
    table: Table  # from its header on, and without its row of units
    headings: list[Heading]
    roles: dict[int, str]  # by the column's index
    given: set[int]  # the columns whose role the user has given
    unsettled: set[int] = field(default_factory=set)  # those whose role may differ in the next export
    unit_columns: dict[int, int] = field(default_factory=dict)  # for a column of times, that of its units

    @property
    def header(self) -> Row:
        return self.table.rows[0]

    def having(self, *roles: str) -> list[int]:
        """The columns with one of these roles, the surest first."""
        found = [index for index, role in self.roles.items() if role in roles]
        return sorted(found, key=lambda index: (index not in self.given, self.headings[index].rank, index))

    def guessed(self, *roles: str) -> list[int]:
        """Those of them that the user has not named."""
        return [index for index in self.having(*roles) if index not in self.given]

    def cells(self, index: int) -> list[str]:
        """The filled cells of a column, without repeats of the header and rows of totals."""
        return [cell for row in self.body if (cell := row.cell(index))]

    def has_numbers(self, index: int) -> bool:
        return all(numbers.is_number(cell) or numbers.is_duration(cell) for cell in set(self.cells(index)))

    def keyed(self, key: int) -> Iterator[tuple[str, Row]]:
        """Each row with its cell in the column `key`, or the last one above it."""
        name = ""
        for row in self.body:
            name = row.cell(key) or name
            yield name, row

    def error(self, message: str) -> InputError:
        return self.table.error(self.header, message)

    def flag(self, index: int, role: str) -> str:
        return f'--column "{self.headings[index].text[:60]}={role}"'

    @cached_property
    def body(self) -> list[Row]:
        rows = (row for row in self.table.rows[1:] if row.cells != self.header.cells and row.filled > 1)
        return [row for row in rows if row.filled > 3 or not headings.is_total(next(filter(None, row.cells)))]

    @cached_property
    def system(self) -> str | None:
        """The ERP system that its headings give away."""
        if any(heading.is_one_of(_DYNAMICS) for heading in self.headings):
            return "Dynamics"
        if any(heading.is_one_of(_ODOO) or (heading.is_child and "/" in heading.text) for heading in self.headings):
            return "Odoo"
        return "ERPNext" if any(each.is_child or each.is_one_of(_ERPNEXT) for each in self.headings) else None


def first_layout(table: Table, mapping: ColumnMapping) -> Layout:
    """With the roles that the headings have by themselves. The table must have a row."""
    header, *rows = table.rows[_header(table, mapping)[0] :]
    found = list(map(read_heading, header.cells))
    if rows and _is_units(rows[0]):
        units, *rows = rows
        for index, heading in enumerate(found):
            if heading.unit is None and (unit := units.cell(index).strip("-()[]")):
                found[index] = read_heading(f"{heading.text} ({unit})")._replace(text=heading.text)
    given = mapping.roles_in(header.cells)
    roles = {index: heading.role for index, heading in enumerate(found) if heading.role} | given
    return Layout(replace(table, rows=(header, *rows)), found, roles, set(given))


def parts_in(table: Table, mapping: ColumnMapping | None = None) -> set[str]:
    """What its header speaks of: "job", "step", "machine", "time", and "order" for a quantity or a due date."""
    return _header(table, mapping or ColumnMapping())[1]


def holds_operations(table: Table, mapping: ColumnMapping | None = None) -> bool:
    return parts_in(table, mapping) >= {"job", "machine", "time"}


def _header(table: Table, mapping: ColumnMapping) -> tuple[int, set[str]]:
    """The first row that speaks of the most parts. Titles may stand above it."""
    best: tuple[int, set[str]] = 0, set()
    for number, row in enumerate(table.rows[:TITLE_ROWS]):
        cells = [cell for cell in row.cells[:_WIDEST_HEADER] if not cell[:1].isdecimal()]
        roles = dict(enumerate(read_heading(cell).role or "" for cell in cells)) | mapping.roles_in(cells)
        parts = {_PARTS[role] for role in roles.values() if role in _PARTS}
        if "Routing" in roles.values() and "machine" in parts:
            parts.add("job")
        if "Base quantity" in roles.values() and "machine" in parts:
            parts.add("time")  # SAP calls the machine's time Machine.
        if len(parts) > len(best[1]):
            best = number, parts
        if len(parts) > 3:
            break
    return best


def _is_units(row: Row) -> bool:
    rest = [cell for cell in row.cells if not headings.is_units([cell])]
    return len(rest) < len(row.cells) and all(is_piece_unit(cell) or read_unit(cell)[0] for cell in rest)
