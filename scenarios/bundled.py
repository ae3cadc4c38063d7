"""Finding a shop by its file or by the name of a bundled one."""

import os
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path

from layouts.floor import Floor
from lineless_base import FilePath, InputError, checks
from lineless_base.dialect import dialect
from lineless_base.writing import make_folder, write_text
from twin.domain import Shop
from twin.files import read_shop

BUNDLED = {path.stem: path for path in sorted(Path(__file__).with_name("shops").glob("*.yaml"))}


def locate(source: FilePath) -> FilePath:
    """A user's own file comes before a bundled shop of the same name."""
    if isinstance(source, str) and not os.path.isfile(source):
        if source in BUNDLED:
            return BUNDLED[source]
        if source.isalnum() and not os.path.exists(source):
            meant = checks.nearest(source, BUNDLED)
            hint = f"; did you mean {meant!r}?" if meant else ""
            raise InputError(f"{source}: there is no such file; the bundled shops are {', '.join(BUNDLED)}{hint}")
    return source


def copy_bundled(name: str, folder: FilePath) -> list[Path]:
    """Copy a bundled shop's file and its tables. A file of the user's is never replaced."""
    checks.one_of(name, BUNDLED, "bundled shop")
    sources = [BUNDLED[name], *sorted(BUNDLED[name].parent.glob(f"{name}-*.csv"))]
    texts = {Path(folder, source.name): source.read_text(encoding="utf-8") for source in sources}
    for path, text in texts.items():
        if path.exists() and not (path.is_file() and path.read_bytes() == text.encode()):
            raise InputError(f"{path}: this exists already; remove it, or give another folder with -o")
    make_folder(folder)
    for path, text in texts.items():
        write_text(text, path)
    return list(texts)


def load_shop(
    source: FilePath,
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
    """Read a shop. The keywords replace what the file says, before the shop is checked.

    A speed, an acceleration or a turn rate may be a text with its unit, such as "1.5 m/s".

    Args:
        source: A file (JSON, YAML, CSV, .xlsx, JSPLIB, Taillard, FJSP or .dat), or a bundled shop such as "week".
        floor: A floor, the file of one, or a pattern to generate: "aisle", "grid" or "loop".
        amrs: The number of AMRs.
        speed: The speed of all AMRs, or one for each, in the floor's unit of length per unit of time.
        mode: "dedicated" if an AMR stays with its job, or "pooled" if any AMR may make any move.
        load: The station at which jobs enter.
        unload: The station at which jobs leave.
        encoding: The code page of a file that is not Unicode, such as "cp1251".
        decimal: The decimal mark, "." or ",", of a table that leaves it open.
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
        InputError: If the file cannot be read, or does not describe a valid shop.
    """
    path = locate(source)
    with dialect(encoding, decimal, dates):
        return read_shop(
            path,
            floor=floor,
            amrs=amrs,
            speed=speed,
            mode=mode,
            load=load,
            unload=unload,
            acceleration=acceleration,
            deceleration=deceleration,
            turn_rate=turn_rate,
            turn_acceleration=turn_acceleration,
            preset=preset,
            time_unit=time_unit,
            start=start,
            timezone=timezone,
            objective=objective,
            lot_size=lot_size,
            routings=routings,
            columns=columns,
            column=column,
            save_columns=save_columns,
            zero_impossible=zero_impossible,
            bom=bom,
            stations=stations,
            listed_order=listed_order,
        )
