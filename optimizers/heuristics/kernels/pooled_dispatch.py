"""A first pooled plan, built as a dispatcher would: the first free AMR takes the job that costs least."""

from typing import NamedTuple

import numpy as np

from optimizers.model import placing
from optimizers.model.compiler import kernel
from optimizers.model.decoder import list_operation
from optimizers.model.placing import Times
from optimizers.model.problem import Floats, Ints, Plan, Problem


class DispatchWeights(NamedTuple):
    """What a choice costs, beside the time at which the AMR can pick the job up."""

    queueing: float  # the weight of the job's wait for its machine
    travel: float  # of the loaded move
    processing: float  # of the operation's time


@kernel
def dispatch_pooled(
    problem: Problem, weights: DispatchWeights, urgency: Floats, pending: Ints, times: Times, plan: Plan
) -> None:
    """Fill in `plan`. `urgency` is a bonus by operation, `pending` each job's first one, and `times` is fresh."""
    count = len(pending)
    for rank in range(len(problem.job)):
        amr = 0
        for other in range(len(times.amr_free)):
            if times.amr_free[other] < times.amr_free[amr]:
                amr = other
        lowest, choice = np.inf, (0, 0, 0.0, 0.0)
        for index in range(count):
            operation = int(pending[index])
            origin = placing.origin_of(problem, plan.option, operation)
            ready = placing.ready_time(problem, times, operation)
            pickup = placing.move_start(problem, times, amr, origin, ready)
            for option in range(problem.first_option[operation], problem.first_option[operation + 1]):
                station = problem.option_station[option]
                leaves = ready if station == origin else pickup
                arrival = placing.move_end(problem, amr, origin, station, leaves)
                start = placing.operation_start(times.machine_free, station, arrival)
                loaded = problem.loaded[problem.kind[amr], origin, station]
                queueing = start - leaves - loaded
                cost = max(leaves, times.amr_free[amr]) + weights.queueing * queueing - urgency[operation]
                cost += weights.travel * loaded + weights.processing * problem.option_time[option]
                if cost < lowest:
                    lowest, choice = cost, (index, option, arrival, start)
        index, option, arrival, start = choice
        operation, station = int(pending[index]), problem.option_station[option]
        if station != placing.origin_of(problem, plan.option, operation):
            placing.book_amr(times, amr, station, arrival)
        end = times.end[2 * operation + 1] = placing.operation_end(problem, option, start)
        placing.book_machine(problem, times.machine_free, station, end)
        list_operation(plan, rank, operation, amr)
        plan.option[operation] = option
        pending[index] += 1
        if placing.closes_job(problem, operation):
            count -= 1
            pending[index] = pending[count]
