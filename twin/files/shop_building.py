"""From a shop's document or a benchmark instance, and what the user gives in its place, to the shop."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, cast

from layouts.files import floors
from layouts.files.conventions import current_conventions
from layouts.files.formats import expect_kind
from layouts.floor import Floor, MatrixFloor
from lineless_base import InputError, checks
from lineless_base.clock import Clock
from lineless_base.documents.reading import Document, KeyPath
from lineless_base.documents.schema import read_as
from lineless_base.quantities import QuantityReader, timed_by
from twin.domain import Fleet, Machine, Shop
from twin.domain.machine import work_centres
from twin.domain.presets import preset_name
from twin.domain.shop import OBJECTIVES, Finish, Objective
from twin.domain.work_centres import on_machines, placed
from twin.files.disturbances import disturbances_from
from twin.files.families import check_families
from twin.files.hours import hours_from
from twin.files.instances import Instance
from twin.files.job_building import jobs_from
from twin.files.job_tables import in_natural_order
from twin.files.load_stations import find_station
from twin.files.machine_documents import check_capable, idle_machines, machines_from
from twin.files.operation_documents import named_machines, routings_from, routings_on
from twin.files.overrides import Overrides
from twin.files.shop_clock import clock_from
from twin.files.shop_schema import ShopSchema


def build_shop(
    document: Document, key_path: KeyPath, overrides: Overrides, folder: Path | None, name: str, *, loose: bool = False
) -> Shop:
    """In the document's own unit of time. With `loose`, as for tables, case and spaces in machines do not count."""
    expect_kind("shop", document, key_path)
    clock, order = clock_from(document, key_path, overrides)
    with timed_by(clock, order, alone=True) as reader:
        parsed = read_as(ShopSchema, document, key_path)
        overrides = overrides.in_numbers(reader)
    clock = _settle(reader)
    settings = machines_from(parsed, _spelt(Counter(named_machines(parsed)), loose), document, key_path, loose)
    routings = routings_from(parsed, settings, document, key_path, loose)
    jobs = jobs_from(parsed, routings, document, key_path, overrides.lot_size)
    fleet = _fleet(parsed, overrides, document, (*key_path, "fleet"))
    disturbances = disturbances_from(parsed.disturbances, document, (*key_path, "disturbances"))
    with document.at(*key_path, "objective", words=False):
        checks.one_of(parsed.objective, OBJECTIVES, "objective")

    counts = Counter(machine for own in routings.values() for operation in own for machine in operation.options)
    used, centres = _spelt(counts, loose), work_centres(settings)
    load, unload = overrides.load or parsed.load, overrides.unload or parsed.unload
    ends = load or "LOAD", unload or "UNLOAD"
    machines = in_natural_order({each for name in used for each in centres.get(name, [name])} - set(ends))
    needs = floors.FloorNeeds(machines, fleet.count, fleet.radius, *ends, centres)
    with timed_by(clock):
        floor = floors.with_nodes_as_stations(_floor(parsed, overrides, needs, document, key_path, folder), needs)
    chargers = disturbances.battery.chargers if disturbances.battery else ()
    floor, settings = _with_machines(floor, settings, chargers, loose)
    for machine in idle_machines(settings, sorted(used), floor.stations, document, key_path):
        del settings[machine]
    check_capable(settings, floor.stations, document, key_path)
    centres = work_centres(settings)
    if not counts.keys() <= {*floor.stations, *centres}:
        routings = routings_on([*floor.stations, *centres], routings, document, loose)
        jobs = jobs_from(parsed, routings, document, key_path, overrides.lot_size)
    load = find_station("load", load, floor.stations, [*counts, *machines], unload)
    unload = find_station("unload", unload, floor.stations, [*counts, *machines], load)
    shop = Shop(
        floor,
        on_machines(jobs, centres),
        fleet,
        load,
        unload,
        cast(Finish, parsed.finish),
        name if parsed.name is None else parsed.name,
        parsed.credit,
        disturbances,
        objective=cast(Objective, overrides.objective or parsed.objective),
        machine_settings=settings,
        setup_needs_job=parsed.setup_needs_job,
        **_clock_keys(clock),
        **hours_from(parsed, document, key_path),
    )
    check_families(shop)
    return shop


