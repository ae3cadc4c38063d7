"""Gets an AMR to a spot, after sending away whoever stands in its way."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from layouts.motion import turn_time
from twin.simulation.activities import Activity, Amr
from twin.simulation.model import Model
from twin.simulation.traffic.routing import Drive, route_aside, route_to

_DEEPEST = 25  # AMRs that give way, each to the one before
_MOST_CLEARINGS = 60  # of lanes, for one AMR's route. Only a floor without the guarantee needs any.


@dataclass(frozen=True)
class GiveWay:
    """The request that an AMR make way."""

    askers: tuple[Amr, ...] = ()  # who asks, and on whose behalf. They cannot be sent away in turn.
    keep_clear: frozenset[int] = frozenset()  # spots at which nobody may come to stand
    time: float = 0.0  # when the way is needed


class Bay(NamedTuple):
    time: float  # from where the AMR is to its next dock, by way of this bay
    spot: int


class TrafficManager:
    def __init__(self, model: Model, move_on: Callable[[Amr, GiveWay], bool]) -> None:
        """`move_on` tries to have an AMR make way by going on with its work."""
        self._model, self._network, self._reservations = model, model.network, model.timeline.reservations
        self._move_on = move_on
        self._clearings = 0
        self._standing = {amr.spot: amr for amr in model.amrs} if model.traffic else {}  # at the end of its route

    def others_at(self, spot: int, amr: Amr) -> list[Amr]:
        """The other AMRs whose routes end on or too close to a spot."""
        return self._others_on(self._network.spots_near_spot[spot], amr)

    def _others_on(self, spots: Sequence[int], amr: Amr) -> list[Amr]:
        standing = self._standing
        return [standing[spot] for spot in spots if spot in standing and standing[spot] is not amr]

    def in_the_way(self, amr: Amr, goal: int, fixed: Sequence[Amr] = ()) -> tuple[list[Amr], set[int]]:
        """Who stands on the least obstructed way to a goal, and the spots too close to that way."""
        import networkx as nx

        graph, near = nx.DiGraph(), self._network.spots_near_cell
        for arc in self._network.arcs:
            others = set(self._others_on(near[arc.cell], amr))
            if others.isdisjoint(fixed):
                graph.add_edge(arc.origin, arc.destination, cell=arc.cell, weight=arc.length + 1e6 * len(others))
        try:
            path = nx.dijkstra_path(graph, amr.spot, goal)
        except (nx.NetworkXNoPath, nx.NodeNotFound):
            return [], set()
        cells = [graph.edges[pair]["cell"] for pair in nx.utils.pairwise(path)]
        spots = list(dict.fromkeys(spot for cell in cells for spot in near[cell]))
        return self._others_on(spots, amr), set(spots)

    def send(self, amr: Amr, goal: int, depart: float, request: GiveWay) -> bool:
        """Give an AMR its route to the goal. If there is none, others may have moved all the same."""
        if not request.askers:
            self._clearings = 0
        if amr.spot == goal:
            return True
        arrival = depart + self._network.times_to(goal, amr.speed)[amr.spot]
        keep_clear = request.keep_clear.union(self._network.spots_near_spot[goal])
        request = GiveWay((*request.askers, amr), keep_clear, arrival)
        if not self._shift_all(self.others_at(goal, amr), request):
            return False
        while not self._try_route(amr, goal, depart):
            self._clearings += 1
            if self._clearings > _MOST_CLEARINGS:
                return False
            others, way = self.in_the_way(amr, goal, request.askers)
            # The farthest goes first, since it may be in the way of the others too.
            if not others or not self._shift_all(others[::-1], replace(request, keep_clear=keep_clear | way)):
                return False
        return True

    def park(self, amr: Amr, request: GiveWay) -> bool:
        """Send an AMR to the free bay that costs it the least or, failing that, to any node out of the way."""
        depart, bays = self.departure(amr), self.free_bays(amr, request)
        if any(self._try_route(amr, bay.spot, depart) for bay in bays[:4]):
            return True
        if len(request.askers) < _DEEPEST and any(self.send(amr, bay.spot, depart, request) for bay in bays[:2]):
            return True
        route = route_aside(self._reservations, amr, request.keep_clear | {amr.spot}, depart, self._model.turn_rate)
        if route:
            self._drive(amr, route, depart)
        return bool(route)

    def free_bays(self, amr: Amr, request: GiveWay) -> list[Bay]:
        """The quickest first."""
        times_to = self._network.times_to
        onward = times_to(amr.agenda[0].spot if amr.agenda else amr.spot, amr.speed)
        bays = [
            Bay(times_to(spot, amr.speed)[amr.spot] + onward[spot], spot)
            for spot in self._model.bays
            if spot != amr.spot and spot not in request.keep_clear and not self.others_at(spot, amr)
        ]
        return sorted(bay for bay in bays if bay.time < math.inf)

    def departure(self, amr: Amr, not_before: float = 0.0) -> float:
        return amr.calendar.up_at(max(self._model.env.now, amr.free_at, not_before))

    def _shift_all(self, amrs: Sequence[Amr], request: GiveWay) -> bool:
        for amr in amrs:
            if amr in request.askers:
                return False
            while amr.spot in request.keep_clear:
                moved_on = len(request.askers) < _DEEPEST and self._move_on(amr, request)
                if not moved_on and not self.park(amr, request):
                    return False
        return True

    def _try_route(self, amr: Amr, goal: int, depart: float) -> bool:
        route = route_to(self._reservations, amr, goal, depart, self._model.turn_rate)
        if route is not None:
            self._drive(amr, route, depart)
        return route is not None

    def _drive(self, amr: Amr, route: list[Drive], depart: float) -> None:
        """Put a route on the timeline, reserve its cells, and book the dock at its end."""
        model, goal = self._model, route[-1].arc.destination
        slowdown, drives = model.random.slowdown(amr.name, depart), []
        dock = model.docks.get(goal)
        for arc, start, time in route:
            if arc.length:
                turning = turn_time(amr.heading, arc.heading, model.turn_rate)
                if turning:
                    model.timeline.add(Activity(amr, "turn", turning, (), depart, heading=arc.heading))
                amr.heading = arc.heading
            drives.append(model.timeline.add(Activity(amr, "drive", time, (), start, arc=arc, slowdown=slowdown)))
            amr.metres += arc.length
        self._reservations.reserve(amr, drives)
        if amr.dock:
            model.docks[amr.spot].release_after(amr.dock, drives[0])
        amr.dock = drives[-1].booking = dock.book() if dock else None
        if model.traffic:
            del self._standing[amr.spot]
            self._standing[goal] = amr
        amr.spot = goal
