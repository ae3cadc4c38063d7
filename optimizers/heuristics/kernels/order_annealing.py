"""Simulated annealing over the order of operations alone, for small pooled shops.

Rules choose the rest: the AMR that can pick the job up first, and the machine that finishes it first. An operation
may overrule either, at a small penalty. Most plans within reach are then sensible, so this finds a narrow
optimum some ten times sooner than a search over all decisions, although each trial times the whole plan.
"""

from typing import NamedTuple

import numpy as np

from optimizers.heuristics.kernels.random_state import RandomState, below, uniform
from optimizers.model import placing
from optimizers.model.compiler import inline, kernel, subkernel
from optimizers.model.decoder import copy_plan, list_operation
from optimizers.model.placing import Times, new_times
from optimizers.model.problem import Floats, Ints, Plan, Problem


class OrderState(NamedTuple):
    current: Ints  # each job once for each of its operations
    trial: Ints
    option: Ints  # [operation]: the one to use, or -1 to follow the rule
    second: Ints  # [operation]: 1 to take the second-best AMR
    after: Floats  # [operation]: the least time that its job needs after it
    next_operation: Ints  # [job], as are the next two
    job_free: Floats
    job_place: Ints
    times: Times


class OrderSettings(NamedTuple):
    hot: float  # the first temperature
    cold: float  # the last
    penalty: float  # for overruling a rule
    time_weight: float  # in the rule for machines, of the time that a choice takes from the AMR and the machine


def new_order_state(problem: Problem, after: Floats, rng: np.random.Generator) -> OrderState:
    count, jobs = len(problem.job), len(problem.job_free)
    return OrderState(
        current=rng.permutation(problem.job),
        trial=problem.job.copy(),
        option=np.full(count, -1, np.int32),
        second=np.zeros(count, np.int32),
        after=after,
        next_operation=np.zeros(jobs, np.int32),
        job_free=np.zeros(jobs),
        job_place=np.zeros(jobs, np.int32),
        times=new_times(problem),
    )


@inline
def _choose_amr(problem: Problem, times: Times, ready: float, origin: int, second: int) -> tuple[int, float]:
    """The AMR and the time. Of those that are in time, the one that has been busy longest leaves the others free."""
    best, runner_up = (np.inf, 0, 0.0), (np.inf, 0, 0.0)
    for amr in range(len(times.amr_free)):
        time = placing.move_start(problem, times, amr, origin, ready)
        candidate = (time + 1e-3 * (time - times.amr_free[amr]), amr, time)
        if candidate[0] < best[0]:
            best, runner_up = candidate, best
        elif candidate[0] < runner_up[0]:
            runner_up = candidate
    return (runner_up[1], runner_up[2]) if second else (best[1], best[2])


@subkernel
def _apply_rules(
    problem: Problem, order: OrderState, settings: OrderSettings, plan: Plan, limit: float
) -> tuple[float, float]:
    """Fill in the plan for the trial order. Returns its makespan and penalty, or infinity once they pass `limit`."""
    times, makespan, penalty = order.times, 0.0, 0.0
    for job in range(len(order.job_free)):
        order.next_operation[job] = problem.first_operation[job]
        order.job_free[job], order.job_place[job] = problem.job_free[job], problem.job_place[job]
    placing.reset_times(problem, times)
    for position in range(len(order.trial)):
        job = order.trial[position]
        operation, ready, origin = order.next_operation[job], order.job_free[job], order.job_place[job]
        amr, pickup = _choose_amr(problem, times, ready, origin, order.second[operation])
        first, stop = problem.first_option[operation], problem.first_option[operation + 1]
        forced = order.option[operation] >= 0
        if forced:
            first, stop = order.option[operation], order.option[operation] + 1
        lowest, choice = np.inf, (0, 0.0, 0.0)
        for option in range(first, stop):
            station = problem.option_station[option]
            arrival = placing.move_end(problem, amr, origin, station, ready if station == origin else pickup)
            end = placing.operation_end(problem, option, placing.operation_start(times.machine_free, station, arrival))
            busy = problem.loaded[problem.kind[amr], origin, station] + problem.option_time[option]
            cost = end + settings.time_weight * busy
            if cost < lowest:
                lowest, choice = cost, (option, arrival, end)
        chosen, arrival, end = choice
        penalty += settings.penalty * (order.second[operation] + int(forced))
        makespan = max(makespan, end + order.after[operation])
        if makespan + penalty > limit:
            return np.inf, penalty
        station = problem.option_station[chosen]
        if station != origin:
            placing.book_amr(times, amr, station, arrival)
        placing.book_machine(problem, times.machine_free, station, end)
        order.next_operation[job], order.job_free[job], order.job_place[job] = operation + 1, end, station
        list_operation(plan, position, operation, amr)
        plan.option[operation] = chosen
    return makespan, penalty


@inline
def _shuffle(problem: Problem, trial: Ints, rng: RandomState) -> None:
    one, draw = below(rng, len(trial)), uniform(rng)
    reach = 2 * len(problem.job_free)
    low, high = max(0, one - reach), min(len(trial), one + reach + 1)
    other = low + below(rng, high - low)
    job, other_job = trial[one], trial[other]
    if draw < 0.4:
        trial[one], trial[other] = other_job, job
    elif draw < 0.5:  # the two jobs exchange their turns, as many as both have
        count = min(
            problem.first_operation[job + 1] - problem.first_operation[job],
            problem.first_operation[other_job + 1] - problem.first_operation[other_job],
        )
        left, other_left = count, count
        for position in range(len(trial)):
            if trial[position] == job and left > 0:
                trial[position], left = other_job, left - 1
            elif trial[position] == other_job and other_left > 0:
                trial[position], other_left = job, other_left - 1
    else:
        step = 1 if other > one else -1
        for position in range(one, other, step):
            trial[position] = trial[position + step]
        trial[other] = job


@kernel
def anneal_order(
    problem: Problem,
    best: Plan,
    plan: Plan,
    order: OrderState,
    rng: RandomState,
    halt: Ints,
    settings: OrderSettings,
    trials: int,
    goal: float,
) -> None:
    """Put the best plan found into `best`. `plan` is working space."""
    energy = shortest = np.inf
    temperature, cooling = settings.hot, (settings.cold / settings.hot) ** (1 / trials)
    for _ in range(trials):
        temperature *= cooling
        for position in range(len(order.trial)):
            order.trial[position] = order.current[position]
        operation, draw = below(rng, len(order.trial)), uniform(rng)
        option, second = order.option[operation], order.second[operation]
        options = problem.first_option[operation + 1] - problem.first_option[operation]
        if draw < 0.05 and len(problem.amr_free) > 1:
            order.second[operation] = 1 - second
        elif draw < 0.2 and options > 1:
            order.option[operation] = -1 if option >= 0 else problem.first_option[operation] + below(rng, options)
        else:
            _shuffle(problem, order.trial, rng)
        allowed = energy - temperature * np.log(1 - uniform(rng))
        makespan, penalty = _apply_rules(problem, order, settings, plan, allowed)
        if makespan < shortest:
            shortest = makespan
            copy_plan(plan, best)
        if shortest <= goal or halt[0]:
            return
        if makespan + penalty <= allowed:
            energy = makespan + penalty
            for position in range(len(order.trial)):
                order.current[position] = order.trial[position]
        else:
            order.option[operation], order.second[operation] = option, second
