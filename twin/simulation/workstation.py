"""A machine with its two buffers. It plans its operations in their order, as soon as each job is on its way."""

from collections.abc import Callable, Mapping, Sequence
from operator import attrgetter

from twin.domain.decisions import PlannedOperation, Task
from twin.domain.disturbances import Buffer
from twin.simulation.activities import Activity, Actor
from twin.simulation.timeline import Timeline


class Places:
    """A buffer. A place that a job has had is free again after some activity."""

    def __init__(self, size: int | None) -> None:
        self.size = self._unused = size
        self._freed: list[Activity] = []
        self.jobs: dict[PlannedOperation, None] = {}

    def offer(self) -> list[Activity] | None:
        """What the next free place must wait for, or None if no place is in sight."""
        if self._unused != 0:
            return []
        return [min(self._freed, key=attrgetter("end"))] if self._freed else None

    def take(self, step: PlannedOperation) -> None:
        if self._unused is None:
            return
        if self._unused:
            self._unused -= 1
        else:
            self._freed.remove(min(self._freed, key=attrgetter("end")))
        self.jobs[step] = None

    def release(self, step: PlannedOperation | None, after: Activity) -> None:
        if step in self.jobs:
            del self.jobs[step]
            self._freed.append(after)


class Workstation:
    def __init__(
        self,
        actor: Actor,
        timeline: Timeline,
        steps: Sequence[PlannedOperation],
        following: Mapping[Task, Task],
        buffer: Buffer,
        time_of: Callable[[PlannedOperation], float],
    ) -> None:
        self.actor, self._timeline, self._steps, self._following, self._time_of = (
            actor,
            timeline,
            steps,
            following,
            time_of,
        )
        self.inputs, self.outputs = Places(buffer.input), Places(buffer.output)
        self.operations: dict[PlannedOperation, Activity] = {}
        self.blocked_by: PlannedOperation | None = None  # finished, but with nowhere to go
        self._arrivals: dict[PlannedOperation, Activity] = {}
        self._cleared: dict[PlannedOperation, Activity] = {}
        self._came_from: dict[PlannedOperation, PlannedOperation] = {}

    @property
    def next_step(self) -> PlannedOperation | None:
        return self._steps[len(self.operations)] if len(self.operations) < len(self._steps) else None

    def before_drop(self, step: PlannedOperation) -> list[Activity] | None:
        """What must be over before a job is dropped here: a place in the buffer, or else the machine itself."""
        place = self.inputs.offer()
        if step is self.next_step and self.blocked_by is None and place != []:
            machine = self.actor.history[-1:]
            if place is None or self.actor.free_at <= place[0].end:
                return machine
        return place

    def before_pickup(self, step: PlannedOperation) -> list[Activity] | None:
        if step not in self.operations:
            return None
        return [self.operations[step], *([self._cleared[step]] if step in self._cleared else [])]

    def dropped(self, step: PlannedOperation, drop: Activity, needs: list[Activity]) -> None:
        goes_straight_on = step is self.next_step and self.blocked_by is None and needs == self.actor.history[-1:]
        if not goes_straight_on:
            self.inputs.take(step)
        self.arrive(step, drop, stays=True)

    def arrive(self, step: PlannedOperation, arrival: Activity, stays: bool = False) -> None:
        """With `stays`, the job needs no AMR for further operations here."""
        self._arrivals[step] = arrival
        while stays and isinstance(later := self._following.get(step), PlannedOperation):
            self._came_from[later], step = step, later
        self._proceed()

    def picked_up(self, step: PlannedOperation, pickup: Activity) -> None:
        self.outputs.release(step, pickup)
        if step is self.blocked_by:
            self.blocked_by = None
            self._mark([pickup])
        self._proceed()

    def _proceed(self) -> None:
        while self._clear() and (step := self.next_step) is not None:
            earlier = self._came_from.get(step)
            arrival = self._arrivals.get(step) if earlier is None else self.operations.get(earlier)
            if arrival is None:
                return
            if step in self.inputs.jobs or earlier in self.outputs.jobs:
                begin = self._mark([arrival], step.row.start)
                self.inputs.release(step, begin)
                self.outputs.release(earlier, begin)
            work = Activity(self.actor, "operation", self._time_of(step), [arrival], step.row.start, step)
            self.operations[step] = self._timeline.add(work)
            # A job leaves the shop after its last task, and stays on the machine if it is next here as well.
            if self.outputs.size is not None and self._following.get(step) not in (None, self.next_step):
                self.blocked_by = step

    def _clear(self) -> bool:
        """Move a finished job to the output buffer if a place is in sight. Returns whether the machine is free."""
        if self.blocked_by is not None and (place := self.outputs.offer()) is not None:
            self.outputs.take(self.blocked_by)
            self._cleared[self.blocked_by], self.blocked_by = self._mark(place), None
        return self.blocked_by is None

    def _mark(self, after: list[Activity], not_before: float = 0.0) -> Activity:
        return self._timeline.add(Activity(self.actor, "mark", 0.0, after, not_before))
