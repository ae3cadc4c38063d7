"""Adding one whole job to a partial dedicated plan: the step that the beam search repeats.

A partial plan is a settled past, of which only the free times remain, and a list of open operations, at most one
job's for each AMR, sorted by the middle of their times. The new job goes to the first free AMR and is merged into
that list. Where it meets an open operation at a machine it either waits or pushes the other back.
"""

from typing import NamedTuple

import numpy as np

from optimizers.heuristics.kernels.graph import travel
from optimizers.model.compiler import inline, part
from optimizers.model.problem import Floats, Ints, Problem


class Partials(NamedTuple):
    """Partial plans, one to a row."""

    size: Ints  # the number of open operations
    option: Ints  # [row, open operation]
    amr: Ints  # [row, open operation]
    machine_free: Floats  # [row, station]
    amr_free: Floats  # [row, amr]
    amr_place: Ints  # [row, amr]


class Bench(NamedTuple):
    """One partial plan, laid out for trying many jobs on it."""

    operation_of: Ints  # [option]
    least_time: Floats  # [operation]: its travel and processing if nothing is in the way

    span: Ints  # the first open operation that the new job can still affect, their count, and the new job's AMR
    option: Ints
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


def new_bench(problem: Problem, least_time: Floats) -> Bench:
    size, stations, amrs = most_open(problem), len(problem.machine_free), len(problem.amr_free)
    options = np.diff(problem.first_option)
    return Bench(
        operation_of=np.repeat(np.arange(len(options), dtype=np.int32), options),
        least_time=least_time,
        span=np.zeros(3, np.int32),
        option=np.zeros(size, np.int32),
        amr=np.zeros(size, np.int32),
        station=np.zeros(size, np.int32),
        duration=np.zeros(size),
        lag=np.zeros(size),
        ready=np.zeros(size),
        middle=np.zeros(size),
        wait=np.zeros(size),
        latest_end=np.zeros(size),
        machine_free=np.zeros(stations),
        amr_free=np.zeros(amrs),
        amr_place=np.zeros(amrs, np.int32),
        amr_end=np.zeros(amrs),
        machine_time=np.zeros(stations),
        amr_time=np.zeros(amrs),
        delay=np.zeros(amrs),
        other_cost=np.zeros(MOST_CONFLICTS),
        merged_option=np.zeros(size, np.int32),
        merged_amr=np.zeros(size, np.int32),
        merged_middle=np.zeros(size),
    )


@part
def lay_out(problem: Problem, partials: Partials, row: int, bench: Bench, carrier: int) -> None:
    """Time a partial plan, and settle what lies before the end of `carrier`, or of the first free AMR if that is -1."""
    count, amrs = partials.size[row], len(problem.amr_free)
    for station in range(len(problem.machine_free)):
        bench.machine_time[station] = bench.machine_free[station] = partials.machine_free[row, station]
    for amr in range(amrs):
        bench.amr_end[amr] = bench.amr_free[amr] = partials.amr_free[row, amr]
        bench.amr_place[amr] = partials.amr_place[row, amr]
        bench.delay[amr] = 0
    for index in range(count):
        option = bench.option[index] = partials.option[row, index]
        amr = bench.amr[index] = partials.amr[row, index]
        station = bench.station[index] = problem.option_station[option]
        duration = bench.duration[index] = problem.option_time[option]
        lag, ready = travel(problem, amr, bench.amr_place[amr], bench.operation_of[option], station)
        start = max(ready, bench.amr_end[amr] + lag)
        if station < problem.machines:
            start = max(start, bench.machine_time[station])
        bench.lag[index], bench.ready[index], bench.middle[index] = lag, ready, start + duration / 2
        bench.wait[index] = start - bench.amr_end[amr] - lag
        bench.latest_end[index] = bench.machine_time[station] = bench.amr_end[amr] = start + duration
        bench.amr_place[amr] = station
    if carrier < 0:
        carrier = 0
        for amr in range(amrs):
            if bench.amr_end[amr] < bench.amr_end[carrier]:
                carrier = amr
    first = count
    while first > 0 and bench.amr[first - 1] != carrier:
        first -= 1
        bench.latest_end[first] += bench.delay[bench.amr[first]]
        bench.delay[bench.amr[first]] += bench.wait[first]
    for amr in range(amrs):
        bench.amr_place[amr] = partials.amr_place[row, amr]
    for index in range(first):
        bench.machine_free[bench.station[index]] = bench.amr_free[bench.amr[index]] = bench.latest_end[index]
        bench.amr_place[bench.amr[index]] = bench.station[index]
    bench.span[0], bench.span[1], bench.span[2] = first, count, carrier


