"""The timing rules: when a move or an operation can take place at the earliest, after all that is placed so far.

Every kernel that builds or times a plan from front to back calls these, and each is compiled into its caller. A kernel
may ask for a time as often as it likes, to compare choices. Only the `book_` functions change anything.
"""

from typing import NamedTuple

import numpy as np

from optimizers.model.compiler import inline
from optimizers.model.problem import Floats, Ints, Problem


class Times(NamedTuple):
    """The tasks that are placed so far, and the state in which they leave the machines and AMRs."""

    start: Floats  # [task]
    end: Floats  # [task]
    machine_free: Floats  # [station]; it stays 0 where the station is no machine
    amr_free: Floats  # [amr]
    amr_place: Ints  # [amr]


def new_times(problem: Problem) -> Times:
    tasks = 2 * len(problem.job)
    free = problem.machine_free.copy(), problem.amr_free.copy(), problem.amr_place.copy()
    return Times(np.zeros(tasks), np.zeros(tasks), *free)


@inline
def reset_times(problem: Problem, times: Times) -> None:
    """Put the machines and AMRs back into the initial state."""
    for station in range(len(problem.machine_free)):
        times.machine_free[station] = problem.machine_free[station]
    for amr in range(len(problem.amr_free)):
        times.amr_free[amr], times.amr_place[amr] = problem.amr_free[amr], problem.amr_place[amr]


@inline
def opens_job(problem: Problem, operation: int) -> bool:
    return bool(problem.first_operation[problem.job[operation]] == operation)


@inline
def closes_job(problem: Problem, operation: int) -> bool:
    return bool(problem.first_operation[problem.job[operation] + 1] == operation + 1)


@inline
def origin_of(problem: Problem, option: Ints, operation: int) -> int:
    """Where the job is before it moves to this operation."""
    if opens_job(problem, operation):
        return int(problem.job_place[problem.job[operation]])
    return int(problem.option_station[option[operation - 1]])


@inline
def ready_time(problem: Problem, times: Times, operation: int) -> float:
    """When the job can leave for this operation."""
    if opens_job(problem, operation):
        return float(problem.job_free[problem.job[operation]])
    return float(times.end[2 * operation - 1])


@inline
def empty_move_end(problem: Problem, amr: int, place: int, origin: int, free: float) -> float:
    """When an AMR that is at `place` and free from `free` on can be at `origin`."""
    return float(free + problem.empty[problem.kind[amr], place, origin])


@inline
def move_start(problem: Problem, times: Times, amr: int, origin: int, ready: float) -> float:
    """When an AMR can pick up a job that is at `origin` from `ready` on."""
    return max(ready, empty_move_end(problem, amr, times.amr_place[amr], origin, times.amr_free[amr]))


@inline
def move_end(problem: Problem, amr: int, origin: int, station: int, start: float) -> float:
    """When a job that leaves at `start` has been dropped at `station`. That is `start` if it is there already."""
    return float(start + problem.loaded[problem.kind[amr], origin, station])


@inline
def book_amr(times: Times, amr: int, station: int, until: float) -> None:
    times.amr_free[amr], times.amr_place[amr] = until, station


@inline
def operation_start(machine_free: Floats, station: int, arrival: float) -> float:
    return float(max(arrival, machine_free[station]))


@inline
def operation_end(problem: Problem, option: int, start: float) -> float:
    return float(start + problem.option_time[option])


@inline
def book_machine(problem: Problem, machine_free: Floats, station: int, until: float) -> None:
    """A station that is no machine has room for any number of jobs, and so is never booked."""
    if station < problem.machines:
        machine_free[station] = until


# A dedicated AMR stays with its job, so the empty and the loaded move before an operation fold into one step. That
# step does not depend on the time, so kernels that try many orders work it out once and keep it.


@inline
def dedicated_lag(problem: Problem, amr: int, place: int, operation: int, station: int) -> tuple[float, float]:
    """The lag, which is all the AMR's travel from `place` to the operation, and the earliest start in any plan."""
    kind, ready = problem.kind[amr], problem.machine_free[station]
    if not opens_job(problem, operation):
        return problem.loaded[kind, place, station], ready
    job = problem.job[operation]
    loaded = problem.loaded[kind, problem.job_place[job], station]
    return problem.empty[kind, place, problem.job_place[job]] + loaded, max(ready, problem.job_free[job] + loaded)


@inline
def dedicated_arrival(free: float, lag: float, ready: float) -> float:
    """When an AMR that is free from `free` on has its job at the next operation, by the pair from `dedicated_lag`."""
    return max(ready, free + lag)
