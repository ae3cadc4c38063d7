"""Decides when each AMR sets off for its next visit.

An AMR sets off once all that the visit waits for has been planned, and in time to arrive when that is over. Until
then it stays where it is, unless another needs the place. Some visit can always be planned: the first one left in the
schedule's own order waits for nothing unplanned, and whoever holds its dock can be sent to a bay.
"""

import math
from collections import defaultdict
from functools import partial
from heapq import heapify, heappop
from typing import NamedTuple

from twin.simulation.activities import Activity, Amr, Visit
from twin.simulation.model import Model
from twin.simulation.traffic_manager import GiveWay, TrafficManager

_LAST_TRIES = 3


class _Expected(NamedTuple):
    """A planned pick-up or drop at a dock. They sort by time."""

    time: float
    amr: int
    position: int
    visit: Visit


class FleetManager:
    def __init__(self, model: Model) -> None:
        self.model, self._env = model, model.env
        self.traffic_manager = TrafficManager(model, self._advance)
        self._speeds = dict(model.shop.fleet.speeds)
        self.stuck: dict[Amr, None] = {}  # those that found no way
        self._waiting: defaultdict[str, dict[Amr, None]] = defaultdict(dict)  # for something at a station
        self._last_visit: dict[int, Visit] = {}  # by spot
        self._expected: defaultdict[int, list[_Expected]] = defaultdict(list)  # a heap for each spot
        for number, amr in enumerate(model.amrs):
            for position, visit in enumerate(amr.agenda):
                if visit.purpose in ("pick", "drop"):
                    self._expected[visit.spot].append(_Expected(visit.not_before, number, position, visit))
        for visits in self._expected.values():
            heapify(visits)

    def run(self) -> None:
        for amr in sorted(self.model.amrs, key=lambda amr: amr.agenda[0].due if amr.agenda else 0):
            self._env.process(self.model.timeline.amr_process(amr, partial(self._attempt, amr)))
        self._env.run()
        # On a floor without the guarantee, an AMR that found no way may yet find one now that others have moved.
        tries = 0
        while self.stuck and tries < _LAST_TRIES:
            left = self._visits_left()
            for amr in list(self.stuck):
                if tries:
                    self.traffic_manager.park(amr, GiveWay())
                self.wake(amr, self._env.now)
            self._env.run()
            tries = 0 if self._visits_left() < left else tries + 1

    def wake(self, amr: Amr, time: float) -> None:
        """Look at an AMR's next visit again at that time, unless a later call sets another."""

        def ring(_: object) -> None:
            if amr.wake_at == time:
                amr.wake_at = math.inf
                self._attempt(amr)

        amr.wake_at = time
        self._env.timeout(max(0.0, time - self._env.now)).callbacks.append(ring)

    def _visits_left(self) -> int:
        return sum(len(amr.agenda) for amr in self.model.amrs)

    def _attempt(self, amr: Amr) -> None:
        if amr.agenda and not amr.queue:
            self.model.timeline.refresh()
            self._advance(amr, GiveWay())

    def _advance(self, amr: Amr, request: GiveWay) -> bool:
        """Plan an AMR's next visit if it is time, or if the AMR must give way and the visit is near enough."""
        if not amr.agenda:
            return False
        model, now = self.model, self._env.now
        if model.charging and not amr.agenda[0].loaded:
            model.charging.consider(amr, self.traffic_manager.departure(amr))
        visit = amr.agenda[0]
        amr.speed = self._speeds[amr.name] / visit.time_scale
        if visit.spot != amr.spot and visit.spot in request.keep_clear:
            return False
        needs, ready = self._outlook(amr, visit)
        if needs is None:
            self.stuck.pop(amr, None)
            self._waiting[visit.station][amr] = None
            return False
        depart = self.traffic_manager.departure(amr, visit.leave)
        drive = model.network.times_to(visit.spot, amr.speed)[amr.spot]
        # Setting off a little early leaves room for turns and for traffic on the way.
        margin = 0.1 * drive + 2 * model.cell_time if drive else 0.0
        due = max(depart, ready - drive - margin) if model.traffic else depart
        if not request.askers:
            if due > now + 1e-9 * (1 + now):
                self.wake(amr, due)
                return False
        elif due > max(now, amr.free_at, 0.0 if drive else request.time) + self._patience(amr, request, drive):
            return False
        if not self.traffic_manager.send(amr, visit.spot, depart, request):
            self.stuck[amr] = None
            return False
        self._commit(amr, needs)
        while amr.agenda and amr.agenda[0].at_once and (needs := model.needs(amr.agenda[0])) is not None:
            self._commit(amr, needs)
        return True

    def _outlook(self, amr: Amr, visit: Visit) -> tuple[list[Activity] | None, float]:
        """What the visit waits for, or None if not all of it is planned; and when the AMR should be at the dock."""
        needs = awaited = self.model.needs(visit)
        if self.model.traffic and visit.purpose == "arrive" and len(amr.agenda) > 1:
            # Coming early for a pick-up is no use if another AMR needs the dock before.
            expected, pickup = self._expected[visit.spot], amr.agenda[1]
            while expected and expected[0].visit.dwell:
                heappop(expected)
            if amr.spot != visit.spot and expected and expected[0].visit is not pickup:
                visit, awaited = pickup, self.model.needs(pickup)
        if needs is None or awaited is None:
            return None, 0.0
        others = (other.free_at for other in self.traffic_manager.others_at(visit.spot, amr))
        return needs, max([visit.not_before, *(need.end for need in awaited), *others])

    def _patience(self, amr: Amr, request: GiveWay, drive: float) -> float:
        """How long an AMR that is in the way may wait for its next visit, rather than go to a bay."""
        bays = self.traffic_manager.free_bays(amr, request)
        return self.model.cell_time + (bays[0].time - drive) / 2 if bays else 10 * self.model.cell_time

    def _commit(self, amr: Amr, needs: list[Activity]) -> None:
        visit, last_here = amr.agenda.popleft(), self._last_visit.get(amr.spot)
        visit.needs, visit.previous = list(needs), amr.last_visit
        visit.first_activity = amr.last_visit.last_activity + 1 if amr.last_visit else 0
        if self.model.traffic and last_here and last_here.dwell and last_here.dwell.actor is not amr:
            visit.dock_user = last_here
        self.model.add_visit(amr, visit)
        visit.last_activity = len(amr.history) - 1
        amr.last_visit = self._last_visit[visit.spot] = visit
        amr.speed = self._speeds[amr.name]
        self.stuck.pop(amr, None)
        for other in self._waiting.pop(visit.station, {}) | self.stuck:
            self.wake(other, self._env.now)
