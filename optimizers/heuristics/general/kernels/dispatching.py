"""A plan built as a dispatcher would, in order of time: a free machine or AMR takes the job with the highest priority.

The priority is the logarithm of the apparent tardiness cost with set-ups (Lee, Bhaskaran and Pinedo, 1997).
"""

import math
from typing import NamedTuple

from optimizers.heuristics.general.kernels import kernel
from optimizers.model import placing
from optimizers.model.compiler import inline
from optimizers.model.general_placing import (
    State,
    finish,
    move_times,
    open_at,
    place_move,
    place_operation,
    score,
    setup_time,
)
from optimizers.model.problem import Floats, Ints, Orders, Plan, Problem


class Priorities(NamedTuple):
    """The weights are each per unit of time."""

    base: Floats  # [operation]
    latest: Floats  # [operation]: until then it has slack
    hopeless: Floats  # [operation]: after that its order cannot be on time
    slack: float
    giving_up: float  # what a hopeless order loses
    setup: float
    idling: float  # of a machine that waits for a job
    fetching: float  # of an AMR that waits for a job or drives to it
    family: float  # how much a set-up counts in the choice of a machine


class Queues(NamedTuple):
    pending: Ints  # [job]: its next operation
    by_release: Ints  # the jobs that no AMR has yet. The first of them have been released.
    ready: Ints  # the other jobs that need a move
    first: Ints  # [station]: the first job that is sent there, or -1
    following: Ints  # [job]: the next in its queue
    arrival: Floats  # [station]: the earliest in its queue
    backlog: Floats  # [station]
    last_sent: Ints  # [station]: an option
    is_taken: Ints  # [amr], in dedicated mode
    counts: Ints


# The counts: of `ready`; where the released jobs of `by_release` begin and end; and of the tasks in the plan.
_READY, _STARTED, _RELEASED, _LISTED = range(4)


@inline
def _priority(priorities: Priorities, operation: int, time: float) -> float:
    lost = priorities.giving_up if time > priorities.hopeless[operation] else 0.0
    return float(priorities.base[operation] - priorities.slack * max(0.0, priorities.latest[operation] - time) - lost)


@kernel
def dispatch(
    problem: Problem, orders: Orders, priorities: Priorities, queues: Queues, state: State, plan: Plan, carries: bool
) -> tuple[float, float, float]:
    """Fill in `plan`, and return its score. `queues` and `state` are fresh. Unless an AMR `carries`, moves are free."""
    counts, new = queues.counts, queues.by_release
    while counts[_LISTED] < len(plan.order):
        machine, machine_time = -1, math.inf
        for station in range(len(queues.first)):
            if queues.first[station] >= 0:
                time = max(state.machine_free[station], queues.arrival[station])
                time = open_at(orders, state.machine_period[station], time)[1]
                if time < machine_time or machine < 0:
                    machine, machine_time = station, time
        amr = -1
        for each in range(len(state.amr_free)):
            if not queues.is_taken[each] and (amr < 0 or state.amr_free[each] < state.amr_free[amr]):
                amr = each
        free = state.amr_free[amr] if carries and amr >= 0 else 0.0
        index, move_time = -1, math.inf
        for at in range(counts[_READY]):
            if index < 0 or state.job_free[queues.ready[at]] < move_time:
                index, move_time = at, state.job_free[queues.ready[at]]
        is_pooled = carries and not problem.dedicated
        move_time = max(move_time, free) if is_pooled else move_time
        start_time, may_start = math.inf, amr >= 0 and counts[_STARTED] < len(new)
        if may_start:
            start_time = max(free, state.job_free[new[counts[_STARTED]]])
        time = min(move_time, start_time)
        if machine >= 0 and (machine_time < time or (index < 0 and not may_start)):
            _process(problem, orders, priorities, queues, state, plan, machine, machine_time)
            continue
        if may_start and (index < 0 or start_time < move_time or is_pooled):
            while counts[_RELEASED] < len(new) and state.job_free[new[counts[_RELEASED]]] <= time:
                counts[_RELEASED] += 1
        elif not is_pooled:
            _send(problem, orders, priorities, queues, state, plan, _take_ready(queues, index), -1, carries)
            continue
        job = _choose_job(problem, priorities, queues, state, plan, amr, time, is_pooled)
        _send(problem, orders, priorities, queues, state, plan, job, amr, carries)
    return score(orders, state.done)


@inline
def _take_ready(queues: Queues, index: int) -> int:
    job = queues.ready[index]
    queues.counts[_READY] -= 1
    queues.ready[index] = queues.ready[queues.counts[_READY]]
    return int(job)


