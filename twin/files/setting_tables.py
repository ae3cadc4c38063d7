"""The sheets Fleet and Shop: a setting to a row, a setting to a column, or an AMR to a row."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from layouts.files.conventions import current_conventions
from layouts.files.formats import FORMATS
from lineless_base import InputError, checks, limits, located, numbers, warn
from lineless_base.cells import UnreadableCell
from lineless_base.documents.reading import Locations
from lineless_base.tables import headings
from lineless_base.tables.cell_formats import displayed
from lineless_base.tables.reading import Row, Table
from lineless_base.tables.writing import TableContent
from lineless_base.units import time_unit_named, unit_named
from twin.domain import Shop
from twin.domain.shop import ACCELERATION_KEYS, OBJECTIVES
from twin.files.order_tables.sheet import date_text
from twin.files.shop_clock import start_text

# For each key of a shop's document: its label, and the note beside it.
_FLEET = {
    "count": ("AMRs", "How many there are. They are named AMR1, AMR2, ..."),
    "speed": ("Speed", "Distance per unit of time. For unequal AMRs, use rows Speed of AMR1, Speed of AMR2, ..."),
    "mode": ("Mode", "dedicated: an AMR stays with its job. pooled: it is free after each drop."),
    "pickup_time": ("Pickup time", "Added to every loaded move."),
    "drop_time": ("Drop time", "Added to every loaded move."),
    "radius": ("Radius", "An AMR's size in traffic, in metres."),
    "turn_rate": ("Turn rate", "Radians per unit of time, in traffic. If empty, turning takes no time."),
    "acceleration": ("Acceleration", "Distance per unit of time squared. Every move runs from rest to rest."),
    "deceleration": ("Deceleration", "Distance per unit of time squared. If empty, it equals the acceleration."),
    "turn_acceleration": ("Turn acceleration", "Radians per unit of time squared."),
    "lost": ("Lost", "AMRs that take no more work, such as: AMR1, AMR3"),
}
_SHOP = {
    "name": ("Name", ""),
    "load": ("Load", "The station where jobs enter."),
    "unload": ("Unload", "The station where jobs leave. It may be the load station."),
    "finish": ("Finish", "unload: the last arrival there ends the makespan. last-operation: the last operation does."),
    "time_unit": ("Time unit", "s, min or h: the unit of every time that gives none."),
    "start": ("Start", "The date and time of day at time 0, such as 2026-12-21 06:00."),
    "timezone": ("Timezone", "Such as Europe/Berlin, for the change to summer time."),
    "objective": ("Objective", f"What is minimised: {', '.join(OBJECTIVES)}."),
    "lot_size": ("Lot size", "The most pieces that an AMR carries at once, for the jobs that give none."),
    "setup_needs_job": ("Setup needs job", "yes if a set-up can only begin once its job is at the machine."),
    "credit": ("Credit", "Where the data comes from."),
    "format": ("Format", "Leave this as it is."),
}
_LABELS = {key: label for key, (label, _) in (_FLEET | _SHOP).items()} | {"floor": "Floor", "preset": "Preset"}
_FLEET_KEYS = (*_FLEET, "preset")  # A preset is read, but written as its values.
_AMR = "(?:amr|agv|robot|vehicle)"
_MAX = "max|maximum"
_TURN = "(?:turn|turning|angular|rotation|rotational)"
_SYNONYMS = {
    "count": f"(?:(?:number|num|no|n)(?:of)?)?{_AMR}s|(?:{_AMR}|fleet)(?:count|size)|number|size|quantity|anzahl",
    "speed": f"(?:{_AMR}|max|top)?(?:speed|velocity)|geschwindigkeit",
    "acceleration": f"(?:{_AMR}|{_MAX})?(?:linear)?acc(?:el(?:eration)?)?(?:{_MAX})?|beschleunigung",
    "deceleration": f"(?:{_AMR}|{_MAX})?(?:linear)?(?:decel(?:eration)?|braking)(?:{_MAX})?|(?:brems)?verzögerung",
    "turn_rate": f"(?:{_MAX})?{_TURN}(?:rate|speed|velocity)(?:{_MAX})?",
    "turn_acceleration": f"(?:{_MAX})?{_TURN}acc(?:el(?:eration)?)?(?:{_MAX})?",
    "mode": "transportmode|modus",
    "load": "load(?:ing)?station",
    "unload": "unload(?:ing)?station",
    "time_unit": "unitoftime|zeiteinheit",
    "start": "start(?:date|time|datum|zeit)|planstart|beginn",
    "timezone": "zeitzone",
    "objective": "ziel",
    "lot_size": "losgrösse",
    "amr": f"{_AMR}(?:id|name|no)?|id",
}
_KINDS = {"speed": "speed", "pickup_time": "time", "drop_time": "time", "radius": "length", "turn_rate": "turn rate"}
_KINDS |= {"acceleration": "acceleration", "deceleration": "acceleration", "turn_acceleration": "turn acceleration"}
_VALUE_HEADINGS = ("value", "values", "wert", "setting")

_OF_THE_ORDERS = ("time_unit", "start", "lot_size", "format")
_ANSWERS = dict.fromkeys(("yes", "true", "x", "1", "ja"), True) | dict.fromkeys(("no", "false", "0", "nein"), False)

_Setting = tuple[Row, str, str, str]  # with its key, its value, and the text that may give its unit
Settings = list[tuple[Table, list[_Setting]]]


def looks_like_settings(table: Table) -> bool:
    keys = {_key(cell) for row in table.rows[:10] for cell in row.cells[:10]}
    return bool({"speed", "preset"} & keys) or {"count", "mode"} <= keys


def settings_in(tables: Sequence[Table]) -> Settings:
    return [(table, list(_settings(table))) for table in tables]


def order_settings(settings: Settings) -> dict[str, Any]:
    """Those by which the jobs are read. The others need the jobs' unit of time, and so are read after them."""
    own = [(table, [each for each in found if each[1] in _OF_THE_ORDERS]) for table, found in settings]
    return read_settings(own, {})


