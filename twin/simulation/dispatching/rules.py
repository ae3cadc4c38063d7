"""What a dispatching rule gets to see, and the rules that come with Lineless."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Choice:
    """One thing that could begin now: an AMR carries a job to a station, or a job is processed where it is.

    A dispatch rule gets all choices, and returns one. Times are as the shop gives them, without random factors, and
    in the shop's unit of time. A job with a free order has choices for each step that may come next. A finished part
    has one for each machine of its join, with the `time`, `setup`, `least_time` and `operation` of that join.

    Args:
        now: The time of the decision.
        job: The job's name.
        step: The job's next step, counted from 1. On the way to the unload station, or to the join that needs the
            job, it is one more than the job has.
        station: Where that step would be done.
        amr: The AMR that would carry the job, or None if the job is there already.
        time: The step's processing time at this station.
        waiting_since: Since when the job has been waiting.
        work_left: The job's least processing time from this step on.
        approach: The time of the AMR's drive to the job.
        carry: The time of its drive with the job.
        backlog: The processing time of the jobs at or on their way to the station, and what is left of its repair.
            For a join whose machine is still open, it includes the other joins that parts have been sent there for.
        setup: The set-up that the step needs there, after the machine's last operation.
        due: The due date of the job or, for a part, of its product. It is infinite if there is none.
        weight: The weight of the job or, for a part, of its product.
        least_time: The step's processing time on its quickest machine.
        parts_in: About how long it will be until the step's parts are ready.
        operation: The step's name, if it has one.
        product: The name of the final product that the job goes into, or is.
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
    least_time: float = 0.0
    parts_in: float = 0.0
    operation: str | None = None
    product: str = ""

    @property
    def done_in(self) -> float:
        """How long it would be until the step is over, if the station took its jobs in turn."""
        return max(self.approach + self.carry, self.backlog, self.parts_in) + self.setup + self.time

    @property
    def time_lost(self) -> float:
        """How much of `done_in` goes to driving, waiting, a set-up or a slow machine. It compares steps."""
        return self.done_in - self.least_time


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
    chosen = min(choices, key=lambda choice: (choice.approach, choice.waiting_since, choice.done_in))
    return _best_way(chosen, [choice for choice in choices if choice.approach == chosen.approach])


def _best_way(chosen: Choice, choices: Sequence[Choice]) -> Choice:
    """For each step of the chosen job, the way that finishes it first. Of those, the one that loses the least time."""
    ways: dict[int, list[Choice]] = {}
    for choice in choices:
        if choice.job == chosen.job:
            ways.setdefault(choice.step, []).append(choice)
    best = (min(own, key=lambda choice: (choice.done_in, choice.approach)) for own in ways.values())
    return min(best, key=lambda choice: choice.time_lost)


RULES: dict[str, DispatchRule] = {"fifo": fifo, "spt": spt, "nearest": nearest, "edd": edd}
