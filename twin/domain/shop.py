"""The shop: what is to be made, on which floor, with which fleet."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Literal, get_args

from immutabledict import immutabledict

from layouts.floor import Floor, GraphFloor, floor_in_unit
from lineless_base import InputError, checks, located
from lineless_base.clock import Clock
from twin.domain.display import Displayed
from twin.domain.disturbances import Disturbances, of_each_machine
from twin.domain.fleet import ACCELERATION_KEYS, MOTION_KEYS, Fleet, Mode
from twin.domain.jobs import Job, Operation
from twin.domain.joins import Join, joins_of
from twin.domain.lots import in_lots
from twin.domain.machine import Machine, work_centres
from twin.domain.reading import Reading
from twin.domain.shifts import Closed, Shift, open_in_week

__all__ = [
    "ACCELERATION_KEYS",
    "MOTION_KEYS",
    "OBJECTIVES",
    "Finish",
    "Fleet",
    "Job",
    "Mode",
    "Objective",
    "Operation",
    "Shop",
]

_NO_SETTINGS: Mapping[str, Machine] = immutabledict()
Finish = Literal["unload", "last-operation"]
Objective = Literal["makespan", "tardiness", "late-jobs", "max-lateness", "flow-time"]
OBJECTIVES: tuple[Objective, ...] = get_args(Objective)


@dataclass(frozen=True)
class Shop(Displayed):
    """What is to be made, on which floor, with which fleet.

    All times in a shop, its schedules and its runs share one unit, which is that of the processing times. Make
    variants with `dataclasses.replace`, which checks them again.

    Args:
        floor: The stations and the ways between them.
        jobs: The jobs to be made. There is at least one.
        fleet: The AMRs that carry them.
        load: The station at which jobs and AMRs start.
        unload: The station to which finished jobs are carried. It may be the load station.
        finish: When a job is complete: "unload" at its arrival at the unload station, or "last-operation" at the end of
            that.
        name: The name that messages and reports give it.
        credit: Where its data come from. Reports show this.
        disturbances: What can go differently from the plan.
        time_unit: The unit of all its times: "s", "min" or "h". With None, they are plain numbers.
        start: The date and time of day at time 0. Shifts need it, and results are then shown in clock times.
        timezone: Where that clock hangs, such as "Europe/Berlin". With None, it never changes to summer time.
        objective: What solvers minimise: "makespan", "tardiness", "late-jobs", "max-lateness" or "flow-time".
        shifts: When machines and AMRs work. With none, they always do.
        closed: Holidays, and other planned times in which nothing works.
        machine_settings: The changeovers and hours of machines, by name. A shop's file has them under `machines`.
        setup_needs_job: Whether a set-up can only begin once its job is at the machine.
        reading: How its tables were read, if it comes from tables. Shops that differ only in this are equal.
    """

    floor: Floor
    jobs: Sequence[Job]
    fleet: Fleet = field(default_factory=Fleet)
    load: str = "LOAD"
    unload: str = "UNLOAD"
    finish: Finish = "unload"
    name: str = "shop"
    credit: str = ""
    disturbances: Disturbances = field(default_factory=Disturbances)
    time_unit: str | None = None
    start: datetime | None = None
    timezone: str | None = None
    objective: Objective = "makespan"
    shifts: Sequence[Shift] = ()
    closed: Sequence[Closed] = ()
    machine_settings: Mapping[str, Machine] = _NO_SETTINGS
    setup_needs_job: bool = False
    reading: Reading | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "jobs", in_lots(tuple(self.jobs)))
        object.__setattr__(self, "shifts", tuple(self.shifts))
        object.__setattr__(self, "closed", tuple(self.closed))
        object.__setattr__(self, "machine_settings", immutabledict(self.machine_settings))
        object.__setattr__(self, "floor", floor_in_unit(self.floor, self.clock.unit))
        object.__setattr__(
            self, "disturbances", of_each_machine(self.disturbances, work_centres(self.machine_settings))
        )
        checks.named(self.name, "the shop's name")
        checks.one_of(self.finish, get_args(Finish), "finish")
        checks.one_of(self.load, self.floor.stations, "load station")
        checks.one_of(self.unload, self.floor.stations, "unload station")
        if not self.jobs:
            raise InputError("the shop has no jobs")
        checks.distinct((job.name for job in self.jobs), "job")
        self._check_machines()
        self._check_routes()
        self._check_orders()
        self._check_hours()
        with located("disturbances"):
            self._check_disturbances()

    @cached_property
    def machines(self) -> tuple[str, ...]:
        """The stations that some operation may use, in the floor's order."""
        used = {machine for job in self.jobs for operation in job.operations for machine in operation.options}
        return tuple(station for station in self.floor.stations if station in used)

    @cached_property
    def clock(self) -> Clock:
        """Its unit of time, start and timezone, which turn its times into dates and back."""
        return Clock(self.time_unit, self.start, self.timezone)

    @cached_property
    def joins(self) -> Mapping[str, Join]:
        """For each job that is a part, by its name, the operation that needs it."""
        return immutabledict(joins_of(self.jobs))

    @cached_property
    def products(self) -> tuple[Job, ...]:
        """The jobs that are no parts. Only they are unloaded, and count for the objective."""
        joins = self.joins
        return tuple(job for job in self.jobs if job.name not in joins)

    @cached_property
    def has_free_order(self) -> bool:
        """Whether any job's operations can be done in more than one order."""
        return any(job.has_choice for job in self.jobs)

    @cached_property
    def has_assembly(self) -> bool:
        """Whether there are joins, or operations that need not be done as they are listed."""
        is_reordered = any(job.listed_steps != tuple(job.before) for job in self.jobs if job.order == "free")
        return self.has_free_order or is_reordered or bool(self.joins)

    @cached_property
    def orders(self) -> Mapping[str, tuple[Job, ...]]:
        """The lots of each order, by its name. A job that is no lot is an order by itself, unless it is a part."""
        lots: dict[str, list[Job]] = {}
        for job in self.products:
            lots.setdefault(job.order_name, []).append(job)
        return immutabledict({name: tuple(own) for name, own in lots.items()})

    @cached_property
    def due_dates(self) -> Mapping[str, float]:
        """Those of the orders that have one, by their names, in the shop's unit of time."""
        return immutabledict({name: lots[0].due for name, lots in self.orders.items() if lots[0].due is not None})

    @cached_property
    def has_setups(self) -> bool:
        """Whether any operation or machine has a set-up."""
        changeovers = any(machine.changeovers for machine in self.machine_settings.values())
        return changeovers or any(operation.setup for job in self.jobs for operation in job.operations)

    @cached_property
    def has_closed_time(self) -> bool:
        """Whether there are shifts or planned closures."""
        parts: list[Shop | Fleet | Machine] = [self, self.fleet, *self.machine_settings.values()]
        return any(each.shifts or each.closed for each in parts)

    @property
    def unloads(self) -> bool:
        """Whether products are carried to the unload station. A dedicated AMR must do so to get rid of its job."""
        return self.finish == "unload" or self.fleet.mode == "dedicated"

    @cached_property
    def chargers(self) -> tuple[str, ...]:
        """The nodes of the battery's chargers or else the floor's. On a matrix floor they are stations."""
        floor, battery = self.floor, self.disturbances.battery
        names = battery.chargers if battery else ()
        places = dict.fromkeys([*floor.stations, *(floor.nodes if isinstance(floor, GraphFloor) else ())])
        for name in names:
            checks.one_of(name, places, "charger")
        if not isinstance(floor, GraphFloor):
            return tuple(names)
        return tuple(dict.fromkeys(floor.stations.get(name, name) for name in names) or floor.chargers)

    def _check_orders(self) -> None:
        checks.one_of(self.objective, OBJECTIVES, "objective")
        if self.objective not in ("makespan", "flow-time") and all(job.due is None for job in self.jobs):
            raise InputError(f"the objective {self.objective} needs due dates, but no job has one")
        for name, lots in self.orders.items():
            if len(lots) > 1 and len({(lot.due, lot.weight) for lot in lots}) > 1:
                raise InputError(f"the lots of order {name} must have the same due date and weight")

    def _check_hours(self) -> None:
        rosters = {"the fleet": self.fleet.shifts} | {name: own.shifts for name, own in self.machine_settings.items()}
        if self.clock.start is None and (self.shifts or any(rosters.values())):
            raise InputError("shifts need a start, which is the date and time of day at time 0")
        for name, shifts in rosters.items():
            if shifts and not open_in_week(self.shifts, shifts):
                raise InputError(f"{name} can never work: none of its shifts overlaps one of the shop's")
        if any(each.of is not None for each in self.closed):
            raise InputError("the shop's closed time takes no `of`; list it under the machine or the fleet")

    def _check_disturbances(self) -> None:
        given, floor = self.disturbances, self.floor
        machines = ["machines", *(station for station in floor.stations if station not in (self.load, self.unload))]
        amrs = ["amrs", *self.fleet.names]
        for known, what, names in (
            (machines, "machine", [each.of for each in given.processing] + [each.of for each in given.buffers]),
            (amrs, "AMR", [each.of for each in given.travel]),
            (machines + amrs, "machine or AMR", [each.of for each in given.failures]),
        ):
            for name in filter(None, names):
                if name not in known and "AMR" in what and re.fullmatch(r"AMR\d+", name):
                    raise InputError(f"there is no {name} in a fleet of {self.fleet.count}")
                checks.one_of(name, known, what)
        for closure in given.closures:
            if not isinstance(floor, GraphFloor):
                raise InputError("a lane can only be closed on a graph floor, and this one is a table of distances")
            ends = closure.origin, closure.destination
            for node in ends:
                checks.one_of(node, floor.nodes, "node")
            if not floor.graph.has_edge(*ends) and not floor.graph.has_edge(*ends[::-1]):
                raise InputError(f"there is no lane between {ends[0]} and {ends[1]} to close")
        if given.battery and self.chargers and isinstance(floor, GraphFloor):
            import networkx as nx

            load = floor.stations[self.load]
            linked = nx.descendants(floor.graph, load) & nx.ancestors(floor.graph, load) | {load}
            cut_off = [node for node in self.chargers if node not in linked]
            # An imported floor may have chargers in a part that this shop does not use.
            if cut_off and (given.battery.chargers or len(cut_off) == len(self.chargers)):
                raise InputError(f"no lanes lead from {self.load} to the charger {cut_off[0]} and back")

    def _check_machines(self) -> None:
        known = dict.fromkeys(station for station in self.floor.stations if station not in (self.load, self.unload))
        for machine in self.machine_settings:
            with located("machines"):
                checks.one_of(machine, known, "machine")
        for job in self.jobs:
            for step, operation in enumerate(job.operations, 1):
                for machine in operation.options:
                    if machine in known:
                        continue
                    with located(f"job {job.name}, step {step}"):
                        if machine in (self.load, self.unload):
                            raise InputError(f"{machine} is the load or unload station, not a machine")
                        checks.one_of(machine, known, "machine")

    def _check_routes(self) -> None:
        # Whatever has a way from the load station and a way back to it has a way to every other such station.
        for station in (*self.machines, *([self.unload] if self.unloads else [])):
            for origin, destination in ((self.load, station), (station, self.load)):
                if math.isinf(self.floor.distance(origin, destination)):
                    kind = "the unload station" if station == self.unload else "machine"
                    cause = "is unreachable" if destination == station else "is a dead end"
                    raise InputError(f"{kind} {station} {cause}: no lanes lead from {origin} to {destination}")
