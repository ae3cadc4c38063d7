"""Executes a run as a dependency graph: what depends on a late robot waits for it, and all else goes ahead.

The graph's nodes are the run's milestones and each AMR's waypoints. A waypoint is released when nothing holds it up
any more, and only then may the robot drive to it.
"""

from heapq import heappop, heappush
from itertools import chain, takewhile

from lineless_base import InputError
from ros_bridge.lineless_ros.wire import Message
from ros_bridge.stream.milestones import Milestone, milestones_of, successors
from ros_bridge.stream.waypoints import PlannedWaypoint, plan_routes
from twin.domain import Run

_MOST_AHEAD = 200  # waypoints


class DependencyGraph:
    """`times` says when each milestone came, or will come if it waits for nothing more.

    For each AMR, `routes` has its waypoints, and `released` and `reached` the times at which each was.
    Nothing starts before its time in the run, unless robots may be `early`: then only the run's order is kept.
    """

    def __init__(self, run: Run, early: bool = False) -> None:
        self._early = early
        self.milestones = milestones_of(run)
        if early and not all(self.milestones.closed[amr].never_down for amr in run.shop.fleet.names):
            raise InputError("--early cannot keep AMRs to their shifts and closed time; leave it out")
        self.calendars = self.milestones.calendars
        self.routes = plan_routes(run, self.milestones)
        self.times: dict[Milestone, float] = {}
        self.released: dict[str, list[float]] = {amr: [] for amr in self.routes}
        self.reached: dict[str, list[float]] = {amr: [] for amr in self.routes}
        self._past: set[Milestone] = set()
        self._coming: list[tuple[float, int]] = []
        self._next_release = dict.fromkeys(self.routes, 0.0)
        self._turning: dict[str, PlannedWaypoint] = {}  # the last towards which each AMR was told to turn
        self._waits = {each: len(each.after) for each in self.milestones.all}
        self._later = successors(self.milestones.all)
        self._work: dict[Milestone, tuple[Milestone, float]] = {}  # for the end of some work: its start and length
        for own in (*self.milestones.of.values(), *self.milestones.outages.values(), *self.milestones.setups.values()):
            for start, end in zip(own[::2], own[1::2], strict=True):
                if end.resource:
                    lost = self.calendars[end.resource].lost(start.time, end.time)
                    self._work[end] = start, max(0.0, end.time - start.time - lost)
        for planned in chain.from_iterable(self.routes.values()):
            for milestone in planned.leads_to:
                self._waits[milestone] += 1
        for milestone, waits in self._waits.items():
            if not waits:
                self._schedule(milestone, 0.0)

    @property
    def finished(self) -> bool:
        driven = all(len(self.reached[amr]) == len(route) for amr, route in self.routes.items())
        return driven and len(self._past) == len(self._waits)

    def stalled(self, now: float) -> bool:
        """Whether nothing will ever happen again. Only a run that was edited can come to that."""
        arrived = (len(self.reached[amr]) == len(self.released[amr]) for amr in self.routes)
        return not self._coming and all(arrived) and all(time <= now for time in self._next_release.values())

    def run_until(self, now: float) -> list[Message]:
        """Pass the milestones that are due by `now`, and return their events."""
        events = []
        while self._coming and self._coming[0][0] <= now:
            time, rank = heappop(self._coming)
            milestone = self.milestones.all[rank]
            self._past.add(milestone)
            events += [{"time": time, **event, "drift": time - milestone.time} for event in milestone.events]
            self._satisfy(self._later[milestone], time)
        return events

    def reach(self, amr: str, count: int, now: float) -> list[Message]:
        """Note that the AMR has reached `count` waypoints in all. Hearing the same count again changes nothing."""
        events = []
        for planned in self.routes[amr][len(self.reached[amr]) : count]:
            self.reached[amr].append(now)
            self._satisfy(planned.leads_to, now)
            number, drift = planned.waypoint.number, now - planned.waypoint.due
            events.append({"time": now, "kind": "reached", "amr": amr, "waypoint": number, "drift": drift})
        return events

    def release(self, now: float) -> list[Message]:
        """Release each AMR's waypoints as far ahead as its way is clear, and let it turn towards the one after."""
        events = []
        for amr, route in self.routes.items():
            released, reached, waypoints = self.released[amr], len(self.reached[amr]), []
            for planned in takewhile(self._clear, route[len(released) : reached + _MOST_AHEAD]):
                self._next_release[amr] = now if self._early else max(now, planned.not_before)
                if planned.closed:
                    way = sum(each.duration for each in route[reached : len(released) + 1])
                    self._next_release[amr] = planned.closed.clear_from(self._next_release[amr], way)
                if self._next_release[amr] > now:
                    break
                released.append(now)
                waypoints.append(planned.waypoint._asdict())
            if waypoints:
                events.append({"time": now, "kind": "released", "amr": amr, "waypoints": waypoints})
            for planned in route[len(released) : len(released) + 1]:
                if planned.turn_to is not None and self._worked(planned) and self._turning.get(amr) is not planned:
                    self._turning[amr] = planned
                    events.append({"time": now, "kind": "may-turn", "amr": amr, "facing": planned.turn_to})
        return events

    def _worked(self, planned: PlannedWaypoint) -> bool:
        return planned.follows is None or planned.follows in self._past

    def _clear(self, planned: PlannedWaypoint) -> bool:
        return self._worked(planned) and all(len(self.reached[other]) > number for other, number in planned.after)

    def _satisfy(self, milestones: list[Milestone], time: float) -> None:
        for milestone in milestones:
            self._waits[milestone] -= 1
            if not self._waits[milestone]:
                self._schedule(milestone, time)

    def _schedule(self, milestone: Milestone, time: float) -> None:
        """Fix the time of a milestone that waits for nothing more from `time` on."""
        time = max(time, milestone.earliest if self._early else milestone.time)
        if milestone.resource:
            calendar = self.calendars[milestone.resource]
            if milestone in self._work:
                start, work = self._work[milestone]
                if self.times[start] != start.time:
                    time = max(time, calendar.finish(self.times[start], work))
                else:
                    time = max(time, milestone.time)
            elif time != milestone.time:
                time = calendar.up_at(time)
                if milestone.open_for:
                    time = self.milestones.closed[milestone.resource].fit(time, milestone.open_for, calendar)
        self.times[milestone] = time
        heappush(self._coming, (time, milestone.rank))
