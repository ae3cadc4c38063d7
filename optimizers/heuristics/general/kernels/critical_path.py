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
    last_on: Ints  # [resource]
    done: Floats  # [order]
    shares: Floats  # [job]: the chances of the jobs up to it to be drawn
    tasks: Ints  # of one path


@inline
def link(draft: Draft, timing: Timing, paths: Paths) -> None:
    """Fill in `previous`."""
    last_on, previous = paths.last_on, paths.previous
    for resource in range(len(last_on)):
        last_on[resource] = -1
    for task in draft.work.tasks:
        if draft.listing == PAIRED and timing.before_start[task - 1] >= 0:
            resource = draft.stations + draft.amr[task >> 1]
            previous[task - 1], last_on[resource] = last_on[resource], task - 1
        elif draft.listing != APART:
            previous[task - 1] = -1
        resource, previous[task] = draft.work.resource[task], -1
        if resource >= 0:
            previous[task], last_on[resource] = last_on[resource], task


@inline
def _last_counted(orders: Orders, first_operation: Ints, job: int) -> int:
    last = first_operation[job + 1] - 1
    return int(last - 1 if orders.completes[last] < 0 and last > first_operation[job] else last)


@inline
def weigh_jobs(orders: Orders, first_operation: Ints, end: Floats, paths: Paths) -> None:
    """Fill in `shares`, by the part that the order which a job completes has in the objective."""
    is_largest, largest, total = orders.objective in (MAKESPAN, MAX_LATENESS), -math.inf, 0.0
    for order in range(len(paths.done) if is_largest else 0):
        largest = max(largest, order_cost(orders, order, paths.done[order]))
    for job in range(len(paths.shares)):
        order = orders.job_order[job]
        if end[2 * _last_counted(orders, first_operation, job) + 1] >= paths.done[order] - TOLERANCE:
            cost = order_cost(orders, order, paths.done[order])
            if not is_largest:
                total += math.sqrt(max(0.0, cost))
            elif cost >= largest - TOLERANCE:
                total += 1
        paths.shares[job] = total


@inline
def draw_operation(orders: Orders, first_operation: Ints, shares: Floats, rng: RandomState, any_job: bool) -> int:
    """The one that completes a costly job, or `any_job`."""
    job = below(rng, len(shares))
    if not any_job and 0 < shares[-1] < math.inf:
        job, drawn = 0, uniform(rng) * shares[-1]
        while shares[job] <= drawn:
            job += 1
    return _last_counted(orders, first_operation, job)


@inline
def trace(draft: Draft, timing: Timing, paths: Paths, job_free: Floats, operation: int) -> int:
    """List the tasks on the way to an operation that waited for their resource or could have another. Counts them."""
    task, count = 2 * operation + 1, 0
    while task >= 0:
        operation, previous = task >> 1, paths.previous[task]
        is_first = task == 2 * draft.first_operation[draft.job[operation]]
        ready = job_free[draft.job[operation]] if is_first else timing.end[task - 1]
        # What comes before the task may have waited for the job, or for its shift, and not for the resource.
        is_held = previous >= 0 and timing.before_end[task] > ready
        waits = is_held and timing.end[previous] + timing.before_end[task] - timing.before_start[task] > ready
        if is_held or (task & 1 and draft.first_option[operation + 1] > draft.first_option[operation] + 1):
            paths.tasks[count] = task
            count += 1
        in_job = -1 if is_first else task - 1
        task = previous if waits else in_job
    return count
