"""Finds routes between the reservations.

A route ends in a free period that never ends, so an AMR can always stay where its route leaves it.
"""

import math

import numpy as np

from twin.simulation.activities import Amr
from twin.simulation.steps import Origin, Step, steps_along
from twin.simulation.traffic.kernels.arrays import Flags
from twin.simulation.traffic.kernels.search import NO_ROOM, NO_ROUTE, Guide, Query, Room, search
from twin.simulation.traffic.reservations import Reservations

# Overrating the way left by this share spares most of the search. On a free floor the route is still the quickest.
_GREED = 0.3
_SLACK = 2.0  # handovers, by which a route may be late before the whole floor is searched
_MOST_WINDOWS = 64
_MOST_MEETINGS = 16_384  # with reservations, within one braking distance


class Router:
    def __init__(self, reservations: Reservations, handover: float) -> None:
        """`handover` is about how long it takes for a dock to change hands."""
        self._reservations, self._grid = reservations, reservations.grid
        self._no_times, self._no_marks = np.zeros(len(self._grid.cells.road_ahead)), np.zeros(self._grid.spots, bool)
        self._tuning = _GREED if self._grid.network.radius else 0.0, float(handover), _SLACK
        self._make_room(4096)

    def route(
        self, amr: Amr, origin: Origin, goal: int | Flags, scale: float, stay: float = math.inf
    ) -> list[Step] | None:
        """To a spot, or to the nearest of those that are marked, where it can `stay` for so long.

        It is None if AMRs that stand for good leave no way.
        """
        grid, reservations = self._grid, self._reservations
        if not isinstance(goal, int):
            guide, goal = Guide(self._no_times, self._no_times, goal, False), -1
        elif goal < grid.cells.nodes:
            guide = Guide(*grid.times_to(goal, amr.speed), self._no_marks, True)
        else:
            guide = Guide(self._no_times, self._no_times, self._no_marks, False)
        query = Query(origin.spot, float(origin.time), *origin[2:], amr.number, float(scale), goal, stay, *self._tuning)
        given = grid.cells, grid.motion(amr.speed), reservations.table, reservations.line
        while (count := search(*given, self._room, guide, query, self._legs)) == NO_ROOM:
            self._make_room(4 * len(self._legs))
        if count == NO_ROUTE:
            return None
        legs = [(int(arc), int(arcs), start) for arc, arcs, start in reversed(self._legs[:count].tolist())]
        return steps_along(grid.network, origin, legs, amr.speed, scale)

    def _make_room(self, states: int) -> None:
        newest = np.full(max(self._grid.spots, len(self._grid.cells.item)), -1, np.int32)
        by_state = np.empty((states, 6), np.int32), np.empty((states, 5)), np.empty(states, np.int32)
        by_scan = np.empty((2, _MOST_WINDOWS, 2)), np.empty((_MOST_MEETINGS, 4))
        self._room = Room(*by_state, newest, *by_scan, np.zeros(5, np.int64), np.empty(3))
        self._legs = np.empty((states, 3))
