"""What a dispatching rule gets to see, and the rules that come with Lineless."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Choice:
    """One thing that could begin now: `amr` carries `job` to `station`, or with no `amr` it is processed there.

    All times are the shop's nominal ones. On the way to the unload station `step` is one more than the job has.
    """

    now: float
    job: str
    step: int
    station: str
    amr: str | None
    time: float  # of the step on this station
    waiting_since: float
    work_left: float  # the job's least processing time from this step on
    approach: float  # the AMR's drive to the job
    carry: float  # its drive with the job
    backlog: float  # the work that is at or on its way to the station, and what is left of its repair

    @property
    def done_in(self) -> float:
        """How long it would be until the step is over, if the station took its jobs in turn."""
        return max(self.approach + self.carry, self.backlog) + self.time


DispatchRule = Callable[[Sequence[Choice]], Choice]


def fifo(choices: Sequence[Choice]) -> Choice:
    """The job that has waited longest."""
    return _best_way(min(choices, key=lambda choice: choice.waiting_since), choices)


def spt(choices: Sequence[Choice]) -> Choice:
    """The job whose next step is the shortest."""
    return _best_way(min(choices, key=lambda choice: (choice.time, choice.waiting_since)), choices)


def nearest(choices: Sequence[Choice]) -> Choice:
    """The job and the AMR that are closest to each other. Machines take the job that has waited longest."""
    return min(choices, key=lambda choice: (choice.approach, choice.waiting_since, choice.done_in))


def _best_way(chosen: Choice, choices: Sequence[Choice]) -> Choice:
    ways = (choice for choice in choices if choice.job == chosen.job)
    return min(ways, key=lambda choice: (choice.done_in, choice.approach))


RULES: dict[str, DispatchRule] = {"fifo": fifo, "spt": spt, "nearest": nearest}
