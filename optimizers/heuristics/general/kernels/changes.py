"""The changes to single tasks. Each keeps the list in a valid order, and returns whether it worked."""

import math
from typing import NamedTuple

from optimizers.heuristics.general.kernels.draft import Draft, choose
from optimizers.heuristics.general.kernels.screening import Loads, added_in_place, detour, option_beside
from optimizers.heuristics.general.kernels.task_list import neighbour, shift
from optimizers.heuristics.kernels.random_state import RandomState, below, uniform
from optimizers.model.compiler import inline
from optimizers.model.problem import Ints


class Mix(NamedTuple):
    """How often each kind of change is tried."""

    critical: float  # a task of a critical path is changed, not just any
    jobs: float  # whole jobs move
    reassign: float  # a task that could goes to another machine or AMR
    exchange: float  # and one from there takes its place
    reach: float  # a task passes one more
    run: float  # and takes one more with it
    loose: float  # only its chain goes along, so that other resources' orders change too
    bearable: float  # about the most set-up time that a change may add. Others are not timed at all.
    patience: int  # trials, after which the critical paths are found anew
    reorder: float  # an operation that could passes others of its own job


@inline
def _count(rng: RandomState, chance: float) -> int:
    count = 0
    while uniform(rng) < chance:
        count += 1
    return count


@inline
def _option_at(draft: Draft, position: int) -> int:
    return int(draft.option[draft.work.tasks[position] >> 1])


@inline
def pass_others(draft: Draft, loads: Loads, rng: RandomState, mix: Mix, position: int, step: int, most: float) -> bool:
    """A task passes one or more on its resource."""
    work, run = draft.work, _count(rng, mix.run)
    resource = work.resource[work.tasks[position]]
    last = neighbour(work, position, resource, step, run)
    target = neighbour(work, last, resource, step, 1 + _count(rng, mix.reach))
    if target == last:
        return False
    if most < math.inf:
        near, far = _option_at(draft, position), _option_at(draft, last)
        old = option_beside(draft, position, resource, -step), option_beside(draft, last, resource, step)
        new = _option_at(draft, target), option_beside(draft, target, resource, step)
        if detour(loads, near, far, new[0], new[1], step) - detour(loads, near, far, old[0], old[1], step) > most:
            return False
    return shift(work, position, target, run, uniform(rng) >= mix.loose, -1) >= 0


@inline
def _trade_costs(draft: Draft, loads: Loads, one: int, other: int, option: int, others_option: int) -> float:
    """What it adds to the load if the operations at two positions take each other's place, with these options."""
    added = 0.0
    for position, new in ((one, others_option), (other, option)):
        station, old = draft.option_station[new], _option_at(draft, position)
        before, after = option_beside(draft, position, station, -1), option_beside(draft, position, station, 1)
        added += loads.option_time[new] + detour(loads, new, new, before, after, 1)
        added -= loads.option_time[old] + detour(loads, old, old, before, after, 1)
    return added


@inline
def trade_places(draft: Draft, loads: Loads, rng: RandomState, mix: Mix, position: int, step: int, most: float) -> bool:
    """Two tasks of one resource that have others between them."""
    work = draft.work
    resource, keeps_orders = work.resource[work.tasks[position]], uniform(rng) >= mix.loose
    between = neighbour(work, position, resource, step, 1)
    target = neighbour(work, between, resource, step, 1 + _count(rng, mix.reach))
    if target == between:
        return False
    if most < math.inf:
        options = _option_at(draft, position), _option_at(draft, target)
        if _trade_costs(draft, loads, position, target, options[0], options[1]) > most:
            return False
    first, other = work.tasks[between], work.tasks[target]
    if shift(work, position, target, 0, keeps_orders, -1) < 0:
        return False
    low, high = min(position, target), max(position, target)
    position, target = _find(work.tasks, other, low, high), _find(work.tasks, first, low, high)
    return shift(work, position, target, 0, keeps_orders, -1) >= 0


@inline
def _find(tasks: Ints, task: int, low: int, high: int) -> int:
    while low < high and tasks[low] != task:
        low += 1
    return low


@inline
def reassign(draft: Draft, loads: Loads, rng: RandomState, mix: Mix, task: int, most: float) -> bool:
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
        if most < math.inf:
            behind = option_beside(draft, position, new, -step) if target == position else _option_at(draft, target)
            added = loads.option_time[option] + detour(
                loads, option, option, behind, option_beside(draft, target, new, step), step
            )
            if added - added_in_place(draft, loads, position, draft.option[operation]) > most:
                return False
        choose(draft, operation, option, amr)
        if target != position:
            shift(work, position, target, 0, uniform(rng) >= mix.loose, -1)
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
            if most < math.inf and _trade_costs(draft, loads, position, target, option, others_option) > most:
                return False
            choose(draft, operation, option, amr)
            choose(draft, other, others_option, draft.amr[other])
            passed = neighbour(work, position, old, step, 1)
            if passed != position and (target - passed) * step > 0:  # Each takes the other's place on its machine.
                shift(work, target, passed, 0, True, -1)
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


@inline
def change_task(draft: Draft, loads: Loads, rng: RandomState, mix: Mix, task: int, step: int) -> bool:
    """`step` is -1 if the task should come sooner, and 1 if it should make way."""
    if draft.work.resource[task] < 0:
        return False
    most = mix.bearable * (1 / math.sqrt(1 - uniform(rng)) - 0.9) if task & 1 and mix.bearable < math.inf else math.inf
    if _choices(draft, task) > 1 and uniform(rng) < mix.reassign:
        return reassign(draft, loads, rng, mix, task, most)
    if uniform(rng) < 0.5 * mix.exchange:
        return trade_places(draft, loads, rng, mix, draft.work.position[task], step, most)
    return pass_others(draft, loads, rng, mix, draft.work.position[task], step, most)
