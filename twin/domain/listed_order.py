"""A shop without its freedom of order, to show what that freedom gains."""

from dataclasses import replace
from itertools import pairwise

from twin.domain.jobs import Job
from twin.domain.shop import Shop


def in_listed_order(shop: Shop) -> Shop:
    """Bind each job to the order in which its operations are listed, as far as their `after` allows.

    Steps keep their numbers, so a schedule for the result also fits the shop itself.

    Args:
        shop: The shop.

    Returns:
        The shop in which no job has a choice of order.
    """
    return replace(shop, jobs=[_bound(job) if job.has_choice else job for job in shop.jobs])


def _bound(job: Job) -> Job:
    if list(job.listed_steps) == sorted(job.listed_steps):
        return replace(job, order="fixed")
    earlier = {two: (str(one),) for one, two in pairwise(job.listed_steps)}
    steps = enumerate(job.operations, 1)
    return replace(job, operations=[replace(each, name=str(step), after=earlier.get(step, ())) for step, each in steps])
