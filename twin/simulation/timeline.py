"""Carries activities out by their order, and keeps their expected times up to date."""

from collections.abc import Callable, Generator
from operator import attrgetter
from typing import Any

import simpy

from twin.simulation.activities import Activity, Actor
from twin.simulation.traffic.reservations import Reservations


class Timeline:
    def __init__(self, claims: Reservations, patience: float) -> None:
        """Expected times are worked out again once something is more than `patience` behind them."""
        self.env = simpy.Environment()
        self.claims = claims
        self._patience = patience
        self._pending: dict[Activity, None] = {}  # in the order of their making
        self._drift = 0.0

    def employ(self, actor: Actor, idle: Callable[[], None] | None = None) -> None:
        """Start the actor's process. It calls `idle` whenever it runs out of activities."""
        self.env.process(self._work(actor, idle))

    def add(self, activity: Activity) -> Activity:
        actor = activity.actor
        activity.after += actor.history[-1:]
        self._expect(activity)
        actor.queue.append(activity)
        actor.history.append(activity)
        self._pending[activity] = None
        if actor.call is not None:
            actor.call.succeed()
            actor.call = None
        return activity

    def refresh(self) -> None:
        """Pass delays on to all that waits for them, so that new routes go round a late AMR. No order changes."""
        if self._drift <= self._patience:
            return
        self._drift = 0.0
        cell_free: dict[int, float] = {}
        near = self.claims.network.cells_near_cell
        for activity in sorted(self._pending, key=attrgetter("start")):
            arc = activity.arc if self.claims.solid else None
            if activity.began <= self.env.now:
                activity.end = max(activity.end, activity.ended)
            else:
                if arc:
                    activity.start = max(activity.start, *(cell_free.get(cell, 0.0) for cell in near[arc.cell]))
                self._expect(activity)
            if arc:
                cell_free[arc.cell] = activity.end
        self.claims.renew()

    def _expect(self, activity: Activity) -> None:
        start = max(self.env.now, activity.start, activity.not_before)
        for earlier in activity.after:
            start = max(start, earlier.end)
        if activity.kind == "operation":
            calendar = activity.actor.calendar
            activity.start = calendar.up_at(start)
            activity.end = calendar.finish(activity.start, activity.duration)
        else:
            activity.start, activity.end = start, start + activity.duration

    def _work(self, actor: Actor, idle: Callable[[], None] | None) -> Generator[simpy.Event, Any, None]:
        env, calendar = self.env, actor.calendar
        while True:
            if not actor.queue:
                call = actor.call = env.event()
                if idle:
                    idle()
                yield call
            activity = actor.queue[0]
            work = activity.duration * activity.stretch
            # A route made in the meantime may have been put ahead of this one, so every wait ends in a fresh look.
            while (wait := self._hindrance(activity, work)) is not None:
                yield wait
            activity.began = env.now
            activity.ended = calendar.finish(env.now, work)
            self._drift = max(self._drift, activity.ended - activity.end)
            while env.now < activity.ended:
                yield env.timeout(activity.ended - env.now)
            activity.done = True
            if activity.leaves:
                activity.leaves.done = True
            actor.queue.popleft()
            del self._pending[activity]
            if activity.completion is not None:
                activity.completion.succeed()

    def _hindrance(self, activity: Activity, work: float) -> simpy.Event | None:
        """What must happen before an activity may begin, if anything."""
        now = self.env.now
        if now < activity.start:
            return self.env.timeout(activity.start - now)
        earlier = next((each for each in activity.after if not each.done), None)
        if earlier is None and activity.arc:
            earlier = self.claims.ahead_of(activity)
        if earlier is not None:
            if earlier.completion is None:
                earlier.completion = self.env.event()
            return earlier.completion
        unstoppable = activity.kind == "mark" or (activity.recorded and not work)
        free = now if unstoppable else activity.actor.calendar.up_at(now)
        if activity.arc and (closed := self.claims.closures.get(activity.arc.cell)):
            free = closed.clear_from(free, activity.actor.calendar.finish(free, work) - free)
        if free > now:
            activity.not_before = free
            self._drift = max(self._drift, free - activity.start)
            return self.env.timeout(free - now)
        return None
