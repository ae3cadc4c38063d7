"""Holds back whatever depends on a late robot, and lets all else go ahead."""

from collections import defaultdict
from heapq import heappop, heappush

from ros_bridge.lineless_ros.wire import Message
from ros_bridge.stream.milestones import Milestone, milestones_of
from ros_bridge.stream.recording import whole_tracks
from ros_bridge.stream.waypoints import Leg, legs_of
from twin.domain.run import Run

_MOST_AHEAD = 200  # waypoints


class Holds:
    """`times` has when each milestone came, or will come now that nothing else holds it. For each AMR, `released` and
    `reached` have the times at which its waypoints were.
    """

    def __init__(self, run: Run) -> None:
        self.milestones = milestones_of(run)
        self.calendars = self.milestones.calendars
        self.legs = legs_of(run, self.milestones, {amr: own[0][1:3] for amr, own in whole_tracks(run).items()})
        self.times: dict[Milestone, float] = {}
        self.released: dict[str, list[float]] = {amr: [] for amr in self.legs}
        self.reached: dict[str, list[float]] = {amr: [] for amr in self.legs}
        self._past: set[Milestone] = set()
        self._coming: list[tuple[float, int]] = []
        self._next_release = dict.fromkeys(self.legs, 0.0)
        self._waits = {each: len(each.after) for each in self.milestones.all}
        self._later: defaultdict[Milestone, list[Milestone]] = defaultdict(list)
        self._work: dict[Milestone, tuple[Milestone, float]] = {}  # what each ends: since when, and how much
        for milestone in self.milestones.all:
            for earlier in milestone.after:
                self._later[earlier].append(milestone)
        for own in (*self.milestones.of.values(), *self.milestones.outages.values()):
            for start, end in zip(own[::2], own[1::2], strict=True):
                if end.worker:
                    lost = self.calendars[end.worker].lost(start.time, end.time)
                    self._work[end] = start, max(0.0, end.time - start.time - lost)
        for milestone in (each for legs in self.legs.values() for leg in legs for each in leg.leads_to):
            self._waits[milestone] += 1
        for milestone, waits in self._waits.items():
            if not waits:
                self._schedule(milestone, 0.0)

    @property
    def finished(self) -> bool:
        driven = all(len(self.reached[amr]) == len(legs) for amr, legs in self.legs.items())
        return driven and len(self._past) == len(self._waits)

    def stalled(self, now: float) -> bool:
        """Whether nothing will ever happen again. Only a run that was edited can come to that."""
        return not self._coming and all(
            len(self.reached[amr]) == len(self.released[amr]) and self._next_release[amr] <= now for amr in self.legs
        )

    def run_until(self, now: float) -> list[Message]:
        events = []
        while self._coming and self._coming[0][0] <= now:
            time, rank = heappop(self._coming)
            milestone = self.milestones.all[rank]
            self._past.add(milestone)
            events += [{"time": time, **event, "drift": time - milestone.time} for event in milestone.events]
            self._satisfy(self._later.get(milestone, []), time)
        return events

    def reach(self, amr: str, count: int, now: float) -> list[Message]:
        """The AMR has reached so many waypoints in all. To hear that again changes nothing."""
        events = []
        for leg in self.legs[amr][len(self.reached[amr]) : count]:
            self.reached[amr].append(now)
            self._satisfy(leg.leads_to, now)
            number, drift = leg.waypoint.number, now - leg.waypoint.due
            events.append({"time": now, "kind": "reached", "amr": amr, "waypoint": number, "drift": drift})
        return events

    def release(self, now: float) -> list[Message]:
        """Each AMR gets its way as far ahead as it is clear."""
        events = []
        for amr, legs in self.legs.items():
            released, reached, waypoints = self.released[amr], len(self.reached[amr]), []
            while len(released) < min(len(legs), reached + _MOST_AHEAD) and self._clear(leg := legs[len(released)]):
                self._next_release[amr] = max(now, leg.not_before)
                if leg.closed:
                    way = sum(each.duration for each in legs[reached : len(released) + 1])
                    self._next_release[amr] = leg.closed.clear_from(self._next_release[amr], way)
                if self._next_release[amr] > now:
                    break
                released.append(now)
                waypoints.append(leg.waypoint._asdict())
            if waypoints:
                events.append({"time": now, "kind": "released", "amr": amr, "waypoints": waypoints})
        return events

    def _clear(self, leg: Leg) -> bool:
        worked = leg.follows is None or leg.follows in self._past
        return worked and all(len(self.reached[other]) > number for other, number in leg.after)

    def _satisfy(self, milestones: list[Milestone], time: float) -> None:
        for milestone in milestones:
            self._waits[milestone] -= 1
            if not self._waits[milestone]:
                self._schedule(milestone, time)

    def _schedule(self, milestone: Milestone, time: float) -> None:
        if milestone.worker:
            calendar = self.calendars[milestone.worker]
            if milestone in self._work:
                start, work = self._work[milestone]
                if self.times[start] > start.time:
                    time = max(time, calendar.finish(self.times[start], work))
            elif time > milestone.time:
                time = calendar.up_at(time)
        self.times[milestone] = time = max(time, milestone.time)
        heappush(self._coming, (time, milestone.rank))
