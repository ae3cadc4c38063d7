"""Gets an AMR to a spot, after sending away whoever stands in its way."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from twin.simulation.activities import Amr
from twin.simulation.model import Model
from twin.simulation.navigation import Navigation
from twin.simulation.network import TimesTo
from twin.simulation.ring import Ring

_DEEPEST = 25  # AMRs that give way, each to the one before
_MOST_BAYS = 4  # that are tried
_MOST_CLEARINGS = 60  # of lanes, for one AMR's route. Only a floor without the guarantee needs any.


@dataclass(frozen=True)
class GiveWay:
    """The request that an AMR make way."""

    askers: tuple[Amr, ...] = ()  # who asks, and on whose behalf. They cannot be sent away in turn.
    keep_clear: frozenset[int] = frozenset()  # spots at which nobody may come to stand
    time: float = 0.0  # when the way is needed
    patience: float | None = None  # for how long the AMR may wait for its next visit, if that is not up to the bays


class Bay(NamedTuple):
    time: float  # from where the AMR is to its next dock, by way of this bay
    spot: int


class TrafficManager:
    def __init__(self, model: Model, navigation: Navigation, move_on: Callable[[Amr, GiveWay], bool]) -> None:
        """`move_on` tries to have an AMR make way by going on with its work."""
        self._model, self._network, self._navigation, self._move_on = model, model.network, navigation, move_on
        self._clearings = 0
        self._to_bays: dict[float, dict[int, TimesTo]] = {}  # by speed and bay
        roads = model.network.roadmap.ring() if model.traffic and model.network.roadmap else []
        self._ring = Ring(model, navigation, roads) if roads else None
        # Where every bay is on the ring, no AMR can step aside.
        self.bare_ring = self._ring if self._ring and self._ring.positions.keys() >= set(model.bays) else None

    def in_the_way(self, amr: Amr, goal: int, fixed: Sequence[Amr] = ()) -> tuple[list[Amr], set[int]]:
        """Who stands on the least obstructed way to a goal, and the spots too close to that way."""
        from twin.simulation.traffic.obstruction import least_obstructed

        assert self._model.reservations
        others = [other for other in self._model.amrs if other is not amr]
        return least_obstructed(self._model.reservations.grid, self._navigation.position(amr), goal, others, fixed)

    def send(self, amr: Amr, goal: int, request: GiveWay, not_before: float = 0.0, time_scale: float = 1.0) -> bool:
        """Give an AMR its route to the goal. If there is none, others may have moved all the same."""
        if not request.askers:
            self._clearings = 0
        if amr.spot == goal and not amr.provisional:
            return True
        navigation, ring = self._navigation, self._ring
        if not self._model.traffic:
            return navigation.go(amr, goal, not_before, time_scale)
        drive = self._network.times_to(goal, amr.speed)[navigation.position(amr)]
        keep_clear = request.keep_clear.union(navigation.spots_near(goal))
        request = GiveWay((*request.askers, amr), keep_clear, navigation.departure(amr, not_before) + drive)
        if not self.bare_ring and self._clear_and_go(amr, goal, request, not_before, time_scale):
            return True
        if ring and self._along_ring(ring, amr, goal, request, not_before, time_scale):
            return True
        return bool(self.bare_ring) and self._clear_and_go(amr, goal, request, not_before, time_scale)

    def _clear_and_go(self, amr: Amr, goal: int, request: GiveWay, not_before: float, time_scale: float) -> bool:
        if not self._shift_all(self._navigation.others_at(goal, amr), request):
            return False
        while not self._navigation.go(amr, goal, not_before, time_scale):
            self._clearings += 1
            if self._clearings > _MOST_CLEARINGS:
                return False
            others, way = self.in_the_way(amr, goal, request.askers)
            # The farthest goes first, since it may be in the way of the others too.
            if not others or not self._shift_all(others[::-1], replace(request, keep_clear=request.keep_clear | way)):
                return False
        return True

    def _along_ring(
        self, ring: Ring, amr: Amr, goal: int, request: GiveWay, not_before: float, time_scale: float
    ) -> bool:
        """An AMR that is pushed past its next dock loses a lap, so it first pays that visit if it soon can."""
        navigation = self._navigation
        if amr.provisional and navigation.go(amr, goal, not_before, time_scale):
            return True
        off_ring = [other for other in navigation.others_at(goal, amr) if other.spot not in ring.positions]
        if not self._shift_all(off_ring, request):
            return False
        for other in ring.in_the_way(amr, goal) if len(request.askers) == 1 else ():
            while other.agenda and other in ring.in_the_way(amr, goal):
                loses_lap = ring.would_pass(other, other.agenda[0].spot, goal)
                patience = ring.lap_time / 4 if loses_lap else self._model.headway
                if not self._move_on(other, GiveWay(request.askers, time=request.time, patience=patience)):
                    break
        return ring.push_through(amr, goal, not_before, time_scale)

    def park(self, amr: Amr, request: GiveWay) -> bool:
        """Send an AMR to the free bay that costs it the least or, failing that, to any stop out of the way."""
        bays, go = self.free_bays(amr, request), self._navigation.go
        if any(go(amr, bay.spot) for bay in bays):
            return True
        if len(request.askers) < _DEEPEST and any(self.send(amr, bay.spot, request) for bay in bays[:2]):
            return True
        assert self._model.reservations
        aside = self._model.reservations.grid.stops_leading_to(self._network.dock(self._model.shop.load))
        aside[[*request.keep_clear, *self._navigation.spots_near(amr.spot)]] = False
        return go(amr, aside)

    def free_bays(self, amr: Amr, request: GiveWay) -> list[Bay]:
        """The few quickest, in that order."""
        times_to, navigation = self._network.times_to, self._navigation
        here = navigation.position(amr)
        onward = times_to(amr.agenda[0].spot if amr.agenda else amr.home, amr.speed)
        weight = 1.0 if amr.agenda else 1e-9  # An AMR with no work left only has to be able to get back.
        if amr.speed not in self._to_bays:
            self._to_bays[amr.speed] = {spot: times_to(spot, amr.speed) for spot in self._model.bays}
        to_bay = self._to_bays[amr.speed]
        free = to_bay.keys() - request.keep_clear - {amr.spot} - navigation.bays_taken(amr)
        bays = sorted([(to_bay[spot][here] + weight * onward[spot], spot) for spot in free])
        return [Bay(*bay) for bay in bays[:_MOST_BAYS] if bay[0] < math.inf]

    def _shift_all(self, amrs: Sequence[Amr], request: GiveWay) -> bool:
        for amr in amrs:
            if amr in request.askers:
                return False
            while amr.spot in request.keep_clear:
                moved_on = len(request.askers) < _DEEPEST and self._move_on(amr, request)
                if not moved_on and not self.park(amr, request):
                    return False
        return True