def read_settings(settings: Settings, locations: Locations) -> dict[str, Any]:
    """The settings as a shop's document has them. Where each stands is noted in `locations`."""
    values: dict[str, Any] = {}
    for table, found in settings:
        mark = table.mark(cell for row in table.rows for cell in row.cells)
        for row, key, cell, unit in found:
            where = table.where(row.line)
            with located(where):
                if key in values:
                    raise InputError(f"{_LABELS.get(key, key)} appears twice")
                with located(_LABELS.get(key, key)):
                    values[key] = _value(key, cell, unit, mark)
            locations[("fleet", key) if key in _FLEET_KEYS else (key,)] = where
            locations.setdefault(("fleet",), f"sheet {table.sheet}")
    if own := {key: values.pop(key) for key in list(values) if key.startswith("Speed of")}:
        count = values.setdefault("count", len(own))
        count = checks.whole(int(count) if float(count).is_integer() else count, "AMRs", 1, limits.MOST_AMRS)
        speeds = {f"Speed of AMR{number}": values.get("speed") for number in range(1, count + 1)}
        if extra := [key for key in own if key not in speeds]:
            raise InputError(f"{locations[extra[0],]}: there is a {extra[0]}, but the fleet has {count} AMRs")
        if missing := [key for key, speed in (speeds | own).items() if speed is None]:
            raise InputError(f"{locations['fleet',]}: {missing[0]} is missing")
        values["speed"] = list((speeds | own).values())
    fleet = {key: values.pop(key) for key in _FLEET_KEYS if key in values}
    return values | {"fleet": fleet}


