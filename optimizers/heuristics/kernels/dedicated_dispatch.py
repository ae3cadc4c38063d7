"""A dedicated plan built forward in time, for shops so full that the machines set the pace.

A machine takes the waiting job whose next machine is closest to running dry, and a free AMR takes the new job whose
first machine is.
"""

from typing import NamedTuple

import numpy as np

from optimizers.heuristics.kernels.graph import travel
from optimizers.model.compiler import inline, kernel
from optimizers.model.decoder import Times, closes_job, new_times
from optimizers.model.problem import Floats, Ints, Plan, Problem

_CANDIDATES = 40  # of the jobs that have not begun


class Rule(NamedTuple):
    shortness: float  # the weight of an operation's own time, beside the backlog at the next machine
    patience: float  # the weight of the time that a machine stands still for a job on its way


class Feeding(NamedTuple):
    waiting: Ints  # the jobs that have not begun, in the order of preference
    operation: Ints  # [amr]: its job's next one, or -1
    arrival: Floats  # [amr]
    queued: Floats  # [station]: the work on its way to it or waiting at it
    state: Times


def new_feeding(problem: Problem, order: Ints) -> Feeding:
    operation, on_board = np.full(len(problem.amr_free), -1, np.int32), problem.job_amr >= 0
    operation[problem.job_amr[on_board]] = problem.first_operation[:-1][on_board]
    queued = np.zeros(len(problem.machine_free))
    return Feeding(order[~on_board[order]], operation, np.zeros(len(operation)), queued, new_times(problem))


@inline
def _backlog(problem: Problem, feeding: Feeding, operation: int, now: float) -> float:
    station = problem.option_station[problem.first_option[operation]]
    return float(max(0.0, feeding.state.machine_free[station] - now) + feeding.queued[station])


@kernel
def feed(problem: Problem, rule: Rule, feeding: Feeding, plan: Plan) -> None:
    state, amrs, begun, position = feeding.state, len(feeding.operation), 0, 0
    for turn in range(amrs + len(problem.job)):
        amr = turn
        if turn >= amrs:
            now, machine, lowest = np.inf, -1, np.inf
            for other in range(amrs):
                if feeding.operation[other] >= 0:
                    station = problem.option_station[plan.option[feeding.operation[other]]]
                    if max(feeding.arrival[other], state.machine_free[station]) < now:
                        now, machine = max(feeding.arrival[other], state.machine_free[station]), station
            for other in range(amrs):
                operation = feeding.operation[other]
                if operation >= 0 and problem.option_station[plan.option[operation]] == machine:
                    cost = rule.patience * max(0.0, feeding.arrival[other] - now)
                    cost += rule.shortness * problem.option_time[plan.option[operation]]
                    cost += 0.0 if closes_job(problem, operation) else _backlog(problem, feeding, operation + 1, now)
                    if cost < lowest:
                        lowest, amr = cost, other
            operation = feeding.operation[amr]
            duration = problem.option_time[plan.option[operation]]
            state.amr_free[amr], state.amr_place[amr] = max(now, feeding.arrival[amr]) + duration, machine
            feeding.queued[machine] -= duration
            if machine < problem.machines:
                state.machine_free[machine] = state.amr_free[amr]
            plan.order[position], plan.order[position + 1], plan.amr[operation] = 2 * operation, 2 * operation + 1, amr
            position += 2
            feeding.operation[amr] = -1 if closes_job(problem, operation) else operation + 1

        now = state.amr_free[amr]
        if feeding.operation[amr] < 0 and begun < len(feeding.waiting):
            lowest, chosen = np.inf, begun
            for index in range(begun, min(begun + _CANDIDATES, len(feeding.waiting))):
                job = feeding.waiting[index]
                cost = rule.patience * max(0.0, problem.job_free[job] - now)
                cost += _backlog(problem, feeding, problem.first_operation[job], now)
                if not closes_job(problem, problem.first_operation[job]):
                    cost += 0.5 * _backlog(problem, feeding, problem.first_operation[job] + 1, now)
                if cost < lowest:
                    lowest, chosen = cost, index
            feeding.operation[amr] = problem.first_operation[feeding.waiting[chosen]]
            for index in range(chosen, begun, -1):
                feeding.waiting[index] = feeding.waiting[index - 1]
            begun += 1

        operation, lowest = feeding.operation[amr], np.inf
        if operation >= 0:
            for option in range(problem.first_option[operation], problem.first_option[operation + 1]):
                station = problem.option_station[option]
                lag, ready = travel(problem, amr, state.amr_place[amr], operation, station)
                arrival = max(ready, now + lag)
                cost = (
                    max(arrival, state.machine_free[station] + feeding.queued[station])
                    + 2 * problem.option_time[option]
                )
                if cost < lowest:
                    lowest, plan.option[operation], feeding.arrival[amr] = cost, option, arrival
            feeding.queued[problem.option_station[plan.option[operation]]] += problem.option_time[
                plan.option[operation]
            ]
