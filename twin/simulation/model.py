"""The machines, AMRs and floor of one run, and what a visit does to them."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import TYPE_CHECKING

from layouts.floor import GraphFloor
from layouts.motion import drive_time
from twin.domain import Shop
from twin.domain.buffers import buffer_of
from twin.domain.calendar import Calendar
from twin.domain.decisions import Decisions, PlannedMove, Task
from twin.domain.travel import kinematics_at
from twin.simulation.activities import Activity, Actor, Amr, Visit
from twin.simulation.agenda import add_recorded_charges, agenda_of
from twin.simulation.charging import Charging
from twin.simulation.network import network_of
from twin.simulation.random_streams import RandomStreams
from twin.simulation.recorded import recorded_ways
from twin.simulation.resources import Resource
from twin.simulation.timeline import Timeline
from twin.simulation.traffic.parking import parking_places
from twin.simulation.workstation import Workstation

if TYPE_CHECKING:
    from twin.simulation.traffic.reservations import Reservations
    from twin.simulation.traffic.routing import Router

_HEADWAY_RADII = 7


class Model:
    def __init__(self, shop: Shop, decisions: Decisions, traffic: bool, seed: int) -> None:
        fleet, disturbances = shop.fleet, shop.disturbances
        self.shop, self.decisions, self.traffic, self.seed = shop, decisions, traffic, seed
        self.random = RandomStreams(shop, decisions, seed)
        self.amrs_wait = traffic and fleet.mode == "dedicated"  # at the dock, while their jobs are processed
        self.network = network = network_of(shop, traffic)
        # Without an acceleration, a plan counts no turns.
        is_as_planned = network.limits == kinematics_at(fleet, 1.0, traffic=False)
        self.network_as_planned = network if is_as_planned else network_of(shop, traffic=False)
        nodes = (*shop.floor.parking, *shop.floor.bays) if isinstance(shop.floor, GraphFloor) else ()
        self.bays = list(dict.fromkeys(network.spots[node] for node in nodes))
        # The scale of what counts as soon or as a short wait in traffic.
        fastest = network.kinematics(max(fleet.speeds.values()))
        self.headway = drive_time(_HEADWAY_RADII * network.radius, *fastest[:3])
        self.turning_round = fastest.turn_time(0.0, math.pi)
        self.handover = 3 * self.headway + self.turning_round  # from one AMR leaving a dock until the next stands there
        self.reservations: Reservations | None = None
        self.router: Router | None = None
        if network.cells and (traffic or disturbances.closures):
            # These load numba, which a run with nothing in an AMR's way can do without.
            from twin.simulation.traffic import compiling, grid, reservations, routing

            compiling.ensure_compiled()
            self.reservations = reservations.Reservations(grid.grid_of(network), fleet.count)
            self.router = routing.Router(self.reservations, self.handover)
        self.timeline = Timeline(network, self.reservations, self.headway)
        self.env, self.amrs = self.timeline.env, self.timeline.amrs

        spots = {station: network.dock(station) for station in shop.floor.stations}
        # Without traffic AMRs take up no room, so there is no dock to queue for.
        self.docks = {spot: Resource(self.env) for spot in spots.values()} if traffic else {}
        self.recorded = recorded_ways(shop, decisions, network) if traffic else {}
        self.timeline.recorded_until = since = decisions.recorded_until if self.recorded else 0.0
        homes = parking_places(shop, network, self.recorded) if traffic else [spots[shop.load]] * fleet.count
        for number, ((name, speed), home) in enumerate(zip(fleet.speeds.items(), homes, strict=True)):
            agenda, calendar = agenda_of(shop, decisions, name, spots, self.amrs_wait), self.random.with_record(name)
            if decisions.driven and shop.chargers and disturbances.battery:
                add_recorded_charges(agenda, name, decisions.driven, network, shop.chargers)
            known = Calendar(calendar.between(0.0, since))
            amr = Amr(name, calendar, known, number=number, speed=speed, home=home, spot=home, agenda=agenda)
            amr.dock = self.docks[home].book() if home in self.docks else None
            amr.next_failure, amr.closed = calendar.next_period(since), self.random.closed[name]
            self.amrs.append(amr)
        self.visits = [visit for amr in self.amrs for visit in amr.agenda]

        following: dict[Task, Task] = dict(pair for tasks in decisions.jobs.values() for pair in pairwise(tasks))
        following |= decisions.joins
        self.workstations: dict[str, Workstation] = {}
        for name in shop.machines:
            buffer = buffer_of(shop, name)
            machine = Actor(name, self.random.machines[name], self.random.stops[name], closed=self.random.closed[name])
            order = decisions.machines.get(name, [])
            self.workstations[name] = Workstation(
                machine, self.timeline, buffer, order, following, self.random.time_of, fleet.mode == "dedicated"
            )
        chargers = {network.spots[node]: Resource(self.env) for node in shop.chargers}
        self.charging: Charging | None = None
        if disturbances.battery:
            self.charging = Charging(shop, traffic, network, chargers, self.amrs, decisions.recorded_until)
        self._dropped: dict[PlannedMove, Activity] = {}  # where no operation follows

    def needs(self, visit: Visit) -> list[Activity] | None:
        """What must be over before a visit can begin, or None if some of that is not planned yet."""
        if visit.withdrawn:
            return visit.needs
        if visit.purpose == "charge" and self.charging:
            return [] if visit.is_past else self.charging.chargers[visit.spot].next_place()
        if visit.fetches:
            return [self._dropped[visit.fetches]] if visit.fetches in self._dropped else None
        if visit.join:
            return self.workstations[visit.station].part_inputs.next_place()
        if visit.operation is None:
            return []
        workstation = self.workstations[visit.station]
        if visit.purpose == "pick":
            return workstation.before_pickup(visit.operation)
        if self._was_dropped(visit):
            return []
        if self.amrs_wait:  # so they take the dock in the machine's order
            return workstation.before_docking(visit.operation)
        if visit.purpose == "wait":
            return [workstation.work[visit.operation]] if visit.operation in workstation.work else None
        return workstation.before_drop(visit.operation)

    def _was_dropped(self, visit: Visit) -> bool:
        """A dedicated AMR's recorded drop does not wait for the job's turn, which the new plan may have put off."""
        return self.amrs_wait and visit.purpose == "drop" and visit.is_past and bool(self.recorded)

    def add_visit(self, amr: Amr, visit: Visit) -> None:
        """Put a visit on the timeline, for an AMR whose route ends at its dock."""
        if visit.purpose == "charge" and self.charging:
            visit.dwell = self.charging.charge(self.timeline, amr, visit)
            return
        move, operation = visit.move, visit.operation
        earliest = max(visit.not_before, move.release if move else 0.0)
        dwell = Activity(amr, "dwell", visit.duration, (), earliest, visit)
        dwell.open_for = 0.0 if amr.closed.never_down else visit.open_for
        dwell.recorded = visit.is_past and visit.purpose in ("arrive", "drop")
        stays = visit.purpose == "wait" and not self.amrs_wait
        if (operation is None and not visit.join) or visit.purpose == "pick" or stays:  # for its job, not for a place
            dwell.after = visit.needs
        visit.dwell = self.timeline.add(dwell, behind=() if dwell.after else visit.needs)
        if visit.join and move and move.row.job:
            self.workstations[visit.station].delivered(move.row.job, dwell)
        if operation is None or stays:
            if move and visit.purpose == "drop":
                self._dropped[move] = dwell
            return
        workstation = self.workstations[visit.station]
        if visit.purpose == "pick":
            workstation.picked_up(operation, dwell)
        elif not self.amrs_wait:
            workstation.dropped(operation, dwell, visit.needs)
        else:
            dwell.booking = None if self._was_dropped(visit) else workstation.book_machine()
            if visit.purpose == "wait":
                workstation.arrive(operation, dwell)
                self.timeline.add(Activity(amr, "instant", 0.0, [workstation.work[operation]]))
