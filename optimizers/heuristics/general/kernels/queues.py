"""What the dispatcher keeps track of: its priorities, and the jobs that wait for an AMR or a machine."""

from typing import NamedTuple

from optimizers.model.compiler import inline
from optimizers.model.general_placing import (
    State,
)
from optimizers.model.problem import Floats, Ints, Plan, Problem


class Priorities(NamedTuple):
    """The weights are each per unit of time. A job's nth turn has the figures of its nth operation."""

    base: Floats  # [operation]
    own: Floats  # [operation]: the part that goes with the operation itself, whatever its turn
    credit: Floats  # [operation]: the time that is taken off its cost, in the choice of a job's next one
    latest: Floats  # [operation]: until then it has slack
    hopeless: Floats  # [operation]: after that its order cannot be on time
    slack: float
    giving_up: float  # what a hopeless order loses
    setup: float
    idling: float  # of a machine that waits for a job
    fetching: float  # of an AMR that waits for a job or drives to it
    family: float  # how much a set-up counts in the choice of a machine
    working: float  # and so its own time, beyond its part in the end
    carrying: float  # and the move


class Queues(NamedTuple):
    pending: Ints  # [job]: its first operation, plus the number that it has done
    chosen: Ints  # [job]: the operation that it has been sent to
    carrier: Ints  # [job]: its dedicated AMR
    stage: Ints  # [job]
    unstarted: Ints  # [job]: its parts, and theirs, that have not started
    awaits: Ints  # [operation]: the number of earlier operations and of parts; -1 once it is chosen
    is_bound: Ints  # [operation]: whether a part has settled its machine
    by_release: Ints  # the jobs that may start and have no AMR yet. The first of them have been released.
    ready: Ints  # the other jobs that need a move
    first: Ints  # [station]: the first job that is sent there, or -1
    following: Ints  # [job]: the next in its queue
    arrival: Floats  # [station]: the earliest in its queue
    backlog: Floats  # [station]
    last_sent: Ints  # [station]: an option
    is_taken: Ints  # [amr], in dedicated mode
    counts: Ints


# The counts: of `ready`; where the released jobs of `by_release` begin and end, and all of them; and of listed tasks.
READY, STARTED, RELEASED, KNOWN, LISTED = range(5)
HELD, LINED_UP, UNDER_WAY, WAITING = range(4)  # A job is held before it may start, and waits later, for parts.


@inline
def take_ready(queues: Queues, index: int) -> int:
    job = queues.ready[index]
    queues.counts[READY] -= 1
    queues.ready[index] = queues.ready[queues.counts[READY]]
    return int(job)


@inline
def go_on(problem: Problem, queues: Queues, state: State, job: int, is_dedicated: bool) -> None:
    """Let a job queue for a move, if any of its operations may come next."""
    operation, end, counts = problem.first_operation[job], problem.first_operation[job + 1], queues.counts
    while operation < end and queues.awaits[operation]:
        operation += 1
    if queues.stage[job] != HELD:
        queues.stage[job] = UNDER_WAY if operation < end else WAITING
        queues.ready[counts[READY]] = job
        counts[READY] += operation < end
    elif operation < end and not (is_dedicated and queues.unstarted[job]):
        at, new = counts[KNOWN], queues.by_release
        while at > counts[RELEASED] and state.job_free[new[at - 1]] > state.job_free[job]:
            new[at] = new[at - 1]
            at -= 1
        new[at], queues.stage[job] = job, LINED_UP
        counts[KNOWN] += 1


@inline
def add_task(queues: Queues, plan: Plan, task: int) -> None:
    plan.order[queues.counts[LISTED]] = task
    queues.counts[LISTED] += 1
