"""A shop as arrays: the form in which every solver sees it.

Machines, stations, jobs and AMRs are numbered. Operations are numbered job by job. Where jobs go to the unload
station, each ends with one more operation there, which takes no time and needs no machine. Every operation is
preceded by a move, which falls away if the job is already in place.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from twin.shop import Shop

Ints = NDArray[np.int32]
Floats = NDArray[np.float64]


class Problem(NamedTuple):
    dedicated: bool
    ends_at_unload: bool  # whether the arrival at the unload station counts for the makespan
    machines: int  # stations below this number are machines; the others have room for any number of jobs

    first_operation: Ints  # [job], and the number of operations at the end
    job: Ints  # [operation]
    first_option: Ints  # [operation], and the number of options at the end
    option_station: Ints  # [option]
    option_time: Floats  # [option]

    kind: Ints  # [amr]; AMRs of one kind are equally fast
    empty: Floats  # [kind, from, to]: the time of an empty move
    loaded: Floats  # [kind, from, to]: the time of a loaded move with pick-up and drop; 0 where from = to

    machine_free: Floats  # [station]
    job_free: Floats  # [job]
    job_place: Ints  # [job]
    job_amr: Ints  # [job]: the dedicated AMR that already has it on board, or -1
    amr_free: Floats  # [amr]
    amr_place: Ints  # [amr]


class Plan(NamedTuple):
    """A solver's decisions. The earliest times follow from them.

    `order` lists tasks: 2 * operation for the move to it, and 2 * operation + 1 for the operation itself. Each job,
    machine and AMR does its tasks in that order. In dedicated mode a job has one AMR, and an AMR's jobs do not
    interleave.
    """

    order: Ints  # [2 * operations]
    option: Ints  # [operation]: an index into option_station and option_time
    amr: Ints  # [operation]: who makes the move to it


@dataclass(frozen=True)
class Start:
    """Where a shop's machines, jobs and AMRs stand when planning begins. What is not named is as at time 0."""

    machines: Mapping[str, float] = field(default_factory=dict)  # free from
    jobs: Mapping[str, tuple[float, str]] = field(default_factory=dict)  # free from, station
    amrs: Mapping[str, tuple[float, str]] = field(default_factory=dict)  # free from, station
    on_board: Mapping[str, str] = field(default_factory=dict)  # job -> its dedicated AMR, at the same station


def station_names(shop: Shop, start: Start | None = None) -> tuple[str, ...]:
    """The stations in the order of their numbers."""
    places = [place for _, place in (*start.jobs.values(), *start.amrs.values())] if start else []
    return tuple(dict.fromkeys((*shop.machines, shop.load, shop.unload if shop.unloads else shop.load, *places)))


def build_problem(shop: Shop, start: Start | None = None) -> Problem:
    start = start or Start()
    stations = station_names(shop, start)
    number = {name: index for index, name in enumerate(stations)}
    last = [{shop.unload: 0.0}] if shop.unloads else []
    routings = [[*(operation.options for operation in job.operations), *last] for job in shop.jobs]
    operations = [options for routing in routings for options in routing]

    fleet = shop.fleet
    speeds, kind = np.unique(list(fleet.speeds.values()), return_inverse=True)
    time = shop.floor.travel_time
    empty = floats([[[time(origin, to, speed) for to in stations] for origin in stations] for speed in speeds.tolist()])
    handling = (fleet.pickup_time + fleet.drop_time) * (1 - np.eye(len(stations)))

    jobs = [start.jobs.get(job.name, (job.release, shop.load)) for job in shop.jobs]
    amrs = [start.amrs.get(name, (0.0, shop.load)) for name in fleet.names]
    carriers = {job: fleet.names.index(amr) for job, amr in start.on_board.items()}
    return Problem(
        dedicated=fleet.mode == "dedicated",
        ends_at_unload=shop.finish == "unload",
        machines=len(shop.machines),
        first_operation=ints(np.cumsum([0, *map(len, routings)])),
        job=ints([job for job, routing in enumerate(routings) for _ in routing]),
        first_option=ints(np.cumsum([0, *map(len, operations)])),
        option_station=ints([number[station] for options in operations for station in options]),
        option_time=floats([each for options in operations for each in options.values()]),
        kind=ints(kind),
        empty=floats(empty),
        loaded=floats(empty + handling),
        machine_free=floats([start.machines.get(station, 0.0) for station in stations]),
        job_free=floats([free for free, _ in jobs]),
        job_place=ints([number[place] for _, place in jobs]),
        job_amr=ints([carriers.get(job.name, -1) for job in shop.jobs]),
        amr_free=floats([free for free, _ in amrs]),
        amr_place=ints([number[place] for _, place in amrs]),
    )


# The kernels are compiled for exactly these array types.
def ints(values: object) -> Ints:
    return np.array(values, dtype=np.int32, order="C")


def floats(values: object) -> Floats:
    return np.array(values, dtype=np.float64, order="C")
