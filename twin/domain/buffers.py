"""The buffers of each machine, and which joins they have room for."""

from twin.domain.disturbances import Buffer, applying_to
from twin.domain.joins import Join, places_needed
from twin.domain.shop import Shop


def buffer_of(shop: Shop, machine: str) -> Buffer:
    """The last that the shop lists for it, or else one without limits."""
    return [Buffer(), *applying_to(shop.disturbances.buffers, machine, "machines")][-1]


def cramped_machines(shop: Shop) -> dict[Join, set[str]]:
    """For each join that has any, the machines whose input buffers can never hold its parts."""
    jobs, cramped = {job.name: job for job in shop.jobs}, dict[Join, set[str]]()
    for join in dict.fromkeys(shop.joins.values() if shop.disturbances.buffers else ()):
        operation = jobs[join.job].operations[join.step - 1]
        for machine in operation.options:
            places = buffer_of(shop, machine).input
            if places is not None and places < places_needed([jobs[part] for part in operation.needs], machine):
                cramped.setdefault(join, set()).add(machine)
    return cramped
