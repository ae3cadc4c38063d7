"""The shop as a SimPy model: jobs and AMRs are processes, machines and stations are resources.

SimPy's clock is a sum of delays, which drifts in the last digits. So it orders the events, while each process carries
its own exact time and hands it on with the job. That is how a valid plan replays to the very same floats.
"""

from collections.abc import Generator
from dataclasses import dataclass
from typing import Any

import simpy

from twin.domain.decisions import Decisions, PlannedMove, PlannedOperation, Task, differs, exceeds, instantaneous
from twin.domain.shop import Shop

Story = Generator[simpy.Event, Any, None]
TimedStory = Generator[simpy.Event, Any, float]  # returns the exact time of its end


@dataclass(slots=True)
class Wait:
    """The task for which a job or AMR is held up by another, and since when."""

    task: Task
    since: float


class Machine(simpy.Resource):
    """Does one operation at a time, in the planned order. Those of no length at one instant share a turn."""

    def __init__(self, env: simpy.Environment, steps: list[PlannedOperation]) -> None:
        super().__init__(env)
        self.steps = steps
        self.free_at = 0.0
        self.order: list[PlannedOperation] = []
        self.calls: dict[PlannedOperation | int, simpy.Event] = {}

    def call_for(self, step: PlannedOperation) -> simpy.Event | None:
        """The event that calls the operation up, or None if its turn has come."""
        turn = _turn(step)
        if turn == _turn(self.steps[len(self.order)]):
            return None
        if turn not in self.calls:
            self.calls[turn] = self._env.event()
        return self.calls[turn]

    def finish(self, step: PlannedOperation, time: float) -> None:
        self.order.append(step)
        self.free_at = max(self.free_at, time)
        if len(self.order) < len(self.steps) and (call := self.calls.pop(_turn(self.steps[len(self.order)]), None)):
            call.succeed()


class Factory:
    """Executes decisions. `slips` gets start and end of each task that is off plan. Whoever is left waiting stalled."""

    def __init__(self, shop: Shop, decisions: Decisions) -> None:
        self.shop, self.decisions = shop, decisions
        self.env = simpy.Environment()
        self.machines = {name: Machine(self.env, steps) for name, steps in decisions.machines.items()}
        # Without traffic AMRs take up no room, so every dock holds the whole fleet.
        self.docks = {name: simpy.Resource(self.env, shop.fleet.count) for name in shop.floor.stations}
        self.slips: dict[Task, tuple[float, float]] = {}
        self.waiting_jobs: dict[str, Wait] = {}
        self.waiting_amrs: dict[str, Wait] = {}
        self._offers: dict[PlannedMove, simpy.Event] = {}

    def run(self) -> None:
        for job in self.shop.jobs:
            begun = any(task.past for task in self.decisions.jobs[job.name][:1])
            self.env.process(self._job(job.name, 0.0 if begun else job.release))
        for amr, trips in self.decisions.amrs.items():
            self.env.process(self._amr(amr, trips))
        self.env.run()

    def _job(self, name: str, now: float) -> Story:
        for task in self.decisions.jobs[name]:
            self.waiting_jobs[name] = Wait(task, now)
            if isinstance(task, PlannedMove):
                delivery = self.env.event()
                self._offer(task).succeed((now, delivery))
                now = yield delivery
            else:
                now = yield from self._process(task, now)
        del self.waiting_jobs[name]

    def _process(self, step: PlannedOperation, ready: float) -> TimedStory:
        row, machine = step.row, self.machines[step.row.machine]
        if call := machine.call_for(step):
            yield call
        if row.start > self.env.now:
            yield self._until(row.start)
        with machine.request() as request:
            yield request
            start = _not_before(row.start, max(ready, machine.free_at))
            end = start + (step.time or 0.0)
            end = end if differs(end, row.end) else row.end
            yield self._until(end)
            machine.finish(step, end)
        return self._record(step, start, end)

    def _amr(self, name: str, trips: list[PlannedMove]) -> Story:
        now = 0.0
        for trip in trips:
            if trip.row.job is None:
                now = yield from self._drive(trip, now)
            else:
                self.waiting_amrs[name] = Wait(trip, now)
                ready, delivery = yield self._offer(trip)
                del self.waiting_amrs[name], self._offers[trip]
                now = yield from self._drive(trip, max(now, ready))
                delivery.succeed(now)

    def _drive(self, trip: PlannedMove, ready: float) -> TimedStory:
        """Pick up, follow the floor's shortest route at no more than top speed, and drop."""
        row, fleet = trip.row, self.shop.fleet
        start = _not_before(row.start, ready)
        end = _not_before(row.end, start + (trip.time or 0.0))
        if row.job is not None and fleet.pickup_time:
            yield from self._dock(row.origin, start, start + fleet.pickup_time)
        if row.job is not None and fleet.drop_time:
            yield from self._dock(row.destination, end - fleet.drop_time, end)
        else:
            yield self._until(end)
        return self._record(trip, start, end)

    def _dock(self, station: str, start: float, end: float) -> Story:
        yield self._until(start)
        with self.docks[station].request() as request:
            yield request
            yield self._until(end)

    def _record(self, task: Task, start: float, end: float) -> float:
        if start != task.row.start or end != task.row.end:
            self.slips[task] = start, end
        return end

    def _offer(self, trip: PlannedMove) -> simpy.Event:
        """The event at which a job is ready for this trip. Job or AMR may be the first to ask."""
        if trip not in self._offers:
            self._offers[trip] = self.env.event()
        return self._offers[trip]

    def _until(self, time: float) -> simpy.Event:
        return self.env.timeout(max(0.0, time - self.env.now))


def _turn(step: PlannedOperation) -> PlannedOperation | int:
    return step.rank if instantaneous(step) else step


def _not_before(planned: float, possible: float) -> float:
    return possible if exceeds(possible, planned) else planned
