"""Adding one whole job to a partial dedicated plan: the step that the beam search repeats.

A partial plan is a settled past, of which only the free times remain, and a list of open operations, at most one
job's for each AMR, sorted by the middle of their times. The new job goes to the first free AMR and is merged into
that list. Where it meets an open operation at a machine it either waits or pushes the other back.
"""

from typing import NamedTuple

import numpy as np

from optimizers.model import placing
from optimizers.model.compiler import inline, subkernel
from optimizers.model.placing import dedicated_lag
from optimizers.model.problem import Floats, Ints, Problem, copies


class Partials(NamedTuple):
    """Partial plans, one to a row."""

    size: Ints  # the number of open operations
    option: Ints  # [row, open operation]
    amr: Ints  # [row, open operation]
    machine_free: Floats  # [row, station]
    amr_free: Floats  # [row, amr]
    amr_place: Ints  # [row, amr]


class Workspace(NamedTuple):
    """One partial plan, timed and ready for trying many jobs on it."""

    operation_of: Ints  # [option]
    least_time: Floats  # [operation]: its travel and processing if nothing is in the way

    span: Ints  # the first open operation that the new job can still affect, their count, and the new job's AMR
    option: Ints  # [open operation], as are the next eight
    amr: Ints
    station: Ints
    duration: Floats
    lag: Floats
    ready: Floats
    middle: Floats
    wait: Floats
    latest_end: Floats  # that does not delay the AMR's arrival at the unload station
    machine_free: Floats  # at span[0], as are the next two
    amr_free: Floats
    amr_place: Ints
    amr_end: Floats

    machine_time: Floats  # from here on, the outcome of the last insertion
    amr_time: Floats
    delay: Floats
    other_cost: Floats  # [conflict]: at least what deciding it the other way would have cost
    merged_option: Ints
    merged_amr: Ints
    merged_middle: Floats


MOST_CONFLICTS = 60  # that a bit mask can overrule


def most_open(problem: Problem) -> int:
    return int(np.sort(np.diff(problem.first_operation))[-len(problem.amr_free) :].sum())


def new_partials(problem: Problem, rows: int) -> Partials:
    return Partials(
        size=np.zeros(rows, np.int32),
        option=np.zeros((rows, most_open(problem)), np.int32),
        amr=np.zeros((rows, most_open(problem)), np.int32),
        machine_free=np.tile(problem.machine_free, (rows, 1)),
        amr_free=np.tile(problem.amr_free, (rows, 1)),
        amr_place=np.tile(problem.amr_place, (rows, 1)),
    )


def new_workspace(problem: Problem, least_time: Floats) -> Workspace:
    size, stations, amrs = most_open(problem), len(problem.machine_free), len(problem.amr_free)
    options = np.diff(problem.first_option)
    return Workspace(
        operation_of=np.repeat(np.arange(len(options), dtype=np.int32), options),
        least_time=least_time,
        span=np.zeros(3, np.int32),
        amr_place=np.zeros(amrs, np.int32),
        other_cost=np.zeros(MOST_CONFLICTS),
        **copies(np.zeros(size, np.int32), "option", "amr", "station", "merged_option", "merged_amr"),
        **copies(np.zeros(size), "duration", "lag", "ready", "middle", "wait", "latest_end", "merged_middle"),
        **copies(np.zeros(stations), "machine_free", "machine_time"),
        **copies(np.zeros(amrs), "amr_free", "amr_end", "amr_time", "delay"),
    )


@subkernel
def load_partial(problem: Problem, partials: Partials, row: int, space: Workspace, carrier: int) -> None:
    """Time a partial plan, and settle what lies before the end of `carrier`, or of the first free AMR if that is -1."""
    count, amrs = partials.size[row], len(problem.amr_free)
    for station in range(len(problem.machine_free)):
        space.machine_time[station] = space.machine_free[station] = partials.machine_free[row, station]
    for amr in range(amrs):
        space.amr_end[amr] = space.amr_free[amr] = partials.amr_free[row, amr]
        space.amr_place[amr] = partials.amr_place[row, amr]
        space.delay[amr] = 0
    for index in range(count):
        option = space.option[index] = partials.option[row, index]
        amr = space.amr[index] = partials.amr[row, index]
        station = space.station[index] = problem.option_station[option]
        duration = space.duration[index] = problem.option_time[option]
        lag, ready = dedicated_lag(problem, amr, space.amr_place[amr], space.operation_of[option], station)
        arrival = placing.dedicated_arrival(space.amr_end[amr], lag, ready)
        start = placing.operation_start(space.machine_time, station, arrival)
        space.lag[index], space.ready[index], space.middle[index] = lag, ready, start + duration / 2
        space.wait[index] = start - space.amr_end[amr] - lag
        end = space.latest_end[index] = space.amr_end[amr] = placing.operation_end(problem, option, start)
        placing.book_machine(problem, space.machine_time, station, end)
        space.amr_place[amr] = station
    if carrier < 0:
        carrier = 0
        for amr in range(amrs):
            if space.amr_end[amr] < space.amr_end[carrier]:
                carrier = amr
    first = count
    while first > 0 and space.amr[first - 1] != carrier:
        first -= 1
        space.latest_end[first] += space.delay[space.amr[first]]
        space.delay[space.amr[first]] += space.wait[first]
    for amr in range(amrs):
        space.amr_place[amr] = partials.amr_place[row, amr]
    for index in range(first):
        placing.book_machine(problem, space.machine_free, space.station[index], space.latest_end[index])
        space.amr_free[space.amr[index]] = space.latest_end[index]
        space.amr_place[space.amr[index]] = space.station[index]
    space.span[0], space.span[1], space.span[2] = first, count, carrier


