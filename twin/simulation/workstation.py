"""A machine with its two buffers, and the rules of buffers for planned and dispatched runs alike.

- A job is only dropped if it gets a place in the input buffer, or goes straight onto the machine.
- A finished job blocks the machine until it gets a place in the output buffer, or is picked up.
- A job that stays for another operation waits in the output buffer, unless it is next on the machine.
- A set-up begins once the job before has left the machine. Only one that needs its job waits for that too.
- A part keeps its place in the input buffer until its join begins. One that is made on that machine stays, as above.
- A dedicated AMR keeps its job, so then only parts take places.
"""

from collections.abc import Callable, Mapping, Sequence

from twin.domain import Buffer
from twin.domain.decisions import PlannedOperation, PlannedSetup, Task
from twin.simulation.activities import Activity, Actor, Booking
from twin.simulation.resources import Resource
from twin.simulation.timeline import Timeline


class Workstation:
    """Under a plan, it puts its operations on the timeline in their order, as soon as each job is on its way.

    `following` gives the next task of each task's job, or its join, and `time_of` an operation's time in this run.
    """

    def __init__(
        self,
        actor: Actor,
        timeline: Timeline,
        buffer: Buffer,
        order: Sequence[PlannedOperation],
        following: Mapping[Task, Task],
        time_of: Callable[[PlannedOperation | PlannedSetup], float],
        only_parts: bool = False,
    ) -> None:
        self.actor, self._timeline = actor, timeline
        self._order, self._following, self._time_of = order, following, time_of
        self.machine = Resource(timeline.env)
        self.part_inputs = Resource(timeline.env, buffer.input)
        self.part_outputs = Resource(timeline.env, buffer.output)
        self.inputs = Resource(timeline.env, None) if only_parts else self.part_inputs
        self.outputs = Resource(timeline.env, None) if only_parts else self.part_outputs
        self.parts_in_input: dict[str, Booking] = {}
        self._parts: dict[str, Activity] = {}  # what brings each here, once that is on the timeline
        self.work: dict[PlannedOperation, Activity] = {}  # the operations that are on the timeline
        self.in_input: dict[PlannedOperation, Booking] = {}  # waiting for that operation
        self.in_output: dict[PlannedOperation, Booking] = {}  # finished with it
        self.blocked_by: PlannedOperation | None = None  # finished, with nowhere to go in sight
        self._turn: Booking | None = None  # of the machine, by the job that is next on it or blocks it
        self._arrivals: dict[PlannedOperation, Activity] = {}
        self._taken_off: dict[PlannedOperation, Activity] = {}
        self._made: dict[str, PlannedOperation] = {}  # the last operation of each part that needs no move for that
        self._stays_after: dict[PlannedOperation, PlannedOperation] = {}
        self.setups: dict[PlannedSetup, Activity] = {}  # that are on the timeline
        self.vacated_by: list[Activity] = []  # its last activity that is no set-up
        self._plan_ahead()

    @property
    def next_operation(self) -> PlannedOperation | None:
        return self._order[len(self.work)] if len(self.work) < len(self._order) else None

    @property
    def is_blocked(self) -> bool:
        """Whether, at this moment, a finished job waits on the machine for a place in the output buffer."""
        return bool(self.part_outputs.queue)

    def has_room(self, is_idle: bool) -> bool:
        """Whether, at this moment, one more job may be sent here. It queues for the buffer until it is put on."""
        return not self.inputs.is_full or (is_idle and not self.is_blocked and not self.inputs.queue)

    def book_machine(self) -> Booking:
        """For the job that is next on the machine."""
        self._turn = self._turn or self.machine.book()
        return self._turn

    def before_drop(self, operation: PlannedOperation) -> list[Activity] | None:
        """What must be over before a job is dropped here: a place in the buffer, or else the machine itself."""
        place = self.inputs.next_place()
        machine_comes_first = place is None or (bool(place) and self.actor.free_at <= place[0].end)
        return self.machine.next_place() if self._is_next(operation) and machine_comes_first else place

    def before_docking(self, operation: PlannedOperation) -> list[Activity] | None:
        """What must be over before an AMR takes the dock for a whole operation. Its parts need the dock first."""
        parts = self._parts_of(operation)
        return [*self.vacated_by, *parts] if self._is_next(operation) and parts is not None else None

    def before_pickup(self, operation: PlannedOperation) -> list[Activity] | None:
        if operation in self._taken_off:
            return [self.work[operation], self._taken_off[operation]]
        return [self.work[operation]] if operation in self.work else None

    def dropped(self, operation: PlannedOperation, drop: Activity, needs: list[Activity]) -> None:
        """`needs` are what `before_drop` gave."""
        if self._is_next(operation) and needs == self.machine.next_place():
            drop.booking = self.book_machine()
        elif self.inputs.is_limited:
            drop.booking = self.in_input[operation] = self.inputs.book()
        earlier = operation
        while isinstance(later := self._following.get(earlier), PlannedOperation) and not self._ends_part(earlier):
            self._stays_after[later], earlier = earlier, later
        self.arrive(operation, drop)

    def delivered(self, part: str, drop: Activity) -> None:
        if self.part_inputs.is_limited:
            drop.booking = self.parts_in_input[part] = self.part_inputs.book()
        self._parts[part] = drop
        self._plan_ahead()

    def arrive(self, operation: PlannedOperation, arrival: Activity) -> None:
        self._arrivals[operation] = arrival
        self._plan_ahead()

    def picked_up(self, operation: PlannedOperation, pickup: Activity) -> None:
        if operation in self.in_output:
            self.outputs.release_after(self.in_output.pop(operation), pickup)
        if operation is self.blocked_by:
            self._take_off(operation, after=[pickup])
        self._plan_ahead()

    def process(
        self, operation: PlannedOperation, arrival: Activity, not_before: float = 0.0, parts: Sequence[Activity] = ()
    ) -> Activity:
        """Put an operation on the timeline, as the next on the machine. `parts` bring those that it needs."""
        self._set_up_ahead(operation)
        put_on = min([not_before, *(setup.row.start for setup in operation.setups if setup.needs_job)])
        activities = self._take_job(operation, arrival, put_on) + self._take_parts(operation, [arrival, *parts], put_on)
        if operation.setups and operation.setups[-1].needs_job:
            activities.append(self._add_setup(operation.setups[-1], [arrival, *parts]))
        after = [arrival, *parts, *(self.setups[setup] for setup in operation.setups[-1:])]
        work = Activity(self.actor, "operation", self._time_of(operation), after, not_before, operation)
        self.work[operation], self.vacated_by = self._timeline.add(work), [work]
        self._timeline.env.process(self._timeline.job_process(self.book_machine(), [*activities, work]))
        if self._ends_part(operation):
            self._parts[operation.row.job], self._made[operation.row.job] = work, operation
        # A job leaves the shop after its last task, and stays on the machine if it is next here as well.
        if self._outputs_for(operation).is_limited and self._following.get(operation) not in (
            None,
            self.next_operation,
        ):
            self.blocked_by = operation
        else:
            self._free_machine_after(work)
        return work

    def _take_job(self, operation: PlannedOperation, arrival: Activity, not_before: float) -> list[Activity]:
        from_input = self.in_input.pop(operation, None)
        from_output = self.in_output.pop(self._stays_after.get(operation, operation), None)
        return self._take([(self.inputs, from_input), (self.outputs, from_output)], [arrival], not_before)

    def _take_parts(self, operation: PlannedOperation, arrivals: list[Activity], not_before: float) -> list[Activity]:
        places = [(self.part_inputs, self.parts_in_input.pop(part, None)) for part in operation.parts]
        made = (self._made[part] for part in operation.parts if part in self._made)
        places += [(self.part_outputs, self.in_output.pop(each, None)) for each in made]
        return self._take(places, arrivals, not_before)

    def _take(
        self, places: list[tuple[Resource, Booking | None]], arrivals: list[Activity], not_before: float
    ) -> list[Activity]:
        """The instant at which whatever has these places is put on the machine, if anything has."""
        if not any(booking for _, booking in places):
            return []
        instant = self._timeline.add(Activity(self.actor, "instant", 0.0, [*arrivals, *self._last_setup()], not_before))
        for buffer, booking in places:
            if booking:
                buffer.release_after(booking, instant)
        return [instant]

    def _parts_of(self, operation: PlannedOperation) -> list[Activity] | None:
        """What brings its parts, or None if some of that is not planned yet."""
        parts = [self._parts[part] for part in operation.parts if part in self._parts]
        return parts if len(parts) == len(operation.parts) else None

    def _ends_part(self, operation: PlannedOperation) -> bool:
        """Whether it finishes a part for a join on this machine."""
        following = self._following.get(operation)
        return following is not None and following.row.job != operation.row.job

    def _outputs_for(self, operation: PlannedOperation) -> Resource:
        return self.part_outputs if self._ends_part(operation) else self.outputs

    def _set_up_ahead(self, operation: PlannedOperation) -> None:
        """Put the set-ups on the timeline that need not wait for the operation's job."""
        for setup in operation.setups:
            if not setup.needs_job and setup not in self.setups:
                self._timeline.env.process(self._timeline.setup_process(self._add_setup(setup, [])))

    def _add_setup(self, setup: PlannedSetup, after: list[Activity]) -> Activity:
        activity = Activity(self.actor, "setup", self._time_of(setup), after + self.actor.history[-1:], setup.row.start)
        self.setups[setup] = self._timeline.add(activity)
        return activity

    def _last_setup(self) -> list[Activity]:
        return [activity for activity in self.actor.history[-1:] if activity.kind == "setup"]

    def _is_next(self, operation: PlannedOperation) -> bool:
        return operation is self.next_operation and self.blocked_by is None

    def _plan_ahead(self) -> None:
        while self._unblock() and (operation := self.next_operation) is not None:
            self._set_up_ahead(operation)
            earlier = self._stays_after.get(operation)
            arrival = self._arrivals.get(operation) if earlier is None else self.work.get(earlier)
            if arrival is None:
                return
            # A job waits for its parts on the machine, since they may need its place.
            if operation.parts and (put_on := self._take_job(operation, arrival, 0.0)):
                self._timeline.env.process(self._timeline.job_process(self.book_machine(), put_on))
            parts = self._parts_of(operation)
            if parts is None:
                return
            self.process(operation, arrival, operation.row.start, parts)

    def _unblock(self) -> bool:
        """Move a finished job to the output buffer if a place is in sight. Returns whether the machine is free."""
        operation = self.blocked_by
        if operation is None:
            return True
        outputs = self._outputs_for(operation)
        place = outputs.next_place()
        if place is not None:
            taken_off = self._taken_off[operation] = self._take_off(operation, behind=place)
            taken_off.booking = self.in_output[operation] = outputs.book()
        return self.blocked_by is None

    def _take_off(
        self, operation: PlannedOperation, after: Sequence[Activity] = (), behind: Sequence[Activity] = ()
    ) -> Activity:
        """The instant at which a finished job leaves the machine."""
        instant = self._timeline.add(Activity(self.actor, "instant", 0.0, after), behind)
        instant.after = [self.work[operation], *after]
        self._timeline.env.process(self._timeline.job_process(self.book_machine(), [instant]))
        self._free_machine_after(instant)
        self.blocked_by, self.vacated_by = None, [instant]
        return instant

    def _free_machine_after(self, activity: Activity) -> None:
        self.machine.release_after(self.book_machine(), activity)
        self._turn = None
