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

from twin.simulation.activities import Amr, Visit
from twin.simulation.model import Model
from twin.simulation.navigation import Navigation
from twin.simulation.rerouting import Rerouting
from twin.simulation.resuming import Resuming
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
        self.navigation = Navigation(model)
        self.traffic_manager = TrafficManager(model, self.navigation, self._advance)
        self._rerouting = Rerouting(model, self.navigation, self._wake_all)
        self._resuming = Resuming(model, self.navigation, self._commit)
        if model.router:
            model.timeline.on_failure = self._rerouting.after_failure
        self.stuck: dict[Amr, None] = {}  # those that found no way
        self._waiting: defaultdict[str, dict[Amr, None]] = defaultdict(dict)  # for something at a station
        self._expected: defaultdict[int, list[_Expected]] = defaultdict(list)  # a heap for each spot
        for number, amr in enumerate(model.amrs):
            for position, visit in enumerate(amr.agenda):
                if visit.purpose in ("pick", "drop"):
                    self._expected[visit.spot].append(_Expected(visit.not_before, number, position, visit))
        for visits in self._expected.values():
            heapify(visits)

    def run(self) -> None:
        self._resuming.restore()
        for amr in sorted(self.model.amrs, key=lambda amr: amr.agenda[0].due if amr.agenda else 0):
            amr.process = self._env.process(self.model.timeline.amr_process(amr, partial(self._idle, amr)))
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

    def _wake_all(self) -> None:
        for amr in self.model.amrs:
            self.wake(amr, self._env.now)

    def _idle(self, amr: Amr) -> None:
        if amr.provisional:
            self.wake(amr, self._env.now)
        else:
            self._attempt(amr)

    def _attempt(self, amr: Amr) -> None:
        if self._env.now < self.model.timeline.recorded_until - 1e-9:
            self.wake(amr, self.model.timeline.recorded_until)
        elif amr.agenda and (not amr.queue or amr.queue[0] is amr.provisional):
            ring = self.traffic_manager.bare_ring
            if not self._advance(amr, GiveWay()) and ring and not amr.queue:
                ring.move_up(amr, amr.agenda[0].spot)

    def _advance(self, amr: Amr, request: GiveWay) -> bool:
        """Plan an AMR's next visit if it is time, or if the AMR must give way and the visit is near enough."""
        if not amr.agenda:
            return False
        model, navigation, now = self.model, self.navigation, self._env.now
        visit = amr.agenda[0]
        is_settled = visit.withdrawn or (visit.is_past and model.decisions.driven)
        if model.charging and not visit.loaded and not is_settled:
            model.charging.consider(amr, navigation.departure(amr))
        visit, here = amr.agenda[0], navigation.position(amr)
        if amr.provisional and model.recorded and self._resuming.visit_on_the_way(amr, visit):
            while amr.agenda and amr.agenda[0].at_once and self._resuming.visit_on_the_way(amr, amr.agenda[0]):
                pass
            return True
        if (visit.spot != amr.spot or amr.provisional) and visit.spot in request.keep_clear:
            return False
        ready = self._ready_at(amr, visit, here)
        if ready == math.inf:
            self._wait(amr, visit)
            return False
        depart = navigation.departure(amr, visit.leave)
        drive = model.network.times_to(visit.spot, amr.speed)[here] * visit.time_scale
        if drive and not amr.closed.never_down and visit.purpose != "charge":
            length = drive + (visit.duration if visit.purpose == "drop" else 0.0)
            if (opens := amr.closed.fit(depart, length, amr.calendar)) > depart:
                depart = visit.leave = opens
        # Setting off a little early leaves room for the first turn and for traffic on the way.
        margin = 0.1 * drive + 2 * model.headway + model.turning_round if drive else 0.0
        due = max(depart, ready - drive - margin) if model.traffic else depart
        if model.traffic and due > depart and visit.purpose != "charge":
            due = amr.closed.fit(due, drive)
        if not request.askers:
            if due > now + 1e-9 * (1 + now):
                self.wake(amr, due)
                return False
            if model.traffic:
                self._rerouting.overtake(amr, visit, ready)
        elif due > max(now, amr.free_at, 0.0 if drive else request.time) + self._patience(amr, request, drive):
            return False
        if not self.traffic_manager.send(amr, visit.spot, request, visit.leave, visit.time_scale):
            self.stuck[amr] = None
            return False
        # Those that gave way may have taken what the visit needs.
        if not self._commit(amr):
            self._wait(amr, visit)
        while amr.agenda and amr.agenda[0].at_once and amr.agenda[0] is not visit and self._commit(amr):
            pass
        return True

    def _wait(self, amr: Amr, visit: Visit) -> None:
        self.stuck.pop(amr, None)
        self._waiting[visit.station][amr] = None

    def _ready_at(self, amr: Amr, visit: Visit, here: int) -> float:
        """When the AMR should be at the dock. It is infinite while the visit waits for something unplanned."""
        needs = awaited = self.model.needs(visit)
        if self.model.traffic and visit.purpose == "arrive" and len(amr.agenda) > 1:
            # Coming early for a pick-up is no use if another AMR needs the dock before.
            expected, pickup = self._expected[visit.spot], amr.agenda[1]
            while expected and expected[0].visit.dwell:
                heappop(expected)
            if here != visit.spot and expected and expected[0].visit is not pickup:
                visit, awaited = pickup, self.model.needs(pickup)
        if needs is None or awaited is None:
            return math.inf
        others = (other.free_at for other in self.navigation.others_at(visit.spot, amr))
        if self.model.timeline.all_repaired_at > self._env.now:  # It may get there before them.
            others = (other.free_at for other in self.navigation.others_at(visit.spot, amr) if not other.routes)
        return max([visit.not_before, *(need.end for need in awaited), *others])

    def _patience(self, amr: Amr, request: GiveWay, drive: float) -> float:
        """How long an AMR that is in the way may wait for its next visit, rather than go to a bay."""
        if request.patience is not None:
            return request.patience
        bays, headway = self.traffic_manager.free_bays(amr, request), self.model.headway
        return headway + (bays[0].time - drive) / 2 if bays else 10 * headway

    def _commit(self, amr: Amr) -> bool:
        """Put the next visit on the timeline, for an AMR whose route ends at its dock, if all it needs is planned."""
        model, visit = self.model, amr.agenda[0]
        needs = model.needs(visit)
        if needs is None or any(need.end == math.inf for need in needs):
            return False
        amr.agenda.popleft()
        visit.needs, visit.previous = list(needs), amr.last_visit
        visit.first_activity = amr.last_visit.last_activity + 1 if amr.last_visit else 0
        withdrawn, visit.withdrawn = visit.withdrawn, ()
        for activity in withdrawn:
            model.timeline.add_again(activity)
        if not withdrawn:
            model.add_visit(amr, visit)
        visit.last_activity, amr.last_visit = len(amr.history) - 1, visit
        self.stuck.pop(amr, None)
        waiting = self._waiting.pop(visit.station, {})
        for other in model.amrs if self.traffic_manager.bare_ring else waiting | self.stuck:
            self.wake(other, self._env.now)
        return True
