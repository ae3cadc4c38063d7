"""A dedicated plan built forward in time, for shops so full that the machines set the pace.

A machine takes the waiting job whose next machine is closest to running out of work, and a free AMR takes the new job
whose first machine is.
"""

from typing import NamedTuple

import numpy as np

from optimizers.model import placing
from optimizers.model.compiler import inline, kernel
from optimizers.model.decoder import list_operation
from optimizers.model.placing import Times, closes_job
from optimizers.model.problem import Floats, Ints, Plan, Problem

_CANDIDATES = 40  # of the jobs that have not begun


class DedicatedWeights(NamedTuple):
    processing: float  # the weight of an operation's own time, beside the backlog at the next machine
    idling: float  # the weight of the time that a machine stands still for a job on its way


class DispatchState(NamedTuple):
    waiting: Ints  # the jobs that have not begun, in the order of preference
    operation: Ints  # [amr]: its job's next one, or -1
    arrival: Floats  # [amr]: at that operation's station
    queued: Floats  # [station]: the work on its way to it or waiting at it
    times: Times


def new_dispatch_state(problem: Problem, order: Ints) -> DispatchState:
    operation, on_board = np.full(len(problem.amr_free), -1, np.int32), problem.job_amr >= 0
    operation[problem.job_amr[on_board]] = problem.first_operation[:-1][on_board]
    arrival, queued = np.zeros(len(operation)), np.zeros(len(problem.machine_free))
    return DispatchState(order[~on_board[order]], operation, arrival, queued, placing.new_times(problem))


@inline
def _backlog(problem: Problem, state: DispatchState, operation: int, now: float) -> float:
    station = problem.option_station[problem.first_option[operation]]
    return float(max(0.0, state.times.machine_free[station] - now) + state.queued[station])


@kernel
def dispatch_dedicated(problem: Problem, weights: DedicatedWeights, state: DispatchState, plan: Plan) -> None:
    """Fill in `plan`. The first turns give each AMR a job, and each later one places an operation."""
    times, amrs, begun = state.times, len(state.operation), 0
    for turn in range(amrs + len(problem.job)):
        amr = turn
        if turn >= amrs:
            # The machine that can start first chooses among the jobs that are bound for it.
            now, machine, lowest = np.inf, -1, np.inf
            for other in range(amrs):
                if state.operation[other] >= 0:
                    station = problem.option_station[plan.option[state.operation[other]]]
                    start = placing.operation_start(times.machine_free, station, state.arrival[other])
                    if start < now:
                        now, machine = start, station
            for other in range(amrs):
                operation = state.operation[other]
                if operation >= 0 and problem.option_station[plan.option[operation]] == machine:
                    cost = weights.idling * max(0.0, state.arrival[other] - now)
                    cost += weights.processing * problem.option_time[plan.option[operation]]
                    cost += 0.0 if closes_job(problem, operation) else _backlog(problem, state, operation + 1, now)
                    if cost < lowest:
                        lowest, amr = cost, other
            operation = state.operation[amr]
            start = placing.operation_start(times.machine_free, machine, state.arrival[amr])
            end = placing.operation_end(problem, plan.option[operation], start)
            placing.book_amr(times, amr, machine, end)
            placing.book_machine(problem, times.machine_free, machine, end)
            state.queued[machine] -= problem.option_time[plan.option[operation]]
            list_operation(plan, turn - amrs, operation, amr)
            state.operation[amr] = -1 if closes_job(problem, operation) else operation + 1

        # An AMR without a job takes a new one.
        now = times.amr_free[amr]
        if state.operation[amr] < 0 and begun < len(state.waiting):
            lowest, chosen = np.inf, begun
            for index in range(begun, min(begun + _CANDIDATES, len(state.waiting))):
                job = state.waiting[index]
                cost = weights.idling * max(0.0, problem.job_free[job] - now)
                cost += _backlog(problem, state, problem.first_operation[job], now)
                if not closes_job(problem, problem.first_operation[job]):
                    cost += 0.5 * _backlog(problem, state, problem.first_operation[job] + 1, now)
                if cost < lowest:
                    lowest, chosen = cost, index
            state.operation[amr] = problem.first_operation[state.waiting[chosen]]
            for index in range(chosen, begun, -1):
                state.waiting[index] = state.waiting[index - 1]
            begun += 1

        # The AMR sets off for the machine that looks best for its job's next operation.
        operation, lowest = state.operation[amr], np.inf
        if operation >= 0:
            for option in range(problem.first_option[operation], problem.first_option[operation + 1]):
                station = problem.option_station[option]
                lag, ready = placing.dedicated_lag(problem, amr, times.amr_place[amr], operation, station)
                arrival = placing.dedicated_arrival(now, lag, ready)
                queue_ends = times.machine_free[station] + state.queued[station]
                cost = max(arrival, queue_ends) + 2 * problem.option_time[option]
                if cost < lowest:
                    lowest, plan.option[operation], state.arrival[amr] = cost, option, arrival
            option = plan.option[operation]
            state.queued[problem.option_station[option]] += problem.option_time[option]
