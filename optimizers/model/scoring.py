"""A plan's times and its score, for any problem."""

from typing import NamedTuple

import numpy as np

from lineless_base.kernels import kernel_from
from optimizers.model import general_placing
from optimizers.model.compiler import GENERAL_SOURCES
from optimizers.model.decoder import decode
from optimizers.model.general_placing import State, new_state
from optimizers.model.placing import new_times
from optimizers.model.problem import Floats, Orders, Plan, Problem, floats
from twin.domain import TOLERANCE

kernel = kernel_from(GENERAL_SOURCES)


class Score(NamedTuple):
    """The objective's value, and what breaks its ties. The last sees to it that no finished order is left lying."""

    value: float
    makespan: float
    completions: float  # their sum

    def beats(self, other: "Score") -> bool:
        for own, others in zip(self, other, strict=True):
            if abs(own - others) > TOLERANCE / 2:
                return own < others
        return False


class Timing(NamedTuple):
    """By task. What comes `before` a move is its AMR's empty move, and before an operation its set-up."""

    start: Floats
    end: Floats
    before_start: Floats
    before_end: Floats


def new_timing(problem: Problem) -> Timing:
    return Timing(*np.zeros((4, 2 * len(problem.job))))


def timed(problem: Problem, plan: Plan) -> tuple[Score, Timing]:
    """Everything happens as early as the plan allows. A plain problem's timing has no times `before` its tasks."""
    if problem.orders is not None:
        timing = new_timing(problem)
        return Score(*_decode(problem.plain, problem.orders, plan, new_state(problem, problem.orders), timing)), timing
    times = new_times(problem)
    makespan, none = decode(problem, plan, times), floats([])
    ends = times.end[2 * problem.first_operation[1:] - 1]
    return Score(makespan, makespan, float(ends.sum())), Timing(times.start, times.end, none, none)


@kernel
def _decode(problem: Problem, orders: Orders, plan: Plan, state: State, timing: Timing) -> tuple[float, float, float]:
    for task in plan.order:
        if task & 1:
            times = general_placing.place_operation(problem, orders, state, task >> 1, plan.option[task >> 1])
        else:
            times = general_placing.place_move(problem, orders, state, plan, task >> 1)
        timing.before_start[task], timing.before_end[task], timing.start[task], timing.end[task] = times
    return general_placing.score(orders, state.done)
