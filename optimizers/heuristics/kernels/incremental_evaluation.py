"""A pooled plan under a cursor that sweeps through its task list.

Behind the cursor the end times are known, and ahead of it the tails. So a change to a window of tasks at the cursor
is judged exactly by timing that window alone, however long the list is.

Machines and AMRs are both resources here. One more resource, always free, takes the tasks that need none.
"""

from typing import NamedTuple

import numpy as np

from optimizers.heuristics.kernels.graph import Nodes
from optimizers.model.compiler import inline, part
from optimizers.model.decoder import origin_of
from optimizers.model.problem import Floats, Plan, Problem


class Sweep(NamedTuple):
    """Arrays by task have one more entry for "none"; `end` then goes on with the time at which each job is free."""

    none: int
    empty: Floats  # Problem.empty, flat: an empty move takes empty[leaves[one task] + begins[the next]]
    job_before: Nodes
    job_after: Nodes
    resource: Nodes
    begins: Nodes
    leaves: Nodes
    duration: Floats
    position: Nodes
    following: Nodes  # the next task on the same resource
    effort: Floats  # the task's duration, weighted, and the empty move after it
    end: Floats
    tail: Floats
    weight: Floats  # [0] of a move's duration in the effort, [1] of an operation's

    job_next: Nodes  # [job]: its first task from the cursor on
    first: Nodes  # [resource]: its first task from the cursor on
    beyond: Nodes  # [resource]: its first task after the window
    free: Floats  # [resource], at the cursor
    place: Nodes
    trial_free: Floats  # [resource], after the window
    trial_place: Nodes
    window: Nodes  # the tasks of the window in the order on trial
    key: Floats


def new_sweep(problem: Problem) -> Sweep:
    none, jobs = 2 * len(problem.job), len(problem.job_free)
    resources = problem.machines + len(problem.amr_free) + 1
    tasks = np.arange(none + 1)
    job_before, job_after = (tasks - 1).astype(np.uint32), (tasks + 1).astype(np.uint32)
    job_before[2 * problem.first_operation[:-1]] = none + 1 + np.arange(jobs)
    job_after[2 * problem.first_operation[1:] - 1] = none

    def nodes(count: int, fill: int = 0) -> Nodes:
        return np.full(count, fill, np.uint32)

    return Sweep(
        none=none,
        empty=problem.empty.ravel(),
        job_before=job_before,
        job_after=job_after,
        resource=nodes(none + 1),
        begins=nodes(none + 1),
        leaves=nodes(none + 1),
        duration=np.zeros(none + 1),
        position=nodes(none + 1, none),
        following=nodes(none + 1, none),
        effort=np.zeros(none + 1),
        end=np.concatenate([np.zeros(none + 1), problem.job_free]),
        tail=np.zeros(none + 1),
        weight=np.ones(2),
        job_next=nodes(jobs),
        first=nodes(resources),
        beyond=nodes(resources),
        free=np.zeros(resources),
        place=nodes(resources),
        trial_free=np.zeros(resources),
        trial_place=nodes(resources),
        window=nodes(none),
        key=np.zeros(none),
    )


@inline
def describe(problem: Problem, plan: Plan, sweep: Sweep, operation: int) -> None:
    """Bring an operation's two tasks up to date with the plan's choices."""
    stations, nothing = len(problem.machine_free), len(sweep.free) - 1
    option, amr, move = plan.option[operation], plan.amr[operation], 2 * operation
    origin, station, kind = (
        origin_of(problem, plan.option, operation),
        problem.option_station[option],
        problem.kind[amr],
    )
    sweep.resource[move] = problem.machines + amr if origin != station else nothing
    sweep.begins[move], sweep.leaves[move] = origin, (kind * stations + station) * stations
    sweep.duration[move] = problem.loaded[kind, origin, station]
    sweep.resource[move + 1] = station if station < problem.machines else nothing
    sweep.begins[move + 1], sweep.leaves[move + 1] = station, station * stations
    sweep.duration[move + 1] = problem.option_time[option]


@inline
def link_back(sweep: Sweep, order: Nodes, first: int, last: int) -> None:
    """Recompute the tails of the tasks from position `last` back to `first`; `sweep.first` holds what follows them."""
    nothing = len(sweep.free) - 1
    for position in range(last, first - 1, -1):
        task = order[np.uint32(position)]
        resource = sweep.resource[task]
        sweep.first[nothing] = sweep.none
        after = sweep.following[task] = sweep.first[resource]
        empty = sweep.empty[sweep.leaves[task] + sweep.begins[after]] if after != sweep.none else 0.0
        sweep.tail[task] = sweep.duration[task] + max(sweep.tail[sweep.job_after[task]], empty + sweep.tail[after])
        sweep.effort[task] = sweep.duration[task] * sweep.weight[task & 1] + empty
        sweep.first[resource], sweep.position[task] = task, position


