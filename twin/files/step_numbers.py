"""Other systems number steps 0, 1, 2 or 10, 20, 30. A schedule counts them from 1."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from math import gcd
from typing import Any

from layouts.files.conventions import current_conventions
from lineless_base.checks import Spellings
from lineless_base.documents.reading import Locations
from lineless_base.errors import InputError, warn

_Numbers = dict[str, dict[int, int]]  # by job: from the table's number to ours


def count_from_one(operations: list[dict[str, Any]], locations: Locations) -> None:
    known = current_conventions().steps
    spelt = Spellings(known)
    given: dict[str, set[int]] = defaultdict(set)
    for operation in operations:
        given[operation["job"]].add(operation["step"])
    shop = {job: known[spelt(job)] for job in given if spelt(job) in known}
    numbers = _as_in_shop(given, shop) or _by_pattern(given, shop)
    for index, operation in enumerate(operations):
        job, step = operation["job"], operation["step"]
        if job in numbers and step not in numbers[job]:
            where = locations["operations", index]
            raise InputError(f"{where}: job {job} has no step {step}; the shop gives it {_listed(shop[job])}")
        operation["step"] = numbers[job][step] if job in numbers else step
    if changed := [job for job, own in numbers.items() if any(own[step] != step for step in given[job])]:
        # One with uneven steps is the likeliest to be misread.
        job = max(changed, key=lambda job: max(given[job]) != min(given[job]) * len(given[job]))
        steps = sorted(given[job])
        more = ", and other jobs likewise" if len(changed) > 1 else ""
        ours = [numbers[job][step] for step in steps]
        warn(f"steps count from 1, so job {job}'s {_listed(steps)} are taken as {_listed(ours)}{more}")


def _as_in_shop(given: Mapping[str, set[int]], shop: Mapping[str, Sequence[int]]) -> _Numbers:
    """Renumber as in the shop's own table of jobs, if its numbers fit better than 1, 2, 3."""
    alike = sum(len(given[job].intersection(own)) for job, own in shop.items())
    counted = sum(1 <= step <= len(own) for job, own in shop.items() for step in given[job])
    return {job: _ranks(own) for job, own in shop.items()} if alike > counted else {}


def _by_pattern(given: Mapping[str, set[int]], shop: Mapping[str, Sequence[int]]) -> _Numbers:
    """Renumber steps that count from 0, or in strides such as 10, 20, 30."""
    firsts = [min(own) for own in given.values()]
    if 2 * firsts.count(0) > len(firsts):
        return {job: {step: step + 1 for step in own} for job, own in given.items()}
    if min(firsts, default=0) < 5:
        return {}
    stride, numbers = gcd(*(step for own in given.values() for step in own)), {}
    for job, own in given.items():
        # Of a job with three steps, 10 and 30 are the first and the third.
        count = len(shop.get(job, ()))
        has_gaps = len(own) < count and max(own) <= stride * count
        numbers[job] = {step: step // stride for step in own} if has_gaps else _ranks(sorted(own))
    return numbers


def _ranks(steps: Sequence[int]) -> dict[int, int]:
    return {step: number for number, step in enumerate(steps, 1)}


def _listed(steps: Sequence[int]) -> str:
    return ", ".join(map(str, steps[:8])) + (", ..." if len(steps) > 8 else "")
