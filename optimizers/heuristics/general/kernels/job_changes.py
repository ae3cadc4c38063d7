"""The changes that move whole jobs. They decide the order in which jobs get through the shop."""

import math

from optimizers.heuristics.general.kernels.draft import APART, PAIRED, Draft, assign, choose
from optimizers.heuristics.general.kernels.task_list import LAST, sort_by, touch
from optimizers.heuristics.kernels.random_state import RandomState, below, uniform
from optimizers.model.compiler import inline
from optimizers.model.general_builder import Turns, arrange
from optimizers.model.problem import Floats, Plan
from optimizers.model.scoring import Timing


@inline
def move_jobs(draft: Draft, timing: Timing, keys: Floats, rng: RandomState, task: int, other_task: int) -> bool:
    """A job moves in time, so that one of its tasks takes the place of another job's. The list is sorted by `keys`."""
    job, other, start, drawn = draft.job[task >> 1], draft.job[other_task >> 1], timing.start, uniform(rng)
    if job == other:
        return draft.listing == PAIRED
    for each in range(len(start)):
        keys[each] = start[each]
    by = start[other_task] - start[task]
    by += 1e-3 if by > 0 else -1e-3
    first, end = 2 * draft.first_operation[job], 2 * draft.first_operation[job + 1]
    if draft.assembly.is_used:
        _move_with_parts(draft, timing, keys, rng, task, other, by)
    elif drawn < (0.4 if draft.listing == PAIRED else 0.15):
        _trade_times(draft, start, keys, job, other)
    elif drawn < 0.5:  # Only the task moves, and as many of its job's as must.
        keys[task] += by
        for each in range(task + 1, end):
            keys[each] = max(keys[each], keys[each - 1] + (timing.end[each - 1] - start[each - 1]))
        for each in range(task - 1, first - 1, -1):
            keys[each] = min(keys[each], keys[each + 1] - (timing.end[each] - start[each]))
    else:
        for each in range(first, end):
            keys[each] += by
    sort_by(draft.work, keys)
    return bool(draft.listing == PAIRED or draft.work.span[LAST] >= 0 or draft.changed[0])


@inline
def _move_with_parts(
    draft: Draft, timing: Timing, keys: Floats, rng: RandomState, task: int, other: int, by: float
) -> None:
    """The task alone, its job with its parts, or its whole product, which may trade times with the other job's.

    Whatever must follow or precede then moves as far as it has to.
    """
    job, drawn = draft.job[task >> 1], uniform(rng)
    if drawn < 0.3:
        keys[task] += by
    else:
        if drawn < 0.75:
            job, other = _product_of(draft, job), _product_of(draft, other)
        _move_tree(draft, keys, job, by)
        if drawn < 0.5 and job != other:
            _move_tree(draft, keys, other, -by)
    tasks, assembly, step = draft.work.tasks, draft.assembly, -1 if drawn < 0.3 and by < 0 else 1
    limits = keys[len(timing.start) :]  # [job]: from when on it is free, in the direction of `step`
    for each in range(len(limits)):
        limits[each] = -math.inf
    for at in range(len(tasks)):
        each = tasks[at if step > 0 else len(tasks) - 1 - at]
        operation, job, time = each >> 1, draft.job[each >> 1], timing.end[each] - timing.start[each]
        parts = range(assembly.first_part[operation], assembly.first_part[operation + (each & 1)])
        if step > 0:
            for part in parts:
                limits[job] = max(limits[job], limits[assembly.parts[part]])
            keys[each] = max(keys[each], limits[job])
            limits[job] = keys[each] + time
        else:
            keys[each] = min(keys[each], -limits[job] - time)
            limits[job] = -keys[each]
            for part in parts:
                limits[assembly.parts[part]] = limits[job]


@inline
def _product_of(draft: Draft, job: int) -> int:
    while draft.assembly.join[draft.first_operation[job + 1] - 1] >= 0:
        job = draft.job[draft.assembly.join[draft.first_operation[job + 1] - 1]]
    return job


@inline
def _move_tree(draft: Draft, keys: Floats, job: int, by: float) -> None:
    for task in range(2 * draft.first_operation[draft.assembly.first_job[job]], 2 * draft.first_operation[job + 1]):
        keys[task] += by


@inline
def _trade_times(draft: Draft, start: Floats, keys: Floats, job: int, other: int) -> None:
    """Each of two jobs takes the other's times and pooled AMRs, step by step."""
    first, other_first = draft.first_operation[job], draft.first_operation[other]
    size, other_size = draft.first_operation[job + 1] - first, draft.first_operation[other + 1] - other_first
    for each in range(2 * size):
        keys[2 * first + each] = start[2 * other_first + each * other_size // size]
    for each in range(2 * other_size):
        keys[2 * other_first + each] = start[2 * first + each * size // other_size]
    for step in range(min(size, other_size) if draft.listing == APART else 0):
        one, two = first + step, other_first + step
        amr = draft.amr[one]
        choose(draft, one, draft.option[one], draft.amr[two])
        choose(draft, two, draft.option[two], amr)


@inline
def share_amrs(draft: Draft, kept: Plan, turns: Turns, rng: RandomState, job: int, other: int) -> None:
    """After two jobs have moved, give them dedicated AMRs anew. A job whose AMR is taken is put off."""
    work, wanted, first, kind = draft.work, turns.wanted, draft.first_operation, below(rng, 4)
    since = min(work.position[2 * first[job] + 1], work.position[2 * first[other] + 1])
    for each in range(len(wanted)):
        is_open = kind == 0 and work.position[2 * first[each] + 1] >= since
        wanted[each] = -1 if is_open else draft.amr[first[each]]
    if kind == 1:
        wanted[job], wanted[other] = wanted[other], wanted[job]
    elif kind == 2:
        wanted[job] = wanted[other]
    elif kind == 3:
        wanted[job] = below(rng, draft.amrs)
    arrange(turns, work.tasks, draft.amr, True)
    draft.changed[0] = -1
    for at in range(len(work.tasks)):
        task = work.tasks[at]
        assign(draft, task >> 1)
        if task != kept.order[at] or draft.amr[task >> 1] != kept.amr[task >> 1]:
            touch(work, at, at)
