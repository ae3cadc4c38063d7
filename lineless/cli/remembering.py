"""A plan remembers the flags that it was made with, so that the commands that take it need not repeat them."""

from __future__ import annotations

import os
import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import lineless
from lineless.cli.console import note
from lineless.cli.options import FILE_FLAGS, SHOP_FLAGS, WRITING_FLAGS, ShopFlags, given_flags
from lineless_base import InputError, in_file, located, warn
from lineless_base.units import time_unit_named
from twin.domain.shop import MOTION_KEYS

if TYPE_CHECKING:
    from lineless_base.sources import Source


@dataclass(frozen=True)
class Inputs:
    """A shop as a plan's options and the flags make it, and that plan's file.

    `options` are all that hold, for the next plan or run to remember. `applied` are those that no flag gave.
    """

    shop: lineless.Shop
    file: Source
    traffic: bool
    options: dict[str, Any]
    applied: dict[str, Any]

    def schedule(self) -> lineless.Schedule:
        from twin.files.schedules import schedule_in

        with in_file(self.file.path):
            return schedule_in(self.file)


def options_to_remember(
    path: str, shop: lineless.Shop, traffic: bool, flags: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """Of a plan that is made for the shop in this file: the given flags, or else these."""
    from twin.files.remembered_files import file_notes
    from twin.files.shop_clock import start_text

    options = {key: value for key, value in (flags or given_flags()).items() if key not in WRITING_FLAGS}
    if shop.reading and shop.start:  # A table's start may come from its earliest date, and the next export has others.
        options.setdefault("start", start_text(shop.clock))
    for key in FILE_FLAGS:
        if isinstance(options.get(key), str):
            options |= file_notes(key, options[key], path)
    return options | ({"traffic": True} if traffic else {})


def shop_and_plan(shop: str, plan: str, flags: ShopFlags, traffic: bool | None, ignore: bool) -> Inputs:
    """Read a shop for a schedule or a run. Flags that are given win over the plan's options."""
    from twin.files.opening import open_file
    from twin.files.schedules import options_in

    given = given_flags()
    with in_file(plan):
        file = open_file(plan)
        remembered = {} if ignore else options_in(file)
        applied = _to_apply(remembered, given, shop, plan)
    has_traffic = bool(remembered.get("traffic")) and traffic is not False
    said = applied | ({"traffic": True} if has_traffic and traffic is None else {})
    if said:
        note(f"{plan} was made with {_as_flags(said)}, so that applies here too")
    if "column" in applied:  # A later role for a heading replaces an earlier one.
        applied["column"] = [*applied["column"], *given.get("column", ())]
    loaded = lineless.load_shop(shop, **flags | applied)
    options = options_to_remember(shop, loaded, has_traffic, given | applied)
    return Inputs(loaded, file, has_traffic or bool(traffic), options, said)


def _to_apply(remembered: Mapping[str, Any], given: Mapping[str, Any], shop: str, plan: str) -> dict[str, Any]:
    from layouts.generators import PATTERNS
    from twin.files.remembered_files import DIGEST, FROM_SHOP, found_again

    if "time_unit" in given and "time_unit" in remembered:
        with located("options"):
            unit = time_unit_named(str(remembered["time_unit"]))
        if unit != time_unit_named(given["time_unit"]):
            raise InputError(f"its times are in {unit}, so --time-unit {given['time_unit']} does not fit them")
    replaced = {*given.keys() - {"column"}, *(("speed", *MOTION_KEYS) if "preset" in given else ())}
    applied: dict[str, Any] = {}
    for key, value in remembered.items():
        if key in replaced or key == "traffic" or key.endswith((DIGEST, FROM_SHOP)):
            continue
        if key not in SHOP_FLAGS or key in WRITING_FLAGS:
            warn(f"the option {key!r:.60} is unknown, and is not applied")
        elif key in ("amrs", "lot_size", "listed_order"):
            applied[key] = value
        elif key == "column":
            applied[key] = list(map(str, value if isinstance(value, list) else [value]))
        elif isinstance(value, bool) or not isinstance(value, str | int | float):
            raise InputError(f"options: {key} must be a text or a number")
        elif key in FILE_FLAGS and (value not in PATTERNS or key + DIGEST in remembered or os.path.isfile(str(value))):
            applied[key] = found_again(key, str(value), remembered, shop, plan)
        else:
            applied[key] = str(value)
    return applied


def _as_flags(options: Mapping[str, Any]) -> str:
    words = []
    for key, values in options.items():
        for value in values if isinstance(values, list) else [values]:
            words.append(f"--{key.replace('_', '-')}")
            if value is not True:
                words.append(f"{value:g}" if isinstance(value, float) else str(value))
    return shlex.join(words)
