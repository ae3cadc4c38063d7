"""Turning any file that we can read into another format."""

from dataclasses import replace
from pathlib import Path
from typing import Any
from warnings import catch_warnings

from layouts.exchange import EXPORTS
from layouts.exchange.builder import refuse_choices
from layouts.files.floors import FloorNeeds, floor_in, save_floor, split_choices
from layouts.floor import Floor
from lineless_base import FilePath, InputError, in_file, located, warn
from lineless_base.tables.writing import suffix_of
from twin.domain import Run, Schedule, Shop
from twin.files.format_detection import is_also_jobs, kind_of, result_document
from twin.files.instance_choice import split_instance
from twin.files.opening import open_file
from twin.files.overrides import Overrides
from twin.files.runs import run_from, save_run
from twin.files.schedules import save_schedule, schedule_from
from twin.files.shop_tables import write_shop_tables
from twin.files.shops import NoFloorError, save_shop, shop_in

_KINDS = {Shop: "shop", Schedule: "schedule", Run: "run"}
_SAVE: dict[str, Any] = {"shop": save_shop, "schedule": save_schedule, "run": save_run, "floor": save_floor}


def read_any(source: FilePath, overrides: Overrides) -> Floor | Shop | Schedule | Run:
    """Whichever of these the file holds."""
    path, choices = split_choices(source) if split_instance(source)[1] is None else (source, {})
    overrides.check()
    with in_file(path):
        opened = open_file(path)
        kind = kind_of(opened) or ("floor" if opened.is_table and overrides == Overrides() else "shop")
        kind = "shop" if overrides.describes_tables else kind
        if kind != "floor":
            refuse_choices(choices)
        if kind == "scenario":
            raise InputError("this is a scenario; `lineless sweep` runs it")
        if kind in ("shop", "instance") or (kind == "schedule" and overrides != Overrides() and is_also_jobs(opened)):
            return shop_in(opened, overrides)
        if overrides != Overrides():
            raise InputError("this is not a shop, so flags such as --floor and --amrs do not apply")
        if kind == "floor":
            return floor_in(opened, FloorNeeds(), choices)
        document = result_document(opened, kind)
        return run_from(document) if kind == "run" else schedule_from(document, ())


def convert(source: FilePath, target: FilePath, overrides: Overrides) -> str:
    """Write `source` in the format of `target`'s extension, and return what kind of thing was written."""
    try:
        value = read_any(source, overrides)
    except NoFloorError:
        if suffix_of(target) != ".xlsx":
            raise
        _write_without_floor(source, target, overrides)
        return "shop"
    if isinstance(value, Shop) and Path(target).name.lower().endswith(tuple(EXPORTS)):
        value = value.floor
    kind = _KINDS.get(type(value), "floor")
    _SAVE[kind](value, target)
    return kind


def _write_without_floor(source: FilePath, target: FilePath, overrides: Overrides) -> None:
    with located(source), catch_warnings(action="ignore"):  # The first reading has given the warnings.
        shop = shop_in(open_file(source), replace(overrides, floor="aisle"))
    write_shop_tables(shop, target, blank_floor=True)
    warn(f"{target}: no floor was given, so the distances on the sheet Floor are left to fill in")