@inline
def _choose_job(
    problem: Problem,
    priorities: Priorities,
    queues: Queues,
    state: State,
    plan: Plan,
    amr: int,
    time: float,
    is_pooled: bool,
) -> int:
    """For a free AMR, among the released jobs and, if it is pooled, those under way."""
    counts, new = queues.counts, queues.by_release
    released, chosen, highest = counts[_RELEASED] - counts[_STARTED], -1, -math.inf
    for index in range(released + (counts[_READY] if is_pooled else 0)):
        job = new[counts[_STARTED] + index] if index < released else queues.ready[index - released]
        operation = queues.pending[job]
        origin = placing.origin_of(problem, plan.option, operation)
        pickup = placing.empty_move_end(problem, amr, state.amr_place[amr], origin, state.amr_free[amr])
        wait = max(pickup, state.job_free[job]) - time
        priority = _priority(priorities, operation, time) - priorities.fetching * max(0.0, wait)
        is_in_sight = state.job_free[job] <= max(time, pickup)
        if is_in_sight and (chosen < 0 or priority > highest):
            chosen, highest = index, priority
    if chosen >= released:
        return _take_ready(queues, chosen - released)
    job, new[counts[_STARTED] + chosen] = new[counts[_STARTED] + chosen], new[counts[_STARTED]]
    counts[_STARTED] += 1
    return int(job)


@inline
def _send(
    problem: Problem,
    orders: Orders,
    priorities: Priorities,
    queues: Queues,
    state: State,
    plan: Plan,
    job: int,
    amr: int,
    carries: bool,
) -> None:
    """Move a job to the machine that will be done with it first. With an `amr` of -1 it has its own."""
    operation, ready = queues.pending[job], state.job_free[job]
    origin = placing.origin_of(problem, plan.option, operation)
    if amr < 0:
        amr = max(0, problem.job_amr[job]) if placing.opens_job(problem, operation) else plan.amr[operation - 1]
    option, lowest = problem.first_option[operation], math.inf
    for each in range(option, problem.first_option[operation + 1]):
        station = problem.option_station[each]
        arrival = placing.move_end(problem, amr, origin, station, ready)
        period, free = open_at(orders, state.machine_period[station], max(ready, state.machine_free[station]))
        period, free = finish(orders, period, free, queues.backlog[station])
        period, start = open_at(orders, period, max(free, arrival))
        setup = setup_time(orders, queues.last_sent[station], each)
        cost = finish(orders, period, start, problem.option_time[each])[1] + priorities.family * setup
        cost += 0.5 * (problem.option_time[each] + arrival)
        if cost < lowest:
            option, lowest = each, cost
    station = problem.option_station[option]
    if carries and not problem.dedicated:
        lowest = math.inf
        for each in range(len(state.amr_free)):
            _, leaves, arrives, start = move_times(problem, orders, state, each, origin, station, ready)
            cost = placing.move_end(problem, each, origin, station, start) + 0.5 * (arrives - leaves)
            if cost < lowest:
                amr, lowest = each, cost
    plan.option[operation], plan.amr[operation], queues.is_taken[amr] = option, amr, carries and problem.dedicated
    if carries:
        place_move(problem, orders, state, plan, operation)
    _list(queues, plan, 2 * operation)
    is_first = queues.first[station] < 0
    queues.arrival[station] = state.job_free[job] if is_first else min(queues.arrival[station], state.job_free[job])
    queues.following[job], queues.first[station] = queues.first[station], job
    queues.backlog[station] += problem.option_time[option]
    queues.last_sent[station] = option


@inline
def _process(
    problem: Problem,
    orders: Orders,
    priorities: Priorities,
    queues: Queues,
    state: State,
    plan: Plan,
    station: int,
    time: float,
) -> None:
    """A machine takes one of the jobs that are sent to it. The unload station takes them as they come."""
    job, chosen, highest = queues.first[station], -1, -math.inf
    while job >= 0:
        operation = queues.pending[job]
        setup = setup_time(orders, state.last_option[station], plan.option[operation]) if orders.has_setups else 0.0
        idle = max(0.0, state.job_free[job] - time - (0.0 if orders.setup_needs_job else setup))
        priority = _priority(priorities, operation, time) - priorities.setup * setup - priorities.idling * idle
        priority = priority if station < problem.machines else -state.job_free[job]
        if chosen < 0 or priority > highest:
            chosen, highest = job, priority
        job = queues.following[job]
    job, queues.first[station], queues.arrival[station] = queues.first[station], -1, math.inf
    while job >= 0:
        following = queues.following[job]
        if job != chosen:
            queues.following[job], queues.first[station] = queues.first[station], job
            queues.arrival[station] = min(queues.arrival[station], state.job_free[job])
        job = following
    operation = queues.pending[chosen]
    place_operation(problem, orders, state, operation, plan.option[operation])
    _list(queues, plan, 2 * operation + 1)
    queues.backlog[station] = max(0.0, queues.backlog[station] - problem.option_time[plan.option[operation]])
    queues.pending[chosen] += 1
    if placing.closes_job(problem, operation):
        queues.is_taken[plan.amr[operation]] = False
    else:
        queues.ready[queues.counts[_READY]] = chosen
        queues.counts[_READY] += 1


@inline
def _list(queues: Queues, plan: Plan, task: int) -> None:
    plan.order[queues.counts[_LISTED]] = task
    queues.counts[_LISTED] += 1
