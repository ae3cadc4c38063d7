"""Shop files: our own documents, tables and the benchmark formats."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, cast

from layouts.files.floors import (
    Needs,
    floor_document,
    floor_from,
    floor_with_names,
    names_nodes,
    resolve_floor,
    with_nodes_as_stations,
)
from layouts.floor import Floor, MatrixFloor
from lineless_base import checks, limits
from lineless_base.dialect import dialect
from lineless_base.documents.formats import FORMATS, expect_kind
from lineless_base.documents.reading import Document
from lineless_base.documents.schema import read_shape
from lineless_base.documents.writing import tidy, write_document
from lineless_base.documents.yaml_values import Place
from lineless_base.errors import InputError, in_file
from lineless_base.sources import Source, open_source
from lineless_base.tables.conventions import shop_conventions
from lineless_base.tables.writing import SUFFIXES, suffix_of
from lineless_base.writing import FilePath
from twin.domain.shop import Finish, Fleet, Job, Operation, Shop
from twin.files.disturbances import disturbances_document, disturbances_from
from twin.files.format_detection import check_output_path, is_also_jobs, kind_of
from twin.files.instances import Instance, parse_instance
from twin.files.job_tables import in_natural_order
from twin.files.shop_schema import JobShape, OperationShape, ShopShape
from twin.files.shop_tables import read_shop_tables, write_shop_tables
from twin.files.terminals import terminal


class NoFloorError(InputError):
    """Neither the file nor the user has given one."""


@dataclass(frozen=True)
class Overrides:
    floor: Floor | FilePath | None = None
    amrs: int | None = None
    speed: float | Sequence[float] | None = None
    mode: str | None = None
    load: str | None = None
    unload: str | None = None

    def fleet(self, **written: Any) -> Fleet:
        given = {"count": self.amrs, "speed": self.speed, "mode": self.mode}
        values = written | {key: value for key, value in given.items() if value is not None}
        if "count" not in values and isinstance(values.get("speed"), list | tuple):
            values["count"] = len(values["speed"])
        return Fleet(**values)


def read_shop(
    path: FilePath,
    *,
    floor: Floor | FilePath | None = None,
    amrs: int | None = None,
    speed: float | Sequence[float] | None = None,
    mode: str | None = None,
    load: str | None = None,
    unload: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Shop:
    """Read a shop from JSON, YAML, CSV, .xlsx, or a JSPLIB, Taillard, FJSP or .dat file. See `load_shop`."""
    with dialect(encoding, decimal):
        overrides = Overrides(floor, amrs, speed, mode, load, unload)
        overrides.fleet()  # A wrong override is not the file's fault, so it is refused without the file's name.
        with in_file(path):
            return shop_in(open_source(path), overrides)


def shop_in(source: Source, overrides: Overrides) -> Shop:
    with shop_conventions() as conventions:
        shop = _shop_in(source, overrides)
    conventions.check_speeds(shop.fleet.speeds.values())
    conventions.steps = conventions.steps or {job.name: range(1, len(job.operations) + 1) for job in shop.jobs}
    return shop


def _shop_in(source: Source, overrides: Overrides) -> Shop:
    path, kind = Path(source.path), kind_of(source)
    name = path.stem.encode(errors="replace").decode().strip() or "shop"
    if kind in ("floor", "run") or (kind == "schedule" and not is_also_jobs(source)):
        raise InputError(f"this is a {kind}, but a shop is needed here{'; give it as --floor' * (kind == 'floor')}")
    if source.document is not None:
        return shop_from(source.document, (), overrides, path.parent, name)
    if kind == "instance":
        return _instance_shop(parse_instance(source.text, path), overrides, name)
    document, floor = read_shop_tables(source.tables, with_floor=overrides.floor is None)
    if floor is None and overrides.floor is None and "floor" not in document.value:
        raise NoFloorError("the jobs need a floor; give --floor a table of distances, or aisle, grid or loop")
    return shop_from(document, (), replace(overrides, floor=floor or overrides.floor), path.parent, name, typed=True)


def save_shop(shop: Shop, path: FilePath) -> None:
    """Write a shop as .json, .yaml or .xlsx, with its floor written out, or its jobs alone as .csv."""
    check_output_path(path)
    if suffix_of(path) in SUFFIXES:
        write_shop_tables(shop, path)
    else:
        write_document(shop_document(shop), path)


def shop_from(
    document: Document, place: Place, overrides: Overrides, folder: Path | None, name: str, *, typed: bool = False
) -> Shop:
    """With `typed`, as in tables, letter case and spaces in a machine's name do not count."""
    expect_kind("shop", document, place)
    shape = read_shape(ShopShape, document, place)
    limits.at_most(sum(len(job.operations or ()) for job in shape.jobs), limits.MOST_OPERATIONS, "operations")
    jobs = [_job(job, number, document, (*place, "jobs", number - 1)) for number, job in enumerate(shape.jobs, 1)]
    if not jobs:
        raise document.error((*place, "jobs"), "the shop has no jobs", ())
    with document.at(*place, "fleet", words=False):
        fleet = overrides.fleet(**shape.fleet.model_dump(exclude_unset=True))
    load, unload = overrides.load or shape.load, overrides.unload or shape.unload
    used = Counter(machine for job in jobs for operation in job.operations for machine in operation.options)
    machines = in_natural_order(set(checks.usual_spellings(used).values() if typed else used))
    machines = [machine for machine in machines if machine not in (load or "LOAD", unload or "UNLOAD")]
    needs = Needs(machines, fleet.count, fleet.radius, load or "LOAD", unload or "UNLOAD")
    if overrides.floor is not None and names_nodes(shape.floor):
        floor = floor_with_names(document, (*place, "floor"), needs, overrides.floor)
    elif overrides.floor is not None:
        floor = resolve_floor(overrides.floor, needs)
    elif shape.floor is not None:
        floor = floor_from(document, (*place, "floor"), needs, folder)
    else:
        raise InputError("the key 'floor' is missing; add it, or give --floor a file, aisle, grid or loop")
    floor = with_nodes_as_stations(floor, needs)
    if not used.keys() <= set(floor.stations):
        jobs = _on_floor(jobs, floor, document, place, typed)
    load = terminal("load", load, floor.stations, used, unload)
    unload = terminal("unload", unload, floor.stations, used, load)
    name = name if shape.name is None else shape.name
    disturbances = disturbances_from(shape.disturbances, document, (*place, "disturbances"))
    return Shop(floor, jobs, fleet, load, unload, cast(Finish, shape.finish), name, shape.credit, disturbances)


