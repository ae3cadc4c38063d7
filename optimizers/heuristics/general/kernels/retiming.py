"""Times a changed list of tasks.

The shop's state is kept at every so many positions of the list. A changed list is timed from the last such
*checkpoint* before the change.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizers.heuristics.general.kernels.draft import APART, NO_MOVES
from optimizers.model.compiler import inline
from optimizers.model.general_placing import State, index, place_move, place_operation
from optimizers.model.problem import Floats, Ints, Orders, Plan, Problem
from optimizers.model.scoring import Timing


class Checkpoints(NamedTuple):
    stride: int  # positions from one to the next
    times: Floats  # [checkpoint, ...]
    marks: NDArray[np.int32]
    valid: Ints  # the last checkpoint that holds for the accepted plan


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

    On the way it renews the checkpoints before that position. If it `records`, it notes all times from the start.
    """
    tasks, last = listed.order, min(first, len(listed.order) - 1) // saved.stride
    begin = 0 if records else min(last, saved.valid[0])
    for at in range(len(state.times)):
        state.times[at] = saved.times[begin, at]
    for at in range(len(state.marks)):
        state.marks[at] = saved.marks[begin, at]
    for checkpoint in range(begin, last + 1):
        if checkpoint > saved.valid[0]:
            for at in range(len(state.times)):
                saved.times[checkpoint, at] = state.times[at]
            for at in range(len(state.marks)):
                saved.marks[checkpoint, at] = state.marks[at]
            saved.valid[0] = checkpoint
        positions = range(
            checkpoint * saved.stride, (checkpoint + 1) * saved.stride if checkpoint < last else len(tasks)
        )
        if listing == NO_MOVES and not records:
            for at in positions:
                operation = index(tasks[index(at)]) >> 1
                place_operation(problem, orders, state, operation, listed.option[operation])
            continue
        for at in positions:
            task = index(tasks[index(at)])
            operation, move = task >> 1, task & ~1
            if listing != APART or task == move:
                ready = state.job_free[index(problem.job[operation])]
                times = -1.0, -1.0, ready, ready
                if listing != NO_MOVES:
                    times = place_move(problem, orders, state, listed, operation)
                if records:
                    timing.before_start[move], timing.before_end[move], timing.start[move], timing.end[move] = times
            if task != move:
                times = place_operation(problem, orders, state, operation, listed.option[operation])
                if records:
                    timing.before_start[task], timing.before_end[task], timing.start[task], timing.end[task] = times
