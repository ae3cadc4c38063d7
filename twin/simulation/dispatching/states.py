"""What the controller knows of each job, join, machine and AMR."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import accumulate

from twin.domain import Job
from twin.domain.setups import Tooling
from twin.simulation.activities import Activity, Amr, Booking, Visit
from twin.simulation.dispatching.rules import Choice
from twin.simulation.workstation import Workstation


@dataclass(eq=False)
class AmrState:
    amr: Amr
    place: str  # the station of its last drop
    job: JobState | None = None
    idle_charges: int = 0  # since its last job
    low_at: float = 0.0  # when it is next looked at for a charge


@dataclass(eq=False)
class JoinState:
    """The first of its job and its parts that is sent to it settles its machine."""

    job: JobState
    step: int
    parts: list[JobState]
    fitting: Mapping[str, float]  # its time on each machine whose input buffer is large enough
    machine: str | None = None

    @property
    def options(self) -> Mapping[str, float]:
        return self.fitting if self.machine is None else {self.machine: self.fitting[self.machine]}


@dataclass(eq=False)
class JobState:
    job: Job
    place: str  # where it is, or is going
    release: float  # from when it may be started
    step: int = 0  # that it was last sent for. Its way out, or to its join, is one more than it has.
    done: set[int] = field(default_factory=set)
    since: float = 0.0  # when it began to wait
    last: list[Activity] = field(default_factory=list)  # what it last went through
    carrier: AmrState | None = None
    pickup: Visit | None = None  # that began the move which it is on
    input: Booking | None = None  # from when it is sent to a machine until it is put on
    output: Booking | None = None  # from when it is finished until it is fetched or put on again
    join: JoinState | None = None  # that needs it
    joins: dict[int, JoinState] = field(default_factory=dict)  # its own, by step
    expected: float = 0.0  # when it should be finished, as of its last move
    is_delivered: bool = False

    def __post_init__(self) -> None:
        self.product = self
        self.least_times = [min(times.values()) for times in self.job.work]
        self._left = list(self.job.listed_steps[::-1])
        self._add_up()
        self._look_ahead()

    @property
    def has_started(self) -> bool:
        return self.step > 0

    @property
    def is_finished(self) -> bool:
        return not self._left

    @property
    def is_leaving(self) -> bool:
        """Whether it has been sent to the unload station, or to the join that needs it."""
        return self.step > len(self.job.operations)

    @property
    def steps_left(self) -> list[int]:
        return self._left[::-1]

    @property
    def work_left(self) -> float:
        return self._work_left[-1]

    @property
    def time(self) -> float:
        """Of the step that it has been sent for."""
        return self.job.work[self.step - 1][self.place]

    def parts_for(self, step: int) -> list[JobState]:
        return self.joins[step].parts if step in self.joins else []

    def join_at(self, step: int) -> JoinState | None:
        """The join that it goes to for a step, as its job or as a part."""
        return self.join if step > len(self.job.operations) else self.joins.get(step)

    def assign(self, choice: Choice) -> None:
        self.step, self.place = choice.step, choice.station
        time = choice.approach + choice.carry if self.is_leaving else choice.time_lost + self.work_left
        self.expected = choice.now + time

    def free_carrier(self) -> None:
        if self.carrier:
            self.carrier.job = None
            self.carrier = None

    def finish_step(self) -> None:
        self.done.add(self.step)
        if self._left[-1] == self.step:
            del self._left[-1], self._work_left[-1]
        else:
            self._left.remove(self.step)
            self._add_up()
        self._look_ahead()

    def leave_buffers(self, *, only_output: bool = False) -> None:
        if self.output:
            self.output.give_back()
            self.output = None
        if self.input and not only_output:
            self.input.give_back()
            self.input = None

    def _add_up(self) -> None:
        self._work_left = list(accumulate((self.least_times[step - 1] for step in self._left), initial=0.0))

    def _look_ahead(self) -> None:
        steps = self.job.next_steps(self.done) if self.job.has_choice else self._left[-1:]
        self.next_steps = steps or [len(self.job.operations) + 1]


@dataclass(eq=False)
class MachineState:
    workstation: Workstation
    tooling: Tooling
    coming: dict[JobState, None] = field(default_factory=dict)  # on their way or in the queue
    queue: dict[JobState, None] = field(default_factory=dict)
    joins: dict[JoinState, float] = field(default_factory=dict)  # the times of those that only parts have been sent to
    is_idle: bool = True
    busy_until: float = 0.0  # as expected

    def expect(self, job: JobState) -> None:
        """A job or a finished part has been sent here."""
        join = job.join_at(job.step)
        if join and join.machine is None:
            join.machine, self.joins[join] = job.place, join.fitting[job.place]
        if not job.is_leaving:
            self.coming[job] = None
            if join:
                del self.joins[join]

    def may_start(self) -> list[JobState]:
        """The jobs that the machine could take next."""
        workstation = self.workstation
        jobs = [job for job in self.queue if not job.joins or all(p.is_delivered for p in job.parts_for(job.step))]
        if workstation.is_blocked:
            return [job for job in jobs if self.is_held_for(job, job.step)]
        # A job for which the input buffer has no place has been promised the machine.
        return [job for job in jobs if not (workstation.inputs.queue and job.output)]

    def is_held_for(self, job: JobState, step: int) -> bool:
        """Whether what blocks the machine is this job, or a part for this step."""
        return any(each.output in self.workstation.part_outputs.queue for each in (job, *job.parts_for(step)))

    def backlog(self, now: float) -> float:
        repair = self.workstation.actor.known.up_at(now) - now
        return repair + max(0.0, self.busy_until - now) + sum(job.time for job in self.coming)
