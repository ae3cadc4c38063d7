"""Simulated annealing for pooled plans.

The energy is the makespan plus a share of the effort: all travel, and all processing. The makespan alone is flat
nearly everywhere, while less effort leaves the room that a shorter makespan needs.
"""

from typing import NamedTuple

import numpy as np

from optimizers.heuristics.kernels import incremental_evaluation as incremental
from optimizers.heuristics.kernels.incremental_evaluation import IncrementalTimes
from optimizers.heuristics.kernels.random_state import RandomState, below, uniform
from optimizers.model.compiler import inline, kernel
from optimizers.model.decoder import copy_plan
from optimizers.model.placing import closes_job
from optimizers.model.problem import Ints, Nodes, Plan, Problem

_TRIALS_PER_TASK = 3
_LONGEST_REACH = 400  # in tasks; a trial costs as much as its window is long
_EPSILON = 1e-7


class Cooling(NamedTuple):
    hot: float  # the first temperature
    cold: float  # the last
    travel: float  # the weight of travel time in the energy
    processing: float  # the weight of processing time, relative to that


class Undo(NamedTuple):
    """The choices that the trial under way has replaced, in the first `size[0]` entries."""

    size: Ints
    operation: Ints
    option: Ints
    amr: Ints


def new_undo(problem: Problem) -> Undo:
    return Undo(np.zeros(1, np.int32), *(np.zeros(len(problem.job) + 8, np.int32) for _ in range(3)))


@inline
def _choose(plan: Plan, undo: Undo, operation: int, option: int, amr: int) -> None:
    index = undo.size[0]
    undo.operation[index], undo.option[index], undo.amr[index] = operation, plan.option[operation], plan.amr[operation]
    undo.size[0] += 1
    plan.option[operation], plan.amr[operation] = option, amr


@inline
def _later(times: IncrementalTimes, rng: RandomState, task: int) -> int:
    """This task or, less and less likely, one further along its resource."""
    while task != times.none and times.following[task] != times.none and uniform(rng) < 0.5:
        task = int(times.following[task])
    return task


@inline
def _change_machine(
    problem: Problem, plan: Plan, times: IncrementalTimes, undo: Undo, rng: RandomState, operation: int
) -> int:
    """Move an operation to another machine, perhaps with the next ones. Returns the last task that this alters."""
    first, amrs = problem.first_option[operation], len(problem.amr_free)
    option = first + below(rng, problem.first_option[operation + 1] - first - 1)
    if option >= plan.option[operation]:  # any option but the present one
        option += 1
    station, old_station = problem.option_station[option], problem.option_station[plan.option[operation]]
    while True:
        # A move that so far fell away has no AMR worth keeping.
        keeps = times.resource[2 * operation] != len(times.free) - 1 and uniform(rng) < 0.8
        _choose(plan, undo, operation, option, plan.amr[operation] if keeps else below(rng, amrs))
        if closes_job(problem, operation):
            return 2 * operation + 1
        operation, option = operation + 1, -1
        if uniform(rng) < (0.7 if problem.option_station[plan.option[operation]] == old_station else 0.2):
            for other in range(problem.first_option[operation], problem.first_option[operation + 1]):
                if problem.option_station[other] == station:
                    option = other
        if option < 0:
            keeps = times.resource[2 * operation] != len(times.free) - 1 and uniform(rng) < 0.8
            _choose(plan, undo, operation, plan.option[operation], plan.amr[operation] if keeps else below(rng, amrs))
            return 2 * operation


