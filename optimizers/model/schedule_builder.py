"""From a job sequence to a dedicated plan that cannot deadlock.

A job sequence names each job once for each of its operations. Each entry is a turn, in which the job does its next one.
"""

from typing import NamedTuple

import numpy as np

from optimizers.model.compiler import kernel, subkernel
from optimizers.model.decoder import list_operation
from optimizers.model.problem import Ints, Plan, Problem


class BuilderState(NamedTuple):
    carrier: Ints  # [job]: its AMR, once it has one
    owed: Ints  # [job]: the turns it has had and not yet used
    next_operation: Ints  # [job]
    deferred: Ints  # the jobs that wait for an AMR, oldest first
    idle: Ints  # the AMRs without a job, the longest idle first


def new_builder_state(problem: Problem) -> BuilderState:
    jobs = len(problem.job_free)
    return BuilderState(*(np.zeros(size, np.int32) for size in (jobs, jobs, jobs, jobs, len(problem.amr_free))))


@subkernel
def _take(queue: Ints, size: int, index: int) -> tuple[int, int]:
    """Remove an entry from a queue. Returns it, or -1 if `index` is past the end, and the new size."""
    if index == size:
        return -1, size
    entry = int(queue[index])
    for later in range(index + 1, size):
        queue[later - 1] = queue[later]
    return entry, size - 1


@kernel
def build_plan(problem: Problem, sequence: Ints, wanted: Ints, state: BuilderState, plan: Plan) -> None:
    """Fill in a plan's order and AMRs.

    `wanted` is each job's AMR, or -1 for whichever has been idle longest. A job whose AMR is taken is deferred, and
    makes up its missed turns as soon as the AMR is free.
    """
    idle = deferred = rank = 0
    for amr in range(len(state.idle)):
        state.idle[amr] = amr
    for job in range(len(wanted)):
        state.carrier[job], state.owed[job] = problem.job_amr[job], 0
        state.next_operation[job] = problem.first_operation[job]
        if problem.job_amr[job] >= 0:
            state.idle[problem.job_amr[job]] = -1
    for amr in state.idle:
        if amr >= 0:
            state.idle[idle] = amr
            idle += 1

    for job in sequence:
        state.owed[job] += 1
        if state.carrier[job] < 0 and state.owed[job] == 1:
            index = 0
            while index < idle and wanted[job] >= 0 and wanted[job] != state.idle[index]:
                index += 1
            state.carrier[job], idle = _take(state.idle, idle, index)
            if state.carrier[job] < 0:
                state.deferred[deferred] = job
                deferred += 1
        while job >= 0 and state.carrier[job] >= 0:
            amr, first = state.carrier[job], state.next_operation[job]
            for operation in range(first, first + state.owed[job]):
                list_operation(plan, rank, operation, amr)
                rank += 1
            state.next_operation[job], state.owed[job] = first + state.owed[job], 0
            if state.next_operation[job] < problem.first_operation[job + 1]:
                break
            index = 0
            while index < deferred and wanted[state.deferred[index]] >= 0 and wanted[state.deferred[index]] != amr:
                index += 1
            job, deferred = _take(state.deferred, deferred, index)
            if job >= 0:
                state.carrier[job] = amr
            else:
                state.idle[idle] = amr
                idle += 1


@kernel
def build_plan_in_rounds(problem: Problem, sequence: Ints, wanted: Ints, state: BuilderState, plan: Plan) -> None:
    """The same for a sequence that says nothing about time, and that leaves out the moves to the unload station.

    A turn whose AMR is taken goes to the end of the sequence. Making up missed turns at once would put such jobs on the
    machines one after another, never side by side. `sequence` is used up.
    """
    riding = state.idle  # the job on each AMR
    count, rank = len(sequence), 0
    for amr in range(len(riding)):
        riding[amr] = -1
    for job in range(len(wanted)):
        state.next_operation[job], state.carrier[job] = problem.first_operation[job], wanted[job]
        if problem.job_amr[job] >= 0:
            state.carrier[job], riding[problem.job_amr[job]] = problem.job_amr[job], job
    while count:
        deferred = 0
        for index in range(count):
            job = sequence[index]
            amr, first = state.carrier[job], state.next_operation[job]
            if riding[amr] >= 0 and riding[amr] != job:
                sequence[deferred] = job
                deferred += 1
                continue
            unloads = first + 2 >= problem.first_operation[job + 1]
            for operation in range(first, problem.first_operation[job + 1] if unloads else first + 1):
                list_operation(plan, rank, operation, amr)
                rank += 1
            state.next_operation[job], riding[amr] = first + 1, -1 if unloads else job
        count = deferred
