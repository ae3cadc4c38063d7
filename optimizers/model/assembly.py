"""The arrays of a problem's precedence graphs and joins."""

from collections.abc import Sequence

import numpy as np

from lineless_base import InputError
from lineless_base.wording import first_few
from optimizers.model.initial_state import InitialState, JobLeft
from optimizers.model.problem import Assembly, Ints, Problem, floats, ints
from twin.domain import Shop


def build_assembly(shop: Shop, start: InitialState, problem: Problem, left: Sequence[JobLeft]) -> Assembly:
    firsts = problem.first_operation.tolist()
    numbers = {
        (job.name, step): operation
        for (job, steps), first in zip(left, firsts, strict=False)
        for operation, step in enumerate(steps, first)
    }
    before: list[list[int]] = []
    join, first_job = np.full(len(problem.job), -1), list(range(len(left)))
    for number, (job, steps) in enumerate(left):
        if job.has_choice:
            own = [[numbers[job.name, one] for one in job.before[step] if (job.name, one) in numbers] for step in steps]
        else:
            own = [[firsts[number] + rank - 1] if rank else [] for rank in range(len(steps))]
        if firsts[number] + len(steps) < firsts[number + 1]:  # The last operation follows all that no other does.
            own.append(sorted(set(range(firsts[number], firsts[number] + len(steps))).difference(*own)))
        before += own
        if job.name in shop.joins:
            join[firsts[number + 1] - 1] = joined = numbers[shop.joins[job.name]]
            first_job[problem.job[joined]] = min(first_job[problem.job[joined]], first_job[number])
    deliveries = np.flatnonzero(join >= 0)
    parts_ready = np.zeros(len(join))
    for key, (time, _) in start.bound_joins(shop).items():
        parts_ready[numbers[key]] = time
    assembly = Assembly(
        is_used=shop.has_assembly,
        is_free=ints([job.has_choice for job, _ in left]),
        first_before=ints(np.cumsum([0, *map(len, before)])),
        before=ints([each for own in before for each in own]),
        join=ints(join),
        first_part=ints(np.cumsum([0, *np.bincount(join[deliveries], minlength=len(join))])),
        parts=ints(problem.job[deliveries[np.argsort(join[deliveries], kind="stable")]]),
        parts_ready=floats(parts_ready),
        first_job=ints(first_job),
    )
    _check_carriers(problem, assembly, left)
    return assembly


def aligned(problem: Problem, option: Ints) -> Ints:
    """These options, with each delivery at the machine of its join."""
    if problem.assembly is None:
        return option
    join = problem.assembly.join
    return ints(np.where(join < 0, option, problem.first_option[:-1] + option[join] - problem.first_option[join]))


def _check_carriers(problem: Problem, assembly: Assembly, left: Sequence[JobLeft]) -> None:
    on_board = np.flatnonzero(problem.job_amr >= 0).tolist()
    waiting = [job for job in on_board if (problem.job_amr[assembly.first_job[job] : job] < 0).any()]
    if len(waiting) == len(problem.kind):
        names = first_few([left[job][0].name for job in waiting], 6)
        raise InputError(
            f"no AMR is left to bring parts: each stays with a job that needs one ({names}); add an AMR, "
            "or pool the fleet"
        )
