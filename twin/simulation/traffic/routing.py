"""Safe-interval path planning (Phillips and Likhachev, 2011).

A state is a spot and one of the periods in which it is free, and only the earliest arrival in each is kept. A route
ends in a period that never ends, so an AMR can always stay where its route leaves it.
"""

import math
from collections.abc import Callable, Collection
from heapq import heappop, heappush
from typing import NamedTuple

from layouts.motion import drive_time, turn_time
from twin.domain.calendar import Period
from twin.simulation.activities import Amr
from twin.simulation.network import Arc
from twin.simulation.traffic.reservations import Reservations

# Overrating the way left spares most of the search. On a free floor the route is still the quickest.
_HEURISTIC_WEIGHT = 1.3


class Drive(NamedTuple):
    arc: Arc
    start: float
    time: float


def route_to(
    reservations: Reservations, amr: Amr, goal: int, depart: float, turn_rate: float | None
) -> list[Drive] | None:
    """None if AMRs that stand for good leave no way."""
    network = reservations.network
    if not network.cells:
        arcs = [network.direct(amr.spot, goal)] if amr.spot != goal else []
        return [Drive(arc, depart, drive_time(arc.length, amr.speed)) for arc in arcs]
    # Nothing is gained by arriving before the last other AMR has passed the goal.
    earliest = max((end for _, end in reservations.spot_taken(goal, amr)), default=0.0)
    if earliest == math.inf:
        return None
    left, weight = network.times_to(goal, amr.speed), _HEURISTIC_WEIGHT if reservations.traffic else 1.0
    return _search(reservations, amr, depart, turn_rate, goal.__eq__, left, weight, earliest)


def route_aside(
    reservations: Reservations, amr: Amr, keep_clear: Collection[int], depart: float, turn_rate: float | None
) -> list[Drive] | None:
    """To the nearest node of the floor that is not to be kept clear."""
    nodes, left = len(reservations.network.names), [0.0] * len(reservations.network.points)
    back = reservations.network.times_to(amr.spot, amr.speed)

    def suits(spot: int) -> bool:
        return spot < nodes and spot not in keep_clear and back[spot] < math.inf

    return _search(reservations, amr, depart, turn_rate, suits, left, 1.0, 0.0)


def _search(
    reservations: Reservations,
    amr: Amr,
    depart: float,
    turn_rate: float | None,
    is_goal: Callable[[int], bool],
    left: list[float],
    weight: float,
    earliest: float,
) -> list[Drive] | None:
    ways, inf = reservations.network.ways(amr.speed), math.inf
    cells: dict[int, list[Period]] = {}
    spots: dict[int, list[Period]] = {}
    first = (amr.spot, inf)  # a spot, and when it must be left
    arrivals = {first: depart}
    came: dict[tuple[int, float], tuple[tuple[int, float], Arc, float, float]] = {}
    frontier = [(0.0, 0.0, depart, first, amr.heading)]
    while frontier:
        _, _, now, state, heading = heappop(frontier)
        if now > arrivals[state]:
            continue
        spot, deadline = state
        if deadline == inf and is_goal(spot):
            drives = []
            while state != first:
                state, *drive = came[state]
                drives.append(Drive._make(drive))
            return drives[::-1]
        for arc, time in ways[spot]:
            to = arc.destination
            if left[to] == inf:
                continue
            if (taken := cells.get(arc.cell)) is None:
                taken = cells[arc.cell] = [*reservations.cell_taken(arc.cell, amr), (inf, inf)]
            start = now + turn_time(heading, arc.heading, turn_rate) if turn_rate and arc.length else now
            for since, until in taken:
                if start > deadline or start == inf:
                    break
                if (arrival := start + time) <= since:
                    if (passing := spots.get(to)) is None:
                        passing = spots[to] = [*reservations.spot_taken(to, amr), (inf, inf)]
                    for leave_by, gone in passing:  # noqa: B007
                        if gone > start:
                            break
                    if arrival < arrivals.get(reached := (to, leave_by), inf):
                        arrivals[reached], came[reached] = arrival, (state, arc, start, time)
                        rank = max(arrival + left[to], earliest) + (weight - 1) * left[to]
                        heappush(frontier, (rank, left[to], arrival, reached, arc.heading if arc.length else heading))
                if until > start:
                    start = until
    return None
