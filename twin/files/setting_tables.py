"""The sheets Fleet and Shop: a setting to a row, a setting to a column, or an AMR to a row."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from layouts import checks, limits
from layouts.errors import InputError, located, warn
from layouts.files import headings, numbers
from layouts.files.documents import Places
from layouts.files.kinds import FORMATS
from layouts.files.sheets import Content
from layouts.files.tables import Row, Table
from twin.shop import Shop

# For each key of a shop's document: its label, and the note beside it.
_FLEET = {
    "count": ("AMRs", "How many there are. They are named AMR1, AMR2, ..."),
    "speed": ("Speed", "Distance per unit of time. For unequal AMRs, use rows Speed of AMR1, Speed of AMR2, ..."),
    "mode": ("Mode", "dedicated: an AMR stays with its job. pooled: it is free after each drop."),
    "pickup_time": ("Pickup time", "Added to every loaded move."),
    "drop_time": ("Drop time", "Added to every loaded move."),
    "radius": ("Radius", "An AMR's size in traffic, in metres."),
    "turn_rate": ("Turn rate", "Radians a second, in traffic. If empty, turning takes no time."),
    "lost": ("Lost", "AMRs that take no more work, such as: AMR1, AMR3"),
}
_SHOP = {
    "name": ("Name", ""),
    "load": ("Load", "The station where jobs enter."),
    "unload": ("Unload", "The station where jobs leave. It may be the load station."),
    "finish": ("Finish", "unload: the last arrival there ends the makespan. last-operation: the last operation does."),
    "credit": ("Credit", "Where the data comes from."),
    "format": ("Format", "Leave this as it is."),
}
_LABELS = {key: label for key, (label, _) in (_FLEET | _SHOP).items()} | {"floor": "Floor"}
_ROBOT = "(?:amr|agv|robot|vehicle)"
_SYNONYMS = {
    "count": f"(?:(?:number|num|no|n)(?:of)?)?{_ROBOT}s|(?:{_ROBOT}|fleet)(?:count|size)|number|size|quantity|anzahl",
    "speed": f"(?:{_ROBOT}|max|top)?(?:speed|velocity)|geschwindigkeit",
    "mode": "transportmode|modus",
    "load": "load(?:ing)?station",
    "unload": "unload(?:ing)?station",
    "amr": f"{_ROBOT}(?:id|name|no)?|id",
}
_NUMBERS = ("count", "speed", "pickup_time", "drop_time", "radius", "turn_rate")

_Setting = tuple[Row, str, str]  # with its key and its value


def looks_like_settings(table: Table) -> bool:
    keys = {_key(cell) for row in table.rows[:10] for cell in row.cells[:10]}
    return "speed" in keys or {"count", "mode"} <= keys


def read_settings(tables: Sequence[Table], places: Places) -> dict[str, Any]:
    """The settings as a shop's document has them. Where each stands is noted in `places`."""
    values: dict[str, Any] = {}
    for table in tables:
        mark = table.mark(cell for row in table.rows for cell in row.cells)
        for row, key, cell in _settings(table):
            with located(where := table.where(row.line)):
                if key in values:
                    raise InputError(f"{_LABELS.get(key, key)} appears twice")
                with located(_LABELS.get(key, key)):
                    values[key] = _value(key, cell, mark)
            places[("fleet", key) if key in _FLEET else (key,)] = where
            places.setdefault(("fleet",), f"sheet {table.sheet}")
    if own := {key: values.pop(key) for key in list(values) if key.startswith("Speed of")}:
        count = values.setdefault("count", len(own))
        count = checks.whole(int(count) if float(count).is_integer() else count, "AMRs", 1, limits.MOST_AMRS)
        speeds = {f"Speed of AMR{number}": values.get("speed") for number in range(1, count + 1)}
        for key in own.keys() - speeds.keys():
            raise InputError(f"{places[key,]}: there is a {key}, but the fleet has {count} AMRs")
        for key in (key for key, speed in (speeds | own).items() if speed is None):
            raise InputError(f"{places['fleet',]}: {key} is missing")
        values["speed"] = list((speeds | own).values())
    fleet = {key: values.pop(key) for key in _FLEET if key in values}
    return values | {"fleet": fleet}


def settings_sheets(shop: Shop) -> dict[str, Content]:
    fleet: list[tuple[str, object, str]] = []
    for key, (label, note) in _FLEET.items():
        value = getattr(shop.fleet, key)
        if key == "speed" and isinstance(value, tuple):
            fleet += [(f"Speed of {amr}", speed, "") for amr, speed in shop.fleet.speeds.items()]
        else:
            fleet.append((label, ", ".join(value) if key == "lost" else value, note))
    rest = [(label, getattr(shop, key, FORMATS["shop"]), note) for key, (label, note) in _SHOP.items()]
    return {"Fleet": (("Setting", "Value", "Note"), fleet), "Shop": (("Setting", "Value", "Note"), rest)}


