"""Judging changes to a pooled plan without timing all of it, at a cursor that passes through its task list.

Behind the cursor the end times are known, and ahead of it the tails: the longest path from each task to the makespan.
So a change to a window of tasks at the cursor is judged exactly by timing that window alone, however long the list is.

Machines and AMRs are both resources here. One more resource, always free, takes the tasks that need none.
"""

from typing import NamedTuple

import numpy as np

from optimizers.model.compiler import inline, subkernel
from optimizers.model.placing import origin_of
from optimizers.model.problem import Floats, Nodes, Plan, Problem, copies


class IncrementalTimes(NamedTuple):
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


def new_incremental_times(problem: Problem) -> IncrementalTimes:
    none, jobs = 2 * len(problem.job), len(problem.job_free)
    resources = problem.machines + len(problem.amr_free) + 1
    tasks = np.arange(none + 1)
    job_before, job_after = (tasks - 1).astype(np.uint32), (tasks + 1).astype(np.uint32)
    job_before[2 * problem.first_operation[:-1]] = none + 1 + np.arange(jobs)
    job_after[2 * problem.first_operation[1:] - 1] = none
    return IncrementalTimes(
        none=none,
        empty=problem.empty.ravel(),
        job_before=job_before,
        job_after=job_after,
        end=np.concatenate([np.zeros(none + 1), problem.job_free]),
        weight=np.ones(2),
        job_next=np.zeros(jobs, np.uint32),
        window=np.zeros(none, np.uint32),
        key=np.zeros(none),
        **copies(np.zeros(none + 1, np.uint32), "resource", "begins", "leaves"),
        **copies(np.full(none + 1, none, np.uint32), "position", "following"),
        **copies(np.zeros(none + 1), "duration", "effort", "tail"),
        **copies(np.zeros(resources, np.uint32), "first", "beyond", "place", "trial_place"),
        **copies(np.zeros(resources), "free", "trial_free"),
    )


@inline
def refresh(problem: Problem, plan: Plan, times: IncrementalTimes, operation: int) -> None:
    """Bring an operation's two tasks up to date with the plan's choices."""
    stations, no_resource = len(problem.machine_free), len(times.free) - 1
    option, amr, move = plan.option[operation], plan.amr[operation], 2 * operation
    origin, station = origin_of(problem, plan.option, operation), problem.option_station[option]
    kind = problem.kind[amr]
    times.resource[move] = problem.machines + amr if origin != station else no_resource
    times.begins[move], times.leaves[move] = origin, (kind * stations + station) * stations
    times.duration[move] = problem.loaded[kind, origin, station]
    times.resource[move + 1] = station if station < problem.machines else no_resource
    times.begins[move + 1], times.leaves[move + 1] = station, station * stations
    times.duration[move + 1] = problem.option_time[option]


@inline
def update_tails(times: IncrementalTimes, order: Nodes, first: int, last: int) -> None:
    """Recompute the tails of the tasks from position `last` back to `first`; `sweep.first` holds what follows them."""
    no_resource = len(times.free) - 1
    for position in range(last, first - 1, -1):
        task = order[np.uint32(position)]
        resource = times.resource[task]
        times.first[no_resource] = times.none
        after = times.following[task] = times.first[resource]
        empty = times.empty[times.leaves[task] + times.begins[after]] if after != times.none else 0.0
        times.tail[task] = times.duration[task] + max(times.tail[times.job_after[task]], empty + times.tail[after])
        times.effort[task] = times.duration[task] * times.weight[task & 1] + empty
        times.first[resource], times.position[task] = task, position


