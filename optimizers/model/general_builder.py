"""Puts a list of tasks into an order that can be carried out: parts before their joins, and no AMR on two jobs.

Each entry of the list is a turn, in which its job does its next task. A job that cannot makes up for it later. A
dedicated job is *open* while a part of it has no AMR yet. Open jobs never get all the AMRs, so none waits for ever.
"""

from typing import NamedTuple

import numpy as np

from optimizers.model.compiler import inline, subkernel
from optimizers.model.problem import Assembly, Ints, Plan, Problem, ints
from optimizers.model.scoring import kernel


class Turns(NamedTuple):
    """What the builder reads of a problem, and its working space."""

    job: Ints
    first_operation: Ints
    job_amr: Ints
    join: Ints
    first_part: Ints
    first_job: Ints
    wanted: Ints  # [job]: its AMR, or -1 for whichever has been idle longest
    listed: Ints  # room for a copy of the list
    routing: Ints  # [operation]: each job's operations, in the order of the list
    missing: Ints  # [operation]: the parts that it waits for
    had: Ints  # [job]: its turns so far
    used: Ints  # [job]
    carrier: Ints  # [job]: its AMR, once it has one
    unstarted: Ints  # [job]: its parts, and theirs, that have no AMR yet
    deferred: Ints  # the jobs that wait for an AMR, oldest first
    holder: Ints  # [amr]: its job, or -1
    idle_since: Ints  # [amr]: a position in the list
    counts: Ints


_PLACED, _DEFERRED, _IDLE, _OPEN = range(4)


def new_turns(problem: Problem, assembly: Assembly) -> Turns:
    operations, jobs, amrs = len(problem.job), len(problem.job_free), len(problem.kind)
    sizes = jobs, 2 * operations, operations, operations, jobs, jobs, jobs, jobs, jobs, amrs, amrs, 4
    read = problem.job, problem.first_operation, problem.job_amr, assembly.join, assembly.first_part, assembly.first_job
    return Turns._make([*read, *(np.zeros(size, np.int32) for size in sizes)])


def arranged(problem: Problem, plan: Plan, wanted: Ints | None) -> Plan:
    """A valid plan from one in which only each job's own operations need be in a valid order.

    Its order may list the operations alone, and must do so if jobs are to get dedicated AMRs: those `wanted`.
    """
    assert problem.orders is not None
    turns, result = new_turns(problem, problem.orders.assembly), Plan(ints(plan.order), plan.option, plan.amr.copy())
    if wanted is not None:
        turns.wanted[:] = wanted
    _arrange(turns, result.order, result.amr, wanted is not None)
    return result


def with_paired_moves(plan: Plan) -> Plan:
    """For an order of operations alone: each with its move right before it."""
    return plan._replace(order=ints(np.column_stack([plan.order - 1, plan.order]).ravel()))


@kernel
def _arrange(turns: Turns, tasks: Ints, amr: Ints, is_dedicated: bool) -> None:
    arrange(turns, tasks, amr, is_dedicated)


@subkernel
def arrange(turns: Turns, tasks: Ints, amr: Ints, is_dedicated: bool) -> None:
    """Rearrange `tasks`, and fill in each operation's `amr` if they are dedicated."""
    counts = turns.counts
    _reset(turns, tasks, is_dedicated)
    at, is_news = 0, False  # whether a deferred job may be able to get an AMR
    while counts[_PLACED] < len(tasks):
        if at < len(tasks):
            job, at = turns.job[turns.listed[at] >> 1], at + 1
            turns.had[job] += 1
            if turns.carrier[job] < 0 and turns.had[job] == 1:
                turns.deferred[counts[_DEFERRED]] = job
                counts[_DEFERRED] += 1
                job, is_news = -1, True
        else:  # What is left waits for AMRs that wait for it.
            job, is_news = _board(turns, False), True
        while job >= 0 or is_news:
            if job < 0:
                job = _board(turns, True)
                is_news = job >= 0
            elif turns.carrier[job] >= 0 and _take_turns(turns, tasks, amr, job, is_dedicated):
                join, job, is_news = turns.join[turns.first_operation[job + 1] - 1], -1, True
                if join >= 0:
                    turns.missing[join] -= 1
                    job = turns.job[join]
            else:
                job = -1


