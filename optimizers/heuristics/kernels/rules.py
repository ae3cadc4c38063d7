"""Simulated annealing over the order of operations alone, for small pooled shops.

Rules choose the rest: the AMR that can pick the job up first, and the machine that finishes it first. An operation
may overrule either, at a small price in energy. Most plans within reach are then sensible, so this finds a narrow
optimum some ten times sooner than a search over all decisions, although each trial times the whole plan.
"""

from typing import NamedTuple

import numpy as np

from optimizers.heuristics.kernels.random_state import Dice, below, uniform
from optimizers.model.compiler import inline, kernel, part
from optimizers.model.decoder import Times, copy_plan, new_times
from optimizers.model.problem import Floats, Ints, Plan, Problem


class Turns(NamedTuple):
    current: Ints  # each job once for each of its operations
    trial: Ints
    option: Ints  # [operation]: the one to use, or -1 to follow the rule
    second: Ints  # [operation]: 1 to take the second-best AMR
    after: Floats  # [operation]: the least time that its job needs after it
    next_operation: Ints  # [job], as are the next two
    job_free: Floats
    job_place: Ints
    state: Times


class Heat(NamedTuple):
    hot: float
    cold: float
    price: float  # of overruling a rule
    thrift: float  # how much a machine's rule minds the time that it takes from the AMR and the machine


def new_turns(problem: Problem, after: Floats, rng: np.random.Generator) -> Turns:
    count, jobs = len(problem.job), len(problem.job_free)
    return Turns(
        current=rng.permutation(problem.job),
        trial=problem.job.copy(),
        option=np.full(count, -1, np.int32),
        second=np.zeros(count, np.int32),
        after=after,
        next_operation=np.zeros(jobs, np.int32),
        job_free=np.zeros(jobs),
        job_place=np.zeros(jobs, np.int32),
        state=new_times(problem),
    )


@inline
def _pick_up(problem: Problem, state: Times, ready: float, origin: int, second: int) -> tuple[int, float]:
    """The AMR and the time. Of those that are in time, the one that has been busy longest leaves the others free."""
    best, runner_up = (np.inf, 0, 0.0), (np.inf, 0, 0.0)
    for amr in range(len(state.amr_free)):
        time = max(ready, state.amr_free[amr] + problem.empty[problem.kind[amr], state.amr_place[amr], origin])
        candidate = (time + 1e-3 * (time - state.amr_free[amr]), amr, time)
        if candidate[0] < best[0]:
            best, runner_up = candidate, best
        elif candidate[0] < runner_up[0]:
            runner_up = candidate
    return (runner_up[1], runner_up[2]) if second else (best[1], best[2])


@part
def _follow(problem: Problem, turns: Turns, heat: Heat, plan: Plan, limit: float) -> tuple[float, float]:
    """Fill in the plan for the trial order. Returns its makespan and price, or infinity once they must pass `limit`."""
    state, makespan, price = turns.state, 0.0, 0.0
    for job in range(len(turns.job_free)):
        turns.next_operation[job] = problem.first_operation[job]
        turns.job_free[job], turns.job_place[job] = problem.job_free[job], problem.job_place[job]
    for station in range(len(state.machine_free)):
        state.machine_free[station] = problem.machine_free[station]
    for amr in range(len(state.amr_free)):
        state.amr_free[amr], state.amr_place[amr] = problem.amr_free[amr], problem.amr_place[amr]
    for position in range(len(turns.trial)):
        job = turns.trial[position]
        operation, ready, origin = turns.next_operation[job], turns.job_free[job], turns.job_place[job]
        amr, pickup = _pick_up(problem, state, ready, origin, turns.second[operation])
        forced = turns.option[operation]
        first, stop = problem.first_option[operation], problem.first_option[operation + 1]
        lowest, chosen, arrival, end = np.inf, 0, 0.0, 0.0
        for option in range(first if forced < 0 else forced, stop if forced < 0 else forced + 1):
            station = problem.option_station[option]
            loaded = problem.loaded[problem.kind[amr], origin, station]
            comes = pickup + loaded if station != origin else ready
            ends = max(comes, state.machine_free[station]) + problem.option_time[option]
            cost = ends + heat.thrift * (loaded + problem.option_time[option])
            if cost < lowest:
                lowest, chosen, arrival, end = cost, option, comes, ends
        price += heat.price * (turns.second[operation] + (forced >= 0))
        makespan = max(makespan, end + turns.after[operation])
        if makespan + price > limit:
            return np.inf, price
        station = problem.option_station[chosen]
        if station != origin:
            state.amr_free[amr], state.amr_place[amr] = arrival, station
        if station < problem.machines:
            state.machine_free[station] = end
        turns.next_operation[job], turns.job_free[job], turns.job_place[job] = operation + 1, end, station
        plan.order[2 * position], plan.order[2 * position + 1] = 2 * operation, 2 * operation + 1
        plan.option[operation], plan.amr[operation] = chosen, amr
    return makespan, price


@inline
def _shuffle(problem: Problem, trial: Ints, dice: Dice) -> None:
    one, draw = below(dice, len(trial)), uniform(dice)
    reach = 2 * len(problem.job_free)
    low, high = max(0, one - reach), min(len(trial), one + reach + 1)
    other = low + below(dice, high - low)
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
def anneal_turns(
    problem: Problem, best: Plan, plan: Plan, turns: Turns, dice: Dice, halt: Ints, heat: Heat, trials: int, goal: float
) -> None:
    """Put the best plan found into `best`. `plan` is working space."""
    energy = shortest = np.inf
    temperature, cooling = heat.hot, (heat.cold / heat.hot) ** (1 / trials)
    for _ in range(trials):
        temperature *= cooling
        for position in range(len(turns.trial)):
            turns.trial[position] = turns.current[position]
        operation, draw = below(dice, len(turns.trial)), uniform(dice)
        option, second = turns.option[operation], turns.second[operation]
        options = problem.first_option[operation + 1] - problem.first_option[operation]
        if draw < 0.05 and len(problem.amr_free) > 1:
            turns.second[operation] = 1 - second
        elif draw < 0.2 and options > 1:
            turns.option[operation] = -1 if option >= 0 else problem.first_option[operation] + below(dice, options)
        else:
            _shuffle(problem, turns.trial, dice)
        allowed = energy - temperature * np.log(1 - uniform(dice))
        makespan, price = _follow(problem, turns, heat, plan, allowed)
        if makespan < shortest:
            shortest = makespan
            copy_plan(plan, best)
        if shortest <= goal or halt[0]:
            return
        if makespan + price <= allowed:
            energy = makespan + price
            for position in range(len(turns.trial)):
                turns.current[position] = turns.trial[position]
        else:
            turns.option[operation], turns.second[operation] = option, second
