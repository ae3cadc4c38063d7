"""The lots of an order: as many pieces as an AMR carries at once."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain

from lineless_base import InputError, checks, limits
from twin.domain.jobs import Job
from twin.domain.joins import joins_of, parts_first

Sizes = list[list[float]]  # of a job's lots, for each lot of the job that needs it


def in_lots(jobs: Sequence[Job]) -> tuple[Job, ...]:
    """Each job that is larger than its lot size gives way to full lots, and a last one with the rest.

    Each lot has its own share of the parts that its order needs, so those are split too.
    """
    if all(_count(job, job.quantity) == 1 for job in jobs):
        return tuple(jobs)
    checks.distinct((job.name for job in jobs), "job")
    joins, total = joins_of(jobs), 0
    sizes: dict[str, Sizes] = {}
    for job in reversed(parts_first(jobs, joins)):
        join = joins.get(job.name)
        shares = _shares(job, join.job, sizes[join.job]) if join else [job.quantity]
        total += len(job.operations) * sum(_count(job, share) for share in shares)
        limits.at_most(total, limits.MOST_OPERATIONS, "operations, once the orders are split into lots")
        sizes[job.name] = [_sizes(job, share) for share in shares]
    names = {name: _names(name, own) for name, own in sizes.items()}
    return tuple(lot for job in jobs for lot in _lots(job, sizes[job.name], names))


def _count(job: Job, quantity: float) -> int:
    return max(1, math.ceil(min(quantity / job.lot_size - 1e-9, 1e15))) if job.lot_size else 1


def _sizes(job: Job, quantity: float) -> list[float]:
    full = _count(job, quantity) - 1
    if not full or job.lot_size is None:
        return [quantity]
    return [job.lot_size] * full + [min(job.lot_size, quantity - job.lot_size * full)]


def _shares(part: Job, product: str, sizes: Sizes) -> list[float]:
    """How many pieces of a part each lot of its product needs."""
    lots = list(chain(*sizes))
    whole = math.fsum(lots)
    shares = [part.quantity * size / whole for size in lots] if len(lots) > 1 else [part.quantity]
    if not part.quantity.is_integer():
        return shares
    if any(abs(share - round(share)) > 1e-9 * share for share in shares):
        raise InputError(
            f"job {product} travels in {len(lots)} lots, which cannot share the {part.quantity:g} of its part "
            f"{part.name} in whole pieces; give {part.name} the quantity that all {whole:g} need"
        )
    return [float(round(share)) for share in shares]


def _names(name: str, sizes: Sizes) -> list[list[str]]:
    count = sum(map(len, sizes))
    numbers = iter(range(1, count + 1))
    return [[f"{name}/{next(numbers)}" if count > 1 else name for _ in own] for own in sizes]


def _lots(job: Job, sizes: Sizes, names: Mapping[str, list[list[str]]]) -> list[Job]:
    own = list(zip(chain(*names[job.name]), chain(*sizes), strict=True))
    lots = []
    for index, (name, size) in enumerate(own):
        operations = [
            replace(each, needs=[lot for part in each.needs for lot in names[part][index]]) if each.needs else each
            for each in job.operations
        ]
        lot_of = job.order_name if len(own) > 1 else job.lot_of
        lots.append(replace(job, name=name, operations=operations, quantity=size, lot_of=lot_of))
    return lots
