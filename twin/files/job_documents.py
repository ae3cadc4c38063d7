"""A shop's jobs, as its document has them."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from math import fsum
from typing import Any

from lineless_base import InputError
from lineless_base.documents.writing import tidy
from twin.domain import Job, Operation, Shop
from twin.domain.lots import in_lots
from twin.files.operation_documents import OPERATION_DEFAULTS

# The keys that are written only if they differ from these.
JOB_DEFAULTS = {
    "description": "",
    "release": 0,
    "due": None,
    "weight": 1,
    "quantity": 1,
    "lot_size": None,
    "lot_of": None,
    "order": "fixed",
}


def jobs_document(jobs: Sequence[Job]) -> list[dict[str, Any]]:
    return [_job_document(job) for job in as_ordered(jobs)]


def as_ordered(jobs: Sequence[Job]) -> list[Job]:
    """Lots are joined into their order again, wherever that splits into the very same lots."""
    parts = {part for job in jobs for part in job.parts}
    result: list[Job] = []
    for name, group in groupby(jobs, lambda job: job.lot_of):
        lots = tuple(group)
        size = lots[0].lot_size
        if name is not None and size and len(lots) > 1 and not any(lot.parts or lot.name in parts for lot in lots):
            order = replace(lots[0], name=name, lot_of=None, quantity=size * (len(lots) - 1) + lots[-1].quantity)
            lots = (order,) if in_lots([order]) == lots else lots
        result += lots
    if parts and any(job.lot_of for job in result):
        with suppress(InputError):
            whole = _with_whole_parts(result, parts)
            if in_lots(whole) == tuple(jobs):
                return whole
    return result


def _with_whole_parts(jobs: Sequence[Job], parts: Collection[str]) -> list[Job]:
    """A product's lots and those of its parts can only be joined together."""
    names = {job.name: job.order_name if job.parts or job.name in parts else job.name for job in jobs}
    result = []
    for name, group in groupby(jobs, lambda job: names[job.name]):
        first, *rest = group
        operations = [
            replace(each, needs=list(dict.fromkeys(map(names.__getitem__, each.needs)))) if each.needs else each
            for each in first.operations
        ]
        quantity, lot_of = fsum(lot.quantity for lot in (first, *rest)), first.lot_of if name == first.name else None
        result.append(replace(first, name=name, operations=operations, quantity=quantity, lot_of=lot_of))
    return result


def step_numbers(shop: Shop) -> dict[str, Sequence[int]]:
    """Each job's steps as the planner numbers them: by the operations' numbers, or else from 1.

    In a fixed order, numbers that do not rise cannot be the steps.
    """
    steps: dict[str, Sequence[int]] = {}
    for job in shop.jobs:
        own = [int(each.number) for each in job.operations if each.number.isdecimal() and len(each.number) < 10]
        is_numbered = len(own) == len(job.operations) and len(set(own)) == len(own)
        is_numbered = is_numbered and (job.order == "free" or own == sorted(own))
        steps[job.name] = own if is_numbered else range(1, len(job.operations) + 1)
    return steps


def step_names(shop: Shop) -> dict[str, Sequence[str | None]]:
    """The names of each job's operations, if any has one."""
    names = {job.name: [each.name for each in job.operations] for job in shop.jobs}
    return {job: own for job, own in names.items() if any(own)}


def _job_document(job: Job) -> dict[str, Any]:
    operations = list(map(_operation_document, job.operations))
    return {"name": job.name, **_given(job, JOB_DEFAULTS), "operations": operations}


def _operation_document(operation: Operation) -> dict[str, Any]:
    rest = _given(operation, OPERATION_DEFAULTS)
    name = {"name": rest.pop("name")} if "name" in rest else {}
    if len(operation.options) > 1:
        return {**name, "options": _tidied(operation.options), **rest}
    [(machine, time)] = operation.options.items()
    timed = {"time": tidy(time)} if time or not operation.time_per_piece else {}
    return {**name, "machine": machine, **timed, **rest}


def _given(owner: Job | Operation, defaults: Mapping[str, object]) -> dict[str, Any]:
    return {key: _tidied(getattr(owner, key)) for key, default in defaults.items() if getattr(owner, key) != default}


def _tidied(value: object) -> object:
    if isinstance(value, Mapping):
        return {name: tidy(time) for name, time in value.items()}
    if isinstance(value, tuple):
        return list(value)
    return tidy(value) if isinstance(value, float) else value
