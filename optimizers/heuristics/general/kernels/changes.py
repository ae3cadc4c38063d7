"""The changes that annealing tries. Each keeps the list in a valid order, and returns whether it worked."""

from typing import NamedTuple

from optimizers.heuristics.general.kernels.draft import APART, PAIRED, Draft, assign, choose
from optimizers.heuristics.general.kernels.task_list import LAST, TaskList, neighbour, shift, sort_by, touch
from optimizers.heuristics.kernels.random_state import RandomState, below, uniform
from optimizers.model.compiler import inline, subkernel
from optimizers.model.problem import Floats, Ints, Plan, Problem
from optimizers.model.schedule_builder import BuilderState, build_plan


class Mix(NamedTuple):
    """How often each kind of change is tried."""

    critical: float  # a task of a critical path is changed, not just any
    jobs: float  # whole jobs move
    reassign: float  # a task that could goes to another machine or AMR
    exchange: float  # and one from there takes its place
    reach: float  # a task passes one more
    run: float  # and takes one more with it
    loose: float  # only its chain goes along, so that other resources' orders change too
    patience: int  # trials, after which the critical paths are found anew


@inline
def _count(rng: RandomState, chance: float) -> int:
    count = 0
    while uniform(rng) < chance:
        count += 1
    return count


@inline
def pass_others(work: TaskList, rng: RandomState, mix: Mix, position: int, step: int) -> bool:
    """A task passes one or more on its resource."""
    run = _count(rng, mix.run)
    target = neighbour(work, position, work.resource[work.tasks[position]], step, 1 + run + _count(rng, mix.reach))
    return target != position and shift(work, position, target, run, uniform(rng) >= mix.loose) >= 0


@inline
def trade_places(work: TaskList, rng: RandomState, mix: Mix, position: int, step: int) -> bool:
    """Two tasks of one resource that have others between them."""
    resource, keeps_orders = work.resource[work.tasks[position]], uniform(rng) >= mix.loose
    between = neighbour(work, position, resource, step, 1)
    target = neighbour(work, between, resource, step, 1 + _count(rng, mix.reach))
    if target == between:
        return False
    first, other = work.tasks[between], work.tasks[target]
    if shift(work, position, target, 0, keeps_orders) < 0:
        return False
    low, high = min(position, target), max(position, target)
    return shift(work, _find(work.tasks, other, low, high), _find(work.tasks, first, low, high), 0, keeps_orders) >= 0


@inline
def _find(tasks: Ints, task: int, low: int, high: int) -> int:
    while low < high and tasks[low] != task:
        low += 1
    return low


@inline
def reassign(draft: Draft, rng: RandomState, mix: Mix, task: int) -> bool:
    """An operation goes to another machine, or a move to another AMR."""
    work, operation, position = draft.work, task >> 1, draft.work.position[task]
    old, option, amr = work.resource[task], draft.option[operation], draft.amr[operation]
    if task & 1:
        option = draft.first_option[operation] + below(rng, _choices(draft, task) - 1)
        option += option >= draft.option[operation]
        new = draft.option_station[option]
    else:
        amr = below(rng, draft.amrs - 1)
        amr += amr >= draft.amr[operation]
        new = draft.stations + amr
    step = 2 * below(rng, 2) - 1
    if uniform(rng) >= mix.exchange:
        target = neighbour(work, position, new, step, _count(rng, 0.3 + 0.7 * mix.reach))
        choose(draft, operation, option, amr)
        if target != position:
            shift(work, position, target, 0, uniform(rng) >= mix.loose)
        return True
    target = neighbour(work, position, new, step, 1 + _count(rng, 0.5 * mix.reach))
    if target == position:
        return False
    other = work.tasks[target] >> 1
    if not task & 1:
        _exchange_moves(draft, position, target, len(work.tasks) if uniform(rng) < 0.3 else _count(rng, 0.5))
        return True
    for others_option in range(draft.first_option[other], draft.first_option[other + 1]):
        if draft.option_station[others_option] == old:
            choose(draft, operation, option, amr)
            choose(draft, other, others_option, draft.amr[other])
            return True
    return False


