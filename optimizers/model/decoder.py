"""From a plan's decisions to its earliest times. One decoder serves both modes and every solver."""

from typing import NamedTuple

import numpy as np

from optimizers.model.compiler import inline, kernel, part
from optimizers.model.problem import Floats, Ints, Plan, Problem


class Times(NamedTuple):
    start: Floats  # [task]
    end: Floats  # [task]
    machine_free: Floats  # [station]
    amr_free: Floats  # [amr]
    amr_place: Ints  # [amr]


def new_times(problem: Problem) -> Times:
    tasks = 2 * len(problem.job)
    free = problem.machine_free.copy(), problem.amr_free.copy(), problem.amr_place.copy()
    return Times(np.zeros(tasks), np.zeros(tasks), *free)


def new_plan(problem: Problem) -> Plan:
    count = len(problem.job)
    return Plan(np.arange(2 * count, dtype=np.int32), problem.first_option[:-1].copy(), np.zeros(count, np.int32))


@part
def copy_plan(source: Plan, target: Plan) -> None:
    for operation in range(len(source.option)):
        target.option[operation], target.amr[operation] = source.option[operation], source.amr[operation]
    for position in range(len(source.order)):
        target.order[position] = source.order[position]


@inline
def opens_job(problem: Problem, operation: int) -> bool:
    return bool(problem.first_operation[problem.job[operation]] == operation)


@inline
def closes_job(problem: Problem, operation: int) -> bool:
    return bool(problem.first_operation[problem.job[operation] + 1] == operation + 1)


@inline
def origin_of(problem: Problem, option: Ints, operation: int) -> int:
    """Where the job is before it moves to this operation."""
    if opens_job(problem, operation):
        return int(problem.job_place[problem.job[operation]])
    return int(problem.option_station[option[operation - 1]])


@kernel
def decode(problem: Problem, plan: Plan, times: Times) -> float:
    """Fill in the earliest start and end of every task, and return the makespan."""
    for station in range(len(problem.machine_free)):
        times.machine_free[station] = problem.machine_free[station]
    for amr in range(len(problem.amr_free)):
        times.amr_free[amr] = problem.amr_free[amr]
        times.amr_place[amr] = problem.amr_place[amr]
    makespan = 0.0
    for task in plan.order:
        operation = task >> 1
        station = problem.option_station[plan.option[operation]]
        if task & 1:
            start = end = times.end[task - 1]
            if station < problem.machines:
                start = max(start, times.machine_free[station])
                end = times.machine_free[station] = start + problem.option_time[plan.option[operation]]
            if station < problem.machines or problem.ends_at_unload:
                makespan = max(makespan, end)
        else:
            opens = opens_job(problem, operation)
            start = end = problem.job_free[problem.job[operation]] if opens else times.end[task - 1]
            origin = origin_of(problem, plan.option, operation)
            # A dedicated AMR fetches its job even if the first operation is where the job lies.
            if origin != station or (opens and problem.dedicated):
                amr = plan.amr[operation]
                kind = problem.kind[amr]
                start = max(start, times.amr_free[amr] + problem.empty[kind, times.amr_place[amr], origin])
                end = times.amr_free[amr] = start + problem.loaded[kind, origin, station]
                times.amr_place[amr] = station
        times.start[task] = start
        times.end[task] = end
    return makespan