@inline
def _next_stop(problem: Problem, bench: Bench, operation: int, origin: int, time: float) -> tuple[int, float]:
    """The option on which an operation would end first, and the job's arrival there."""
    chosen, arrival, soonest = 0, 0.0, np.inf
    for option in range(problem.first_option[operation], problem.first_option[operation + 1]):
        station = problem.option_station[option]
        lag, ready = travel(problem, bench.span[2], origin, operation, station)
        end = max(ready, time + lag, bench.machine_time[station]) + problem.option_time[option]
        if end < soonest:
            chosen, arrival, soonest = option, max(ready, time + lag), end
    return chosen, arrival


@part
def insert(
    problem: Problem, bench: Bench, job: int, overruled: int, caution: float, budget: float
) -> tuple[float, int]:
    """Merge a job into the plan on the bench. Returns the time that all AMRs lose by it, and the number of conflicts.

    A conflict goes to the cheaper side, with pushing counted `caution` times, unless its bit in `overruled` is set.
    The merge is given up, at an infinite cost, as soon as it costs `budget`.
    """
    index, count, carrier = int(bench.span[0]), bench.span[1], bench.span[2]
    for station in range(len(problem.machine_free)):
        bench.machine_time[station] = bench.machine_free[station]
    for amr in range(len(problem.amr_free)):
        bench.amr_time[amr], bench.delay[amr] = bench.amr_free[amr], 0.0
    operation, closed = int(problem.first_operation[job]), problem.first_operation[job + 1]
    place, undisturbed = bench.amr_place[carrier], bench.amr_free[carrier]
    pushed, lost, conflicts, merged = 0.0, 0.0, 0, 0
    while operation <= closed:
        option, station, duration, start = 0, -1, 0.0, np.inf  # past the job's end, all that is open goes first
        if operation < closed:
            option, start = _next_stop(problem, bench, operation, place, bench.amr_time[carrier])
            station, duration = problem.option_station[option], problem.option_time[option]
            if station < problem.machines:
                start = max(start, bench.machine_time[station])
            undisturbed += bench.least_time[operation]
            lost = start + duration - undisturbed
        while index < count and bench.middle[index] < start + duration and pushed + lost < budget:
            amr, at = bench.amr[index], bench.station[index]
            end = max(bench.ready[index], bench.amr_time[amr] + bench.lag[index])
            if at < problem.machines:
                end = max(end, bench.machine_time[at])
            end += bench.duration[index]
            if at == station and at < problem.machines and end > start:
                wait = end - start
                push = max(0.0, start + duration + bench.duration[index] - bench.latest_end[index] - bench.delay[amr])
                ahead = push * caution < wait
                if conflicts < MOST_CONFLICTS:
                    ahead ^= bool(overruled >> conflicts & 1)
                    bench.other_cost[conflicts] = pushed + lost + (wait if ahead else push)
                    conflicts += 1
                if ahead:
                    break
                start, lost = end, lost + wait
            bench.amr_time[amr] = bench.machine_time[at] = end
            delay = max(bench.delay[amr], end - bench.latest_end[index])
            pushed += delay - bench.delay[amr]
            bench.delay[amr] = delay
            bench.merged_option[merged], bench.merged_amr[merged] = bench.option[index], amr
            bench.merged_middle[merged] = end - bench.duration[index] / 2
            merged += 1
            index += 1
        if pushed + lost >= budget:
            return np.inf, conflicts
        if operation < closed:
            bench.amr_time[carrier] = bench.machine_time[station] = start + duration
            bench.merged_option[merged], bench.merged_amr[merged] = option, carrier
            bench.merged_middle[merged] = start + duration / 2
            merged += 1
            place = station
        operation += 1
    return pushed + lost, conflicts


@part
def keep(problem: Problem, bench: Bench, job: int, partials: Partials, row: int) -> None:
    """Store the outcome of the last insertion."""
    count = bench.span[1] - bench.span[0] + problem.first_operation[job + 1] - problem.first_operation[job]
    partials.size[row] = count
    for index in range(count):
        middle, slot = bench.merged_middle[index], index
        while slot > 0 and bench.merged_middle[slot - 1] > middle + 1e-7 * (1 + 1e-6 * middle):
            bench.merged_middle[slot] = bench.merged_middle[slot - 1]
            partials.option[row, slot] = partials.option[row, slot - 1]
            partials.amr[row, slot] = partials.amr[row, slot - 1]
            slot -= 1
        bench.merged_middle[slot] = middle
        partials.option[row, slot], partials.amr[row, slot] = bench.merged_option[index], bench.merged_amr[index]
    for station in range(len(problem.machine_free)):
        partials.machine_free[row, station] = bench.machine_free[station]
    for amr in range(len(problem.amr_free)):
        partials.amr_free[row, amr], partials.amr_place[row, amr] = bench.amr_free[amr], bench.amr_place[amr]
