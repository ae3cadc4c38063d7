"""Who is expected where and when. A claim is filed under every cell and spot that it is too close to."""

import math
from collections import defaultdict
from collections.abc import Sequence

from twin.domain.calendar import Calendar, Period
from twin.domain.disturbances import Closure
from twin.simulation.activities import Activity, Actor, Amr, SpotReservation
from twin.simulation.traffic.network import Network

Reservation = Activity | SpotReservation


class Reservations:
    def __init__(self, network: Network, closures: Sequence[Closure], solid: bool) -> None:
        """AMRs that are not `solid` claim nothing, and only closed lanes hinder them."""
        self.network, self.solid = network, solid
        self.robots: list[Amr] = []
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
            if closed := sorted(periods.get(frozenset((arc.lane.origin, arc.lane.destination)), ())):
                self._closed[arc.cell] = closed
                if arc.origin >= len(network.names):
                    self._closed_spots[arc.origin] = closed
        self.closures = {cell: Calendar(closed) for cell, closed in self._closed.items()}

    def enter(self, robot: Amr) -> None:
        self.robots.append(robot)
        if self.solid:
            robot.hold = self._stand(robot, robot.spot, 0.0, math.inf)

    def claim(self, robot: Amr, drives: Sequence[Activity]) -> None:
        """Claim a route from where the AMR stands, and its last spot for ever."""
        if not self.solid:
            return
        network, stand = self.network, robot.hold
        for drive, following in zip(drives, [*drives[1:], None], strict=False):
            assert drive.arc is not None
            if stand:
                stand.end = drive.start
            drive.leaves = stand
            for cell in network.cells_near_cell[drive.arc.cell]:
                self._on_cell[cell].append(drive)
            for spot in network.spots_near_cell[drive.arc.cell]:
                self._on_spot[spot].append(drive)
            waits = following is None or following.start > drive.end
            stand = self._stand(robot, drive.arc.destination, drive.end, math.inf) if waits else None
        robot.hold = stand

    def renew(self) -> None:
        """Claim everything afresh, after expected times have changed."""
        if not self.solid:
            return
        for claims in (*self._on_cell, *self._on_spot):
            claims.clear()
        for robot in self.robots:
            drives = [activity for activity in robot.queue if activity.arc]
            spot = drives[0].arc.origin if drives and drives[0].arc else robot.spot
            robot.hold = self._stand(robot, spot, 0.0, math.inf)
            self.claim(robot, drives)

    def _stand(self, robot: Amr, spot: int, start: float, end: float) -> SpotReservation:
        stand = SpotReservation(robot, start, end)
        for cell in self.network.cells_near_spot[spot]:
            self._on_cell[cell].append(stand)
        for near in self.network.spots_near_spot[spot]:
            self._on_spot[near].append(stand)
        return stand

    def ahead_of(self, drive: Activity) -> Activity | None:
        """Another AMR's drive that must be over before this one begins.

        An AMR that stands in the way need not be looked for: the drive by which it leaves is in the way too.
        """
        if self.solid and drive.arc:
            for claim in _live(self._on_cell[drive.arc.cell]):
                if claim.start < drive.start and claim.actor is not drive.actor and isinstance(claim, Activity):
                    return claim
        return None

    def cell_taken(self, cell: int, robot: Actor) -> list[Period]:
        """When others keep a cell from this AMR, in order of time."""
        taken = [(claim.start, claim.end) for claim in _live(self._on_cell[cell]) if claim.actor is not robot]
        taken += self._closed.get(cell, ())
        taken.sort()
        return taken

    def spot_taken(self, spot: int, robot: Actor) -> list[Period]:
        taken = [(claim.start, claim.end) for claim in _live(self._on_spot[spot]) if claim.actor is not robot]
        taken += self._closed_spots.get(spot, ())
        taken.sort()
        return taken


def _live(claims: list[Reservation]) -> list[Reservation]:
    if claims:
        claims[:] = [claim for claim in claims if not claim.done]
    return claims
