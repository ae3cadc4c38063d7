"""The changes to the order of a job's own operations. To these, a job with a free order is one more machine."""

from optimizers.heuristics.general.kernels.draft import APART, Draft, choose
from optimizers.heuristics.general.kernels.task_list import shift, touch
from optimizers.heuristics.kernels.random_state import RandomState, uniform
from optimizers.model.compiler import inline, subkernel
from optimizers.model.problem import Ints


@subkernel
def _follows(first_before: Ints, before: Ints, one: int, other: int, step: int) -> bool:
    """Whether an arc of the graph has the other operation after the one, seen in direction `step`."""
    earlier, later = (one, other) if step > 0 else (other, one)
    at, end = first_before[later], first_before[later + 1]
    while at < end and before[at] != earlier:
        at += 1
    return bool(at < end)


@inline
def _target(draft: Draft, operation: int, step: int, count: int) -> int:
    """The `count`th operation of its job from this one on, or else the last that it may pass, or -1."""
    tasks, assembly, found = draft.work.tasks, draft.assembly, -1
    at = draft.work.position[2 * operation + 1] + step
    while count and 0 <= at < len(tasks):
        other = tasks[at] >> 1
        if tasks[at] & 1 and draft.job[other] == draft.job[operation]:
            if _follows(assembly.first_before, assembly.before, operation, other, step):
                break
            found, count = other, count - 1
        at += step
    return int(found)


@inline
def _trade_turns(draft: Draft, earlier: int, later: int) -> bool:
    """Two operations of a job take each other's places in the list, and each other's AMRs."""
    work, assembly = draft.work, draft.assembly
    for at in range(work.position[2 * earlier + 1], work.position[2 * later + 1]):
        other = work.tasks[at] >> 1
        if work.tasks[at] & 1 and assembly.join[other] == later:
            return False
        if draft.job[other] == draft.job[later] and (
            _follows(assembly.first_before, assembly.before, earlier, other, 1)
            or _follows(assembly.first_before, assembly.before, other, later, 1)
        ):
            return False
    for kind in range(draft.listing != APART, 2):
        one, two = work.position[2 * earlier + kind], work.position[2 * later + kind]
        work.tasks[one], work.tasks[two] = work.tasks[two], work.tasks[one]
        touch(work, one, two)
    if draft.listing == APART:
        amr = draft.amr[earlier]
        choose(draft, earlier, draft.option[earlier], draft.amr[later])
        choose(draft, later, draft.option[later], amr)
    return True


@inline
def reorder(draft: Draft, rng: RandomState, operation: int, step: int, reach: float, loose: float) -> bool:
    """An operation passes one or more of its own job, or trades turns with one."""
    count = 1
    while uniform(rng) < reach:
        count += 1
    other = _target(draft, operation, step, count)
    if other < 0:
        return False
    if uniform(rng) < 0.3:
        return _trade_turns(draft, operation if step > 0 else other, other if step > 0 else operation)
    # It begins with that one of its two tasks which has the longer way, and the second is its partner.
    position, has_move = draft.work.position, draft.listing == APART
    task, partner = 2 * operation + 1 - (has_move and step > 0), 2 * operation + 1 - (has_move and step < 0)
    target = position[2 * other + 1 - (has_move and step < 0)]
    return shift(draft.work, position[task], target, 0, uniform(rng) >= loose, partner) >= 0