@inline
def _reset(turns: Turns, tasks: Ints, is_dedicated: bool) -> None:
    counts, first = turns.counts, turns.first_operation
    counts[_PLACED], counts[_DEFERRED], counts[_IDLE], counts[_OPEN] = 0, 0, len(turns.holder), 0
    for amr in range(len(turns.holder)):
        turns.holder[amr], turns.idle_since[amr] = -1, -1
    for job in range(len(turns.had)):
        turns.had[job], turns.used[job], turns.unstarted[job] = 0, 0, job - turns.first_job[job]
        turns.carrier[job] = -1 if is_dedicated else 0
    for at in range(len(tasks)):
        task = turns.listed[at] = tasks[at]
        if task & 1:
            operation, job = task >> 1, turns.job[task >> 1]
            turns.routing[first[job] + turns.had[job]] = operation
            turns.missing[operation] = turns.first_part[operation + 1] - turns.first_part[operation]
            turns.had[job] += 1
    for job in range(len(turns.had)):
        turns.had[job] = 0
        if is_dedicated and turns.job_amr[job] >= 0:
            _give(turns, job, turns.job_amr[job])


@inline
def _take_turns(turns: Turns, tasks: Ints, amr: Ints, job: int, is_dedicated: bool) -> bool:
    """As many as the job has had and can use. Returns whether that has finished it."""
    counts, first, with_moves = turns.counts, turns.first_operation[job], len(tasks) > len(turns.job)
    while turns.used[job] < turns.had[job]:
        used = turns.used[job]
        operation, is_move = turns.routing[first + (used >> with_moves)], with_moves and not used & 1
        if turns.missing[operation] and not is_move:
            return False
        tasks[counts[_PLACED]] = 2 * operation + 1 - is_move
        counts[_PLACED] += 1
        turns.used[job] += 1
        if is_dedicated:
            amr[operation] = turns.carrier[job]
        if first + ((used + 1) >> with_moves) == turns.first_operation[job + 1]:
            turns.holder[turns.carrier[job]], turns.idle_since[turns.carrier[job]] = -1, counts[_PLACED]
            counts[_IDLE] += 1
            return True
    return False


@subkernel
def _board(turns: Turns, keeps_wishes: bool) -> int:
    """Give an AMR to the first deferred job that can have one. Returns that job, or -1."""
    counts, holder = turns.counts, turns.holder
    for index in range(counts[_DEFERRED] if counts[_IDLE] else 0):
        job = turns.deferred[index]
        amr = turns.wanted[job] if keeps_wishes else -1
        is_taken = amr >= 0 and holder[amr] >= 0
        if (is_taken and not turns.unstarted[holder[amr]]) or turns.missing[turns.routing[turns.first_operation[job]]]:
            continue
        if turns.unstarted[job] and counts[_OPEN] + 1 >= len(holder):
            continue
        if amr < 0 or is_taken:
            amr = -1
            for each in range(len(holder)):
                if holder[each] < 0 and (amr < 0 or turns.idle_since[each] < turns.idle_since[amr]):
                    amr = each
        counts[_DEFERRED] -= 1
        for later in range(index, counts[_DEFERRED]):
            turns.deferred[later] = turns.deferred[later + 1]
        _give(turns, job, amr)
        return int(job)
    return -1


@subkernel
def _give(turns: Turns, job: int, amr: int) -> None:
    turns.carrier[job], turns.holder[amr] = amr, job
    turns.counts[_IDLE] -= 1
    turns.counts[_OPEN] += turns.unstarted[job] > 0
    join = turns.join[turns.first_operation[job + 1] - 1]
    while join >= 0:
        job = turns.job[join]
        turns.unstarted[job] -= 1
        turns.counts[_OPEN] -= turns.carrier[job] >= 0 and turns.unstarted[job] == 0
        join = turns.join[turns.first_operation[job + 1] - 1]
