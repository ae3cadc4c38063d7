"""Shop files: our own documents and the benchmark formats in, JSON or YAML out."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

from pydantic import Field

from layouts import checks
from layouts.errors import InputError, located
from layouts.exchange import is_foreign
from layouts.files.documents import Document, is_document, parse_document
from layouts.files.dumping import tidy, write_document
from layouts.files.floors import (
    Needs,
    floor_document,
    floor_from,
    floor_with_names,
    names_nodes,
    resolve_floor,
    with_nodes_as_stations,
)
from layouts.files.kinds import FORMATS, expect_kind
from layouts.files.shapes import Number, Numbers, Shape, Text, Whole, read_shape
from layouts.files.text import read_text
from layouts.files.yaml_values import Place
from layouts.floor import Floor, MatrixFloor
from layouts.writing import FilePath
from twin.files.disturbances import DisturbancesShape, disturbances_document, disturbances_from
from twin.files.instances import Instance, parse_instance
from twin.shop import Finish, Fleet, Job, Operation, Shop


class _OperationShape(Shape):
    machine: Text | None = None
    time: Number | None = None
    options: dict[Text, Number] | None = None


class _JobShape(Shape):
    name: Text | None = None
    release: Number = 0.0
    operations: list[_OperationShape] | None = None


class _FleetShape(Shape):
    count: Whole = 1
    speed: Numbers = 1.0
    mode: Text = "dedicated"
    radius: Number = 0.3
    pickup_time: Number = 0.0
    drop_time: Number = 0.0
    turn_rate: Number | None = None
    lost: list[Text] = Field(default_factory=list)


class _ShopShape(Shape):
    format: Text | None = None
    name: Text | None = None
    credit: Text = ""
    floor: Any = None
    load: Text = "LOAD"
    unload: Text = "UNLOAD"
    fleet: _FleetShape = Field(default_factory=_FleetShape)
    finish: Text = "unload"
    disturbances: DisturbancesShape | None = None
    jobs: list[_JobShape]


@dataclass(frozen=True)
class Overrides:
    floor: Floor | FilePath | None = None
    amrs: int | None = None
    speed: float | Sequence[float] | None = None
    mode: str | None = None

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
) -> Shop:
    """Read a shop from JSON, YAML, or a JSPLIB, Taillard, FJSP or .dat file.

    The keywords override the file before the shop is checked. `floor` is a floor, a file, "aisle", "grid" or "loop".
    """
    with located(path):
        text = read_text(path)
    return parse_shop(text, path, Overrides(floor, amrs, speed, mode))


def parse_shop(text: str, path: FilePath, overrides: Overrides) -> Shop:
    overrides.fleet()  # A wrong override is not the file's fault, so it is refused without the file's name.
    name = Path(path).stem.encode(errors="replace").decode().strip() or "shop"
    with located(path):
        document = parse_document(text, path) if is_document(text, path) else None
        if is_foreign(text, document):
            raise InputError("this is a floor, but a shop is needed here; give it as --floor")
        if document is not None:
            return shop_from(document, (), overrides, Path(path).parent, name)
        return _instance_shop(parse_instance(text, path), overrides, name)


def save_shop(shop: Shop, path: FilePath) -> None:
    """Write a shop as .json or .yaml, with its floor written out, so that it needs no other file."""
    write_document(shop_document(shop), path)


def shop_from(document: Document, place: Place, overrides: Overrides, folder: Path | None, name: str) -> Shop:
    expect_kind("shop", document, place)
    shape = read_shape(_ShopShape, document, place)
    jobs = [_job(job, number, document, (*place, "jobs", number - 1)) for number, job in enumerate(shape.jobs, 1)]
    if not jobs:
        raise document.error((*place, "jobs"), "the shop has no jobs", ())
    with document.at(*place, "fleet", words=False):
        fleet = overrides.fleet(**shape.fleet.model_dump(exclude_unset=True))
    used = {machine for job in jobs for operation in job.operations for machine in operation.options}
    machines = _in_natural_order(used - {shape.load, shape.unload})
    needs = Needs(machines, fleet.count, fleet.radius, shape.load, shape.unload)
    if overrides.floor is not None and names_nodes(shape.floor):
        floor = floor_with_names(document, (*place, "floor"), needs, overrides.floor)
    elif overrides.floor is not None:
        floor = resolve_floor(overrides.floor, needs)
    elif shape.floor is not None:
        floor = floor_from(document, (*place, "floor"), needs, folder)
    else:
        raise InputError("the key 'floor' is missing; add it, or give --floor a file, aisle, grid or loop")
    floor = with_nodes_as_stations(floor, needs)
    if not used <= set(floor.stations):
        _locate_unknown_machine(jobs, floor, document, place)
    name = name if shape.name is None else shape.name
    disturbances = disturbances_from(shape.disturbances, document, (*place, "disturbances"))
    finish = cast(Finish, shape.finish)
    return Shop(floor, jobs, fleet, shape.load, shape.unload, finish, name, shape.credit, disturbances)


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


def _job(shape: _JobShape, number: int, document: Document, place: Place) -> Job:
    operations = []
    for index, step in enumerate(shape.operations or ()):
        with document.at(*place, "operations", index):
            operations.append(_operation(step))
    with document.at(*place, words=False):
        return Job(f"J{number}" if shape.name is None else shape.name, operations, shape.release)


def _operation(shape: _OperationShape) -> Operation:
    if shape.options is not None:
        if shape.machine is not None or shape.time is not None:
            raise InputError("give either 'machine' and 'time', or 'options', but not both")
        return Operation(shape.options)
    if shape.machine is None or shape.time is None:
        raise InputError(f"the {'machine' if shape.machine is None else 'time'} is missing")
    return Operation({shape.machine: shape.time})


def _locate_unknown_machine(jobs: list[Job], floor: Floor, document: Document, place: Place) -> None:
    """The shop would refuse it too, but cannot know the line."""
    stations = dict.fromkeys(floor.stations)
    for index, job in enumerate(jobs):
        for step, operation in enumerate(job.operations):
            with document.at(*place, "jobs", index, "operations", step):
                for machine in operation.options:
                    checks.one_of(machine, stations, "machine")


def _in_natural_order(names: Iterable[str]) -> list[str]:
    """M2 before M10."""
    return sorted(names, key=lambda name: (re.sub(r"\d+", lambda digits: digits[0].zfill(20), name), name))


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
    if overrides.floor is not None:
        needs = Needs(machines, fleet.count, fleet.radius, unload=unload)
        floor = with_nodes_as_stations(resolve_floor(overrides.floor, needs), needs)
    elif floor is None:
        stations = ["LOAD", *machines, "UNLOAD"]
        floor = MatrixFloor(stations, [[0.0] * len(stations)] * len(stations))
    return Shop(floor, jobs, fleet, "LOAD", unload, finish, name)
