"""What the controller knows of each job, machine and AMR."""

from dataclasses import dataclass, field

from twin.domain.shop import Job
from twin.simulation.activities import Activity, Amr
from twin.simulation.agenda import Visit
from twin.simulation.workstation import Workstation


@dataclass(eq=False)
class Carrier:
    robot: Amr
    place: str  # the station of its last drop
    job: "Order | None" = None


@dataclass(eq=False)
class Order:
    """A job on its way through the shop."""

    job: Job
    place: str  # where it is, or is going
    work_left: list[float]  # from each step on
    done: int = 0
    since: float = 0.0
    last: list[Activity] = field(default_factory=list)  # what it last went through
    carrier: Carrier | None = None
    pickup: Visit | None = None  # that began the move which it is on

    @property
    def time(self) -> float:
        """Of its next step, where it is."""
        return self.job.operations[self.done].options[self.place]


@dataclass(eq=False)
class Cell:
    """A machine and the jobs around it."""

    workplace: Workstation
    coming: dict[Order, None] = field(default_factory=dict)  # on their way or in the queue
    queue: dict[Order, None] = field(default_factory=dict)
    current: Order | None = None
    busy_until: float = 0.0  # as expected
    finished: dict[Order, None] = field(default_factory=dict)  # and not yet fetched, or called for another step here

    @property
    def blocked(self) -> bool:
        """Whether a finished job has found no place in the output buffer."""
        size = self.workplace.outputs.size
        return size is not None and len(self.finished) > size

    @property
    def has_room(self) -> bool:
        size = self.workplace.inputs.size
        return size is None or len(self._arriving()) < size + (self.current is None and not self.blocked)

    def may_start(self) -> list[Order]:
        """The jobs that the machine could take next."""
        if self.blocked:  # only the one that is still on it
            return [order for order in list(self.finished)[-1:] if order in self.queue]
        size = self.workplace.inputs.size
        promised = size is not None and len(self._arriving()) > size  # to a job for which the buffer has no place
        return [order for order in self.queue if not (promised and order in self.finished)]

    def _arriving(self) -> list[Order]:
        """As under a plan, a job that stays for another step waits in the output buffer."""
        return [order for order in self.coming if order not in self.finished]

    def backlog(self, now: float) -> float:
        repair = self.workplace.actor.calendar.up_at(now) - now
        return repair + max(0.0, self.busy_until - now) + sum(order.time for order in self.coming)
