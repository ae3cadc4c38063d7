"""The SimPy processes that carry activities out, and the forecast of when each will be.

Routes are reserved by the forecast, so it must be exact. It knows each operation's time and the machines' failures. An
AMR's failure is a surprise: it becomes known as the AMR begins to brake for it, and the forecast is then made anew.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Sequence
from typing import TYPE_CHECKING, Any

import simpy

from twin.domain import TOLERANCE
from twin.domain.calendar import Calendar
from twin.simulation.activities import Activity, Amr, Booking, Route
from twin.simulation.network import Network
from twin.simulation.retiming import Retiming
from twin.simulation.steps import Drive

if TYPE_CHECKING:
    from twin.simulation.traffic.reservations import Reservations

Process = Generator[simpy.Event, Any, None]


class Timeline:
    """`on_failure` is told of the routes that a failure has delayed."""

    def __init__(self, network: Network, reservations: Reservations | None, headway: float) -> None:
        self.env = simpy.Environment(0.0)
        self.amrs: list[Amr] = []
        self.on_failure: Callable[[list[Route]], None] = lambda _: None
        self.pending: dict[Activity, None] = {}  # in the order of their making
        self.all_repaired_at = 0.0
        self.recorded_until = 0.0  # up to here the AMRs drive as recorded
        self._network, self._reservations, self._headway = network, reservations, headway

    @property
    def now(self) -> float:
        """The earliest time at which routes can still change."""
        return max(self.env.now, self.recorded_until)

    def add(self, activity: Activity, behind: Sequence[Activity] | None = None) -> Activity:
        """Append an activity to its actor's work. `behind` are those that have its booked place before it."""
        actor = activity.actor
        activity.behind = activity.behind if behind is None else behind
        activity.predecessors = [*activity.after, *activity.behind, *actor.history[-1:]]
        if not isinstance(activity, Route):
            self._forecast(activity)
        actor.history.append(activity)
        self.pending[activity] = None
        if isinstance(actor, Amr):
            actor.queue.append(activity)
            if actor.new_work is not None:
                actor.new_work.succeed()
                actor.new_work = None
        return activity

    def take_back(self, amr: Amr) -> Activity:
        """Remove an AMR's last activity."""
        amr.queue.pop()
        del self.pending[amr.history[-1]]
        if not amr.queue:
            self.interrupt(amr)
        return amr.history.pop()

    def add_again(self, activity: Activity) -> None:
        """After it was taken back. What waits for it gets a forecast again too."""
        for each in [self.add(activity), *self.pending]:
            if each.start == math.inf:
                each.start = 0.0
                self._forecast(each)

    def interrupt(self, amr: Amr) -> None:
        """Have an AMR's process look at its queue again."""
        if amr.process and amr.process is not self.env.active_process:
            amr.process.interrupt()

    def completion(self, activity: Activity) -> simpy.Event:
        """The event of the end of an activity that is not yet done."""
        if activity.completion is None:
            activity.completion = self.env.event()
        return activity.completion

    def retime(self, too_quick: Sequence[Drive] = ()) -> list[Route]:
        """Make the forecast anew, with some recorded drives at today's speed. Returns the routes that have changed."""
        order, reservations, now = None, self._reservations, self.now
        if reservations:
            from twin.simulation.traffic.order import KeptOrder

            drives = {amr: [d for route in amr.routes for d in route.drives_from(now)] for amr in self.amrs}
            order = KeptOrder(reservations.grid, drives)
            for drive in too_quick:
                drive.scale = max(1.0, drive.scale)
                drive.move_to(drive.start)
                order.update(drive)
        routes = Retiming(self._network, order, now, self._headway).run(list(self.pending), self._forecast)
        for amr in self.amrs:
            if reservations and (too_quick or any(route.actor is amr for route in routes)):
                reservations.reserve(amr, now)
        return routes

    def _forecast(self, activity: Activity) -> None:
        known, start = activity.actor.known, activity.start
        if activity.began == math.inf:
            start = max(self.env.now, start, activity.not_before)
            for earlier in activity.predecessors:
                start = max(start, earlier.end)
        is_as_recorded = activity.recorded and (start <= activity.not_before + TOLERANCE or not activity.duration)
        if is_as_recorded or activity.kind == "instant" or start == math.inf:
            activity.start, activity.end = start, start + activity.duration
        else:
            if activity.began == math.inf:
                start = (
                    activity.actor.closed.fit(start, activity.open_for, known)
                    if activity.open_for
                    else known.up_at(start)
                )
            activity.start = start
            activity.end = known.finish(activity.start, activity.duration)

    def amr_process(self, amr: Amr, idle: Callable[[], None]) -> Process:
        """An AMR does one activity after another, and calls `idle` whenever it has no real one left."""
        while True:
            try:
                if not amr.queue:
                    new_work = amr.new_work = self.env.event()
                    idle()
                    yield new_work
                    continue
                if amr.queue[0] is amr.provisional:
                    idle()
                yield from self._perform(amr.queue[0])
                if amr.queue.popleft() is amr.provisional:
                    amr.provisional = None
            except simpy.Interrupt:
                pass

    def job_process(self, machine: Booking, activities: Sequence[Activity]) -> Process:
        """A job queues for its machine, and then goes through its activities on it."""
        yield machine
        for activity in activities:
            yield from self._perform(activity)

    def setup_process(self, setup: Activity) -> Process:
        """It follows the machine's last activity, and needs no job."""
        yield from self._perform(setup)

    def _perform(self, activity: Activity) -> Process:
        """It can be interrupted, and begun again."""
        env, actor = self.env, activity.actor
        if activity.booking is not None and not activity.booking.triggered:
            yield activity.booking
        for earlier in activity.after:
            if not earlier.done:
                yield self.completion(earlier)
        if activity.began == math.inf and env.now > activity.start + TOLERANCE:
            self.retime()  # A queue has held it up for longer than foreseen.
        while True:
            time = activity.start if activity.began == math.inf else activity.end
            if isinstance(actor, Amr) and actor.next_failure:
                alarm = max(self.recorded_until, actor.next_failure[0] - self._braking_time(activity))
                if alarm <= env.now:
                    self._fail(actor)
                    continue
                time = min(time, alarm)
            if time > env.now:
                yield env.timeout(time - env.now)
            elif activity.began == math.inf:
                activity.began = activity.start
                if isinstance(actor, Amr) and isinstance(activity, Route) and actor.dock:
                    actor.dock.give_back()
                    actor.dock = None
            else:
                break
        if isinstance(actor, Amr) and isinstance(activity, Route) and activity.dock:
            if not activity.dock.triggered:
                yield activity.dock
            actor.dock = activity.dock
        activity.ended, activity.done = activity.end, True
        del self.pending[activity]
        if activity.completion is not None:
            activity.completion.succeed()
        for booking in activity.releases:
            booking.give_back()

    def _braking_time(self, activity: Activity) -> float:
        """The longest that an AMR needs to come to rest during an activity."""
        drives = activity.drives_from(self.env.now) if isinstance(activity, Route) else ()
        return max((d.scale * d.leg.kinematics.speed / d.leg.kinematics.deceleration for d in drives), default=0.0)

    def _fail(self, amr: Amr) -> None:
        assert amr.next_failure
        (since, until), now = amr.next_failure, self.env.now
        first, began = amr.queue[0], amr.queue[0].began
        if isinstance(first, Route):  # Only the step that is under way can still be held up.
            began = min((step.start for step in first.steps[first.steps_over(now) :][:1]), default=now)
        amr.known = Calendar(amr.calendar.between(min(since, now, began), until))
        amr.repaired_at, amr.next_failure = until, amr.calendar.next_period(max(until, now))
        self.all_repaired_at = max(self.all_repaired_at, until)
        if until > now and since <= amr.queue[-1].end and (routes := self.retime()):
            self.env.timeout(0).callbacks.append(lambda _: self.on_failure(routes))
