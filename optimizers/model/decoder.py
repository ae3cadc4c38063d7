"""From a plan's decisions to its earliest times. One decoder serves both modes and every solver."""

import numpy as np

from optimizers.model import placing
from optimizers.model.compiler import inline, kernel, subkernel
from optimizers.model.placing import Times
from optimizers.model.problem import Plan, Problem


def new_plan(problem: Problem) -> Plan:
    count = len(problem.job)
    return Plan(np.arange(2 * count, dtype=np.int32), problem.first_option[:-1].copy(), np.zeros(count, np.int32))


@subkernel
def copy_plan(source: Plan, target: Plan) -> None:
    for operation in range(len(source.option)):
        target.option[operation], target.amr[operation] = source.option[operation], source.amr[operation]
    for position in range(len(source.order)):
        target.order[position] = source.order[position]


@inline
def list_operation(plan: Plan, rank: int, operation: int, amr: int) -> None:
    """Put an operation into the plan's order with its move right before it, after `rank` other such pairs."""
    plan.order[2 * rank], plan.order[2 * rank + 1] = 2 * operation, 2 * operation + 1
    plan.amr[operation] = amr


@kernel
def decode(problem: Problem, plan: Plan, times: Times) -> float:
    """Fill in the earliest start and end of every task, and return the makespan."""
    placing.reset_times(problem, times)
    makespan = 0.0
    for task in plan.order:
        operation = task >> 1
        station = problem.option_station[plan.option[operation]]
        if task & 1:
            start = placing.operation_start(times.machine_free, station, times.end[task - 1])
            end = placing.operation_end(problem, plan.option[operation], start)
            placing.book_machine(problem, times.machine_free, station, end)
            if station < problem.machines or problem.ends_at_unload:
                makespan = max(makespan, end)
        else:
            start = end = placing.ready_time(problem, times, operation)
            origin = placing.origin_of(problem, plan.option, operation)
            # A dedicated AMR fetches its job even if the first operation is where the job lies.
            if origin != station or (problem.dedicated and placing.opens_job(problem, operation)):
                amr = plan.amr[operation]
                start = placing.move_start(problem, times, amr, origin, start)
                end = placing.move_end(problem, amr, origin, station, start)
                placing.book_amr(times, amr, station, end)
        times.start[task], times.end[task] = start, end
    return makespan
