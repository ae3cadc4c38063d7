"""What the controller knows of each job, machine and AMR."""

from dataclasses import dataclass, field

from twin.domain import Job
from twin.domain.setups import Tooling
from twin.simulation.activities import Activity, Amr, Booking, Visit
from twin.simulation.workstation import Workstation


@dataclass(eq=False)
class AmrState:
    amr: Amr
    place: str  # the station of its last drop
    job: "JobState | None" = None
    idle_charges: int = 0  # since its last job
    low_at: float = 0.0  # when it is next looked at for a charge


@dataclass(eq=False)
class JobState:
    job: Job
    place: str  # where it is, or is going
    work_left: list[float]  # from each step on
    done: int = 0  # steps
    since: float = 0.0  # when it began to wait
    last: list[Activity] = field(default_factory=list)  # what it last went through
    carrier: AmrState | None = None
    pickup: Visit | None = None  # that began the move which it is on
    input: Booking | None = None  # from when it is sent to a machine until it is put on
    output: Booking | None = None  # from when it is finished until it is fetched or put on again

    @property
    def time(self) -> float:
        """Of its next step, where it is."""
        return self.job.work[self.done][self.place]

    def leave_buffers(self, *, only_output: bool = False) -> None:
        if self.output:
            self.output.give_back()
            self.output = None
        if self.input and not only_output:
            self.input.give_back()
            self.input = None


@dataclass(eq=False)
class MachineState:
    workstation: Workstation
    tooling: Tooling
    coming: dict[JobState, None] = field(default_factory=dict)  # on their way or in the queue
    queue: dict[JobState, None] = field(default_factory=dict)
    is_idle: bool = True
    busy_until: float = 0.0  # as expected

    def may_start(self) -> list[JobState]:
        """The jobs that the machine could take next."""
        workstation = self.workstation
        if workstation.is_blocked:  # only the one that is still on it
            return [job for job in self.queue if job.output in workstation.outputs.queue]
        # A job for which the input buffer has no place has been promised the machine.
        return [job for job in self.queue if not (workstation.inputs.queue and job.output)]

    def backlog(self, now: float) -> float:
        repair = self.workstation.actor.known.up_at(now) - now
        return repair + max(0.0, self.busy_until - now) + sum(job.time for job in self.coming)