def shop_document(shop: Shop) -> dict[str, Any]:
    fleet = shop.fleet
    speed = list(map(tidy, fleet.speed)) if isinstance(fleet.speed, Sequence) else tidy(fleet.speed)
    handling = {
        key: tidy(getattr(fleet, key)) for key in ("pickup_time", "drop_time", "turn_rate") if getattr(fleet, key)
    } | ({"lost": list(fleet.lost)} if fleet.lost else {})
    return {
        "format": FORMATS["shop"],
        "name": shop.name,
        **({"credit": shop.credit} if shop.credit else {}),
        "floor": floor_document(shop.floor),
        "load": shop.load,
        "unload": shop.unload,
        "fleet": {"count": fleet.count, "speed": speed, "mode": fleet.mode, "radius": tidy(fleet.radius), **handling},
        "finish": shop.finish,
        **({"disturbances": disturbances_document(shop.disturbances)} if shop.disturbances else {}),
        "jobs": [
            {
                "name": job.name,
                **({"release": tidy(job.release)} if job.release else {}),
                "operations": [_operation_document(operation) for operation in job.operations],
            }
            for job in shop.jobs
        ],
    }


def _operation_document(operation: Operation) -> dict[str, Any]:
    if len(operation.options) > 1:
        return {"options": {machine: tidy(time) for machine, time in operation.options.items()}}
    [(machine, time)] = operation.options.items()
    return {"machine": machine, "time": tidy(time)}


def _job(shape: JobShape, number: int, document: Document, place: Place) -> Job:
    operations = []
    for index, step in enumerate(shape.operations or ()):
        with document.at(*place, "operations", index):
            operations.append(_operation(step))
    with document.at(*place, words=False):
        return Job(f"J{number}" if shape.name is None else shape.name, operations, shape.release)


def _operation(shape: OperationShape) -> Operation:
    if shape.options is not None:
        if shape.machine is not None or shape.time is not None:
            raise InputError("give either 'machine' and 'time', or 'options', but not both")
        return Operation(shape.options)
    if shape.machine is None or shape.time is None:
        raise InputError(f"the {'machine' if shape.machine is None else 'time'} is missing")
    return Operation({shape.machine: shape.time})


def _on_floor(jobs: list[Job], floor: Floor, document: Document, place: Place, typed: bool) -> list[Job]:
    """The jobs with the floor's names for their machines. The shop would refuse others, but without the line."""
    spelt, result = checks.Spellings(floor.stations), []
    for index, job in enumerate(jobs):
        operations = []
        for step, operation in enumerate(job.operations):
            at, options = (*place, "jobs", index, "operations", step), {}
            for given, time in operation.options.items():
                machine = spelt(given) if typed else given
                if machine not in spelt.known:
                    cause = f"unknown machine {machine!r}{checks.suggestion(machine, spelt.known)}"
                    raise document.error((*at, "options", given), cause, at)
                if machine in options:
                    raise document.error((*at, "options", given), f"machine {machine!r} appears twice", at)
                options[machine] = time
            operations.append(Operation(options))
        result.append(replace(job, operations=operations))
    spelt.tell("machine")
    return result


def _instance_shop(instance: Instance, overrides: Overrides, name: str) -> Shop:
    jobs, machines = instance.jobs, instance.machines
    floor: Floor | None = instance.floor
    finish: Finish
    if floor is not None:
        fleet, unload, finish = overrides.fleet(count=2, mode="pooled"), "LOAD", "last-operation"
    else:
        # Without a floor, transport must not bind, so that the classic optimum holds.
        count = len(jobs) if overrides.floor is None else min(len(jobs), math.ceil(len(machines) / 2))
        listed = isinstance(overrides.speed, Sequence)
        fleet, unload, finish = overrides.fleet() if listed else overrides.fleet(count=count), "UNLOAD", "unload"
    load, one_station = overrides.load or "LOAD", unload == "LOAD" and overrides.unload is None
    unload = load if one_station else overrides.unload or unload
    if overrides.floor is not None:
        needs = Needs(machines, fleet.count, fleet.radius, load, unload)
        floor = with_nodes_as_stations(resolve_floor(overrides.floor, needs), needs)
    elif floor is None:
        stations = list(dict.fromkeys([load, *machines, unload]))
        floor = MatrixFloor(stations, [[0.0] * len(stations)] * len(stations))
    load = terminal("load", overrides.load, floor.stations, machines)
    unload = load if one_station else terminal("unload", overrides.unload, floor.stations, machines, load)
    return Shop(floor, jobs, fleet, load, unload, finish, name)