@subkernel
def rewind(problem: Problem, times: IncrementalTimes, order: Nodes) -> float:
    """Put the cursor at the beginning, and return the makespan."""
    stations, makespan = len(problem.machine_free), 0.0
    for resource in range(len(times.first)):
        times.first[resource] = times.none
    update_tails(times, order, 0, times.none - 1)
    for resource in range(len(times.free) - 1):
        amr = resource - problem.machines
        if amr < 0:
            times.free[resource], times.place[resource] = problem.machine_free[resource], resource * stations
        else:
            times.free[resource] = problem.amr_free[amr]
            times.place[resource] = (problem.kind[amr] * stations + problem.amr_place[amr]) * stations
        task = times.first[resource]
        if task != times.none:
            empty = times.empty[times.place[resource] + times.begins[task]]
            makespan = max(makespan, times.free[resource] + empty + times.tail[task])
    for job in range(len(times.job_next)):
        task = times.job_next[job] = 2 * problem.first_operation[job]
        makespan = max(makespan, problem.job_free[job] + times.tail[task])
    return makespan


@inline
def time_task(times: IncrementalTimes, free: Floats, place: Nodes, task: int) -> float:
    """Time a task as the next one on its resource. Returns the effort that it takes."""
    resource, no_resource = times.resource[task], np.uint32(len(free) - 1)
    free[no_resource], place[no_resource] = -np.inf, 0
    # Multiplying by a condition, here and in try_window, keeps a branch out of the hottest loop.
    empty = times.empty[place[resource] + times.begins[task]] * (resource != no_resource)
    times.end[task] = max(times.end[times.job_before[task]], free[resource] + empty) + times.duration[task]
    free[resource], place[resource] = times.end[task], times.leaves[task]
    return float(times.duration[task] * times.weight[task & 1] + empty)


@inline
def try_window(times: IncrementalTimes, cursor: int, last: int) -> tuple[float, float]:
    """The longest path through the window on trial or any resource, and the change in effort."""
    for resource in range(len(times.free)):
        times.trial_free[resource], times.trial_place[resource] = times.free[resource], times.place[resource]
    longest, effort = 0.0, 0.0
    for index in range(last - cursor + 1):
        task = times.window[np.uint32(index)]
        effort += time_task(times, times.trial_free, times.trial_place, task) - times.effort[task]
        after = times.job_after[task]
        longest = max(longest, times.end[task] + times.tail[after] * (times.position[after] > last))
    for resource in range(len(times.free) - 1):
        task = times.first[resource]
        if task != times.none:
            effort -= times.empty[times.place[resource] + times.begins[task]]
        while times.position[task] <= last:
            task = times.following[task]
        times.beyond[resource] = task
        if task != times.none:
            empty = times.empty[times.trial_place[resource] + times.begins[task]]
            longest, effort = max(longest, times.trial_free[resource] + empty + times.tail[task]), effort + empty
    return longest, effort


@inline
def longest_bypass(problem: Problem, times: IncrementalTimes, last: int) -> float:
    """The longest path that passes the window by, along a job."""
    longest = 0.0
    for job in range(len(times.job_next)):
        task = times.job_next[job]
        if task == times.none:
            longest = max(longest, times.end[2 * problem.first_operation[job + 1] - 1])
        elif times.position[task] > last:
            longest = max(longest, times.end[times.job_before[task]] + times.tail[task])
    return longest


@subkernel
def sort_by_time(times: IncrementalTimes, order: Nodes, lateness: float) -> None:
    """After a whole pass, sort the list by a time between each task's earliest (0) and latest (1) start.

    The plan stays the same, but other tasks become neighbours.
    """
    for resource in range(len(times.first)):
        times.first[resource] = times.none
    update_tails(times, order, 0, times.none - 1)
    for task in range(times.none):
        times.key[task] = (1 - lateness) * (times.end[task] - times.duration[task]) - lateness * times.tail[task]
    for position in range(1, times.none):
        task, slot = order[position], position
        # The margin keeps rounding from lifting a task over one that it depends on, the range keeps this linear.
        earlier = times.key[task] + 1e-7 + 1e-12 * abs(times.key[task])
        while slot > max(0, position - 500) and times.key[order[slot - 1]] > earlier:
            order[slot] = order[slot - 1]
            slot -= 1
        order[slot] = task
