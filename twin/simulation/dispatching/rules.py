"""What a dispatching rule gets to see, and the rules that come with Lineless."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Choice:
    """One thing that could begin now: an AMR carries a job to a station, or a job is processed where it is.

    A dispatch rule gets all choices, and returns one. Times are as the shop gives them, without random factors, and
    in the shop's unit of time.

    Args:
        now: The time of the decision.
        job: The job's name.
        step: The job's next step, counted from 1. On the way to the unload station it is one more than the job has.
        station: Where that step would be done.
        amr: The AMR that would carry the job, or None if the job is there already.
        time: The step's processing time at this station.
        waiting_since: Since when the job has been waiting.
        work_left: The job's least processing time from this step on.
        approach: The time of the AMR's drive to the job.
        carry: The time of its drive with the job.
        backlog: The processing time of the jobs at or on their way to the station, and what is left of its repair.
        setup: The set-up that the step needs there, after the machine's last operation.
        due: The job's due date. It is infinite if the job has none.
        weight: The job's weight.
    """

    now: float
    job: str
    step: int
    station: str
    amr: str | None
    time: float
    waiting_since: float
    work_left: float
    approach: float
    carry: float
    backlog: float
    setup: float = 0.0
    due: float = math.inf
    weight: float = 1.0

    @property
    def done_in(self) -> float:
        """How long it would be until the step is over, if the station took its jobs in turn."""
        return max(self.approach + self.carry, self.backlog) + self.setup + self.time


DispatchRule = Callable[[Sequence[Choice]], Choice]


def fifo(choices: Sequence[Choice]) -> Choice:
    """The job that has waited longest."""
    return _best_way(min(choices, key=lambda choice: choice.waiting_since), choices)


def spt(choices: Sequence[Choice]) -> Choice:
    """The job whose next step is the shortest."""
    return _best_way(min(choices, key=lambda choice: (choice.time, choice.waiting_since)), choices)


def edd(choices: Sequence[Choice]) -> Choice:
    """The job with the earliest due date."""
    return _best_way(min(choices, key=lambda choice: (choice.due, choice.waiting_since)), choices)


def nearest(choices: Sequence[Choice]) -> Choice:
    """The job and the AMR that are closest to each other. Machines take the job that has waited longest."""
    return min(choices, key=lambda choice: (choice.approach, choice.waiting_since, choice.done_in))


def _best_way(chosen: Choice, choices: Sequence[Choice]) -> Choice:
    ways = (choice for choice in choices if choice.job == chosen.job)
    return min(ways, key=lambda choice: (choice.done_in, choice.approach))


RULES: dict[str, DispatchRule] = {"fifo": fifo, "spt": spt, "nearest": nearest, "edd": edd}
