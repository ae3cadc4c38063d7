"""Decides when each AMR sets off for its next visit.

An AMR sets off once all that the visit waits for has been planned, and in time to arrive when that is over. Until
then it stays where it is, unless another needs the place. Some visit can always be planned: the first one left in the
schedule's own order waits for nothing unplanned, and whoever holds its dock can be sent to a bay.
"""

import math
from collections import defaultdict
from functools import partial
from heapq import heapify, heappop

from twin.simulation.activities import Activity, Amr
from twin.simulation.agenda import Visit
from twin.simulation.model import Model
from twin.simulation.traffic_manager import GiveWay, TrafficManager

_LAST_TRIES = 3


class FleetManager:
    def __init__(self, world: Model) -> None:
        self.world, self._timeline, self._env = world, world.timeline, world.timeline.env
        self.marshal = TrafficManager(world, self._advance)
        self._speeds = dict(world.shop.fleet.speeds)
        self.stuck: dict[Amr, None] = {}  # those that found no way
        self._waiting: defaultdict[str, dict[Amr, None]] = defaultdict(dict)  # for something at a station
        self._last_visit: dict[int, Visit] = {}
        self._expected: defaultdict[int, list[tuple[float, int, int, Visit]]] = defaultdict(list)
        for number, robot in enumerate(world.robots):
            if world.traffic:
                self.marshal.standing[robot.spot] = robot
            for index, visit in enumerate(robot.agenda):
                if visit.purpose in ("pick", "drop"):
                    self._expected[visit.spot].append((visit.not_before, number, index, visit))
        for visits in self._expected.values():
            heapify(visits)

    def run(self) -> None:
        for robot in sorted(self.world.robots, key=lambda robot: robot.agenda[0].due if robot.agenda else 0):
            self._timeline.employ(robot, partial(self._attempt, robot))
        self._env.run()
        # On a floor without the guarantee, an AMR that found no way may yet find one now that others have moved.
        tries = 0
        while self.stuck and tries < _LAST_TRIES:
            left = sum(len(robot.agenda) for robot in self.world.robots)
            for robot in list(self.stuck):
                if tries:
                    self.marshal.park(robot, GiveWay())
                self.wake(robot, self._env.now)
            self._env.run()
            tries = 0 if sum(len(robot.agenda) for robot in self.world.robots) < left else tries + 1

    def _attempt(self, robot: Amr) -> None:
        if robot.agenda and not robot.queue:
            self._timeline.refresh()
            self._advance(robot, GiveWay())

    def wake(self, robot: Amr, time: float) -> None:
        def ring(_: object) -> None:
            if robot.alarm == time:
                robot.alarm = math.inf
                self._attempt(robot)

        robot.alarm = time
        self._env.timeout(max(0.0, time - self._env.now)).callbacks.append(ring)

    def _advance(self, robot: Amr, push: GiveWay) -> bool:
        """Plan an AMR's next visit, if it is time, or if it is pushed and the visit is near enough."""
        if not robot.agenda:
            return False
        world, now = self.world, self._env.now
        if world.charging and not robot.agenda[0].laden:
            world.charging.consider(robot, self.marshal.departure(robot))
        visit = robot.agenda[0]
        robot.speed = self._speeds[robot.name] / visit.haste
        if visit.spot != robot.spot and visit.spot in push.keep_clear:
            return False
        needs, ready = self._outlook(robot, visit)
        if needs is None:
            self.stuck.pop(robot, None)
            self._waiting[visit.station][robot] = None
            return False

        depart = self.marshal.departure(robot, visit.leave)
        travel = world.network.times_to(visit.spot, robot.speed)[robot.spot]
        # Setting off a little early leaves room for turns and for traffic on the way.
        margin = 0.1 * travel + 2 * world.cell_time if travel else 0.0
        due = max(depart, ready - travel - margin) if world.traffic else depart
        if not push.askers:
            if due > now + 1e-9 * (1 + now):
                self.wake(robot, due)
                return False
        elif due > max(now, robot.free_at, 0.0 if travel else push.time) + self._patience(robot, push, travel):
            return False

        if not self.marshal.send(robot, visit.spot, depart, push):
            self.stuck[robot] = None
            return False
        self._commit(robot, needs)
        while robot.agenda and robot.agenda[0].at_once and (needs := world.needs(robot.agenda[0])) is not None:
            self._commit(robot, needs)
        return True

    def _outlook(self, robot: Amr, visit: Visit) -> tuple[list[Activity] | None, float]:
        """What the visit waits for, or None if not all of it is planned; and when the AMR should be at the dock."""
        needs = awaited = self.world.needs(visit)
        if self.world.traffic and visit.purpose == "arrive" and len(robot.agenda) > 1:
            # Coming early for a pick-up is no use if another AMR needs the dock before.
            expected, pickup = self._expected[visit.spot], robot.agenda[1]
            while expected and expected[0][3].dwell:
                heappop(expected)
            if robot.spot != visit.spot and expected and expected[0][3] is not pickup:
                visit, awaited = pickup, self.world.needs(pickup)
        if needs is None or awaited is None:
            return None, 0.0
        others = (other.free_at for other in self.marshal.at(visit.spot, robot))
        return needs, max([visit.not_before, *(need.end for need in awaited), *others])

    def _patience(self, robot: Amr, push: GiveWay, travel: float) -> float:
        """How long an AMR that is in the way may wait for its next visit, rather than go to a bay."""
        bays = self.marshal.free_bays(robot, push)
        return self.world.cell_time + (bays[0][0] - travel) / 2 if bays else 10 * self.world.cell_time

    def _commit(self, robot: Amr, needs: list[Activity]) -> None:
        visit, last = robot.agenda.popleft(), self._last_visit.get(robot.spot)
        visit.needs, visit.previous = list(needs), robot.visited
        visit.first_activity = robot.visited.last_activity + 1 if robot.visited else 0
        if last and last.dwell and last.dwell.actor is not robot and self.world.traffic:
            visit.dock_user = last
        self.world.perform(robot, visit)
        visit.last_activity = len(robot.history) - 1
        robot.visited = self._last_visit[visit.spot] = visit
        robot.speed = self._speeds[robot.name]
        self.stuck.pop(robot, None)
        for other in {**self._waiting.pop(visit.station, {}), **self.stuck}:
            self.wake(other, self._env.now)
