"""The sheets Machines, Changeovers, Shifts and Closed."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from layouts.files.conventions import RecordsWithUnits
from lineless_base import located
from lineless_base.dates import read_date, read_time_of_day
from lineless_base.documents.reading import KeyPath, Locations
from lineless_base.tables.headings import Column, word_of
from lineless_base.tables.reading import Row, Table
from lineless_base.tables.records import Columns, only_sheet, sheet_named
from lineless_base.tables.writing import TableContent
from twin.domain import Closed, Fleet, Machine, Shop
from twin.files.order_tables.layout import holds_operations
from twin.files.order_tables.lists import capabilities_in, check_not_split, listed
from twin.files.order_tables.sheet import date_text
from twin.files.order_tables.writing import as_dates
from twin.files.vocabulary import VOCABULARY

_SHEETS = {
    "Machines": ("machines", "workcenters", "workcentres", "workstations", "maschinen", "arbeitsplätze"),
    "Changeovers": ("changeovers", "changeover", "setups", "setupmatrix", "rüstzeiten", "rüstmatrix"),
    "Shifts": ("shifts", "shift", "workinghours", "schichten", "arbeitszeiten"),
    "Closed": ("closed", "closedtime", "holidays", "maintenance", "feiertage", "wartung"),
}
_VOCABULARY = VOCABULARY | {
    "Count": Column("machines numberofmachines anzahl", "number quantity qty capacity kapazität"),
    "Family": Column("familie startingfamily initialfamily", holds_names=True),
    "Work centre": Column("workcenter group gruppe", holds_names=True),
    "Capabilities": Column("capability fähigkeit fähigkeiten faehigkeiten cando", holds_names=True),
    "Days": Column("day weekday tage tag wochentag wochentage", holds_names=True),
    "From": Column("von fromfamily start starttime begin beginn", holds_names=True),
    "To": Column("bis nach tofamily end endtime ende", holds_names=True),
    "At": Column("from von start begin beginn date datum day tag"),
    "Until": Column("to bis end ende"),
    "Duration": Column("dauer"),
    "Time": Column("duration setup setuptime changeover changeovertime zeit dauer rüstzeit", "minutes hours"),
}
_BESIDE_CENTRES = _VOCABULARY | {"Machine": Column("maschine", holds_names=True)}
_MACHINES = Columns(
    _BESIDE_CENTRES, "a table of machines", ("Machine",), ("Count", "Family", "Work centre", "Capabilities")
)
_AS_CENTRES = _VOCABULARY | {"Machine": Column(VOCABULARY["Machine"].synonyms, "station resource name", True)}
_CENTRES = Columns(_AS_CENTRES, _MACHINES.what, ("Machine",), ("Count", "Family", "Capabilities"))
_CAPABLE = Columns(_AS_CENTRES, _MACHINES.what, ("Machine", "Capabilities"))
_CHANGEOVERS = Columns(_VOCABULARY, "a table of changeovers", ("Machine", "From", "To", "Time"))
_SHIFTS = Columns(_VOCABULARY, "a table of shifts", ("From", "To"), ("Days", "Machine", "AMR"))
_CLOSED = Columns(_VOCABULARY, "a table of closed time", ("At",), ("Until", "Duration", "Machine", "AMR"))
_ALL = ("all", "alle", "amrs", "fleet")
# A column that is not read, and has one of these in its heading, would change the plan.
_OF_THE_PLAN = re.compile(
    "break|pause|time$|zeit$|hours|stunden|shifts|schichten|effici|effiz|avail|verfüg|capac|kapaz|setup|rüst|calendar|"
    "kalender|valid|gültig|repeat|every|date|datum|days|tage"
)


def calendar_sheets(tables: Sequence[Table]) -> dict[str, Table]:
    found = {name: sheet_named(tables, *words) for name, words in _SHEETS.items()}
    if found["Machines"] and not _CENTRES.fit(found["Machines"]):
        del found["Machines"]
    if not found.get("Machines"):
        capable = [table for table in tables if _CAPABLE.fit(table) and not holds_operations(table)]
        found = {"Machines": only_sheet(capable, "Machines")} | {name: table for name, table in found.items() if table}
    return {name: table for name, table in found.items() if table}


def dates_in(sheets: Mapping[str, Table]) -> list[str]:
    rows = sheets["Closed"].rows if "Closed" in sheets else ()
    return [text for row in rows for cell in row.cells if (text := date_text(cell))]


@dataclass
class CalendarReader:
    """Adds to `document`, and notes in `locations` where each part stands. `order` is that of day and month."""

    document: dict[str, Any]
    locations: Locations
    order: str | None

    def read(self, sheets: Mapping[str, Table]) -> None:
        readers: dict[str, tuple[Columns, Callable[[RecordsWithUnits, Row], None]]] = {
            "Machines": (_MACHINES, self._machine),
            "Changeovers": (_CHANGEOVERS, self._changeover),
            "Shifts": (_SHIFTS, self._shift),
            "Closed": (_CLOSED, self._closed),
        }
        for name, table in sheets.items():
            columns, read_row = readers[name]
            words = {word_of(cell) for cell in table.rows[columns.header(table)[1]].cells}
            if name == "Machines" and not any(re.match("mas?chine(?!s$|n$)", word) for word in words):
                columns = _CENTRES
            records = RecordsWithUnits(table, columns)
            if heading := records.heading("Capabilities"):
                check_not_split(table, records.header, list(records), records.header.cells.index(heading))
            for row in records:
                read_row(records, row)
            for heading in records.unread:
                if _OF_THE_PLAN.search(word_of(heading)):
                    advice = f"this sheet may have {', '.join(columns.names)}"
                    raise table.error(records.header, f"the column {heading!r:.60} would change the plan; {advice}")
            records.warn_of_unread_columns(harmless=("name", "shift", "schicht", "reason", "grund", "holiday"))

    def _machine(self, records: RecordsWithUnits, row: Row) -> None:
        """A machine may have a row for each of its capabilities."""
        name = records.text(row, "Machine")
        is_again = ("machines", name) in self.locations
        entry = self._part(records, row, "machines", name)
        own: dict[str, object] = {}
        for column, key in (("Family", "family"), ("Work centre", "work_centre")):
            own |= {key: records.text(row, column)} if records.cell(row, column) else {}
        if records.cell(row, "Count"):
            own["count"] = records.number(row, "Count")
        has_capabilities = bool(records.cell(row, "Capabilities"))
        if is_again and (not has_capabilities or any(entry.get(key, value) != value for key, value in own.items())):
            raise records.table.error(row, f"machine {name!r} appears twice")
        if has_capabilities:
            earlier = entry.get("capabilities", []) if is_again else []
            own["capabilities"] = [*earlier, *capabilities_in(records.text(row, "Capabilities"))]
        entry |= own

    def _changeover(self, records: RecordsWithUnits, row: Row) -> None:
        machine, before, after = (records.text(row, column) for column in ("Machine", "From", "To"))
        self._part(records, row, "machines", machine)
        times = self._part(records, row, "machines", machine, "changeovers", before)
        if after in times:
            raise records.table.error(row, f"the changeover of {machine} from {before} to {after} appears twice")
        times[after] = records.quantity(row, "Time", "time")

    def _shift(self, records: RecordsWithUnits, row: Row) -> None:
        texts = {column.lower(): records.text(row, column, in_full=True) for column in ("From", "To")}
        with located(records.table.where(row.line)):
            entry = {key: read_time_of_day(text) for key, text in texts.items()}
        entry |= {"days": records.text(row, "Days")} if records.cell(row, "Days") else {}
        if records.cell(row, "AMR").lower() not in ("", *_ALL):
            raise records.table.error(row, "AMRs have the same shifts, so the column AMR takes only `all` here")
        self._add(records, row, "shifts", entry)

    def _closed(self, records: RecordsWithUnits, row: Row) -> None:
        entry: dict[str, object] = {}
        for column in ("At", "Until", "Duration"):
            cell = records.cell(row, column)
            if column != "Duration" and (text := date_text(cell)):
                with located(f"{records.table.where(row.line)}: {column}"):
                    entry[column.lower()] = str(read_date(text, self.order))
            elif cell or column == "At":
                entry[column.lower()] = records.quantity(row, column, "time")
        if records.cell(row, "AMR").lower() not in ("", *_ALL):
            entry["of"] = records.text(row, "AMR").upper()
        self._add(records, row, "closed", entry)

    def _add(self, records: RecordsWithUnits, row: Row, key: str, entry: Mapping[str, object]) -> None:
        """To the machine or the AMRs that the row names, or else to the shop."""
        if records.cell(row, "Machine") and records.cell(row, "AMR"):
            raise records.table.error(row, "a row is for a machine or for AMRs; give each a row of its own")
        owner: tuple[str, ...] = ("fleet",) if records.cell(row, "AMR") else ()
        if records.cell(row, "Machine"):
            owner = "machines", records.text(row, "Machine")
        entries = self._part(records, row, *owner).setdefault(key, [])
        self.locations[(*owner, key, len(entries))] = records.table.where(row.line)
        entries.append(entry)

    def _part(self, records: RecordsWithUnits, row: Row, *keys: str) -> dict[str, Any]:
        part = self.document
        for key in keys:
            part = part.setdefault(key, {})
        at: KeyPath = keys
        self.locations.setdefault(at, records.table.where(row.line))
        return part


def calendar_tables(shop: Shop) -> dict[str, TableContent]:
    """The sheets that have something to hold."""
    machines, unit = shop.machine_settings, f" ({shop.time_unit})" if shop.time_unit else ""
    closed: list[tuple[Closed, str | None, str | None]] = []
    shifts: list[tuple[object, ...]] = []
    for owner, machine, amr in _owners(shop):
        shifts += [(", ".join(each.days), each.start, each.end, machine, amr) for each in owner.shifts]
        closed += [(each, machine, each.of or amr) for each in owner.closed]
    dates = as_dates(shop.clock, [each.at for each, _, _ in closed])
    changeovers = [
        (name, before, after, time)
        for name, own in machines.items()
        for before, row in own.changeovers.items()
        for after, time in row.items()
    ]
    stations = [
        (name, None, own.family, own.work_centre, listed(own.capabilities, None, f"the capabilities of {name}"))
        for name, own in machines.items()
    ]
    width = len(_MACHINES.names) - (0 if any(own.capabilities for own in machines.values()) else 1)
    sheets: dict[str, tuple[Sequence[str], Sequence[Sequence[object]]]] = {
        "Machines": (_MACHINES.names[:width], [row[:width] for row in stations]),
        "Changeovers": (("Machine", "From", "To", f"Time{unit}"), changeovers),
        "Shifts": (("Days", "From", "To", "Machine", "AMR"), shifts),
        "Closed": (
            ("At", f"Duration{unit}", "Machine", "AMR"),
            [(dates.get(each.at, each.at), each.duration, machine, amr) for each, machine, amr in closed],
        ),
    }
    return {name: sheet for name, sheet in sheets.items() if sheet[1]}


def _owners(shop: Shop) -> Iterator[tuple[Shop | Fleet | Machine, str | None, str | None]]:
    """Each with its cells under Machine and AMR."""
    yield shop, None, None
    yield shop.fleet, None, "all"
    for name, own in shop.machine_settings.items():
        yield own, name, None
