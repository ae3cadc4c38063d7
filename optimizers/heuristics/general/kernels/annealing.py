"""Simulated annealing on the list of tasks. Every change is timed exactly, from the first task that it moves."""

import math
from typing import NamedTuple

from optimizers.heuristics.general.kernels import kernel
from optimizers.heuristics.general.kernels.changes import Mix, change_task
from optimizers.heuristics.general.kernels.critical_path import Paths, draw_operation, link, trace, weigh_jobs
from optimizers.heuristics.general.kernels.draft import APART, PAIRED, Draft, assign, keep, undo
from optimizers.heuristics.general.kernels.job_changes import move_jobs, share_amrs
from optimizers.heuristics.general.kernels.order_changes import reorder
from optimizers.heuristics.general.kernels.retiming import Checkpoints, retime
from optimizers.heuristics.general.kernels.screening import Loads
from optimizers.heuristics.general.kernels.task_list import FIRST, sort_by
from optimizers.heuristics.kernels.random_state import RandomState, below, uniform
from optimizers.model.compiler import inline
from optimizers.model.decoder import copy_plan
from optimizers.model.general_builder import Turns
from optimizers.model.general_placing import LOAD, State, score
from optimizers.model.problem import LATE_JOBS, Floats, Ints, Orders, Plan, Problem
from optimizers.model.scoring import Timing
from twin.domain import TOLERANCE

Score = tuple[float, float, float]

_TRIALS_PER_PATH = 5
_FARTHEST = 400  # positions by which a job may move
_MOST_DRAWS = 8  # for one trial, until a change works
_QUENCH = 0.05  # the last share of the trials, in which the temperature falls to 0
_TRIALS_PER_STEP = 32  # of the temperature
_ON_RESOURCE, _IN_JOB = -1, -2


class Cooling(NamedTuple):
    """The *energy* that is minimised is the objective and some terms that lead the search across its plateaus."""

    hot: float
    cold: float
    trials: int
    scale: float  # a usual time for one task
    load: float  # the weight of the time of all set-ups and operations
    completions: float  # of their sum
    goal: float  # a value that ends the run
    ceiling: float  # If it is finite, the run breaks ties: it keeps the value below this, and minimises the rest.


@inline
def _energy(orders: Orders, done: Floats, load: float, cooling: Cooling, found: Score) -> float:
    value, makespan, total = found
    if cooling.ceiling < math.inf:
        return makespan + cooling.completions * total if value <= cooling.ceiling else math.inf
    if orders.objective == LATE_JOBS:  # An order that is nearly on time counts for less.
        for order in range(len(done)):
            late = done[order] - orders.due[order]
            value += 2 * orders.weight[order] * late / (late + 2 * cooling.scale) if late > 0 else 0.0
        value *= cooling.scale
    return float(value + cooling.load * load + cooling.completions * total)


@inline
def _beats(found: Score, best: Score) -> bool:
    value, makespan, total = found
    if abs(value - best[0]) > TOLERANCE / 2:
        return value < best[0]
    return makespan < best[1] if abs(makespan - best[1]) > TOLERANCE / 2 else total < best[2] - TOLERANCE / 2


class Room(NamedTuple):
    kept: Plan  # the last accepted plan, with its list as its order
    state: State
    timing: Timing  # of `kept`, or of a plan shortly before it
    checkpoints: Checkpoints
    paths: Paths
    turns: Turns
    keys: Floats  # [task], and then [job]
    loads: Loads


@inline
def _draw_tasks(
    draft: Draft, paths: Paths, length: int, rng: RandomState, mix: Mix, is_timed: bool
) -> tuple[int, int, int]:
    """A task, the way that it should go, and, if whole jobs are to move, the task whose place it takes.

    Otherwise the last says whether it is to pass others on its resource or in its own job.
    """
    tasks, step = draft.work.tasks, 2 * below(rng, 2) - 1
    task = int(tasks[below(rng, len(tasks))])
    if length and uniform(rng) < mix.critical:
        task = int(paths.tasks[below(rng, length)])
        if task < 0:
            earlier = int(paths.earlier[-2 - task])
            return earlier if step > 0 else -1 - task, step, _IN_JOB
        if step > 0 and paths.previous[task] >= 0:
            task = int(paths.previous[task])
    if draft.assembly.is_free[draft.job[task >> 1]] and uniform(rng) < mix.reorder:
        return task, step, _IN_JOB
    is_dedicated_move = draft.listing != APART and not task & 1
    if not is_timed or (not is_dedicated_move and uniform(rng) >= mix.jobs):
        return task, step, _ON_RESOURCE
    from_starts = is_dedicated_move or uniform(rng) < 0.3
    if from_starts:
        task = 2 * draft.first_operation[draft.job[task >> 1]] + 1
    distance = 1 + int(min(len(tasks), _FARTHEST) * uniform(rng) ** 2)
    other = int(tasks[min(max(draft.work.position[task] + step * distance, 0), len(tasks) - 1)])
    return task, step, 2 * draft.first_operation[draft.job[other >> 1]] + 1 if from_starts else other


