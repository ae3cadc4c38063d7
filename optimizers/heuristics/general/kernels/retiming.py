"""Times a changed list of tasks.

The shop's state is kept at every so many positions of the list. A changed list is timed from the last such
*checkpoint* before the change.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizers.heuristics.general.kernels.draft import APART, NO_MOVES
from optimizers.model.compiler import inline
from optimizers.model.general_placing import State, place_move, place_operation
from optimizers.model.problem import Floats, Orders, Plan, Problem
from optimizers.model.scoring import Timing


class Checkpoints(NamedTuple):
    stride: int  # positions from one to the next
    times: Floats  # [checkpoint, ...]
    marks: NDArray[np.int32]


@inline
def retime(
    problem: Problem,
    orders: Orders,
    state: State,
    listed: Plan,
    listing: int,
    saved: Checkpoints,
    first: int,
    timing: Timing,
    records: bool,
) -> None:
    """Leave in `state` how a list ends that has changed from position `first` on.

    If it `records`, it also notes all times and the later checkpoints.
    """
    tasks, begin = listed.order, first // saved.stride
    for index in range(len(state.times)):
        state.times[index] = saved.times[begin, index]
    for index in range(len(state.marks)):
        state.marks[index] = saved.marks[begin, index]
    if listing == NO_MOVES and not records:
        for at in range(begin * saved.stride, len(tasks)):
            place_operation(problem, orders, state, tasks[at] >> 1, listed.option[tasks[at] >> 1])
        return
    checkpoint = begin + 1
    for at in range(begin * saved.stride, len(tasks)):
        if records and at == checkpoint * saved.stride:
            for index in range(len(state.times)):
                saved.times[checkpoint, index] = state.times[index]
            for index in range(len(state.marks)):
                saved.marks[checkpoint, index] = state.marks[index]
            checkpoint += 1
        task = tasks[at]
        operation, move = task >> 1, task & ~1
        if listing != APART or task == move:
            ready = state.job_free[problem.job[operation]]
            times = -1.0, -1.0, ready, ready
            if listing != NO_MOVES:
                times = place_move(problem, orders, state, listed, operation)
            if records:
                timing.before_start[move], timing.before_end[move], timing.start[move], timing.end[move] = times
        if task != move:
            times = place_operation(problem, orders, state, operation, listed.option[operation])
            if records:
                timing.before_start[task], timing.before_end[task], timing.start[task], timing.end[task] = times
