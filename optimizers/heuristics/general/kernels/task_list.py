"""A plan as one list of tasks, in which each comes after all that it waits for, and the ways to rearrange that list.

A task has a *resource*, which is its machine or its pooled AMR, and a *chain*, which is its job or, in dedicated mode,
all the jobs of its AMR. The tasks of a resource may change their order, and those of a chain may not, unless
they are a job's with a free order. A join and its deliveries form a *group*, which keeps its order too.
"""

from typing import NamedTuple

from optimizers.model.compiler import inline, subkernel
from optimizers.model.problem import Floats, Ints


class TaskList(NamedTuple):
    tasks: Ints  # only operations, unless pooled AMRs have moves to make
    position: Ints  # [task], in the last accepted list
    resource: Ints  # [task]: a station, or the number of stations plus an AMR, or -1
    chain: Ints  # [task]
    group: Ints  # [task]: its place in `marks`, or -1
    marks: Ints  # [chain], then [resource], then for groups: the number of the last shift that took it along
    spare: Ints  # room for a copy of the list
    span: Ints  # the first and the last position that have changed, and the number of shifts so far
    chains: int


FIRST, LAST, _SHIFTS = range(3)


@inline
def touch(work: TaskList, one: int, other: int) -> None:
    work.span[FIRST] = min(work.span[FIRST], one, other)
    work.span[LAST] = max(work.span[LAST], one, other)


@subkernel
def neighbour(work: TaskList, position: int, resource: int, step: int, count: int) -> int:
    """The position of a resource's `count`th task from here, forwards or backwards. With fewer, that of its last."""
    found, at = position, position + step
    while count and 0 <= at < len(work.tasks):
        if work.resource[work.tasks[at]] == resource:
            found, count = at, count - 1
        at += step
    return found


@subkernel
def shift(work: TaskList, position: int, target: int, run: int, keeps_orders: bool, partner: int) -> int:
    """Put a task just beyond the one at `target`, and `run` more that precede it on the way there with it.

    The tasks of its chain that lie in between go along. If it `keeps_orders`, so do all that they wait for, or that
    wait for them, and then no other resource's order changes. Returns the task's new position, or -1 if it cannot pass.

    With a `partner`, it passes its own chain instead. That is its move or operation, or else the task itself.
    """
    tasks, marks, step = work.tasks, work.marks, 1 if target > position else -1
    work.span[_SHIFTS] += 1
    number, own, taken, free = work.span[_SHIFTS], work.resource[tasks[position]], 1, position
    touch(work, position, target)
    first = work.spare[0] = tasks[position]
    chain, has_passed = work.chain[first], True
    if partner < 0:
        marks[chain] = number
    elif keeps_orders and first & 1 and own >= 0:
        marks[work.chains + own] = number
    if work.group[first] >= 0:
        marks[work.group[first]] = number
    for at in range(position + step, target + step, step):
        task = tasks[at]
        resource, group, is_of_run = work.resource[task], work.group[task], False
        if run and resource == own and at != target:
            run, is_of_run = run - 1, True
        is_held = (resource >= 0 and marks[work.chains + resource] == number) or (group >= 0 and marks[group] == number)
        if is_of_run or is_held or task == partner or marks[work.chain[task]] == number:
            work.spare[taken], taken, has_passed = task, taken + 1, False
            if task != partner:
                marks[work.chain[task]] = number
            if keeps_orders and resource >= 0 and not is_of_run and (task != partner or task & 1):
                marks[work.chains + resource] = number
            if group >= 0:
                marks[group] = number
        else:
            tasks[free] = task
            free, has_passed = free + step, True
    has_passed = has_passed and (partner < 0 or marks[chain] != number)
    for index in range(taken):
        tasks[free + step * index] = work.spare[index]
    return free if has_passed else -1


@subkernel
def sort_by(work: TaskList, keys: Floats) -> None:
    """By a time for each task, which never falls along a chain. It is quick if few tasks are out of place."""
    tasks = work.tasks
    for position in range(1, len(tasks)):
        task, at = tasks[position], position
        key = keys[task]
        while at and keys[tasks[at - 1]] > key:
            tasks[at] = tasks[at - 1]
            at -= 1
        if at < position:
            tasks[at] = task
            touch(work, at, position)
