"""A plan built as a dispatcher would, in order of time: a free machine or AMR takes the job with the highest priority.

The priority is the logarithm of the apparent tardiness cost with set-ups (Lee, Bhaskaran and Pinedo, 1997).
A job chooses its next operation along with the machine. A join is only chosen once its parts are on their way, and a
dedicated job only starts once all its parts have, so that it cannot keep an AMR from them.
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
    origin_of,
    place_move,
    place_operation,
    score,
    setup_time,
    with_parts,
)
from optimizers.model.problem import Assembly, Floats, Ints, Orders, Plan, Problem


class Priorities(NamedTuple):
    """The weights are each per unit of time. A job's nth turn has the figures of its nth operation."""

    base: Floats  # [operation]
    own: Floats  # [operation]: the part that goes with the operation itself, whatever its turn
    credit: Floats  # [operation]: the time that is taken off its cost, in the choice of a job's next one
    latest: Floats  # [operation]: until then it has slack
    hopeless: Floats  # [operation]: after that its order cannot be on time
    slack: float
    giving_up: float  # what a hopeless order loses
    setup: float
    idling: float  # of a machine that waits for a job
    fetching: float  # of an AMR that waits for a job or drives to it
    family: float  # how much a set-up counts in the choice of a machine
    working: float  # and so its own time, beyond its part in the end
    carrying: float  # and the move
    begun: float  # what a job gains once any part of its product has started


class Queues(NamedTuple):
    pending: Ints  # [job]: its first operation, plus the number that it has done
    chosen: Ints  # [job]: the operation that it has been sent to
    carrier: Ints  # [job]: its dedicated AMR
    stage: Ints  # [job]
    product: Ints  # [job]
    unstarted: Ints  # [job]: its parts, and theirs, that have not started
    awaits: Ints  # [operation]: the number of earlier operations and of parts; -1 once it is chosen
    is_bound: Ints  # [operation]: whether a part has settled its machine
    by_release: Ints  # the jobs that may start and have no AMR yet. The first of them have been released.
    ready: Ints  # the other jobs that need a move
    first: Ints  # [station]: the first job that is sent there, or -1
    following: Ints  # [job]: the next in its queue
    arrival: Floats  # [station]: the earliest in its queue
    backlog: Floats  # [station]
    last_sent: Ints  # [station]: an option
    is_taken: Ints  # [amr], in dedicated mode
    counts: Ints


# The counts: of `ready`; where the released jobs of `by_release` begin and end, and all of them; and of listed tasks.
_READY, _STARTED, _RELEASED, _KNOWN, _LISTED = range(5)
HELD, LINED_UP, UNDER_WAY, WAITING = range(4)  # A job is held before it may start, and waits later, for parts.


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
        _go_on(problem, queues, state, job, carries and problem.dedicated)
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
        start_time, may_start = math.inf, amr >= 0 and counts[_STARTED] < counts[_KNOWN]
        if may_start:
            start_time = max(free, state.job_free[new[counts[_STARTED]]])
        time = min(move_time, start_time)
        if machine >= 0 and (machine_time < time or (index < 0 and not may_start)):
            _process(problem, orders, priorities, queues, state, plan, machine, machine_time)
            continue
        job = -1
        if may_start and (index < 0 or start_time < move_time or is_pooled):
            while counts[_RELEASED] < counts[_KNOWN] and state.job_free[new[counts[_RELEASED]]] <= time:
                counts[_RELEASED] += 1
        elif not is_pooled:
            job = _take_ready(queues, index)
            amr = queues.carrier[job]
        if job < 0:
            job = _choose_job(problem, orders.assembly, priorities, queues, state, plan, amr, time, is_pooled)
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
    assembly: Assembly,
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
        origin = origin_of(problem, state, plan, operation)
        pickup = placing.empty_move_end(problem, amr, state.amr_place[amr], origin, state.amr_free[amr])
        wait = max(pickup, state.job_free[job]) - time
        priority = _priority(priorities, operation, time) + priorities.own[operation]
        priority -= priorities.fetching * max(0.0, wait)
        product = queues.product[job]
        if queues.stage[product] >= UNDER_WAY or queues.unstarted[product] < product - assembly.first_job[product]:
            priority += priorities.begun
        is_in_sight = state.job_free[job] <= max(time, pickup)
        if is_in_sight and (chosen < 0 or priority > highest):
            chosen, highest = index, priority
    if chosen >= released:
        return _take_ready(queues, chosen - released)
    job, new[counts[_STARTED] + chosen] = new[counts[_STARTED] + chosen], new[counts[_STARTED]]
    counts[_STARTED] += 1
    return int(job)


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
    _list(queues, plan, 2 * operation)
    is_new = queues.stage[job] == LINED_UP
    queues.chosen[job], queues.carrier[job], queues.stage[job], queues.awaits[operation] = operation, amr, UNDER_WAY, -1
    if join >= 0:
        _list(queues, plan, 2 * operation + 1)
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
            _go_on(problem, queues, state, job, carries and problem.dedicated)
        above = orders.assembly.join[problem.first_operation[job + 1] - 1]


@inline
def _go_on(problem: Problem, queues: Queues, state: State, job: int, is_dedicated: bool) -> None:
    """Let a job queue for a move, if any of its operations may come next."""
    operation, end, counts = problem.first_operation[job], problem.first_operation[job + 1], queues.counts
    while operation < end and queues.awaits[operation]:
        operation += 1
    if queues.stage[job] != HELD:
        queues.stage[job] = UNDER_WAY if operation < end else WAITING
        queues.ready[counts[_READY]] = job
        counts[_READY] += operation < end
    elif operation < end and not (is_dedicated and queues.unstarted[job]):
        at, new = counts[_KNOWN], queues.by_release
        while at > counts[_RELEASED] and state.job_free[new[at - 1]] > state.job_free[job]:
            new[at] = new[at - 1]
            at -= 1
        new[at], queues.stage[job] = job, LINED_UP
        counts[_KNOWN] += 1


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
    _list(queues, plan, 2 * operation + 1)
    queues.backlog[station] = max(0.0, queues.backlog[station] - problem.option_time[plan.option[operation]])
    queues.pending[chosen] += 1
    assembly, end = orders.assembly, problem.first_operation[chosen + 1]
    for later in range(operation + 1, end if assembly.is_free[chosen] else min(end, operation + 2)):
        for at in range(assembly.first_before[later], assembly.first_before[later + 1]):
            queues.awaits[later] -= assembly.before[at] == operation
    if queues.pending[chosen] == end:
        queues.is_taken[plan.amr[operation]] = False
    else:
        _go_on(problem, queues, state, chosen, False)


@inline
def _list(queues: Queues, plan: Plan, task: int) -> None:
    plan.order[queues.counts[_LISTED]] = task
    queues.counts[_LISTED] += 1
