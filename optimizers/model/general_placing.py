"""The timing rules of `placing`, with set-ups, closed time and assembly, and the objectives.

They serve problems with `orders`. Each is compiled into its caller. Only the `place_` functions change anything.
"""

from typing import NamedTuple

import numpy as np

from optimizers.model import placing
from optimizers.model.compiler import inline
from optimizers.model.problem import (
    LATE_JOBS,
    MAKESPAN,
    MAX_LATENESS,
    TARDINESS,
    Assembly,
    Floats,
    Ints,
    Orders,
    Plan,
    Problem,
)
from twin.domain import TOLERANCE

LOAD = 0  # the index of the one total: the time of all set-ups and operations


class State(NamedTuple):
    """How the tasks that are placed so far leave the shop. The other fields are views of the first two."""

    times: Floats
    marks: Ints
    job_free: Floats  # [job]
    machine_free: Floats  # [station]
    amr_free: Floats  # [amr]
    done: Floats  # [order]: its latest completion
    totals: Floats
    last_option: Ints  # [station]: of its last operation, or -1
    machine_period: Ints  # [station]: no earlier closed period is still to come
    amr_place: Ints  # [amr]
    amr_period: Ints  # [amr]
    job_place: Ints  # [job]; empty if every job is a chain


def new_state(problem: Problem, orders: Orders) -> State:
    times = [problem.job_free, problem.machine_free, problem.amr_free, orders.done, np.zeros(1)]
    marks = [
        np.full(len(problem.machine_free), -1, np.int32),
        orders.station_period,
        problem.amr_place,
        orders.amr_period,
        problem.job_place if orders.assembly.is_used else problem.job_place[:0],
    ]
    all_times, all_marks = np.concatenate(times), np.concatenate(marks)
    time_views = np.split(all_times, np.cumsum([len(each) for each in times[:-1]]))
    mark_views = np.split(all_marks, np.cumsum([len(each) for each in marks[:-1]]))
    return State._make([all_times, all_marks, *time_views, *mark_views])


@inline
def index(number: int) -> int:
    """A number that is not negative. Seeing that, the compiler leaves out the test for an index from the end."""
    return number & 0x7FFFFFFF


@inline
def open_at(orders: Orders, period: int, time: float) -> tuple[int, float]:
    """The first open moment from `time` on, and the closed period that follows it."""
    while len(orders.closed_from) > 1 and orders.closed_from[index(period)] < time + TOLERANCE:
        time = max(time, orders.closed_until[period])
        period += 1
    return period, time


@inline
def finish(orders: Orders, period: int, start: float, work: float) -> tuple[int, float]:
    """The end of work that pauses over closed time. `period` and `start` are from `open_at`."""
    while len(orders.closed_from) > 1 and start + work > orders.closed_from[index(period)] + TOLERANCE:
        work, start = work - (orders.closed_from[period] - start), orders.closed_until[period]
        period += 1
    return period, start + work


@inline
def fit(orders: Orders, period: int, time: float, length: float) -> tuple[int, float]:
    """The first start from `time` on of a move, which cannot pause."""
    while time + length > orders.closed_from[index(period)] + TOLERANCE and length > TOLERANCE:
        time = max(time, orders.closed_until[period])
        period += 1
    return period, time


@inline
def setup_time(orders: Orders, before: int, option: int) -> float:
    """On the machine of an option, after another option or, with -1, as it is at first."""
    if before < 0:
        return float(orders.first_setup[option])
    row, column = orders.change_row[before], orders.change_column[option]
    if row >= 0 and column >= 0 and orders.changeovers[row + column] >= 0:
        return float(orders.changeovers[row + column])
    return 0.0 if orders.family[before] == orders.family[option] else float(orders.own_setup[option])


@inline
def origin_of(problem: Problem, state: State, plan: Plan, operation: int) -> int:
    """Where the job is, when this operation is its next."""
    if len(state.job_place):
        return int(state.job_place[index(problem.job[operation])])
    return placing.origin_of(problem, plan.option, operation)


@inline
def needs_amr(problem: Problem, orders: Orders, operation: int, origin: int, station: int) -> bool:
    """A dedicated AMR fetches its job even if the first operation is where the job lies.

    With assembly any may be the first. And a part keeps its AMR until it is finished, even at the machine of its join.
    """
    is_held = problem.dedicated and (orders.assembly.is_used or placing.opens_job(problem, operation))
    return bool(origin != station or is_held)


