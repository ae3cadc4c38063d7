"""A first pooled plan, built as a dispatcher would: the first free AMR takes the most attractive job."""

from typing import NamedTuple

import numpy as np

from optimizers.model.compiler import kernel
from optimizers.model.decoder import Times, origin_of
from optimizers.model.problem import Floats, Ints, Plan, Problem


class Taste(NamedTuple):
    """What a dispatcher minds, beside the time until the AMR can pick the job up."""

    queueing: float  # the job's wait for its machine
    travel: float  # the loaded move
    processing: float  # the time that an operation takes beyond its quickest option


@kernel
def dispatch(problem: Problem, taste: Taste, urgency: Floats, pending: Ints, state: Times, plan: Plan) -> None:
    """Fill in `plan`. `urgency` is a bonus by operation, `pending` each job's first one, and `state` fresh."""
    count = len(pending)
    for position in range(len(problem.job)):
        amr = 0
        for other in range(len(state.amr_free)):
            if state.amr_free[other] < state.amr_free[amr]:
                amr = other
        kind, lowest, choice = problem.kind[amr], np.inf, (0, 0, 0.0, 0.0)
        for index in range(count):
            operation = int(pending[index])
            job, origin = problem.job[operation], origin_of(problem, plan.option, operation)
            ready = problem.job_free[job] if operation == problem.first_operation[job] else state.end[2 * operation - 1]
            pickup = max(ready, state.amr_free[amr] + problem.empty[kind, state.amr_place[amr], origin])
            for option in range(problem.first_option[operation], problem.first_option[operation + 1]):
                station = problem.option_station[option]
                leaves, loaded = ready if station == origin else pickup, problem.loaded[kind, origin, station]
                start = max(leaves + loaded, state.machine_free[station])
                cost = (
                    max(leaves, state.amr_free[amr]) + taste.queueing * (start - leaves - loaded) - urgency[operation]
                )
                cost += taste.travel * loaded + taste.processing * problem.option_time[option]
                if cost < lowest:
                    lowest, choice = cost, (index, option, leaves + loaded, start + problem.option_time[option])
        index, option, arrival, end = choice
        operation = int(pending[index])
        station = problem.option_station[option]
        if station != origin_of(problem, plan.option, operation):
            state.amr_free[amr], state.amr_place[amr] = arrival, station
        if station < problem.machines:
            state.machine_free[station] = end
        state.end[2 * operation + 1] = end
        plan.order[2 * position], plan.order[2 * position + 1] = 2 * operation, 2 * operation + 1
        plan.option[operation], plan.amr[operation] = option, amr
        pending[index] += 1
        if pending[index] == problem.first_operation[problem.job[operation] + 1]:
            count -= 1
            pending[index] = pending[count]