def _key(label: str) -> str | None:
    word = headings.word_of(label)
    if own := re.fullmatch("speed(?:of)?amr0*([0-9]{1,9})", word):
        return f"Speed of AMR{own[1]}"
    plain = next((key for key in _LABELS if key.replace("_", "") == word), None)
    return plain or next((key for key, pattern in _SYNONYMS.items() if re.fullmatch(pattern, word)), None)


def _settings(table: Table) -> Iterator[_Setting]:
    rows = list(table.rows)
    while rows and sum(map(bool, rows[0].cells)) == 1 and not _key(rows[0].cells[-1]):
        del rows[0]  # A title.
    for index, row in enumerate(rows[:10]):
        keys = set(map(_key, row.cells)) - {None}
        below = rows[index + 1 :]
        if below and len(keys) >= min(2, len(row.cells)) and not any(_key(each.cells[0]) in _LABELS for each in below):
            yield from _by_column(table, row, below)
            return
    for row in rows:
        label, value, *_ = *row.cells, ""
        key = _key(label)
        if not value or (row is rows[0] and headings.word_of(value) in ("value", "values", "wert", "setting")):
            continue
        if key is None or (key == "amr" and not numbers.is_number(value)):
            hint = checks.suggestion(label, list(_LABELS.values()))
            raise InputError(f"{table.where(row.line)}: unknown setting {label!r:.60}{hint}")
        yield row, "count" if key == "amr" else key, value


def _by_column(table: Table, header: Row, rows: list[Row]) -> Iterator[_Setting]:
    limits.at_most(len(rows), limits.MOST_AMRS, "AMRs")
    keys = list(map(_key, header.cells))
    each_amr = "count" not in keys and (len(rows) > 1 or "amr" in keys)
    if len(rows) > 1 and not each_amr:
        raise InputError(f"{table.where(rows[1].line)}: give one row with the number of AMRs, or a row for each AMR")
    if each_amr:
        yield header, "count", str(len(rows))
        if naming := [column for column, key in enumerate(keys) if key in ("amr", "name")]:
            rows = _in_fleet_order(table, rows, ["".join(row.cells[naming[0] : naming[0] + 1]) for row in rows])
    for column, (label, key) in enumerate(zip(header.cells, keys, strict=True)):
        cells = [(row, row.cells[column]) for row in rows if any(row.cells[column : column + 1])]
        if key is None and not headings.is_remark(label):
            hint = checks.suggestion(label, list(_LABELS.values()))
            warn(f"{table.where(header.line)}: the column {label!r:.60} is not read{hint}")
        if key is None or key == "amr" or (key == "name" and each_amr) or not cells:
            continue
        if len({cell for _, cell in cells}) == 1 and (key != "speed" or len(cells) == len(rows)):
            yield cells[0][0], key, cells[0][1]
        elif key == "speed":
            number = {row.line: count for count, row in enumerate(rows, 1)}
            yield from ((row, f"Speed of AMR{number[row.line]}", cell) for row, cell in cells)
        else:
            raise InputError(f"{table.where(cells[-1][0].line)}: {label} must be the same for all AMRs")


def _in_fleet_order(table: Table, rows: list[Row], names: list[str]) -> list[Row]:
    with located(f"sheet {table.sheet}"):
        checks.distinct(filter(None, names), "AMR")
    numbered = {re.sub(r"^\D*0*", "", name): row for name, row in zip(names, rows, strict=True)}
    if numbered.keys() == {str(number + 1) for number in range(len(rows))}:
        return [numbered[str(number + 1)] for number in range(len(rows))]
    warn(f"sheet {table.sheet}: the AMRs are named AMR1, AMR2, ... in the order of these rows, so {names[0]!r} is AMR1")
    return rows


def _value(key: str, cell: str, mark: str | None) -> object:
    if isinstance(cell, numbers.Unreadable):
        raise InputError(cell)
    if key in _NUMBERS or key.startswith("Speed of"):
        seconds = numbers.duration(cell) if key.endswith("time") else None
        return numbers.number(cell, mark) if seconds is None else seconds
    if key == "lost":
        return re.split(r"\s*[,;]\s*", cell.upper())
    return re.sub(r"[\s_]+", "-", cell.lower()) if key in ("mode", "finish") else str(cell)
