"""The set-up that a machine needs between two operations."""

from typing import NamedTuple

from twin.domain.jobs import Job, on_machine
from twin.domain.shop import Shop

# An operation without a family has one of its own, which is its order and step.
Family = str | tuple[str, int]


class Tooling(NamedTuple):
    """What a machine is set up for. It `is_fresh` if it has done no operation since that set-up."""

    family: Family | None
    is_fresh: bool = False


def family_of(job: Job, step: int) -> Family:
    return job.operations[step - 1].family or (job.order_name, step)


def first_tooling(shop: Shop, machine: str) -> Tooling:
    settings = shop.machine_settings.get(machine)
    return Tooling(settings.family if settings else None)


def setup_time(shop: Shop, machine: str, tooling: Tooling, job: Job, step: int) -> float:
    """The machine's changeover if that is listed; else 0 after the same family; else the operation's own set-up."""
    before, after, settings = tooling.family, family_of(job, step), shop.machine_settings.get(machine)
    if tooling.is_fresh and before == after:
        return 0.0
    if settings and isinstance(before, str) and isinstance(after, str):
        listed = settings.changeovers.get(before, {}).get(after)
        if listed is not None:
            return listed
    return 0.0 if before == after else on_machine(job.operations[step - 1].setup, machine)