@inline
def _propose(
    problem: Problem, plan: Plan, times: IncrementalTimes, undo: Undo, rng: RandomState, cursor: int
) -> tuple[int, int, int]:
    """Change some choices near the cursor.

    Returns the window's last position, or -1 for no change; the job to put first in it; and the job to put last.
    """
    task, amrs, draw = int(plan.order[cursor]), len(problem.amr_free), uniform(rng)
    operation, job = task >> 1, int(problem.job[task >> 1])
    flexible = problem.first_option[operation + 1] - problem.first_option[operation] > 1
    if task & 1 == 0 and flexible and (draw < 0.3 or times.resource[task] == len(times.free) - 1):
        last = int(times.position[_change_machine(problem, plan, times, undo, rng, operation)])
        draw = uniform(rng)
        if draw < 0.5:
            return last, -1, -1
        if draw < 0.65:
            return last, job, -1
        return min(last + below(rng, 12), times.none - 1), -1, job

    draw = uniform(rng)
    other = int(times.following[task])
    amr = new_amr = int(plan.amr[operation])
    if task & 1 == 0 and amrs > 1 and draw < 0.6 and times.resource[task] != len(times.free) - 1:
        new_amr = below(rng, amrs - 1)
        if new_amr >= amr:  # any AMR but the present one
            new_amr += 1
        other = int(times.first[problem.machines + new_amr])
    other = _later(times, rng, other)
    last = int(times.position[other])
    reached = last < min(times.none, cursor + _LONGEST_REACH)
    if new_amr != amr and (draw < 0.08 or not reached):
        _choose(plan, undo, operation, plan.option[operation], new_amr)
        return cursor, -1, -1
    if not reached:
        return -1, -1, -1
    other_job = int(problem.job[other >> 1])
    if new_amr == amr:
        draw = uniform(rng)
        return (last if other_job != job else -1), (other_job if draw < 0.6 else -1), (job if draw > 0.4 else -1)

    if draw < 0.3:  # the two AMRs exchange all their moves in the window
        if draw < 0.13:
            last = min(times.none - 1, cursor + _LONGEST_REACH)
        for position in range(cursor, last + 1):
            moved = plan.order[position] >> 1
            if plan.order[position] & 1 == 0 and (plan.amr[moved] == amr or plan.amr[moved] == new_amr):
                _choose(plan, undo, moved, plan.option[moved], amr + new_amr - plan.amr[moved])
        return last, -1, -1
    gives, takes = draw < 0.5, draw >= 0.4
    if gives:
        _choose(plan, undo, operation, plan.option[operation], new_amr)
    if takes:
        _choose(plan, undo, other >> 1, plan.option[other >> 1], amr)
    return last, (other_job if takes and draw < 0.57 else -1), (job if gives and job != other_job else -1)


@inline
def _arrange(
    problem: Problem, times: IncrementalTimes, order: Nodes, cursor: int, last: int, front: int, back: int
) -> None:
    """Fill the window with one job's tasks first, another's last, and the rest between them as they were."""
    size, ahead = last - cursor + 1, 0
    if front >= 0:
        task = times.job_next[front]
        while times.position[task] <= last:
            times.window[ahead], task = task, times.job_after[task]
            ahead += 1
    for position in range(cursor, last + 1):
        task = order[np.uint32(position)]
        job = problem.job[task >> 1]
        if job != front and job != back:
            times.window[ahead] = task
            ahead += 1
    if back >= 0:
        task = times.job_next[back]
        for index in range(ahead, size):
            times.window[index], task = task, times.job_after[task]


@kernel
def anneal(
    problem: Problem,
    best: Plan,
    plan: Plan,
    times: IncrementalTimes,
    undo: Undo,
    rng: RandomState,
    halt: Ints,
    cooling: Cooling,
    passes: int,
    goal: float,
) -> None:
    """Improve `best` in place, cooling geometrically over `passes` through its tasks. `plan` is working space."""
    copy_plan(best, plan)
    order = plan.order.view(np.uint32)
    times.weight[1] = cooling.processing
    for operation in range(len(problem.job)):
        incremental.refresh(problem, plan, times, operation)
    shortest = np.inf
    for number in range(passes + 1):
        makespan = incremental.rewind(problem, times, order)
        if makespan < shortest - _EPSILON:
            shortest = makespan
            copy_plan(plan, best)
        if number == passes or shortest <= goal or halt[0]:
            return
        temperature = cooling.hot * (cooling.cold / cooling.hot) ** ((number + 0.5) / passes)
        for cursor in range(times.none):
            for _ in range(_TRIALS_PER_TASK):
                undo.size[0] = 0
                last, front, back = _propose(problem, plan, times, undo, rng, cursor)
                if last < 0:
                    continue
                for index in range(undo.size[0]):
                    incremental.refresh(problem, plan, times, undo.operation[index])
                _arrange(problem, times, order, cursor, last, front, back)
                allowed = makespan - temperature * np.log(1 - uniform(rng))
                longest, effort = incremental.try_window(times, cursor, last)
                allowed -= cooling.travel * effort
                if longest <= allowed and longest < makespan - _EPSILON:
                    longest = max(longest, incremental.longest_bypass(problem, times, last))
                if longest > allowed:
                    for index in range(undo.size[0] - 1, -1, -1):
                        operation = undo.operation[index]
                        plan.option[operation], plan.amr[operation] = undo.option[index], undo.amr[index]
                    for index in range(undo.size[0]):
                        incremental.refresh(problem, plan, times, undo.operation[index])
                    continue
                makespan = longest
                for position in range(cursor, last + 1):
                    order[position] = times.window[position - cursor]
                for resource in range(len(times.first)):
                    times.first[resource] = times.beyond[resource]
                incremental.update_tails(times, order, cursor, last)
                # A long list improves at nearly every step, so copying it waits for the end of the pass.
                if makespan < shortest - _EPSILON and times.none < 2000:
                    shortest = makespan
                    copy_plan(plan, best)
            task = order[cursor]
            incremental.time_task(times, times.free, times.place, task)
            times.first[times.resource[task]] = times.following[task]
            times.job_next[problem.job[task >> 1]] = times.job_after[task]
        incremental.sort_by_time(times, order, uniform(rng))
