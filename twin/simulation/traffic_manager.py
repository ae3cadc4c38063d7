"""Gets an AMR to a spot, after sending away whoever stands in its way."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from twin.simulation.activities import Activity, Amr
from twin.simulation.model import Model
from twin.simulation.traffic.routing import Drive, route_aside, route_to, turn_angle

_DEEPEST = 25
_MOST_CLEARINGS = 60  # of lanes, for one AMR's wish. Only a floor without the guarantee needs any.


@dataclass(frozen=True)
class GiveWay:
    """The demand that an AMR make way."""

    askers: tuple[Amr, ...] = ()  # who asks, and on whose behalf. They cannot be sent away in turn.
    keep_clear: frozenset[int] = frozenset()  # spots at which nobody may come to stand
    time: float = 0.0  # when the way is needed


class TrafficManager:
    def __init__(self, world: Model, move_on: Callable[[Amr, GiveWay], bool]) -> None:
        """`move_on` tries to have an AMR make way by going on with its work."""
        self._timeline, self._claims, self._network = world.timeline, world.timeline.claims, world.network
        self._bays, self._turn_rate, self._stretch = world.bays, world.turn_rate, world.luck.stretch
        self._move_on = move_on
        self._clearings = 0
        self.standing: dict[int, Amr] = {}

    def at(self, spot: int, robot: Amr) -> list[Amr]:
        """The other AMRs whose routes end on or too close to a spot."""
        near = self._network.spots_near_spot[spot]
        return [other for each in near if (other := self.standing.get(each)) and other is not robot]

    def in_the_way(self, robot: Amr, goal: int, fixed: Sequence[Amr] = ()) -> tuple[list[Amr], set[int]]:
        """Who stands on the least obstructed way to a goal, and the spots too close to that way."""
        import networkx as nx

        graph = nx.DiGraph()
        for arc in self._network.arcs:
            others = {self.standing.get(spot) for spot in self._network.spots_near_cell[arc.cell]} - {None, robot}
            if others.isdisjoint(fixed):
                graph.add_edge(arc.origin, arc.destination, cell=arc.cell, weight=arc.length + 1e6 * len(others))
        try:
            path = nx.dijkstra_path(graph, robot.spot, goal)
        except (nx.NetworkXNoPath, nx.NodeNotFound):
            return [], set()
        cells = [graph.edges[pair]["cell"] for pair in nx.utils.pairwise(path)]
        spots = list(dict.fromkeys(spot for cell in cells for spot in self._network.spots_near_cell[cell]))
        return [other for spot in spots if (other := self.standing.get(spot)) and other is not robot], set(spots)

    def send(self, robot: Amr, goal: int, depart: float, push: GiveWay) -> bool:
        """Give an AMR its route to the goal. If there is none, others may have moved all the same."""
        if not push.askers:
            self._clearings = 0
        if robot.spot == goal:
            return True
        arrival = depart + self._network.times_to(goal, robot.speed)[robot.spot]
        push = GiveWay((*push.askers, robot), push.keep_clear.union(self._network.spots_near_spot[goal]), arrival)
        if not self._shift_all(self.at(goal, robot), push):
            return False
        while (legs := route_to(self._claims, robot, goal, depart, self._turn_rate)) is None:
            self._clearings += 1
            if self._clearings > _MOST_CLEARINGS:
                return False
            others, way = self.in_the_way(robot, goal, push.askers)
            # The farthest goes first, since it may be in the way of the others too.
            if not others or not self._shift_all(others[::-1], replace(push, keep_clear=push.keep_clear | way)):
                return False
        self._drive(robot, legs, depart)
        return True

    def park(self, robot: Amr, push: GiveWay) -> bool:
        """Send an AMR to the free bay that costs it the least or, failing that, to any node out of the way."""
        depart, bays = self.departure(robot), self.free_bays(robot, push)
        for _, bay in bays[:4]:
            if (legs := route_to(self._claims, robot, bay, depart, self._turn_rate)) is not None:
                self._drive(robot, legs, depart)
                return True
        if len(push.askers) < _DEEPEST and any(self.send(robot, bay, depart, push) for _, bay in bays[:2]):
            return True
        if legs := route_aside(self._claims, robot, push.keep_clear | {robot.spot}, depart, self._turn_rate):
            self._drive(robot, legs, depart)
        return bool(legs)

    def free_bays(self, robot: Amr, push: GiveWay) -> list[tuple[float, int]]:
        """Each with the time from where the AMR is to its next dock by way of that bay, the quickest first."""
        times_to, goal = self._network.times_to, robot.agenda[0].spot if robot.agenda else None
        onward = times_to(robot.spot if goal is None else goal, robot.speed)
        free = (
            bay for bay in self._bays if bay != robot.spot and bay not in push.keep_clear and not self.at(bay, robot)
        )
        return sorted(
            each for bay in free if (each := (times_to(bay, robot.speed)[robot.spot] + onward[bay], bay))[0] < math.inf
        )

    def departure(self, robot: Amr, not_before: float = 0.0) -> float:
        return robot.calendar.up_at(max(self._timeline.env.now, robot.free_at, not_before))

    def _shift_all(self, robots: Sequence[Amr], push: GiveWay) -> bool:
        for robot in robots:
            if robot in push.askers:
                return False
            while robot.spot in push.keep_clear:
                if not (len(push.askers) < _DEEPEST and self._move_on(robot, push)) and not self.park(robot, push):
                    return False
        return True

    def _drive(self, robot: Amr, legs: list[Drive], depart: float) -> None:
        stretch = self._stretch(robot.name, depart)
        drives = []
        for arc, start, time in legs:
            if self._turn_rate and (angle := turn_angle(robot.heading, arc)):
                turn = Activity(robot, "turn", abs(angle) / self._turn_rate, [], depart, heading=arc.heading)
                self._timeline.add(turn)
            drives.append(self._timeline.add(Activity(robot, "drive", time, [], start, arc=arc, stretch=stretch)))
            robot.metres += arc.length
            robot.heading = arc.heading if arc.length else robot.heading
        self._claims.claim(robot, drives)
        goal = legs[-1].arc.destination
        if self._claims.solid:
            del self.standing[robot.spot]
            self.standing[goal] = robot
        robot.spot = goal
