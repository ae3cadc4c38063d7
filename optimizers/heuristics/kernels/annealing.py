"""Simulated annealing for pooled plans.

The energy is the makespan plus a share of the effort: all travel, and all processing. The makespan alone is flat
nearly everywhere, while less effort leaves the room that a shorter makespan needs.
"""

from typing import NamedTuple

import numpy as np

from optimizers.heuristics.kernels.graph import Nodes
from optimizers.heuristics.kernels.incremental_evaluation import (
    Sweep,
    describe,
    link_back,
    longest_bypass,
    perform,
    rewind,
    sort_by_time,
    try_window,
)
from optimizers.heuristics.kernels.random_state import Dice, below, uniform
from optimizers.model.compiler import inline, kernel
from optimizers.model.decoder import closes_job, copy_plan
from optimizers.model.problem import Ints, Plan, Problem

_TRIALS_PER_TASK = 3
_LONGEST_REACH = 400  # in tasks; a trial costs as much as its window is long
_EPSILON = 1e-7


class Cooling(NamedTuple):
    hot: float
    cold: float
    travel: float  # the weight of travel time in the energy
    processing: float  # the weight of processing time, relative to that


class Undo(NamedTuple):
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
def _later(sweep: Sweep, dice: Dice, task: int) -> int:
    """This task or, less and less likely, one further along its resource."""
    while task != sweep.none and sweep.following[task] != sweep.none and uniform(dice) < 0.5:
        task = int(sweep.following[task])
    return task


@inline
def _change_machine(problem: Problem, plan: Plan, sweep: Sweep, undo: Undo, dice: Dice, operation: int) -> int:
    """Move an operation to another machine, perhaps with the next ones. Returns the last task that this alters."""
    first, amrs = problem.first_option[operation], len(problem.amr_free)
    option = first + below(dice, problem.first_option[operation + 1] - first - 1)
    option += option >= plan.option[operation]
    station, old_station = problem.option_station[option], problem.option_station[plan.option[operation]]
    while True:
        # A move that so far fell away has no AMR worth keeping.
        keeps = sweep.resource[2 * operation] != len(sweep.free) - 1 and uniform(dice) < 0.8
        _choose(plan, undo, operation, option, plan.amr[operation] if keeps else below(dice, amrs))
        if closes_job(problem, operation):
            return 2 * operation + 1
        operation, option = operation + 1, -1
        if uniform(dice) < (0.7 if problem.option_station[plan.option[operation]] == old_station else 0.2):
            for other in range(problem.first_option[operation], problem.first_option[operation + 1]):
                if problem.option_station[other] == station:
                    option = other
        if option < 0:
            keeps = sweep.resource[2 * operation] != len(sweep.free) - 1 and uniform(dice) < 0.8
            _choose(plan, undo, operation, plan.option[operation], plan.amr[operation] if keeps else below(dice, amrs))
            return 2 * operation


