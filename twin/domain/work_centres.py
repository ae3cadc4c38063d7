"""Work centres: several like machines under one name."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from layouts.floor import Floor, GraphFloor, MatrixFloor
from lineless_base import InputError, checks, limits
from twin.domain.jobs import Job, Operation
from twin.domain.machine import Machine
from twin.domain.shop import Shop

Centres = Mapping[str, Sequence[str]]  # the machines of each work centre
T = TypeVar("T")


def with_work_centres(shop: Shop, counts: Mapping[str, int]) -> Shop:
    """Turn machines into work centres of several like machines.

    NAME becomes NAME-1, NAME-2, ... Each has its settings and disturbances, and is an option of every operation that
    names it. They stand at its place, unless the floor has stations of their names.

    Args:
        shop: The shop.
        counts: The number of machines, by the name of the machine that they replace. With 1 it stays as it is.

    Returns:
        The shop with those machines.

    Raises:
        InputError: If the shop has no such machine, or a count is out of range.
    """
    checks.each_of(counts, dict.fromkeys([*shop.machines, *shop.machine_settings]), "machine")
    settings, centres = multiplied(shop.machine_settings, counts)
    battery = shop.disturbances.battery
    floor = placed(shop.floor, centres, battery.chargers if battery else ())
    return replace(shop, floor=floor, jobs=on_machines(shop.jobs, centres), machine_settings=settings)


def multiplied(settings: Mapping[str, Machine], counts: Mapping[str, int]) -> tuple[dict[str, Machine], Centres]:
    """The settings with an entry for each machine of these work centres, and the machines of each.

    A machine's own entry adds closed time, changeovers and capabilities to its work centre's, and replaces the rest.
    """
    result, centres = dict(settings), {}
    for name, count in counts.items():
        if checks.whole(count, f"the count of {name}", 1, limits.MOST_MACHINES) == 1:
            continue
        common = result.pop(name, Machine())
        if common.work_centre not in (None, name):
            raise InputError(f"{name} belongs to the work centre {common.work_centre}, so it cannot be one itself")
        centres[name] = [f"{name}-{number}" for number in range(1, count + 1)]
        for machine in centres[name]:
            own = result.pop(machine, Machine())
            if own.work_centre not in (None, name) or counts.get(machine, 1) != 1:
                raise InputError(f"{machine} is a machine of the work centre {name}, so it cannot be in another")
            tables = common.changeovers, own.changeovers
            changeovers = {key: {**tables[0].get(key, {}), **tables[1].get(key, {})} for each in tables for key in each}
            hours = own.shifts or common.shifts, (*common.closed, *own.closed)
            capabilities = (*common.capabilities, *own.capabilities)
            result[machine] = Machine(changeovers, own.family or common.family, *hours, name, capabilities)
        limits.at_most(len(result), limits.MOST_STATIONS, "machines")
    return result, centres


def on_machines(jobs: Sequence[Job], centres: Centres) -> Sequence[Job]:
    """The jobs, with each of a work centre's machines as an option wherever they name the centre."""
    if not centres:
        return jobs
    names = (name for job in jobs for operation in job.operations for name in operation.options)
    limits.at_most(sum(len(centres.get(name, ())) for name in names), limits.MOST_CELLS, "options in work centres")
    return [replace(job, operations=[_with_machines(each, centres) for each in job.operations]) for job in jobs]


def placed(floor: Floor, centres: Centres, kept: Collection[str] = ()) -> Floor:
    """The floor with each machine that it lacks in the place of its work centre, whose name goes unless `kept`."""
    places: dict[str, str] = {}
    for station in floor.stations:
        lacking = [machine for machine in centres.get(station, ()) if machine not in floor.stations]
        places |= dict.fromkeys([station] if station in kept or not lacking else [], station)
        places |= dict.fromkeys(lacking, station)
    if list(places) == list(floor.stations):
        return floor
    if isinstance(floor, GraphFloor):
        return replace(floor, stations={name: floor.stations[place] for name, place in places.items()})
    limits.at_most(len(places), limits.MOST_STATIONS, "stations")
    return MatrixFloor(list(places), [[floor.distance(a, b) for b in places.values()] for a in places.values()])


def spread(values: Mapping[str, T], centres: Centres) -> dict[str, T]:
    """A work centre's value for each of its machines. One that is named beside its work centre keeps its own."""
    return {each: values.get(each, value) for name, value in values.items() for each in centres.get(name, [name])}


def _with_machines(operation: Operation, centres: Centres) -> Operation:
    if not any(name in centres for name in operation.options):
        return operation
    values = operation.time_per_piece, operation.setup
    per_piece, setup = (spread(value, centres) if isinstance(value, Mapping) else value for value in values)
    return replace(operation, options=spread(operation.options, centres), time_per_piece=per_piece, setup=setup)
