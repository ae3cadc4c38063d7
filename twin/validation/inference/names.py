"""A table made elsewhere calls jobs, machines and AMRs what its author likes."""

import re
from collections.abc import Iterator
from dataclasses import replace

from lineless_base.checks import Spellings, folded
from twin.domain import Schedule, Shop, Violation
from twin.validation.rows import unknown_amr
from twin.validation.wording import describe

_NUMBERED = re.compile(r"(?:amr|agv|robot|vehicle|[arv])?[-_#]?0*([0-9]+)(?:[.,]0+)?")


def in_shop_spelling(shop: Shop, schedule: Schedule) -> Schedule:
    job, machine = Spellings(each.name for each in shop.jobs), Spellings(shop.machines)
    operations = [replace(row, job=job(row.job), machine=machine(row.machine)) for row in schedule.operations]
    carriers = {(job(name), step): _amr(amr) for (name, step), amr in schedule.carriers.items()}
    job.warn_of_respelt("in the schedule, job")
    machine.warn_of_respelt("in the schedule, machine")
    return replace(schedule, operations=operations, carriers=carriers)


def misnamed_carriers(shop: Shop, schedule: Schedule) -> Iterator[Violation]:
    fleet = shop.fleet
    told: set[str] = set()
    owners: dict[str, str] = {}
    for row in sorted(schedule.operations, key=lambda row: row.step):
        amr = schedule.carriers.get((row.job, row.step))
        if amr is None or amr in told:
            continue
        if amr not in fleet.speeds:
            told.add(amr)
            yield unknown_amr(row, amr, fleet)
        elif amr in fleet.lost:
            told.add(amr)
            yield Violation("amr-lost", row.start, f"{describe(row)}: {amr} is lost and takes no more work")
        elif fleet.mode == "dedicated" and (owner := owners.setdefault(row.job, amr)) != amr:
            message = (
                f"{owner} leaves {row.job} to {amr} for {describe(row)}; a dedicated AMR takes its job all the way"
            )
            yield Violation("amr-leaves-job", row.start, message)


def _amr(name: str) -> str:
    """2, 2.0, amr 2 and Robot 2 are AMR2."""
    found = _NUMBERED.fullmatch(folded(name))
    return f"AMR{found[1]}" if found else name