@inline
def _next_stop(problem: Problem, space: Workspace, operation: int, origin: int, time: float) -> tuple[int, float]:
    """The option on which an operation would end first, and its start there."""
    best, soonest = (0, 0.0), np.inf
    for option in range(problem.first_option[operation], problem.first_option[operation + 1]):
        station = problem.option_station[option]
        lag, ready = dedicated_lag(problem, space.span[2], origin, operation, station)
        start = placing.operation_start(space.machine_time, station, placing.dedicated_arrival(time, lag, ready))
        end = placing.operation_end(problem, option, start)
        if end < soonest:
            best, soonest = (option, start), end
    return best


@subkernel
def insert(
    problem: Problem, space: Workspace, job: int, overruled: int, caution: float, budget: float
) -> tuple[float, int]:
    """Merge a job into the plan in the workspace. Returns the time that all AMRs lose, and the number of conflicts.

    A conflict goes to the cheaper side, with pushing counted `caution` times, unless its bit in `overruled` is set.
    The merge is given up, at an infinite cost, as soon as it costs `budget`.
    """
    index, count, carrier = int(space.span[0]), space.span[1], space.span[2]
    for station in range(len(problem.machine_free)):
        space.machine_time[station] = space.machine_free[station]
    for amr in range(len(problem.amr_free)):
        space.amr_time[amr], space.delay[amr] = space.amr_free[amr], 0.0
    operation, closed = int(problem.first_operation[job]), problem.first_operation[job + 1]
    place, undisturbed = space.amr_place[carrier], space.amr_free[carrier]
    pushed = lost = 0.0  # the time by which the open jobs are delayed, and that which the new job waits
    conflicts = merged = 0
    while operation <= closed:
        option, station, duration, start = 0, -1, 0.0, np.inf  # past the job's end, all that is open goes first
        if operation < closed:
            option, start = _next_stop(problem, space, operation, place, space.amr_time[carrier])
            station, duration = problem.option_station[option], problem.option_time[option]
            undisturbed += space.least_time[operation]
            lost = start + duration - undisturbed
        while index < count and space.middle[index] < start + duration and pushed + lost < budget:
            amr, at = space.amr[index], space.station[index]
            arrival = placing.dedicated_arrival(space.amr_time[amr], space.lag[index], space.ready[index])
            end = placing.operation_start(space.machine_time, at, arrival) + space.duration[index]
            if at == station and at < problem.machines and end > start:
                wait = end - start
                push = max(0.0, start + duration + space.duration[index] - space.latest_end[index] - space.delay[amr])
                ahead = push * caution < wait
                if conflicts < MOST_CONFLICTS:
                    ahead ^= bool(overruled >> conflicts & 1)
                    space.other_cost[conflicts] = pushed + lost + (wait if ahead else push)
                    conflicts += 1
                if ahead:
                    break
                start, lost = end, lost + wait
            space.amr_time[amr] = end
            placing.book_machine(problem, space.machine_time, at, end)
            delay = max(space.delay[amr], end - space.latest_end[index])
            pushed += delay - space.delay[amr]
            space.delay[amr] = delay
            space.merged_option[merged], space.merged_amr[merged] = space.option[index], amr
            space.merged_middle[merged] = end - space.duration[index] / 2
            merged += 1
            index += 1
        if pushed + lost >= budget:
            return np.inf, conflicts
        if operation < closed:
            space.amr_time[carrier] = placing.operation_end(problem, option, start)
            placing.book_machine(problem, space.machine_time, station, space.amr_time[carrier])
            space.merged_option[merged], space.merged_amr[merged] = option, carrier
            space.merged_middle[merged] = start + duration / 2
            merged += 1
            place = station
        operation += 1
    return pushed + lost, conflicts


@subkernel
def store_partial(problem: Problem, space: Workspace, job: int, partials: Partials, row: int) -> None:
    """Store the outcome of the last insertion."""
    count = space.span[1] - space.span[0] + problem.first_operation[job + 1] - problem.first_operation[job]
    partials.size[row] = count
    for index in range(count):
        middle, slot = space.merged_middle[index], index
        while slot > 0 and space.merged_middle[slot - 1] > middle + 1e-7 * (1 + 1e-6 * middle):
            space.merged_middle[slot] = space.merged_middle[slot - 1]
            partials.option[row, slot] = partials.option[row, slot - 1]
            partials.amr[row, slot] = partials.amr[row, slot - 1]
            slot -= 1
        space.merged_middle[slot] = middle
        partials.option[row, slot], partials.amr[row, slot] = space.merged_option[index], space.merged_amr[index]
    for station in range(len(problem.machine_free)):
        partials.machine_free[row, station] = space.machine_free[station]
    for amr in range(len(problem.amr_free)):
        partials.amr_free[row, amr], partials.amr_place[row, amr] = space.amr_free[amr], space.amr_place[amr]