def settings_sheets(shop: Shop) -> dict[str, TableContent]:
    fleet: list[tuple[str, object, str]] = []
    for key, (label, note) in _FLEET.items():
        value = getattr(shop.fleet, key)
        if key == "speed" and isinstance(value, tuple):
            fleet += [(f"Speed of {amr}", speed, "") for amr, speed in shop.fleet.speeds.items()]
        elif key == "turn_rate" and shop.fleet.acceleration:
            fleet.append((label, value, "Radians per unit of time."))
        elif value is not None or key not in ACCELERATION_KEYS:
            fleet.append((label, ", ".join(value) if key == "lost" else value, note))
    written = {"format": FORMATS["shop"], "start": start_text(shop.clock), "lot_size": None}
    written["setup_needs_job"] = "yes" if shop.setup_needs_job else "no"
    rest = [(label, written.get(key, getattr(shop, key, None)), note) for key, (label, note) in _SHOP.items()]
    return {"Fleet": (("Setting", "Value", "Note"), fleet), "Shop": (("Setting", "Value", "Note"), rest)}


def _key(label: str) -> str | None:
    word = headings.word_of(label)
    if own := re.fullmatch("speed(?:of)?amr0*([0-9]{1,9})", word):
        return f"Speed of AMR{own[1]}"
    plain = next((key for key in _LABELS if key.replace("_", "") == word), None)
    return plain or next((key for key, pattern in _SYNONYMS.items() if re.fullmatch(pattern, word)), None)


def _settings(table: Table) -> Iterator[_Setting]:
    rows = list(table.rows)
    while rows and rows[0].filled == 1 and not _key(rows[0].cells[-1]):
        del rows[0]  # A title.
    for index, row in enumerate(rows[:10]):
        keys = set(map(_key, row.cells)) - {None}
        below = rows[index + 1 :]
        if below and len(keys) >= min(2, len(row.cells)) and not any(_key(each.cells[0]) in _LABELS for each in below):
            yield from _by_column(table, row, below)
            return
    titles = rows[0].cells if rows else ()
    words = list(map(headings.word_of, titles))
    labels = words.index("setting") if {"setting", "value"} <= set(words) else 0
    value_columns = [at for at, word in enumerate(words) if at != labels and word in _VALUE_HEADINGS]
    for row in rows[1:] if value_columns else rows:
        label, value = row.cell(labels), row.cell(value_columns[0] if value_columns else 1)
        key = _key(label)
        if not value:
            continue
        if key is None or (key == "amr" and not numbers.is_number(value)):
            hint = checks.suggestion(label, list(_LABELS.values()))
            raise table.error(row, f"unknown setting {label!r:.60}{hint}")
        if not value_columns and key in (*_KINDS, "count") and all(map(numbers.is_number, (value, row.cell(2)))):
            hint = "; for unequal AMRs, use rows Speed of AMR1, Speed of AMR2, ..." if key == "speed" else ""
            raise table.error(row, f"{label} has more than one value{hint}")
        yield row, "count" if key == "amr" else key, value, _unit(label, row, titles if value_columns else ())


