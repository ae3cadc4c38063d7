"""Finds one AMR's route, and puts it on the timeline. It moves no other AMR."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import TYPE_CHECKING, NamedTuple

from layouts.motion import TRACK_ERROR
from layouts.travel import Travel
from twin.simulation.activities import Amr, Booking, Route
from twin.simulation.model import Model
from twin.simulation.steps import Drive, Origin, Step, new_drive, origin_after, place_after, steps_along

if TYPE_CHECKING:
    from twin.simulation.traffic.kernels.arrays import Flags


class Way(NamedTuple):
    """A route that is found, but not yet given. It takes the place of what is left of `replaces`."""

    origin: Origin
    steps: list[Step]
    destination: Origin
    slowdown: float
    replaces: Route | None

    @property
    def end(self) -> float:
        return self.destination.time


class Navigation:
    def __init__(self, model: Model) -> None:
        self._model, self._network, self._env = model, model.network, model.env
        self._standing: defaultdict[int, dict[Amr, None]] = defaultdict(dict)  # whose routes end too close to a spot
        self._at_bays = [(bay, self._standing[bay]) for bay in model.bays]
        for amr in model.amrs:
            self._stand(amr, amr.spot)
            if model.reservations:
                model.reservations.reserve(amr, model.timeline.now)

    def spots_near(self, spot: int) -> list[int]:
        model = self._model
        return model.reservations.grid.spots_near(spot) if model.traffic and model.reservations else []

    def others_at(self, spot: int, amr: Amr) -> list[Amr]:
        """The other AMRs whose routes end on or too close to a spot."""
        return [other for other in self._standing.get(spot, ()) if other is not amr]

    def bays_taken(self, amr: Amr) -> set[int]:
        """Those on or too close to which the route of another AMR ends."""
        return {bay for bay, amrs in self._at_bays if len(amrs) > (amr in amrs)}

    def departure(self, amr: Amr, not_before: float = 0.0) -> float:
        return amr.calendar.up_at(max(self._model.timeline.now, amr.free_at, amr.repaired_at, not_before))

    def position(self, amr: Amr) -> int:
        """The spot at or near which an AMR's next route begins."""
        return self._reopened(amr, amr.provisional)[1].spot if amr.provisional else amr.spot

    def go(self, amr: Amr, goal: int | Flags, not_before: float = 0.0, time_scale: float = 1.0) -> bool:
        """Give an AMR its next route, if there is one."""
        way = self.find(amr, goal, amr.provisional, not_before, time_scale)
        if way:
            self.give(amr, way)
        return way is not None

    def find(
        self,
        amr: Amr,
        goal: int | Flags,
        replaces: Route | None,
        not_before: float = 0.0,
        time_scale: float = 1.0,
        stay: float = math.inf,
        origin: Origin | None = None,
    ) -> Way | None:
        """A route that `replaces` one, or else follows the AMR's last activity or begins at `origin`."""
        model, kept = self._model, list[Step]()
        if replaces:
            kept, origin = self._reopened(amr, replaces, not_before)
        # Without traffic, as in a plan, the turn before a move takes no time.
        origin = origin or Origin(amr.spot, self.departure(amr, not_before), amr.heading if model.traffic else math.nan)
        if replaces and origin.committed >= 0:
            under_way = replaces.steps[len(kept)]
            assert isinstance(under_way, Drive)
            slowdown, scale = replaces.slowdown, under_way.scale
        else:
            slowdown = amr.next_slowdown = amr.next_slowdown or model.random.slowdown(amr.name, origin.time)
            scale = slowdown * time_scale
        if model.router:
            steps = model.router.route(amr, origin, goal, scale, stay)
        else:
            assert isinstance(goal, int)
            steps = self._quickest(amr, origin, goal, scale)
        if steps is None:
            return None
        if self._network.roadmap is None and isinstance(goal, int):
            return Way(origin, steps, Origin(goal, steps[-1].end, 0.0), slowdown, replaces)
        return Way(origin, kept + steps, origin_after(self._network, origin, steps), slowdown, replaces)

    def give(self, amr: Amr, way: Way, provisional: bool = False) -> None:
        """A route that it replaces must be the AMR's last activity."""
        model, now, route = self._model, self._env.now, way.replaces
        if route is None:
            route = Route(amr, "route", 0.0, origin=way.origin)
            model.timeline.add(route)
        else:
            self.forget(amr, route)
            model.timeline.interrupt(amr)
        if route.began == math.inf:
            route.start = way.origin.time
        route.steps, route.slowdown, route.end = way.steps, way.slowdown, max(now, way.end)
        amr.provisional, amr.next_slowdown = route if provisional else None, None
        amr.metres += sum(drive.leg.length for drive in route.drives)
        route.goal, amr.heading = way.destination.spot, way.destination.heading
        self._stand(amr, route.goal)
        if route.goal in model.docks and not provisional:
            route.dock = Booking(model.docks[route.goal], None)
        if model.reservations:
            model.reservations.reserve(amr, model.timeline.now)

    @staticmethod
    def forget(amr: Amr, route: Route) -> None:
        """Undo what `give` has booked and counted."""
        amr.metres -= sum(drive.leg.length for drive in route.drives)
        if route.dock:
            route.dock.give_back()
            route.dock = None

    def _stand(self, amr: Amr, spot: int) -> None:
        for near in self.spots_near(amr.spot):
            self._standing[near].pop(amr, None)
        for near in self.spots_near(spot):
            self._standing[near][amr] = None
        amr.spot = spot

    def _reopened(self, amr: Amr, route: Route, not_before: float = 0.0) -> tuple[list[Step], Origin]:
        """The steps of a route that are past changing, and from where it can go on otherwise."""
        now, network = self._model.timeline.now, self._network
        kept = [step for step in route.steps if step.start < now - 1e-9]
        last = kept[-1] if kept else None
        if (
            isinstance(last, Drive)
            and last.leg.heading is not None
            and (committed := self._committed(amr, route, last))
        ):
            spot = network.arc_destination[place_after(network, last, committed)[1]]
            return kept[:-1], Origin(spot, last.start, last.leg.heading, last.arc, last.skip, committed)
        origin = origin_after(network, route.origin, kept)
        free = max([now, amr.repaired_at, not_before, *(each.end for each in (*route.predecessors, *kept[-1:]))])
        return kept, origin._replace(time=amr.calendar.up_at(free))

    def _committed(self, amr: Amr, route: Route, drive: Drive) -> float | None:
        """How far a drive that has begun must go at the least. None if it can no longer end anywhere but as planned."""
        timeline, leg = self._model.timeline, drive.leg
        if amr.repaired_at > timeline.now or drive.recorded_times or not math.isclose(drive.scale, route.slowdown):
            return None
        time = drive.own_time(timeline.now)
        if drive.start < timeline.recorded_until:  # Its recorded track holds up to the next pose.
            time = max(time, leg.next_exact_time(drive.own_time(timeline.recorded_until)))
        distance = leg.stopping_distance(time)
        return distance if distance < leg.length - 2 * TRACK_ERROR else None

    def _quickest(self, amr: Amr, origin: Origin, goal: int, scale: float) -> list[Step] | None:
        """Where nothing can be in the way."""
        network = self._network
        if network.roadmap is None:
            travel, ends = Travel(network.floor, network.kinematics(amr.speed)), (origin.spot, goal)
            length = network.floor.distance(*(network.names[spot] for spot in ends))
            leg = travel.straight_leg(network.points[origin.spot], network.points[goal], length)
            return [new_drive(origin.time, leg, scale, -1, 0)]
        if network.times_to(goal, amr.speed)[origin.spot] == math.inf:
            return None
        legs = [(roads[0].index, len(roads), 0.0) for roads in network.routes(amr.speed).route(origin.spot, goal)]
        return steps_along(network, origin, legs, amr.speed, scale)
