"""A plan built as a dispatcher would, in order of time: a free machine or AMR takes the job with the highest priority.

The priority is the logarithm of the apparent tardiness cost with set-ups (Lee, Bhaskaran and Pinedo, 1997).
A dedicated job only starts once all its parts have, so that it cannot keep an AMR from them.
"""

import math

from optimizers.heuristics.general.kernels import kernel
from optimizers.heuristics.general.kernels.queues import (
    KNOWN,
    LISTED,
    READY,
    RELEASED,
    STARTED,
    Priorities,
    Queues,
    add_task,
    go_on,
    take_ready,
)
from optimizers.heuristics.general.kernels.sending import send
from optimizers.model import placing
from optimizers.model.compiler import inline
from optimizers.model.general_placing import (
    State,
    open_at,
    origin_of,
    place_operation,
    score,
    setup_time,
)
from optimizers.model.problem import Orders, Plan, Problem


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
    for job in queues.following:  # At first it has all jobs, by release.
        go_on(problem, queues, state, job, carries and problem.dedicated)
    while counts[LISTED] < len(plan.order):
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
        for at in range(counts[READY]):
            if index < 0 or state.job_free[queues.ready[at]] < move_time:
                index, move_time = at, state.job_free[queues.ready[at]]
        is_pooled = carries and not problem.dedicated
        move_time = max(move_time, free) if is_pooled else move_time
        start_time, may_start = math.inf, amr >= 0 and counts[STARTED] < counts[KNOWN]
        if may_start:
            start_time = max(free, state.job_free[new[counts[STARTED]]])
        time = min(move_time, start_time)
        if machine >= 0 and (machine_time < time or (index < 0 and not may_start)):
            _process(problem, orders, priorities, queues, state, plan, machine, machine_time)
            continue
        job = -1
        if may_start and (index < 0 or start_time < move_time or is_pooled):
            while counts[RELEASED] < counts[KNOWN] and state.job_free[new[counts[RELEASED]]] <= time:
                counts[RELEASED] += 1
        elif not is_pooled:
            job = take_ready(queues, index)
            amr = queues.carrier[job]
        if job < 0:
            job = _choose_job(problem, priorities, queues, state, plan, amr, time, is_pooled)
        send(problem, orders, priorities, queues, state, plan, job, amr, carries)
    return score(orders, state.done)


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
    released, chosen, highest = counts[RELEASED] - counts[STARTED], -1, -math.inf
    for index in range(released + (counts[READY] if is_pooled else 0)):
        job = new[counts[STARTED] + index] if index < released else queues.ready[index - released]
        operation = queues.pending[job]
        origin = origin_of(problem, state, plan, operation)
        pickup = placing.empty_move_end(problem, amr, state.amr_place[amr], origin, state.amr_free[amr])
        wait = max(pickup, state.job_free[job]) - time
        priority = _priority(priorities, operation, time) + priorities.own[operation]
        priority -= priorities.fetching * max(0.0, wait)
        is_in_sight = state.job_free[job] <= max(time, pickup)
        if is_in_sight and (chosen < 0 or priority > highest):
            chosen, highest = index, priority
    if chosen >= released:
        return take_ready(queues, chosen - released)
    job, new[counts[STARTED] + chosen] = new[counts[STARTED] + chosen], new[counts[STARTED]]
    counts[STARTED] += 1
    return int(job)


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
        operation = queues.chosen[job]
        setup = setup_time(orders, state.last_option[station], plan.option[operation]) if orders.has_setups else 0.0
        idle = max(0.0, state.job_free[job] - time - (0.0 if orders.setup_needs_job else setup))
        priority = _priority(priorities, queues.pending[job], time) + priorities.own[operation]
        priority -= priorities.setup * setup + priorities.idling * idle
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
    operation = queues.chosen[chosen]
    place_operation(problem, orders, state, operation, plan.option[operation])
    add_task(queues, plan, 2 * operation + 1)
    queues.backlog[station] = max(0.0, queues.backlog[station] - problem.option_time[plan.option[operation]])
    queues.pending[chosen] += 1
    assembly, end = orders.assembly, problem.first_operation[chosen + 1]
    for later in range(operation + 1, end if assembly.is_free[chosen] else min(end, operation + 2)):
        for at in range(assembly.first_before[later], assembly.first_before[later + 1]):
            queues.awaits[later] -= assembly.before[at] == operation
    if queues.pending[chosen] == end:
        queues.is_taken[plan.amr[operation]] = False
    else:
        go_on(problem, queues, state, chosen, False)
