"""A shop as one table of jobs, as orders and routings, or as a workbook that also has its floor, fleet and hours."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from layouts.files.conventions import current_conventions
from layouts.files.floor_tables import blank_distance_table, floor_sheets, floor_tables, read_floor_tables
from layouts.floor import Floor
from lineless_base import FilePath, InputError, checks, in_file, located, warn
from lineless_base.clock import Clock
from lineless_base.dates import read_date
from lineless_base.documents.reading import Document, Locations
from lineless_base.tables import headings
from lineless_base.tables.reading import Table
from lineless_base.tables.records import only_sheet, sheet_named
from lineless_base.tables.writing import suffix_of, write_table, write_workbook
from twin.domain import Shop
from twin.domain.reading import Reading
from twin.files.calendar_tables import CalendarReader, calendar_sheets, calendar_tables, dates_in
from twin.files.disturbance_tables import disturbances_table, read_disturbances
from twin.files.opening import open_file
from twin.files.order_tables.bom import Bom, bom_sheet
from twin.files.order_tables.layout import holds_operations, parts_in
from twin.files.order_tables.mapping import ColumnMapping, read_mapping
from twin.files.order_tables.reading import OrderReader
from twin.files.order_tables.writing import jobs_table
from twin.files.overrides import Overrides
from twin.files.schedule_tables import OPERATIONS
from twin.files.setting_tables import looks_like_settings, order_settings, read_settings, settings_in, settings_sheets

_NOTES = {
    "Jobs": "A row for each step, in any order. Rows that share a job and a step are machine options. "
    "There may be more columns, such as Quantity, Time per piece, Setup, Family, Release, Due, Priority, "
    "Predecessors and Needs.",
    "Floor": "The distance from each row's station to each column's. Every machine needs a row and a column.",
    "Fleet": "The AMRs. Distance divided by speed must be in the unit of the times.",
    "Shop": "Where jobs enter and leave, the clock, and the objective.",
    "Nodes": "The points that lanes join, in metres.",
    "Places": "Which node is a station (with its name), a parking place, a bay or a charger.",
    "Machines": "Count makes a work centre of like machines. Family is what a machine is set up for at the start.",
    "Changeovers": "The set-up of a machine from one family to another.",
    "Shifts": "The weekly hours of the shop, or of a machine, or with `all` under AMR of the AMRs.",
    "Closed": "Holidays and planned maintenance: of the shop, a machine, an AMR, or `all` AMRs.",
    "Disturbances": "What can go differently from the plan, one to a row.",
}
_LANES_NOTE = "The lanes between the nodes. Length, Speed limit and Speed share may stay empty."
_ROUTING_SHEETS = "routing", "routings", "operations", "arbeitspläne", "arbeitsplan", "vorgänge", "arbeitsgänge"
_ORDER_SHEETS = "jobs", "job", "orders", "workorders", "productionorders", "manufacturingorders", "aufträge"


class ShopTables(NamedTuple):
    document: Document
    floor: Floor | None  # apart from the document
    reader: OrderReader

    def finish(self) -> Reading:
        """Call this once the shop has passed its checks."""
        self.reader.save_columns()
        return self.reader.reading()


@dataclass(frozen=True)
class _OtherFile(Table):
    """A table that is not in the shop's own file, so that its places name the one that it is in."""

    file: str = ""

    def where(self, line: int) -> str:
        return f"{self.file}, {super().where(line)}"


def read_shop_tables(tables: Sequence[Table], overrides: Overrides) -> ShopTables:
    tables = _filled(tables)
    mapping = read_mapping(overrides.columns, overrides.column)
    tables, bom = split_bom(tables, overrides.bom)
    operations, orders = order_sheets(tables, mapping, overrides.routings)
    rest = [table for table in _without(tables, operations, orders) if not OPERATIONS.fit(table)]
    fleet = sheet_named(rest, "fleet", "amrs", "amr", "agvs", "robots", "vehicles", "flotte")
    shop, disturbances = sheet_named(rest, "shop", "settings", "einstellungen"), sheet_named(rest, "disturbances")
    calendars = calendar_sheets(rest)
    rest = _without(rest, fleet, shop, disturbances, *calendars.values())
    fleet = fleet or only_sheet(list(filter(looks_like_settings, rest)), "Fleet")
    floor = floor_tables(_without(rest, fleet))

    locations: Locations = {}
    settings = settings_in(list(filter(None, (fleet, shop))))
    first, conventions = order_settings(settings), current_conventions()
    conventions.settle(Clock(first["time_unit"]) if "time_unit" in first else conventions.clock)
    if "format" in first and not conventions.zero_is_no_way:
        conventions.zero_is_no_way = None
    reader = OrderReader(mapping, overrides, first, locations, bom=bom)
    value = reader.read(operations, orders, [*dates_in(calendars), *filter(None, [first.get("start")])])
    value |= read_settings(settings, locations)
    if "start" in first:
        with located(f"{locations['start',]}: Start"):
            value["start"] = str(read_date(first["start"], reader.date_order))
    CalendarReader(value, locations, reader.date_order).read(calendars | stations_in(overrides.stations))
    add_counts(value, reader)
    if disturbances:
        value["disturbances"] = read_disturbances(disturbances, locations, reader.date_order)
    warn_of_unread(_without(rest, fleet, *floor))
    has_own_floor = floor and overrides.floor is None
    return ShopTables(Document(value, "", locations), read_floor_tables(floor) if has_own_floor else None, reader)


