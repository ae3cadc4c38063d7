"""Who is expected where and when. A reservation is filed under every cell and spot that it is too close to."""

import math
from collections import defaultdict
from collections.abc import Sequence

from twin.domain import Closure
from twin.domain.calendar import Calendar, Period
from twin.simulation.activities import Activity, Actor, Amr, SpotReservation
from twin.simulation.network import Network

Reservation = Activity | SpotReservation


class Reservations:
    def __init__(self, network: Network, closures: Sequence[Closure], traffic: bool) -> None:
        """Without `traffic` AMRs reserve nothing, and only closed lanes hinder them."""
        self.network, self.traffic = network, traffic
        self.amrs: list[Amr] = []
        self._on_cell: list[list[Reservation]] = [[] for _ in network.cells]
        self._on_spot: list[list[Reservation]] = [[] for _ in network.points]
        periods = defaultdict(list)
        for closure in closures:
            periods[frozenset((closure.origin, closure.destination))].append(
                (closure.at, closure.at + closure.duration)
            )
        self._closed: dict[int, list[Period]] = {}
        self._closed_spots: dict[int, list[Period]] = {}
        for arc in network.arcs if closures else ():
            closed = sorted(periods.get(frozenset((arc.lane.origin, arc.lane.destination)), ()))
            if closed:
                self._closed[arc.cell] = closed
                if arc.origin >= len(network.names):
                    self._closed_spots[arc.origin] = closed
        self.closures = {cell: Calendar(closed) for cell, closed in self._closed.items()}

    def enter(self, amr: Amr) -> None:
        self.amrs.append(amr)
        if self.traffic:
            amr.reservation = self._reserve_spot(amr, amr.spot, 0.0, math.inf)

    def reserve(self, amr: Amr, drives: Sequence[Activity]) -> None:
        """Reserve a route from where the AMR stands, and its last spot for ever."""
        if not self.traffic:
            return
        network, standing = self.network, amr.reservation
        for drive, following in zip(drives, [*drives[1:], None], strict=False):
            assert drive.arc is not None
            if standing:
                standing.end = drive.start
            drive.leaves = standing
            for cell in network.cells_near_cell[drive.arc.cell]:
                self._on_cell[cell].append(drive)
            for spot in network.spots_near_cell[drive.arc.cell]:
                self._on_spot[spot].append(drive)
            waits = following is None or following.start > drive.end
            standing = self._reserve_spot(amr, drive.arc.destination, drive.end, math.inf) if waits else None
        amr.reservation = standing

    def renew(self) -> None:
        """Reserve everything afresh, after expected times have changed."""
        if not self.traffic:
            return
        for reservations in (*self._on_cell, *self._on_spot):
            reservations.clear()
        for amr in self.amrs:
            drives = [activity for activity in amr.queue if activity.arc]
            spot = drives[0].arc.origin if drives and drives[0].arc else amr.spot
            amr.reservation = self._reserve_spot(amr, spot, 0.0, math.inf)
            self.reserve(amr, drives)

    def _reserve_spot(self, amr: Amr, spot: int, start: float, end: float) -> SpotReservation:
        standing = SpotReservation(amr, start, end)
        for cell in self.network.cells_near_spot[spot]:
            self._on_cell[cell].append(standing)
        for near in self.network.spots_near_spot[spot]:
            self._on_spot[near].append(standing)
        return standing

    def ahead_of(self, drive: Activity) -> Activity | None:
        """Another AMR's drive that must be over before this one begins.

        An AMR that stands in the way need not be looked for: the drive by which it leaves is in the way too.
        """
        if self.traffic and drive.arc:
            for other in _live(self._on_cell[drive.arc.cell]):
                if other.start < drive.start and other.actor is not drive.actor and isinstance(other, Activity):
                    return other
        return None

    def cell_taken(self, cell: int, amr: Actor) -> list[Period]:
        """When others keep a cell from this AMR, in order of time."""
        return _taken(self._on_cell[cell], self._closed.get(cell, ()), amr)

    def spot_taken(self, spot: int, amr: Actor) -> list[Period]:
        return _taken(self._on_spot[spot], self._closed_spots.get(spot, ()), amr)


def _taken(reservations: list[Reservation], closed: Sequence[Period], amr: Actor) -> list[Period]:
    taken = [(each.start, each.end) for each in _live(reservations) if each.actor is not amr]
    taken += closed
    taken.sort()
    return taken


def _live(reservations: list[Reservation]) -> list[Reservation]:
    if reservations:
        reservations[:] = [reservation for reservation in reservations if not reservation.done]
    return reservations