@inline
def _propose(problem: Problem, plan: Plan, sweep: Sweep, undo: Undo, dice: Dice, cursor: int) -> tuple[int, int, int]:
    """Change some choices near the cursor.

    Returns the window's last position, or -1 for no change; the job to put first in it; and the job to put last.
    """
    task, amrs, draw = int(plan.order[cursor]), len(problem.amr_free), uniform(dice)
    operation, job = task >> 1, int(problem.job[task >> 1])
    flexible = problem.first_option[operation + 1] - problem.first_option[operation] > 1
    if task & 1 == 0 and flexible and (draw < 0.3 or sweep.resource[task] == len(sweep.free) - 1):
        last = int(sweep.position[_change_machine(problem, plan, sweep, undo, dice, operation)])
        draw = uniform(dice)
        if draw < 0.5:
            return last, -1, -1
        if draw < 0.65:
            return last, job, -1
        return min(last + below(dice, 12), sweep.none - 1), -1, job

    draw = uniform(dice)
    other = int(sweep.following[task])
    amr = new_amr = int(plan.amr[operation])
    if task & 1 == 0 and amrs > 1 and draw < 0.6 and sweep.resource[task] != len(sweep.free) - 1:
        new_amr = below(dice, amrs - 1)
        new_amr += new_amr >= amr
        other = int(sweep.first[problem.machines + new_amr])
    other = _later(sweep, dice, other)
    last = int(sweep.position[other])
    reached = last < min(sweep.none, cursor + _LONGEST_REACH)
    if new_amr != amr and (draw < 0.08 or not reached):
        _choose(plan, undo, operation, plan.option[operation], new_amr)
        return cursor, -1, -1
    if not reached:
        return -1, -1, -1
    other_job = int(problem.job[other >> 1])
    if new_amr == amr:
        draw = uniform(dice)
        return (last if other_job != job else -1), (other_job if draw < 0.6 else -1), (job if draw > 0.4 else -1)

    if draw < 0.3:  # the two AMRs exchange all their moves in the window
        if draw < 0.13:
            last = min(sweep.none - 1, cursor + _LONGEST_REACH)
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
def _arrange(problem: Problem, sweep: Sweep, order: Nodes, cursor: int, last: int, front: int, back: int) -> None:
    """Fill the window with one job's tasks first, another's last, and the rest between them as they were."""
    size, ahead = last - cursor + 1, 0
    if front >= 0:
        task = sweep.job_next[front]
        while sweep.position[task] <= last:
            sweep.window[ahead], task = task, sweep.job_after[task]
            ahead += 1
    for position in range(cursor, last + 1):
        task = order[np.uint32(position)]
        job = problem.job[task >> 1]
        if job != front and job != back:
            sweep.window[ahead] = task
            ahead += 1
    if back >= 0:
        task = sweep.job_next[back]
        for index in range(ahead, size):
            sweep.window[index], task = task, sweep.job_after[task]


@kernel
def anneal(
    problem: Problem,
    best: Plan,
    plan: Plan,
    sweep: Sweep,
    undo: Undo,
    dice: Dice,
    halt: Ints,
    cooling: Cooling,
    sweeps: int,
    goal: float,
) -> None:
    """Improve `best` in place, cooling geometrically over `sweeps` passes. `plan` is working space."""
    copy_plan(best, plan)
    order = plan.order.view(np.uint32)
    sweep.weight[1] = cooling.processing
    for operation in range(len(problem.job)):
        describe(problem, plan, sweep, operation)
    shortest = np.inf
    for number in range(sweeps + 1):
        makespan = rewind(problem, sweep, order)
        if makespan < shortest - _EPSILON:
            shortest = makespan
            copy_plan(plan, best)
        if number == sweeps or shortest <= goal or halt[0]:
            return
        temperature = cooling.hot * (cooling.cold / cooling.hot) ** ((number + 0.5) / sweeps)
        for cursor in range(sweep.none):
            for _ in range(_TRIALS_PER_TASK):
                undo.size[0] = 0
                last, front, back = _propose(problem, plan, sweep, undo, dice, cursor)
                if last < 0:
                    continue
                for index in range(undo.size[0]):
                    describe(problem, plan, sweep, undo.operation[index])
                _arrange(problem, sweep, order, cursor, last, front, back)
                allowed = makespan - temperature * np.log(1 - uniform(dice))
                longest, effort = try_window(sweep, cursor, last)
                allowed -= cooling.travel * effort
                if longest <= allowed and longest < makespan - _EPSILON:
                    longest = max(longest, longest_bypass(problem, sweep, last))
                if longest > allowed:
                    for index in range(undo.size[0] - 1, -1, -1):
                        operation = undo.operation[index]
                        plan.option[operation], plan.amr[operation] = undo.option[index], undo.amr[index]
                    for index in range(undo.size[0]):
                        describe(problem, plan, sweep, undo.operation[index])
                    continue
                makespan = longest
                for position in range(cursor, last + 1):
                    order[position] = sweep.window[position - cursor]
                for resource in range(len(sweep.first)):
                    sweep.first[resource] = sweep.beyond[resource]
                link_back(sweep, order, cursor, last)
                # A long list improves at nearly every step, so copying it waits for the end of the pass.
                if makespan < shortest - _EPSILON and sweep.none < 2000:
                    shortest = makespan
                    copy_plan(plan, best)
            task = order[cursor]
            perform(sweep, sweep.free, sweep.place, task)
            sweep.first[sweep.resource[task]] = sweep.following[task]
            sweep.job_next[problem.job[task >> 1]] = sweep.job_after[task]
        sort_by_time(sweep, order, uniform(dice))
