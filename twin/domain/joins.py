"""Joins: a job that an operation needs is a part. It is brought to that operation's machine, and ends there."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from lineless_base import checks
from twin.domain.jobs import Job
from twin.domain.precedence import LinkError, circle_words, cycle_in


class Join(NamedTuple):
    """The operation that needs a part.

    Args:
        job: The name of its job.
        step: Its position in that job, counted from 1.
    """

    job: str
    step: int


def joins_of(jobs: Sequence[Job]) -> dict[str, Join]:
    """By part. Raises InputError for an unknown part, one that is needed twice or has a due date, and a cycle."""
    needing = [job for job in jobs if job.parts]
    by_name = {job.name: job for job in jobs} if needing else {}
    joins: dict[str, Join] = {}
    for job in needing:
        for step, operation in enumerate(job.operations, 1):
            for part in operation.needs:
                here = f"job {job.name}, {job.label(step)}"
                if part not in by_name:
                    hint = checks.suggestion(part, by_name)
                    raise LinkError(f"{here} needs the unknown job {part!r}{hint}", job.name, step)
                if part in joins:
                    other = joins[part]
                    raise LinkError(
                        f"job {part} is needed twice: by job {other.job}, {by_name[other.job].label(other.step)}, and "
                        f"by {here}. A part ends at one operation, so list a job for each",
                        job.name,
                        step,
                    )
                joins[part] = Join(job.name, step)
    cycle = cycle_in({name: job.parts for name, job in by_name.items()})
    if cycle:
        raise LinkError(f"the parts form a cycle: {circle_words(cycle, 'needs')}", cycle[0])
    for part, join in joins.items():
        if by_name[part].due is not None:
            raise LinkError(f"job {part} is a part of {join.job}, and only a final product can have a due date", part)
    return joins


def joins_above(joins: Mapping[str, Join], job: str) -> Iterator[Join]:
    """The join that needs a job, the one that needs that join's job, and so on up to the final product."""
    while job in joins:
        yield joins[job]
        job = joins[job].job


def product_of(joins: Mapping[str, Join], job: str) -> str:
    """The final product that a job goes into, or is."""
    return [job, *(join.job for join in joins_above(joins, job))][-1]


def places_needed(parts: Sequence[Job], machine: str) -> int:
    """In the input buffer of their join's machine. A part that can be finished on that machine need not take one."""
    return sum(not _may_end_on(part, machine) for part in parts)


def _may_end_on(job: Job, machine: str) -> bool:
    followed = {step for earlier in job.before.values() for step in earlier}
    return any(machine in times for step, times in enumerate(job.work, 1) if step not in followed)


def parts_first(jobs: Sequence[Job], joins: Mapping[str, Join]) -> list[Job]:
    """The final products as listed. Each job comes right after its parts, in the order in which it needs them."""
    by_name = {job.name: job for job in jobs} if joins else {}
    order, todo = [], [job for job in jobs if job.name not in joins]
    while todo:
        order.append(todo.pop())
        todo += (by_name[part] for part in order[-1].parts)
    return order[::-1]
