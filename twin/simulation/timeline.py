"""The SimPy processes that carry activities out, and the forecast of when each will be."""

from collections.abc import Callable, Generator, Sequence
from operator import attrgetter
from typing import Any

import simpy

from twin.simulation.activities import Activity, Amr, Booking
from twin.simulation.traffic.reservations import Reservations

Process = Generator[simpy.Event, Any, None]


class Timeline:
    def __init__(self, reservations: Reservations, tolerated_lag: float) -> None:
        """The forecast is made anew once something is more than `tolerated_lag` behind it."""
        self.env = simpy.Environment()
        self.reservations = reservations
        self._tolerated_lag = tolerated_lag
        self._pending: dict[Activity, None] = {}  # in the order of their making
        self._lag = 0.0

    def add(self, activity: Activity, behind: Sequence[Activity] = ()) -> Activity:
        """Append an activity to its actor's work. `behind` are those that have its booked place before it."""
        actor = activity.actor
        activity.predecessors = [*activity.after, *behind, *actor.history[-1:]]
        self._forecast(activity)
        actor.history.append(activity)
        self._pending[activity] = None
        if isinstance(actor, Amr):
            actor.queue.append(activity)
            if actor.new_work is not None:
                actor.new_work.succeed()
                actor.new_work = None
        return activity

    def completion(self, activity: Activity) -> simpy.Event:
        """The event of the end of an activity that is not yet done."""
        if activity.completion is None:
            activity.completion = self.env.event()
        return activity.completion

    def refresh(self) -> None:
        """Pass delays on to all that waits for them, so that new routes go round a late AMR. No order changes."""
        if self._lag <= self._tolerated_lag:
            return
        self._lag = 0.0
        cell_free: dict[int, float] = {}
        near = self.reservations.network.cells_near_cell
        for activity in sorted(self._pending, key=attrgetter("start")):
            arc = activity.arc if self.reservations.traffic else None
            if activity.began <= self.env.now:
                activity.end = max(activity.end, activity.ended)
            else:
                if arc:
                    activity.start = max(activity.start, *(cell_free.get(cell, 0.0) for cell in near[arc.cell]))
                self._forecast(activity)
            if arc:
                cell_free[arc.cell] = activity.end
        self.reservations.renew()

    def _forecast(self, activity: Activity) -> None:
        start = max(self.env.now, activity.start, activity.not_before)
        for earlier in activity.predecessors:
            start = max(start, earlier.end)
        if activity.kind == "operation":
            calendar = activity.actor.calendar
            activity.start = calendar.up_at(start)
            activity.end = calendar.finish(activity.start, activity.duration)
        else:
            activity.start, activity.end = start, start + activity.duration

    def amr_process(self, amr: Amr, idle: Callable[[], None]) -> Process:
        """An AMR does one activity after another, and calls `idle` whenever it has none left."""
        while True:
            if not amr.queue:
                new_work = amr.new_work = self.env.event()
                idle()
                yield new_work
            yield from self._perform(amr.queue[0])
            amr.queue.popleft()

    def job_process(self, machine: Booking, activities: Sequence[Activity]) -> Process:
        """A job queues for its machine, and then goes through its activities on it."""
        yield machine
        for activity in activities:
            yield from self._perform(activity)

    def _perform(self, activity: Activity) -> Process:
        env = self.env
        # A route made in the meantime may have been put ahead of this one, so every wait ends in a fresh look.
        while (wait := self._next_wait(activity)) is not None:
            yield wait
        activity.began = env.now
        activity.ended = activity.actor.calendar.finish(env.now, activity.work)
        self._lag = max(self._lag, activity.ended - activity.end)
        while env.now < activity.ended:
            yield env.timeout(activity.ended - env.now)
        activity.done = True
        if activity.leaves:
            activity.leaves.done = True
        del self._pending[activity]
        if activity.completion is not None:
            activity.completion.succeed()
        for booking in activity.releases:
            booking.give_back()

    def _next_wait(self, activity: Activity) -> simpy.Event | None:
        """What must happen before an activity may begin, if anything."""
        now, calendar = self.env.now, activity.actor.calendar
        if now < activity.start:
            return self.env.timeout(activity.start - now)
        if activity.booking is not None and not activity.booking.triggered:
            return activity.booking
        for earlier in activity.after:
            if not earlier.done:
                return self.completion(earlier)
        if activity.arc and (ahead := self.reservations.ahead_of(activity)):
            return self.completion(ahead)
        ignores_failures = activity.kind == "instant" or (activity.recorded and not activity.work)
        free = now if ignores_failures else calendar.up_at(now)
        if activity.arc and (closed := self.reservations.closures.get(activity.arc.cell)):
            free = closed.clear_from(free, calendar.finish(free, activity.work) - free)
        if free > now:
            activity.not_before = free
            self._lag = max(self._lag, free - activity.start)
            return self.env.timeout(free - now)
        return None
