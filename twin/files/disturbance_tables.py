"""The sheet Disturbances: one to a row, with its Kind and a column for each of its keys."""

from dataclasses import fields
from typing import Any

from layouts.files.conventions import RecordsWithUnits
from lineless_base import InputError, checks, located
from lineless_base.dates import read_date
from lineless_base.documents.reading import Locations
from lineless_base.tables.reading import Table
from lineless_base.tables.records import Columns
from lineless_base.tables.writing import TableContent
from twin.domain import Battery, Disturbances
from twin.files.disturbances import KEYS, KINDS, disturbances_document
from twin.files.order_tables.sheet import date_text
from twin.files.vocabulary import VOCABULARY

_KINDS = {key.removesuffix("s"): key for key in KINDS}
_ALL_KEYS = (KEYS.get(each.name, each.name) for kind in (*KINDS.values(), Battery) for each in fields(kind))
_ACRONYMS = {"cv": "CV", "mtbf": "MTBF", "mttr": "MTTR"}
_COLUMNS = {_ACRONYMS.get(key, key.replace("_", " ").capitalize()): key for key in _ALL_KEYS if key != "chargers"}
_DISTURBANCES = Columns(VOCABULARY, "a table of disturbances", ("Kind",), tuple(_COLUMNS))
_NAMES = ("of", "from", "to")
_TIMES = ("mtbf", "mttr", "at", "duration", "until")


def read_disturbances(table: Table, locations: Locations, order: str | None) -> dict[str, Any]:
    """`order` is that of day and month."""
    records, chargers = RecordsWithUnits(table, _DISTURBANCES), []
    document: dict[str, Any] = {}
    for row in records:
        kind, where = records.text(row, "Kind").lower().removesuffix("s"), table.where(row.line)
        entry: dict[str, object] = {}
        for column, key in _COLUMNS.items():
            if not records.cell(row, column):
                continue
            if key in (*_NAMES, "distribution"):
                entry[key] = records.text(row, column) if key in _NAMES else records.text(row, column).lower()
            elif key in ("at", "until") and (text := date_text(records.cell(row, column))):
                with located(f"{where}: {column}"):
                    entry[key] = str(read_date(text, order))
            else:
                entry[key] = records.quantity(row, column, "time" if key in _TIMES else None)
        with located(where):
            checks.one_of(kind, (*_KINDS, "battery", "charger"), "kind")
            if kind in document and kind == "battery":
                raise InputError("the battery appears twice")
        if kind == "charger":
            chargers.append(records.text(row, "Of"))
        elif kind == "battery":
            document[kind], locations["disturbances", kind] = entry, where
        else:
            entries = document.setdefault(_KINDS[kind], [])
            locations["disturbances", _KINDS[kind], len(entries)] = where
            entries.append(entry)
    records.warn_of_unread_columns()
    locations["disturbances",] = f"sheet {table.sheet}"
    if chargers:
        document.setdefault("battery", {})["chargers"] = chargers
    return document


def disturbances_table(disturbances: Disturbances) -> TableContent:
    document = disturbances_document(disturbances)
    entries = [(kind, entry) for kind, key in _KINDS.items() for entry in document.get(key, ())]
    if battery := document.get("battery"):
        entries += [("battery", battery), *(("charger", {"of": name}) for name in battery.get("chargers", ()))]
    used = {column: key for column, key in _COLUMNS.items() if any(key in entry for _, entry in entries)}
    used = dict(sorted(used.items(), key=lambda item: item[1] not in _NAMES))
    return ("Kind", *used), [(kind, *map(entry.get, used.values())) for kind, entry in entries]
