"""Safe-interval path planning (Phillips and Likhachev, 2011).

A state is a spot and one of the periods in which it is free, and only the earliest arrival in each is kept. A route
ends in a period that never ends, so an AMR can always stay where its route leaves it.
"""

import math
from collections.abc import Callable, Collection
from heapq import heappop, heappush
from typing import NamedTuple

from twin.domain.calendar import Period
from twin.simulation.activities import Amr
from twin.simulation.traffic.network import Arc
from twin.simulation.traffic.reservations import Reservations

# Overrating the way left spares most of the search. On a free floor the route is still the quickest.
_HASTE = 1.3


class Drive(NamedTuple):
    arc: Arc
    start: float
    time: float


def turn_angle(heading: float, arc: Arc) -> float:
    return math.remainder(arc.heading - heading, math.tau) if arc.length else 0.0


def route_to(claims: Reservations, robot: Amr, goal: int, depart: float, turn_rate: float | None) -> list[Drive] | None:
    """None if AMRs that stand for good leave no way."""
    network = claims.network
    if not network.cells:
        arcs = [network.direct(robot.spot, goal)] if robot.spot != goal else []
        return [Drive(arc, depart, arc.length / robot.speed) for arc in arcs]
    # Nothing is gained by arriving before the last other AMR has passed the goal.
    earliest = max((end for _, end in claims.spot_taken(goal, robot)), default=0.0)
    if earliest == math.inf:
        return None
    left, haste = network.times_to(goal, robot.speed), _HASTE if claims.solid else 1.0
    return _search(claims, robot, depart, turn_rate, goal.__eq__, left, haste, earliest)


def route_aside(
    claims: Reservations, robot: Amr, keep_clear: Collection[int], depart: float, turn_rate: float | None
) -> list[Drive] | None:
    """To the nearest node of the floor that is not to be kept clear."""
    nodes, left = len(claims.network.names), [0.0] * len(claims.network.points)
    back = claims.network.times_to(robot.spot, robot.speed)

    def suits(spot: int) -> bool:
        return spot < nodes and spot not in keep_clear and back[spot] < math.inf

    return _search(claims, robot, depart, turn_rate, suits, left, 1.0, 0.0)


def _search(
    claims: Reservations,
    robot: Amr,
    depart: float,
    turn_rate: float | None,
    is_goal: Callable[[int], bool],
    left: list[float],
    haste: float,
    earliest: float,
) -> list[Drive] | None:
    ways, inf = claims.network.ways(robot.speed), math.inf
    cells: dict[int, list[Period]] = {}
    spots: dict[int, list[Period]] = {}
    first = (robot.spot, inf)  # a spot, and when it must be left
    arrivals = {first: depart}
    came: dict[tuple[int, float], tuple[tuple[int, float], Arc, float, float]] = {}
    frontier = [(0.0, 0.0, depart, first, robot.heading)]
    while frontier:
        _, _, now, state, heading = heappop(frontier)
        if now > arrivals[state]:
            continue
        spot, deadline = state
        if deadline == inf and is_goal(spot):
            legs = []
            while state != first:
                state, *leg = came[state]
                legs.append(Drive._make(leg))
            return legs[::-1]
        for arc, time in ways[spot]:
            to = arc.destination
            if left[to] == inf:
                continue
            if (taken := cells.get(arc.cell)) is None:
                taken = cells[arc.cell] = [*claims.cell_taken(arc.cell, robot), (inf, inf)]
            start = now + abs(turn_angle(heading, arc)) / turn_rate if turn_rate else now
            for since, until in taken:
                if start > deadline or start == inf:
                    break
                if (arrival := start + time) <= since:
                    if (passing := spots.get(to)) is None:
                        passing = spots[to] = [*claims.spot_taken(to, robot), (inf, inf)]
                    for leave_by, gone in passing:  # noqa: B007
                        if gone > start:
                            break
                    if arrival < arrivals.get(reached := (to, leave_by), inf):
                        arrivals[reached], came[reached] = arrival, (state, arc, start, time)
                        rank = max(arrival + left[to], earliest) + (haste - 1) * left[to]
                        heappush(frontier, (rank, left[to], arrival, reached, arc.heading if arc.length else heading))
                if until > start:
                    start = until
    return None
