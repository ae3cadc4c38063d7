"""The dispatcher sends a job on: it chooses the next operation, its machine and a pooled AMR.

A join is only chosen once its parts are on their way. The first of them settles its machine.
"""

import math

from optimizers.heuristics.general.kernels.queues import (
    HELD,
    LINED_UP,
    UNDER_WAY,
    WAITING,
    Priorities,
    Queues,
    add_task,
    go_on,
)
from optimizers.model import placing
from optimizers.model.compiler import inline
from optimizers.model.general_placing import (
    State,
    finish,
    move_times,
    open_at,
    origin_of,
    place_move,
    setup_time,
    with_parts,
)
from optimizers.model.problem import Orders, Plan, Problem


@inline
def _cheapest(
    problem: Problem,
    orders: Orders,
    priorities: Priorities,
    queues: Queues,
    state: State,
    plan: Plan,
    job: int,
    amr: int,
) -> tuple[int, int]:
    """The operation and the option that would be done soonest. For a delivery, those of its join."""
    first, ready = queues.pending[job], state.job_free[job]
    origin, operations = origin_of(problem, state, plan, first), range(first, first + 1)
    if orders.assembly.is_free[job]:
        operations = range(problem.first_operation[job], problem.first_operation[job + 1])
    chosen, option, lowest = -1, -1, math.inf
    for own in operations:
        if queues.awaits[own]:
            continue
        operation = own if orders.assembly.join[own] < 0 else orders.assembly.join[own]
        for each in range(problem.first_option[operation], problem.first_option[operation + 1]):
            if queues.is_bound[operation] and each != plan.option[operation]:
                continue
            station = problem.option_station[each]
            carried = placing.move_end(problem, amr, origin, station, ready)
            arrival = with_parts(orders.assembly, state, own, carried)
            period, free = open_at(orders, state.machine_period[station], max(ready, state.machine_free[station]))
            backlog = queues.backlog[station] - problem.option_time[each] * queues.is_bound[operation]
            period, free = finish(orders, period, free, max(0.0, backlog))
            period, start = open_at(orders, period, max(free, arrival))
            setup = setup_time(orders, queues.last_sent[station], each)
            cost = finish(orders, period, start, problem.option_time[each])[1] + priorities.family * setup
            cost += priorities.working * problem.option_time[each] + priorities.carrying * (carried - ready)
            cost -= priorities.credit[own]
            if cost < lowest or chosen < 0:
                chosen, option, lowest = own, each, cost
    return chosen, option


@inline
def send(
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
    """Move a job to the machine that will be done with it first."""
    operation, option = _cheapest(problem, orders, priorities, queues, state, plan, job, amr)
    origin, ready = origin_of(problem, state, plan, operation), state.job_free[job]
    station, join = problem.option_station[option], orders.assembly.join[operation]
    if not queues.is_bound[operation if join < 0 else join]:
        queues.backlog[station] += problem.option_time[option]
    if join >= 0:
        plan.option[join], queues.is_bound[join] = option, True
        option += problem.first_option[operation] - problem.first_option[join]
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
    add_task(queues, plan, 2 * operation)
    is_new = queues.stage[job] == LINED_UP
    queues.chosen[job], queues.carrier[job], queues.stage[job], queues.awaits[operation] = operation, amr, UNDER_WAY, -1
    if join >= 0:
        add_task(queues, plan, 2 * operation + 1)
        queues.awaits[join], queues.is_taken[amr] = queues.awaits[join] - 1, False
    else:
        state.job_free[job] = with_parts(orders.assembly, state, operation, state.job_free[job])
        is_first = queues.first[station] < 0
        queues.arrival[station] = state.job_free[job] if is_first else min(queues.arrival[station], state.job_free[job])
        queues.following[job], queues.first[station] = queues.first[station], job
        queues.last_sent[station] = option
    above = orders.assembly.join[problem.first_operation[job + 1] - 1] if is_new or join >= 0 else -1
    while above >= 0:
        job = problem.job[above]
        queues.unstarted[job] -= is_new
        if queues.stage[job] in (HELD, WAITING):
            go_on(problem, queues, state, job, carries and problem.dedicated)
        above = orders.assembly.join[problem.first_operation[job + 1] - 1]