@part
def rewind(problem: Problem, sweep: Sweep, order: Nodes) -> float:
    """Put the cursor at the beginning, and return the makespan."""
    stations, makespan = len(problem.machine_free), 0.0
    for resource in range(len(sweep.first)):
        sweep.first[resource] = sweep.none
    link_back(sweep, order, 0, sweep.none - 1)
    for resource in range(len(sweep.free) - 1):
        amr = resource - problem.machines
        if amr < 0:
            sweep.free[resource], sweep.place[resource] = problem.machine_free[resource], resource * stations
        else:
            sweep.free[resource] = problem.amr_free[amr]
            sweep.place[resource] = (problem.kind[amr] * stations + problem.amr_place[amr]) * stations
        task = sweep.first[resource]
        if task != sweep.none:
            empty = sweep.empty[sweep.place[resource] + sweep.begins[task]]
            makespan = max(makespan, sweep.free[resource] + empty + sweep.tail[task])
    for job in range(len(sweep.job_next)):
        task = sweep.job_next[job] = 2 * problem.first_operation[job]
        makespan = max(makespan, problem.job_free[job] + sweep.tail[task])
    return makespan


@inline
def perform(sweep: Sweep, free: Floats, place: Nodes, task: int) -> float:
    """Time a task as the next one on its resource. Returns the effort that it takes."""
    resource, nothing = sweep.resource[task], np.uint32(len(free) - 1)
    free[nothing], place[nothing] = -np.inf, 0
    empty = sweep.empty[place[resource] + sweep.begins[task]] * (resource != nothing)
    sweep.end[task] = max(sweep.end[sweep.job_before[task]], free[resource] + empty) + sweep.duration[task]
    free[resource], place[resource] = sweep.end[task], sweep.leaves[task]
    return float(sweep.duration[task] * sweep.weight[task & 1] + empty)


@inline
def try_window(sweep: Sweep, cursor: int, last: int) -> tuple[float, float]:
    """The longest path through the window on trial or any resource, and the change in effort."""
    for resource in range(len(sweep.free)):
        sweep.trial_free[resource], sweep.trial_place[resource] = sweep.free[resource], sweep.place[resource]
    longest, effort = 0.0, 0.0
    for index in range(last - cursor + 1):
        task = sweep.window[np.uint32(index)]
        effort += perform(sweep, sweep.trial_free, sweep.trial_place, task) - sweep.effort[task]
        after = sweep.job_after[task]
        longest = max(longest, sweep.end[task] + sweep.tail[after] * (sweep.position[after] > last))
    for resource in range(len(sweep.free) - 1):
        task = sweep.first[resource]
        if task != sweep.none:
            effort -= sweep.empty[sweep.place[resource] + sweep.begins[task]]
        while sweep.position[task] <= last:
            task = sweep.following[task]
        sweep.beyond[resource] = task
        if task != sweep.none:
            empty = sweep.empty[sweep.trial_place[resource] + sweep.begins[task]]
            longest, effort = max(longest, sweep.trial_free[resource] + empty + sweep.tail[task]), effort + empty
    return longest, effort


@inline
def longest_bypass(problem: Problem, sweep: Sweep, last: int) -> float:
    """The longest path that passes the window by, along a job."""
    longest = 0.0
    for job in range(len(sweep.job_next)):
        task = sweep.job_next[job]
        if task == sweep.none:
            longest = max(longest, sweep.end[2 * problem.first_operation[job + 1] - 1])
        elif sweep.position[task] > last:
            longest = max(longest, sweep.end[sweep.job_before[task]] + sweep.tail[task])
    return longest


@part
def sort_by_time(sweep: Sweep, order: Nodes, lateness: float) -> None:
    """After a whole sweep, sort the list by a time between each task's earliest (0) and latest (1) start.

    The plan stays the same, but other tasks become neighbours.
    """
    for resource in range(len(sweep.first)):
        sweep.first[resource] = sweep.none
    link_back(sweep, order, 0, sweep.none - 1)
    for task in range(sweep.none):
        sweep.key[task] = (1 - lateness) * (sweep.end[task] - sweep.duration[task]) - lateness * sweep.tail[task]
    for position in range(1, sweep.none):
        task, slot = order[position], position
        # The margin keeps rounding from lifting a task over one that it depends on, the range keeps this linear.
        earlier = sweep.key[task] + 1e-7 + 1e-12 * abs(sweep.key[task])
        while slot > max(0, position - 500) and sweep.key[order[slot - 1]] > earlier:
            order[slot] = order[slot - 1]
            slot -= 1
        order[slot] = task
