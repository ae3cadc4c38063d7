"""Of two plans with one value, the better leaves no finished job lying until an AMR has nothing else to do."""

from collections.abc import Callable, Iterator

import numpy as np

from optimizers.model.paths import origins_of, previous_operations
from optimizers.model.problem import Floats, Plan, Problem, floats, ints
from optimizers.model.scoring import Timing, timed
from twin.domain import TOLERANCE

_MOST_TRIES = 24  # for one job


def unloaded_promptly(problem: Problem, plan: Plan, goes_on: Callable[[], bool]) -> Plan:
    """Bring each pooled move to the unload station forward, to the first gap in which it makes the score no worse."""
    last = problem.first_operation[1:] - 1
    last = last[problem.option_station[plan.option[last]] >= problem.machines]
    if problem.dedicated or not len(last):
        return plan
    score, timing = timed(problem, plan)
    is_improved = True
    while is_improved:
        is_improved, waits = False, timing.start[2 * last] - _ready(problem, plan, timing)[last]
        for operation in last[np.argsort(-waits, kind="stable")[: np.count_nonzero(waits > TOLERANCE)]].tolist():
            for candidate in _sooner(problem, plan, timing, operation):
                if not goes_on():
                    return plan
                new_score, new_timing = timed(problem, candidate)
                if new_score.beats(score):
                    plan, score, timing, is_improved = candidate, new_score, new_timing, True
                    break
    return plan


def _ready(problem: Problem, plan: Plan, timing: Timing) -> Floats:
    """[operation]: when its job can leave for it."""
    previous = previous_operations(problem, plan)
    return floats(np.where(previous < 0, problem.job_free[problem.job], timing.end[2 * previous + 1]))


def _sooner(problem: Problem, plan: Plan, timing: Timing, operation: int) -> Iterator[Plan]:
    """The plans in which an AMR makes the move to this operation just before one of its others, or after its last."""
    ready, now = float(_ready(problem, plan, timing)[operation]), timing.start[2 * operation]
    order = plan.order[np.argsort(timing.start[plan.order], kind="stable")]
    order = order[order // 2 != operation]
    stations, origins = problem.option_station[plan.option], origins_of(problem, plan)
    earliest = int(np.searchsorted(timing.start[order], ready, side="right"))
    moves = np.flatnonzero((order % 2 == 0) & (origins != stations)[order // 2])
    gaps = []  # when the AMR could be at the job, its place in the order, and the AMR
    for amr in range(len(problem.kind)):
        own = moves[plan.amr[order[moves] // 2] == amr]
        free = np.append(problem.amr_free[amr], timing.end[order[own]])
        places = np.append(problem.amr_place[amr], stations[order[own] // 2])
        there = np.maximum(ready, free + problem.empty[problem.kind[amr], places, origins[operation]])
        positions = np.append(0, own + 1).clip(earliest)
        is_usable = (there < now - TOLERANCE) & (np.append(own, len(order)) >= positions)
        gaps += [(there[gap], int(positions[gap]), amr) for gap in np.flatnonzero(is_usable)]
    gaps.sort()
    for _, position, amr in gaps[:: 1 + len(gaps) // _MOST_TRIES]:
        amrs = plan.amr.copy()
        amrs[operation] = amr
        yield Plan(ints(np.insert(order, position, [2 * operation, 2 * operation + 1])), plan.option, amrs)
