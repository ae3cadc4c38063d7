"""Each order that costs something has a critical path of its own. Changes on such a path are the most promising."""

import math
from typing import NamedTuple

from optimizers.heuristics.general.kernels.draft import APART, PAIRED, Draft
from optimizers.heuristics.kernels.random_state import RandomState, below, uniform
from optimizers.model.compiler import inline
from optimizers.model.general_placing import order_cost
from optimizers.model.problem import MAKESPAN, MAX_LATENESS, Floats, Ints, Orders
from optimizers.model.scoring import Timing
from twin.domain import TOLERANCE


class Paths(NamedTuple):
    """Of the last accepted plan."""

    previous: Ints  # [task]: the one before it on its machine or AMR, or -1
    earlier: Ints  # [task]: what its job has before it, or -1. For a join it may be the part that comes last.
    last_on: Ints  # [resource]
    last_of: Ints  # [job]: the operation that completes it, or else its last
    done: Floats  # [order]
    shares: Floats  # [job]: the chances of the jobs up to it to be drawn
    tasks: Ints  # of one path. An operation that might pass the one before it in its job is listed as -1 - task.


@inline
def link(draft: Draft, timing: Timing, paths: Paths, completes: Ints) -> None:
    """Fill in `previous`, `earlier` and `last_of`."""
    last_on, last_of, previous, earlier = paths.last_on, paths.last_of, paths.previous, paths.earlier
    for resource in range(len(last_on)):
        last_on[resource] = -1
    for job in range(len(last_of)):
        last_of[job] = -1
    for task in draft.work.tasks:
        if draft.listing == PAIRED and timing.before_start[task - 1] >= 0:
            resource = draft.stations + draft.amr[task >> 1]
            previous[task - 1], last_on[resource] = last_on[resource], task - 1
        elif draft.listing != APART:
            previous[task - 1] = -1
        resource, previous[task] = draft.work.resource[task], -1
        if resource >= 0 and timing.before_start[task] >= 0:
            previous[task], last_on[resource] = last_on[resource], task
        if task & 1:
            operation, job = task >> 1, draft.job[task >> 1]
            earlier[task - 1], earlier[task], last_of[job] = max(-1, 2 * last_of[job] + 1), task - 1, operation
            for at in range(draft.assembly.first_part[operation], draft.assembly.first_part[operation + 1]):
                delivery = 2 * last_of[draft.assembly.parts[at]] + 1
                earlier[task] = delivery if timing.end[delivery] > timing.end[earlier[task]] else earlier[task]
    for job in range(len(last_of)):
        before_last = earlier[2 * last_of[job]]
        if completes[last_of[job]] < 0 and before_last >= 0 and completes[before_last >> 1] >= 0:
            last_of[job] = before_last >> 1


@inline
def weigh_jobs(orders: Orders, end: Floats, paths: Paths) -> None:
    """Fill in `shares`, by the part that the order which a job completes has in the objective."""
    is_largest, largest, total = orders.objective in (MAKESPAN, MAX_LATENESS), -math.inf, 0.0
    for order in range(len(paths.done) if is_largest else 0):
        largest = max(largest, order_cost(orders, order, paths.done[order]))
    for job in range(len(paths.shares)):
        order = orders.job_order[job]
        if end[2 * paths.last_of[job] + 1] >= paths.done[order] - TOLERANCE:
            cost = order_cost(orders, order, paths.done[order])
            if not is_largest:
                total += math.sqrt(max(0.0, cost))
            elif cost >= largest - TOLERANCE:
                total += 1
        paths.shares[job] = total


@inline
def draw_operation(paths: Paths, rng: RandomState, any_job: bool) -> int:
    """The one that completes a costly job, or `any_job`."""
    shares = paths.shares
    job = below(rng, len(shares))
    if not any_job and 0 < shares[-1] < math.inf:
        job, drawn = 0, uniform(rng) * shares[-1]
        while shares[job] <= drawn:
            job += 1
    return int(paths.last_of[job])


@inline
def trace(draft: Draft, timing: Timing, paths: Paths, job_free: Floats, operation: int) -> int:
    """List the tasks on the way to an operation that waited for their resource or could have another. Counts them."""
    task, count = 2 * operation + 1, 0
    while task >= 0:
        operation, previous, earlier = task >> 1, paths.previous[task], paths.earlier[task]
        ready = job_free[draft.job[operation]] if earlier < 0 else timing.end[earlier]
        # What comes before the task may have waited for the job, or for its shift, and not for the resource.
        is_held = previous >= 0 and timing.before_end[task] > ready
        waits = is_held and timing.end[previous] + timing.before_end[task] - timing.before_start[task] > ready
        has_options = task & 1 and draft.first_option[operation + 1] > draft.first_option[operation] + 1
        if is_held or (has_options and draft.work.resource[task] >= 0):
            paths.tasks[count] = task
            count += 1
        elif not task & 1 and earlier >= 0 and draft.assembly.is_free[draft.job[operation]]:
            paths.tasks[count] = -2 - task
            count += 1
        task = previous if waits else earlier
    return count
