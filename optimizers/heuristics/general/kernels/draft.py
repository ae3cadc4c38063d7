"""The plan that an annealing run changes: its list of tasks, with each operation's option and AMR.

numba hands a tuple over array by array, which costs time both to compile and to run. So a draft has its own references
to the few arrays of the problem that changes need.
"""

from typing import NamedTuple

from optimizers.heuristics.general.kernels.task_list import FIRST, LAST, TaskList
from optimizers.model.compiler import inline
from optimizers.model.problem import Assembly, Ints, Plan

# How moves are listed: not at all, as none takes time; each with its operation; or as tasks of their own.
NO_MOVES, PAIRED, APART = range(3)


class Draft(NamedTuple):
    work: TaskList
    option: Ints  # [operation]
    amr: Ints  # [operation]
    changed: Ints  # how many operations have a new option or AMR, and those. The count is -1 for all.
    listing: int
    machines: int
    stations: int
    amrs: int
    job: Ints
    first_operation: Ints
    first_option: Ints
    option_station: Ints
    job_place: Ints
    assembly: Assembly


@inline
def assign(draft: Draft, operation: int) -> None:
    """Bring the resources and the chain of an operation and of its move up to date."""
    work, job, station = draft.work, draft.job[operation], draft.option_station[draft.option[operation]]
    is_on_machine = station < draft.machines and draft.assembly.join[operation] < 0
    work.resource[2 * operation + 1] = station if is_on_machine else -1
    is_first = operation == draft.first_operation[job]
    origin = draft.job_place[job] if is_first else draft.option_station[draft.option[operation - 1]]
    # With a free order, any change to the list may make a move necessary.
    is_carried = draft.listing == APART and (origin != station or draft.assembly.is_free[job])
    work.resource[2 * operation] = draft.stations + draft.amr[operation] if is_carried else -1
    work.chain[2 * operation] = work.chain[2 * operation + 1] = draft.amr[operation] if draft.listing == PAIRED else job


@inline
def choose(draft: Draft, operation: int, option: int, amr: int) -> None:
    """Give an operation another option or AMR. Its parts follow it to its machine."""
    assembly, choice = draft.assembly, option - draft.first_option[operation]
    for at in range(assembly.first_part[operation], assembly.first_part[operation + 1]):
        delivery = draft.first_operation[assembly.parts[at] + 1] - 1
        if option != draft.option[operation]:
            _set(draft, delivery, draft.first_option[delivery] + choice, draft.amr[delivery])
    _set(draft, operation, option, amr)


@inline
def _set(draft: Draft, operation: int, option: int, amr: int) -> None:
    changed, work = draft.changed, draft.work
    changed[0] += 1
    changed[changed[0]] = operation
    draft.option[operation], draft.amr[operation] = option, amr
    for each in range(operation, min(operation + 2, len(draft.job))):
        assign(draft, each)
    work.span[FIRST] = min(work.span[FIRST], work.position[2 * operation + (draft.listing != APART)])


@inline
def undo(draft: Draft, kept: Plan) -> None:
    """Go back to the last accepted plan, whose order is its list."""
    work, changed, count = draft.work, draft.changed, len(draft.job)
    for at in range(work.span[FIRST], work.span[LAST] + 1):
        work.tasks[at] = kept.order[at]
    for index in range(count if changed[0] < 0 else changed[0]):
        operation = index if changed[0] < 0 else changed[index + 1]
        draft.option[operation], draft.amr[operation] = kept.option[operation], kept.amr[operation]
        for each in range(operation, min(operation + 2, count)):
            assign(draft, each)
    work.span[FIRST], work.span[LAST], changed[0] = len(work.tasks), -1, 0


@inline
def keep(draft: Draft, kept: Plan) -> None:
    work, changed = draft.work, draft.changed
    for at in range(work.span[FIRST], work.span[LAST] + 1):
        task = kept.order[at] = work.tasks[at]
        work.position[task] = at
    for index in range(len(draft.job) if changed[0] < 0 else changed[0]):
        operation = index if changed[0] < 0 else changed[index + 1]
        kept.option[operation], kept.amr[operation] = draft.option[operation], draft.amr[operation]
    work.span[FIRST], work.span[LAST], draft.changed[0] = len(work.tasks), -1, 0
