"""The jobs of a shop's document."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from math import fsum
from typing import Any

from lineless_base import InputError, checks
from lineless_base.documents.reading import Document, KeyPath
from lineless_base.documents.writing import tidy
from twin.domain import Job, Operation, Shop
from twin.domain.jobs import ByMachine
from twin.domain.joins import joins_of
from twin.domain.lots import in_lots
from twin.domain.precedence import LinkError
from twin.files.shop_schema import JobSchema, OperationSchema, ShopSchema

# The keys that are written only if they differ from these.
_JOB_DEFAULTS = {
    "description": "",
    "release": 0,
    "due": None,
    "weight": 1,
    "quantity": 1,
    "lot_size": None,
    "lot_of": None,
    "order": "fixed",
}
_OPERATION_DEFAULTS = {
    "name": None,
    "time_per_piece": 0,
    "setup": 0,
    "family": None,
    "number": "",
    "description": "",
    "after": (),
    "needs": (),
}


def jobs_from(parsed: ShopSchema, document: Document, key_path: KeyPath, lot_size: float | None) -> list[Job]:
    """`lot_size` replaces the document's, and that of each job."""
    if not parsed.jobs:
        raise document.error((*key_path, "jobs"), "the shop has no jobs", ())
    if parsed.lot_size is not None:
        with document.at(*key_path, "lot_size", words=False):
            checks.positive(parsed.lot_size, "the lot_size")
    jobs = []
    for index, job in enumerate(parsed.jobs):
        size = lot_size or (parsed.lot_size if job.lot_size is None else job.lot_size)
        jobs.append(_job(job, f"J{index + 1}", size, document, (*key_path, "jobs", index)))
    places = {job.name: (*key_path, "jobs", index) for index, job in enumerate(jobs)}
    if len(places) == len(jobs):
        try:
            joins_of(jobs)
        except LinkError as error:
            raise _on_its_line(error, document, places[error.job]) from None
    return jobs


def jobs_on(
    stations: Sequence[str], jobs: Sequence[Job], document: Document, key_path: KeyPath, loose: bool
) -> list[Job]:
    """The jobs with these names for their machines. The shop would refuse others, but without the line."""
    spelt, result = checks.Spellings(stations), []
    for index, job in enumerate(jobs):
        operations = []
        for step, operation in enumerate(job.operations):
            at, names = (*key_path, "jobs", index, "operations", step), dict[str, str]()
            for given in operation.options:
                machine = spelt(given) if loose else given
                if machine not in spelt.known:
                    cause = f"unknown machine {machine!r}{checks.suggestion(machine, spelt.known)}"
                    raise document.error((*at, "options", given), cause, at)
                if machine in names.values():
                    raise document.error((*at, "options", given), f"machine {machine!r} appears twice", at)
                names[given] = machine
            keys = ("options", "time_per_piece", "setup")
            operations.append(replace(operation, **{key: _renamed(getattr(operation, key), names) for key in keys}))
        result.append(replace(job, operations=operations))
    spelt.warn_of_respelt("machine")
    return result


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
    """Each job's steps as the planner numbers them: by the operations' numbers if those rise, or else from 1."""
    steps: dict[str, Sequence[int]] = {}
    for job in shop.jobs:
        own = [int(each.number) for each in job.operations if each.number.isdecimal() and len(each.number) < 10]
        is_numbered = len(own) == len(job.operations) and own == sorted(set(own))
        steps[job.name] = own if is_numbered else range(1, len(job.operations) + 1)
    return steps


def _job(parsed: JobSchema, name: str, lot_size: float | None, document: Document, key_path: KeyPath) -> Job:
    operations = []
    for index, step in enumerate(parsed.operations or ()):
        with document.at(*key_path, "operations", index):
            operations.append(_operation(step))
    keys = {key: getattr(parsed, key) for key in _JOB_DEFAULTS} | {"lot_size": lot_size}
    try:
        return Job(name if parsed.name is None else parsed.name, operations, **keys)
    except InputError as error:
        raise _on_its_line(error, document, key_path) from None


def _on_its_line(error: InputError, document: Document, job: KeyPath) -> InputError:
    step = ("operations", error.step - 1) if isinstance(error, LinkError) and error.step else ()
    return document.error((*job, *step), str(error), ())


def _operation(parsed: OperationSchema) -> Operation:
    keys = {key: value for key in _OPERATION_DEFAULTS if (value := getattr(parsed, key)) is not None}
    if isinstance(parsed.options, dict) and parsed.machine is None and parsed.time is None:
        return Operation(parsed.options, **keys)
    if isinstance(parsed.options, dict) or (parsed.options is not None and parsed.machine is not None):
        raise InputError("give either 'machine' and 'time', or 'options', but not both")
    machines = parsed.options if parsed.machine is None else [parsed.machine]
    if machines is None:
        raise InputError("the machine is missing")
    checks.distinct(machines, "machine")
    if parsed.time is None and parsed.time_per_piece is None and parsed.setup is None:
        raise InputError("the time is missing")
    operation = Operation(dict.fromkeys(machines, parsed.time or 0.0), **keys)
    if parsed.time is None and isinstance(parsed.time_per_piece, dict):
        for machine in machines:
            if machine not in parsed.time_per_piece:
                raise InputError(f"the time_per_piece on {machine} is missing")
    return operation


def _renamed(value: ByMachine, names: Mapping[str, str]) -> Any:
    return {names[name]: time for name, time in value.items()} if isinstance(value, Mapping) else value


def _job_document(job: Job) -> dict[str, Any]:
    operations = list(map(_operation_document, job.operations))
    return {"name": job.name, **_given(job, _JOB_DEFAULTS), "operations": operations}


def _operation_document(operation: Operation) -> dict[str, Any]:
    rest = _given(operation, _OPERATION_DEFAULTS)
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