def write_shop_tables(shop: Shop, path: FilePath, *, blank_floor: bool = False) -> None:
    """With `blank_floor`, the distances are left for the user to fill in."""
    with located(path):
        calendars, jobs = calendar_tables(shop), jobs_table(shop)
    if suffix_of(path) == ".csv":
        write_table(path, *jobs)
        others = {"disturbances": shop.disturbances, "start": shop.start, "objective": shop.objective != "makespan"}
        others |= {"closed time" if name == "Closed" else name.lower(): True for name in calendars}
        lost = ", the ".join(["floor", "fleet", *(name for name, has in others.items() if has)])
        warn(f"{path}: a CSV file holds only the jobs, not the {lost} or the other settings; .xlsx holds all")
        return
    floor = {"Floor": blank_distance_table(shop.floor)} if blank_floor else floor_sheets(shop.floor)
    sheets = {"Jobs": jobs, **floor, **settings_sheets(shop), **calendars}
    if shop.disturbances:
        sheets["Disturbances"] = disturbances_table(shop.disturbances)
    notes = _NOTES | ({"Floor": _LANES_NOTE} if "Nodes" in sheets else {})
    sheets["Read me"] = ("Sheet", "What goes there"), [(name, notes[name]) for name in sheets]
    write_workbook(path, sheets)


def _filled(tables: Sequence[Table]) -> list[Table]:
    if not any(table.rows for table in tables):
        raise InputError("there is no table of jobs in it: all cells are empty")
    return [table for table in tables if table.rows]


def _without(tables: Sequence[Table], *taken: Table | None) -> list[Table]:
    return [table for table in tables if not any(table is each for each in taken)]


def split_bom(tables: list[Table], path: FilePath | None) -> tuple[list[Table], Bom | None]:
    """The other tables, and the bill of materials: that in the file `path`, or else that among the tables."""
    sheet = bom_sheet(tables)
    table = sheet if path is None else _in_other_file(path, bom_sheet, "BOM")
    return _without(tables, sheet), None if table is None else Bom(table)


def stations_in(path: FilePath | None) -> dict[str, Table]:
    """A table of stations in a file of its own, which takes the place of the sheet Machines."""
    if path is None:
        return {}
    return {"Machines": _in_other_file(path, lambda tables: calendar_sheets(tables).get("Machines"), "Machines")}


def _in_other_file(path: FilePath, choose: Callable[[list[Table]], Table | None], name: str) -> Table:
    with in_file(path):
        tables = [table for table in open_file(path).tables if table.rows]
        own = tables[0] if len(tables) == 1 else choose(tables)
        if own is None:
            raise InputError(
                f"no sheet is the one that is needed; call it {name}" if tables else "there is no table in it"
            )
    return _OtherFile(own.rows, own.sheet, own.delimiter, str(path))


def order_sheets(tables: list[Table], mapping: ColumnMapping, routings: FilePath | None) -> tuple[Table, Table | None]:
    """The table of operations, and that of orders if they have one of their own."""
    if routings is None:
        operations = _operations_sheet(tables, mapping)
    else:
        with in_file(routings):
            own = _operations_sheet(_filled(open_file(routings).tables), mapping)
        operations = _OtherFile(own.rows, own.sheet, own.delimiter, str(routings))
    others = [table for table in _without(tables, operations) if len(tables) == 1 or not OPERATIONS.fit(table)]
    if routings is not None and len(others) == 1:
        return operations, others[0]
    others = _without(others, *calendar_sheets(others).values())
    listing = [table for table in others if (parts := parts_in(table, mapping)) >= {"job"} and "machine" not in parts]
    orders = sheet_named(listing, *_ORDER_SHEETS, "fertigungsaufträge")
    orders = orders or only_sheet([table for table in listing if "order" in parts_in(table, mapping)], "Orders")
    if routings is not None and orders is None:
        raise InputError("no sheet holds the orders for these routings; call it Orders")
    return operations, orders


def _operations_sheet(tables: list[Table], mapping: ColumnMapping) -> Table:
    if len(tables) == 1:
        return tables[0]
    fitting = [table for table in tables if holds_operations(table, mapping) and not OPERATIONS.fit(table)]
    named = sheet_named(fitting, "jobs", "job", *_ROUTING_SHEETS, *_ORDER_SHEETS)
    named = named or sheet_named(tables, "routing", "routings", "jobs", "job")
    if named and (not fitting or any(named is table for table in fitting) or "machine" in parts_in(named, mapping)):
        return named
    return only_sheet(fitting, "Jobs") or max(tables, key=lambda table: len(parts_in(table, mapping) - {"order"}))


def add_counts(value: dict[str, Any], reader: OrderReader) -> None:
    """The work centres that the table of jobs states join those of the sheet Machines."""
    machines = value.get("machines", {})
    if any(own.get("changeovers") for own in machines.values()) and not reader.has_role("Family"):
        advice = 'name the column that holds them with --column "HEADING=family"'
        raise InputError(f"there are changeovers between families, but the jobs have no column Family; {advice}")
    asks = any("capability" in step for job in value["jobs"] for step in job["operations"])
    if asks and not any(own.get("capabilities") for own in machines.values()):
        advice = "give a table with the columns Station and Capabilities, as a sheet Stations or as --stations FILE"
        raise InputError(f"the jobs ask for capabilities, but no station has any; {advice}")
    spelt = checks.Spellings(machines)
    for name, count in reader.counts.items():
        if (
            count > 1
            and value.setdefault("machines", {}).setdefault(spelt(name), {}).setdefault("count", count) != count
        ):
            raise InputError(f"the jobs give {name} {count} machines, but the sheet Machines gives it another number")


def warn_of_unread(tables: Sequence[Table]) -> None:
    for name in (table.sheet or "" for table in tables):
        if not headings.is_remark(name) and headings.word_of(name) != "readme":
            meant = checks.nearest(name, _NOTES.keys() - {name})
            warn(f"the sheet {name!r} is not read{f'; did you mean {meant!r}?' if meant else ''}")