@kernel
def anneal(
    problem: Problem,
    orders: Orders,
    draft: Draft,
    room: Room,
    best: Plan,
    rng: RandomState,
    halt: Ints,
    cooling: Cooling,
    mix: Mix,
) -> None:
    """Write the best plan that it meets into `best`, with the list as its order.

    Each turn of the loop tries a change, or now and then records the times and critical paths of the accepted plan.
    """
    work, state, timing, paths, kept = draft.work, room.state, room.timing, room.paths, room.kept
    listed, size, valid = Plan(work.tasks, draft.option, draft.amr), len(work.tasks), room.checkpoints.valid
    for operation in range(len(draft.job)):
        assign(draft, operation)
    keep(draft, kept)
    record, energy, temperature = (math.inf, math.inf, math.inf), math.inf, cooling.hot
    trial, length, age, is_timed, is_best = 0, 0, mix.patience, False, True
    while trial < cooling.trials:
        records = not is_timed and age >= mix.patience
        if not records:
            if trial % _TRIALS_PER_STEP == 0:
                if halt[0] or record[0] <= cooling.goal:
                    break
                temperature = cooling.hot * (cooling.cold / cooling.hot) ** (trial / cooling.trials)
                temperature *= min(1.0, (1 - trial / cooling.trials) / _QUENCH)
            if age % _TRIALS_PER_PATH == 0:
                any_job = cooling.ceiling < math.inf and uniform(rng) < 0.7
                last = draw_operation(paths, rng, any_job)
                length = trace(draft, timing, paths, problem.job_free, last)
            trial, age = trial + 1, age + 1
            is_changed = False
            for _ in range(_MOST_DRAWS):
                task, step, other = _draw_tasks(draft, paths, length, rng, mix, is_timed)
                if other == _IN_JOB:
                    is_changed = reorder(draft, rng, task >> 1, step, mix.reach + 0.2, mix.loose)
                elif other == _ON_RESOURCE:
                    is_changed = change_task(draft, room.loads, rng, mix, task, step)
                else:
                    is_changed = move_jobs(draft, timing, room.keys, rng, task, other)
                    if draft.listing == PAIRED:
                        share_amrs(draft, kept, room.turns, rng, draft.job[task >> 1], draft.job[other >> 1])
                is_changed = is_changed and work.span[FIRST] < size
                if is_changed:
                    break
                undo(draft, kept)
            if not is_changed:
                continue
        retime(problem, orders, state, listed, draft.listing, room.checkpoints, work.span[FIRST], timing, records)
        found = score(orders, state.done)
        new = _energy(orders, state.done, state.totals[LOAD], cooling, found)
        is_record = (new < math.inf and _beats(found, record)) or trial == 0
        if records:
            sort_by(work, timing.start)  # so that neighbours in the list are close in time
            for order in range(len(paths.done)):
                paths.done[order] = state.done[order]
            link(draft, timing, paths, orders.completes)
            weigh_jobs(orders, timing.end, paths)
            age = 0
        elif not (
            is_record or new <= energy or (new < math.inf and new < energy - temperature * math.log(1 - uniform(rng)))
        ):
            undo(draft, kept)
            continue
        if is_record:
            record, is_best = found, True
        elif is_best and not records:
            copy_plan(kept, best)
            is_best = False
        valid[0] = min(valid[0], work.span[FIRST] // room.checkpoints.stride)
        keep(draft, kept)
        energy, is_timed = new, records
    if is_best:
        copy_plan(kept, best)