def instance_shop(instance: Instance, overrides: Overrides, name: str) -> Shop:
    jobs, machines = instance.jobs, instance.machines
    clock, _ = clock_from(Document({}, ""), (), overrides)
    with timed_by(clock) as reader:
        overrides = overrides.in_numbers(reader)
    _settle(reader)
    floor: Floor | None = instance.floor
    # A file with travel times has its own rules: two pooled AMRs, and one station to load and unload.
    has_travel = floor is not None
    finish: Finish = "last-operation" if has_travel else "unload"
    if has_travel:
        fleet = overrides.fleet(count=2, mode="pooled")
        if (fleet.acceleration or overrides.preset) and overrides.floor is None:
            current_conventions().has_travel_times = True
    else:
        # Without a floor, transport must not bind, so that the classic optimum holds.
        count = len(jobs) if overrides.floor is None else min(len(jobs), math.ceil(len(machines) / 2))
        fleet = overrides.fleet() if isinstance(overrides.speed, Sequence) else overrides.fleet(count=count)
    one_station = has_travel and overrides.unload is None
    load = overrides.load or "LOAD"
    unload = load if one_station else overrides.unload or "UNLOAD"
    if overrides.floor is not None:
        needs = floors.FloorNeeds(machines, fleet.count, fleet.radius, load, unload)
        floor = floors.with_nodes_as_stations(floors.resolve_floor(overrides.floor, needs), needs)
    elif floor is None:
        stations = list(dict.fromkeys([load, *machines, unload]))
        floor = MatrixFloor(stations, [[0.0] * len(stations)] * len(stations))
    load = find_station("load", overrides.load, floor.stations, machines)
    unload = load if one_station else find_station("unload", overrides.unload, floor.stations, machines, load)
    objective = cast(Objective, overrides.objective or "makespan")
    return Shop(floor, jobs, fleet, load, unload, finish, name, objective=objective, **_clock_keys(clock))


def _spelt(counts: Counter[str], loose: bool) -> set[str]:
    return set(checks.usual_spellings(counts).values() if loose else counts)


def _settle(reader: QuantityReader) -> Clock:
    """Let the tables that are read later, such as the floor's, go by what was read so far. Returns the clock.

    A shop without a unit of time whose values all carry their own is in seconds.
    """
    conventions, clock = current_conventions(), reader.clock
    if clock.unit is None and any(unit.seconds for unit in reader.units):
        conventions.seconds = 1
        clock = clock if reader.has_bare_values else Clock("s")
    conventions.settle(clock)
    conventions.has_speed_unit |= any(unit.kind in ("speed", "acceleration") for unit in reader.units)
    conventions.converted |= reader.converted
    return clock


def _clock_keys(clock: Clock) -> dict[str, Any]:
    """A table of travel times may have settled the unit since the clock was read."""
    return {
        "time_unit": clock.unit or current_conventions().time_unit,
        "start": clock.start,
        "timezone": clock.timezone,
    }


def _fleet(parsed: ShopSchema, overrides: Overrides, document: Document, key_path: KeyPath) -> Fleet:
    if parsed.fleet.preset is not None:
        with document.at(*key_path, "preset", words=False):
            preset_name(parsed.fleet.preset)
    written = {key: getattr(parsed.fleet, key) for key in parsed.fleet.model_fields_set}
    written |= hours_from(parsed.fleet, document, key_path)
    with document.at(*key_path, words=False):
        return overrides.fleet(**written)


def _floor(
    parsed: ShopSchema,
    overrides: Overrides,
    needs: floors.FloorNeeds,
    document: Document,
    key_path: KeyPath,
    folder: Path | None,
) -> Floor:
    if overrides.floor is not None and floors.names_nodes(parsed.floor):
        return floors.floor_with_names(document, (*key_path, "floor"), needs, overrides.floor)
    if overrides.floor is not None:
        return floors.resolve_floor(overrides.floor, needs)
    if parsed.floor is None:
        raise InputError("the key 'floor' is missing; add it, or give --floor a file, aisle, grid or loop")
    return floors.floor_from(document, (*key_path, "floor"), needs, folder)


def _with_machines(
    floor: Floor, settings: Mapping[str, Machine], kept: Sequence[str], loose: bool
) -> tuple[Floor, dict[str, Machine]]:
    """The floor with a station for each machine of a work centre, and the settings by the floor's names."""
    spelt: Callable[[str], str] = checks.Spellings(floor.stations) if loose else str
    floor = placed(floor, {spelt(name): own for name, own in work_centres(settings).items()}, kept)
    return floor, {spelt(name) if own.work_centre is None else name: own for name, own in settings.items()}