def _by_column(table: Table, header: Row, rows: list[Row]) -> Iterator[_Setting]:
    limits.at_most(len(rows), limits.MOST_AMRS, "AMRs")
    keys = list(map(_key, header.cells))
    labels = header.cells
    if len(rows) > 1 and headings.is_units(rows[0].cells):
        units, *rows = rows
        given = [units.cell(at).strip("-()[]") for at in range(len(labels))]
        labels = tuple(f"({unit})" if unit else label for unit, label in zip(given, labels, strict=True))
    each_amr = "count" not in keys and (len(rows) > 1 or "amr" in keys)
    keys = [None if each_amr and key == "start" else key for key in keys]  # That is where an AMR starts.
    if len(rows) > 1 and not each_amr:
        raise table.error(rows[1], "give one row with the number of AMRs, or a row for each AMR")
    if each_amr:
        yield header, "count", str(len(rows)), ""
        if naming := [column for column, key in enumerate(keys) if key in ("amr", "name")]:
            rows = _in_fleet_order(table, rows, [displayed(row.cell(naming[0])) for row in rows])
    for column, (label, key) in enumerate(zip(header.cells, keys, strict=True)):
        # A column Unit is about the value on its left.
        beside = slice(column + 1, column + 2)
        cells = [
            (row, row.cell(column), _unit(labels[column], Row(row.line, row.cells[beside]), header.cells[beside]))
            for row in rows
            if row.cell(column)
        ]
        is_read = headings.is_unit_column(label) and column and keys[column - 1] in _KINDS
        if key is None and not is_read and not headings.is_remark(label):
            hint = checks.suggestion(label, list(_LABELS.values()))
            warn(f"{table.where(header.line)}: the column {label!r:.60} is not read{hint}")
        if key is None or key == "amr" or (key == "name" and each_amr) or not cells:
            continue
        if len({each[1:] for each in cells}) == 1 and (key != "speed" or len(cells) == len(rows)):
            yield cells[0][0], key, cells[0][1], cells[0][2]
        elif key == "speed":
            number = {row.line: count for count, row in enumerate(rows, 1)}
            yield from ((row, f"Speed of AMR{number[row.line]}", cell, unit) for row, cell, unit in cells)
        else:
            raise table.error(cells[-1][0], f"{label} must be the same for all AMRs")


def _in_fleet_order(table: Table, rows: list[Row], names: list[str]) -> list[Row]:
    with located(f"sheet {table.sheet}"):
        checks.distinct(filter(None, names), "AMR")
    numbered = {re.sub(r"^\D*0*", "", name): row for name, row in zip(names, rows, strict=True)}
    if numbered.keys() == {str(number + 1) for number in range(len(rows))}:
        return [numbered[str(number + 1)] for number in range(len(rows))]
    warn(f"sheet {table.sheet}: the AMRs are named AMR1, AMR2, ... in the order of these rows, so {names[0]!r} is AMR1")
    return rows


def _unit(label: str, row: Row, titles: Sequence[str]) -> str:
    """Where a value's unit may stand: the cell under Unit, or one that is nothing but a unit, or else the label."""
    under = [row.cell(at) for at, title in enumerate(titles) if headings.is_unit_column(title)]
    given = (cell.strip("-()[]") for cell in under or filter(unit_named, row.cells[1:]))
    return next((f"({cell})" for cell in given if cell), label)


def _value(key: str, cell: str, label: str, mark: str | None) -> object:
    if key == "start":
        return date_text(cell) or str(cell)
    if isinstance(cell, UnreadableCell):
        raise InputError(cell)
    if key in ("count", "lot_size"):
        return numbers.number(cell, mark)
    if key == "time_unit":
        return time_unit_named(cell)
    if key == "setup_needs_job":
        checks.one_of(cell.lower(), _ANSWERS, "answer")
        return _ANSWERS[cell.lower()]
    kind = "speed" if key.startswith("Speed of") else _KINDS.get(key)
    if kind:
        unit = headings.unit_of(label)
        if (found := re.fullmatch(r"([\d.,]+) ?(\D.*)", cell)) and (own := unit_named(found[2])):
            cell, unit = found[1], own
        bracketed = re.search(r"[(\[].+[)\]]", label)
        if bracketed and unit is None and not numbers.is_duration(cell):
            warn(f"{bracketed[0]!r:.40} is no unit that is known, so {_LABELS.get(key, key)} is taken as it stands")
        return current_conventions().value(cell, mark, kind, unit)
    if key == "preset":
        current_conventions().has_speed_unit = True  # The floor is read before the preset's speed is looked up.
    if key == "lost":
        return re.split(r"\s*[,;]\s*", cell.upper())
    return re.sub(r"[\s_]+", "-", cell.lower()) if key in ("mode", "finish", "objective") else displayed(cell)
