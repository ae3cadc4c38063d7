"""Shop files: our own documents, tables and the benchmark formats."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from layouts.files import floors
from layouts.files.conventions import own_conventions, shop_conventions
from layouts.files.formats import FORMATS
from layouts.floor import Floor, GraphFloor
from lineless_base import FilePath, InputError, in_file, warn
from lineless_base.clock import Clock
from lineless_base.dialect import dialect
from lineless_base.documents.reading import Document, KeyPath
from lineless_base.documents.writing import tidy, write_document
from lineless_base.sources import Source
from lineless_base.tables.writing import SUFFIXES, suffix_of
from twin.domain import Shop
from twin.domain.listed_order import in_listed_order
from twin.domain.rescaling import shop_in_unit
from twin.domain.shop import MOTION_KEYS
from twin.files.disturbances import disturbances_document
from twin.files.format_detection import check_output_path, is_also_jobs, kind_of
from twin.files.hours import hours_document
from twin.files.instances import parse_instance, with_bare_matrix
from twin.files.job_documents import jobs_document, step_names, step_numbers
from twin.files.job_files import has_job_file, with_jobs_read
from twin.files.machine_documents import machines_document
from twin.files.opening import open_file
from twin.files.overrides import Overrides
from twin.files.shop_building import build_shop, instance_shop
from twin.files.shop_clock import clock_document
from twin.files.shop_tables import read_shop_tables, write_shop_tables

_OPTIONAL_FLEET_KEYS = ("pickup_time", "drop_time", *MOTION_KEYS)


class NoFloorError(InputError):
    """Neither the file nor the user has given a floor."""


def read_shop(
    path: FilePath,
    *,
    floor: Floor | FilePath | None = None,
    amrs: int | None = None,
    speed: float | str | Sequence[float | str] | None = None,
    mode: str | None = None,
    load: str | None = None,
    unload: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    acceleration: float | str | None = None,
    deceleration: float | str | None = None,
    turn_rate: float | str | None = None,
    turn_acceleration: float | str | None = None,
    preset: str | None = None,
    time_unit: str | None = None,
    start: date | str | None = None,
    timezone: str | None = None,
    objective: str | None = None,
    lot_size: float | None = None,
    dates: str | None = None,
    routings: FilePath | None = None,
    columns: Mapping[str, str] | FilePath | None = None,
    column: Sequence[str] | None = None,
    save_columns: FilePath | None = None,
    zero_impossible: str | None = None,
    bom: FilePath | None = None,
    stations: FilePath | None = None,
    listed_order: bool | None = None,
) -> Shop:
    """Read a shop from JSON, YAML, CSV, .xlsx, or a JSPLIB, Taillard, FJSP, .dat, open-shop or YFJS file.

    `lineless.load_shop` does the same, and also knows the bundled shops by name. Each keyword that is given replaces
    what the file says. A speed, an acceleration or a turn rate may be a text with its unit, such as "1.5 m/s".

    Args:
        path: The file.
        floor: A floor, a floor's file, or "aisle", "grid" or "loop" to generate one.
        amrs: The number of AMRs.
        speed: Distance per unit of the shop's time: one for all AMRs, or one for each.
        mode: "dedicated" if an AMR stays with its job, or "pooled" if it is free after each drop.
        load: The station where jobs enter.
        unload: The station where jobs leave.
        encoding: The code page of a file that is not Unicode, such as "cp1250".
        decimal: The decimal mark, "." or ",", of a table whose numbers could be read either way.
        acceleration: How quickly an AMR gains speed, in distance per unit of the shop's time squared.
        deceleration: How quickly it brakes, in the same unit.
        turn_rate: How fast it turns on the spot, in radians per unit of the shop's time.
        turn_acceleration: How quickly a turn gains and loses speed, in radians per unit of the shop's time squared.
        preset: A common robot, such as "mir600", whose size and limits replace the shop's. Other arguments win over it.
        time_unit: The shop's unit of time: "s", "min" or "h". If the file states another, its values are converted.
        start: The date and time of day at time 0, such as "2026-12-21 06:00".
        timezone: Where that clock hangs, such as "Europe/Berlin".
        objective: What solvers minimise: "makespan", "tardiness", "late-jobs", "max-lateness" or "flow-time".
        lot_size: The most pieces that an AMR carries at once, for every job.
        dates: The order of day and month, "dmy" or "mdy", in dates that leave it open.
        routings: A table of operations, by item or by order, for a file that only lists the orders.
        columns: The role of a table's columns by their headings, such as {"Run Time": "time-per-piece"}, or its file.
        column: More roles, as the command line has them, such as ["Wait Time=ignore"]. They win over `columns`.
        save_columns: A .yaml or .json file to which the columns' roles are written, for use as `columns`.
        zero_impossible: Where a 0 means "not possible": in the times of the "jobs", the "floor"'s distances, or "both".
        bom: A bill of materials for a table of jobs, with a row for each parent and component.
        stations: A table of the stations and their capabilities, for a table of jobs.
        listed_order: Whether to bind each job that has a free order to the order in which its operations are listed.

    Returns:
        The shop.

    Raises:
        InputError: The file cannot be read or holds no valid shop, or an argument is out of range.
    """
    with dialect(encoding, decimal, dates):
        motion = acceleration, deceleration, turn_rate, turn_acceleration
        overrides = Overrides(floor, amrs, speed, mode, load, unload, *motion, preset, lot_size=lot_size)
        overrides = replace(overrides, time_unit=time_unit, start=start, timezone=timezone, objective=objective)
        overrides = replace(overrides, routings=routings, columns=columns, column=column or None)
        overrides = replace(overrides, save_columns=save_columns, zero_impossible=zero_impossible)
        overrides = replace(overrides, bom=bom, stations=stations, listed_order=listed_order)
        overrides.check()
        with in_file(path):
            return shop_in(open_file(path), overrides)


def shop_in(source: Source, overrides: Overrides) -> Shop:
    with shop_conventions() as conventions:
        conventions.has_speed_unit = overrides.preset is not None
        conventions.zero_is_no_way = overrides.zero_impossible in ("floor", "both")
        conventions.settle(Clock(overrides.unit))
        shop = _shop_in(source, overrides)
    conventions.check_acceleration(shop.fleet.acceleration)
    if isinstance(shop.floor, GraphFloor) and shop.time_unit is None and shop.floor.time_unit not in (None, "s"):
        warn(f"the floor's speed limits are per {shop.floor.time_unit}; if the shop's times are not, give --time-unit")
    conventions.check_speeds(shop.fleet.speeds.values())
    limits = {key: getattr(shop.fleet, key) for key in MOTION_KEYS}
    speed = max(shop.fleet.speeds.values())
    # At speed 1, a table of distances gives travel times.
    has_speed = isinstance(shop.floor, GraphFloor) or (speed != 1 and not conventions.has_travel_times)
    conventions.warn_of_crawling({"speed": speed if has_speed else None} | limits)
    shop = shop_in_unit(shop, overrides.unit)
    conventions.settle(shop.clock)
    conventions.steps = conventions.steps or step_numbers(shop)
    conventions.step_names = conventions.step_names or step_names(shop)
    for job in shop.jobs:
        if job.lot_of in conventions.steps:
            conventions.steps.setdefault(job.name, conventions.steps[job.order_name])
    return in_listed_order(shop) if overrides.listed_order else shop


def _shop_in(source: Source, overrides: Overrides) -> Shop:
    path, kind = Path(source.path), kind_of(source)
    name = path.stem.encode(errors="replace").decode().strip() or "shop"
    if source.document is not None and has_job_file(source.document):
        tables = with_jobs_read(source.document, path.parent, overrides)
        return replace(
            build_shop(tables.document, (), overrides, path.parent, name, loose=True), reading=tables.finish()
        )
    if overrides.describes_tables:
        if not source.tables:
            raise InputError("this is not a table, so flags such as --routings and --column do not apply")
        kind = "shop"
    if kind in ("floor", "run") or (kind == "schedule" and not is_also_jobs(source)):
        hint = "; give it as --floor" if kind == "floor" else ""
        raise InputError(f"this is a {kind}, but a shop is needed here{hint}")
    if source.document is not None:
        return build_shop(source.document, (), overrides, path.parent, name)
    if kind == "instance":
        instance = parse_instance(source.text, path)
        if whole := with_bare_matrix(instance, overrides.floor):
            instance, overrides = whole, replace(overrides, floor=None)
        return instance_shop(instance, overrides, name)
    tables = read_shop_tables(source.tables, overrides)
    if tables.floor is None and overrides.floor is None and "floor" not in tables.document.value:
        raise NoFloorError("the jobs need a floor; give --floor a table of distances, or aisle, grid or loop")
    overrides = replace(overrides, floor=tables.floor or overrides.floor)
    shop = build_shop(tables.document, (), overrides, path.parent, name, loose=True)
    return replace(shop, reading=tables.finish())


def save_shop(shop: Shop, path: FilePath) -> None:
    """Write a shop as .json, .yaml or .xlsx, with its floor written out, or its jobs alone as .csv.

    Args:
        shop: The shop to write.
        path: The file, which is replaced if it exists. Its extension chooses the format.

    Raises:
        InputError: The extension is not one of these, or the file cannot be written.
    """
    check_output_path(path)
    if suffix_of(path) in SUFFIXES:
        write_shop_tables(shop, path)
    else:
        write_document(shop_document(shop), path)


def shop_from(document: Document, key_path: KeyPath, overrides: Overrides, folder: Path | None, name: str) -> Shop:
    """The shop in a document that is no file of its own, such as a part of a run."""
    with own_conventions():
        return shop_in_unit(build_shop(document, key_path, overrides, folder, name), overrides.unit)


def shop_document(shop: Shop) -> dict[str, Any]:
    fleet = shop.fleet
    speed = list(map(tidy, fleet.speed)) if isinstance(fleet.speed, Sequence) else tidy(fleet.speed)
    handling: dict[str, Any] = {key: tidy(getattr(fleet, key)) for key in _OPTIONAL_FLEET_KEYS if getattr(fleet, key)}
    if fleet.lost:
        handling["lost"] = list(fleet.lost)
    handling |= hours_document(fleet.shifts, fleet.closed)
    return {
        "format": FORMATS["shop"],
        "name": shop.name,
        **({"credit": shop.credit} if shop.credit else {}),
        **clock_document(shop.clock),
        **({"objective": shop.objective} if shop.objective != "makespan" else {}),
        "floor": floors.floor_document(shop.floor, shop.time_unit),
        "load": shop.load,
        "unload": shop.unload,
        "fleet": {"count": fleet.count, "speed": speed, "mode": fleet.mode, "radius": tidy(fleet.radius), **handling},
        "finish": shop.finish,
        **hours_document(shop.shifts, shop.closed),
        **({"setup_needs_job": True} if shop.setup_needs_job else {}),
        **({"machines": machines_document(shop.machine_settings)} if shop.machine_settings else {}),
        **({"disturbances": disturbances_document(shop.disturbances)} if shop.disturbances else {}),
        "jobs": jobs_document(shop.jobs),
    }