@inline
def with_parts(assembly: Assembly, state: State, operation: int, arrival: float) -> float:
    """When a job that is at an operation's machine from `arrival` on has the operation's parts there too."""
    for at in range(assembly.first_part[operation], assembly.first_part[operation + 1]):
        arrival = max(arrival, state.job_free[index(assembly.parts[at])])
    return float(max(arrival, assembly.parts_ready[operation]))


@inline
def move_times(
    problem: Problem, orders: Orders, state: State, amr: int, origin: int, station: int, ready: float
) -> tuple[int, float, float, float]:
    """The AMR's next closed period, when its empty move begins and ends, and when the loaded one begins."""
    kind = index(problem.kind[amr])
    empty = problem.empty[kind, index(state.amr_place[amr]), origin]
    period, leaves = fit(orders, state.amr_period[amr], state.amr_free[amr], empty)
    period, start = fit(orders, period, max(ready, leaves + empty), problem.loaded[kind, origin, station])
    return period, leaves, leaves + empty, start


@inline
def place_move(
    problem: Problem, orders: Orders, state: State, plan: Plan, operation: int
) -> tuple[float, float, float, float]:
    """Returns the start and end of the empty move, and of the move to the operation. With no AMR, the first are -1."""
    job, station = index(problem.job[operation]), index(problem.option_station[index(plan.option[operation])])
    origin, ready = index(origin_of(problem, state, plan, operation)), state.job_free[job]
    if not needs_amr(problem, orders, operation, origin, station):
        return -1.0, -1.0, ready, ready
    amr = index(plan.amr[operation])
    state.amr_period[amr], leaves, arrives, start = move_times(problem, orders, state, amr, origin, station, ready)
    end = state.job_free[job] = state.amr_free[amr] = placing.move_end(problem, amr, origin, station, start)
    state.amr_place[amr] = station
    if len(state.job_place):
        state.job_place[job] = station
    return leaves, arrives, start, end


@inline
def place_operation(
    problem: Problem, orders: Orders, state: State, operation: int, option: int
) -> tuple[float, float, float, float]:
    """Returns the start and end of the set-up, and of the operation. No set-up is one of no length."""
    option = index(option)
    job, station = index(problem.job[operation]), index(problem.option_station[option])
    start, on_machine = state.job_free[job], station < problem.machines
    if orders.assembly.is_used:
        start = with_parts(orders.assembly, state, operation, start)
        on_machine = on_machine and orders.assembly.join[operation] < 0
    begins = free = end = start
    if on_machine:
        period, work = state.machine_period[station], problem.option_time[option]
        begins = free = state.machine_free[station]
        setup = setup_time(orders, state.last_option[station], option) if orders.has_setups else 0.0
        if setup > 0:
            period, begins = open_at(orders, period, max(free, start) if orders.setup_needs_job else free)
            period, free = finish(orders, period, begins, setup)
        period, start = open_at(orders, period, max(free, start))
        state.machine_period[station], end = finish(orders, period, start, work)
        state.job_free[job] = state.machine_free[station] = end
        state.last_option[station] = option
        state.totals[LOAD] += setup + work
    order = orders.completes[operation]
    if order >= 0:
        state.done[order] = max(state.done[order], end)
    return begins, free, start, end


@inline
def order_cost(orders: Orders, order: int, done: float) -> float:
    """Its part in an objective that is a sum, or else its figure of which the objective is the largest."""
    if orders.objective == MAKESPAN:
        return done
    late = done - orders.due[order]
    if orders.objective == MAX_LATENESS:
        return float(late)
    if orders.objective == TARDINESS:
        return float(orders.weight[order] * late) if late > TOLERANCE else 0.0
    if orders.objective == LATE_JOBS:
        return float(orders.weight[order]) if late > TOLERANCE else 0.0
    return float(orders.weight[order] * (done - orders.release[order]))


@inline
def score(orders: Orders, done: Floats) -> tuple[float, float, float]:
    """The objective's value, and what breaks its ties: the makespan, and then the sum of the completions."""
    is_largest = orders.objective in (MAKESPAN, MAX_LATENESS)
    value, makespan, total = -np.inf if is_largest else 0.0, 0.0, 0.0
    for order in range(len(done)):
        cost = order_cost(orders, order, done[order])
        value = max(value, cost) if is_largest else value + cost
        makespan, total = max(makespan, done[order]), total + done[order]
    return value if makespan < orders.too_late else np.inf, makespan, total