@inline
def _choices(draft: Draft, task: int) -> int:
    operation = task >> 1
    return int(draft.first_option[operation + 1] - draft.first_option[operation]) if task & 1 else draft.amrs


@inline
def _exchange_moves(draft: Draft, one: int, other: int, more: int) -> None:
    """Two AMRs trade the moves at these positions, all between, and so many `more`."""
    work = draft.work
    first, second = work.resource[work.tasks[one]], work.resource[work.tasks[other]]
    for at in range(min(one, other), len(work.tasks)):
        operation, resource = work.tasks[at] >> 1, work.resource[work.tasks[at]]
        if resource in (first, second):
            more -= at > max(one, other)
            if more < 0:
                return
            choose(draft, operation, draft.option[operation], first + second - resource - draft.stations)


@subkernel
def change_task(draft: Draft, rng: RandomState, mix: Mix, task: int, step: int) -> bool:
    """`step` is -1 if the task should come sooner, and 1 if it should make way."""
    if draft.work.resource[task] < 0:
        return False
    if _choices(draft, task) > 1 and uniform(rng) < mix.reassign:
        return reassign(draft, rng, mix, task)
    if uniform(rng) < 0.3 * mix.exchange:
        return trade_places(draft.work, rng, mix, draft.work.position[task], step)
    return pass_others(draft.work, rng, mix, draft.work.position[task], step)


@subkernel
def move_jobs(draft: Draft, start: Floats, keys: Floats, rng: RandomState, task: int, other_task: int) -> bool:
    """A job moves in time so that one of its tasks takes the place of another job's, which may move the other way."""
    job, other, kind = draft.job[task >> 1], draft.job[other_task >> 1], below(rng, 4)
    if job == other:
        return draft.listing == PAIRED
    for each in range(len(keys)):
        keys[each] = start[each]
    by = start[other_task] - start[task]
    by += 1e-3 if by > 0 else -1e-3
    first, end = 2 * draft.first_operation[job], 2 * draft.first_operation[job + 1]
    other_first, other_end = 2 * draft.first_operation[other], 2 * draft.first_operation[other + 1]
    size, other_size = (end - first) // 2, (other_end - other_first) // 2
    for each in range(end - first):  # With the first kind, each takes the other's times, step by step.
        keys[first + each] = start[other_first + each * other_size // size] if kind == 0 else start[first + each] + by
    for each in range(other_end - other_first if kind < 2 else 0):
        keys[other_first + each] = (
            start[first + each * size // other_size] if kind == 0 else start[other_first + each] - by
        )
    sort_by(draft.work, keys)
    for step in range(min(size, other_size) if draft.listing == APART and kind == 0 else 0):
        one, two = first // 2 + step, other_first // 2 + step
        amr = draft.amr[one]
        choose(draft, one, draft.option[one], draft.amr[two])
        choose(draft, two, draft.option[two], amr)
    return bool(draft.listing == PAIRED or draft.work.span[LAST] >= 0)


class Sharing(NamedTuple):
    """Room to give the jobs dedicated AMRs."""

    sequence: Ints  # [operation]
    wanted: Ints  # [job]
    order: Ints  # [task]
    builder: BuilderState


@inline
def share_amrs(
    problem: Problem, draft: Draft, kept: Plan, room: Sharing, rng: RandomState, job: int, other: int
) -> None:
    """After two jobs have moved, give them dedicated AMRs anew. A job whose AMR is taken is put off."""
    work, wanted, first, kind = draft.work, room.wanted, draft.first_operation, below(rng, 4)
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
    for at in range(len(work.tasks)):
        room.sequence[at] = draft.job[work.tasks[at] >> 1]
    build_plan(problem, room.sequence, wanted, room.builder, Plan(room.order, draft.option, draft.amr))
    draft.changed[0] = -1
    for at in range(len(work.tasks)):
        task = work.tasks[at] = room.order[2 * at + 1]
        assign(draft, task >> 1)
        if task != kept.order[at] or draft.amr[task >> 1] != kept.amr[task >> 1]:
            touch(work, at, at)
