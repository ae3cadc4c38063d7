"""Finds families that a machine's changeovers spell differently, which would leave out those changeovers."""

from collections import defaultdict

from lineless_base import InputError, checks, warn
from twin.domain import Shop

_MOST_COMPARED = 50  # families of one machine that are searched for a slip


def check_families(shop: Shop) -> None:
    """Refuse a difference in letter case or spaces, and warn of any other near miss."""
    tables = {name: own.changeovers for name, own in shop.machine_settings.items() if own.changeovers}
    used: dict[str, set[str]] = defaultdict(set)
    for operation in (each for job in shop.jobs for each in job.operations) if tables else ():
        for machine in operation.options:
            used[machine].update(filter(None, [operation.family]))
    for machine, table in tables.items():
        listed = {family for before, row in table.items() for family in (before, *row)}
        families = used[machine].union(filter(None, [shop.machine_settings[machine].family]))
        spelt = {checks.folded(family): family for family in sorted(listed)}
        for index, family in enumerate(sorted(families - listed)):
            cause = f"the changeovers of {machine} do not list the family {family!r:.60}"
            if same := spelt.get(checks.folded(family)):
                raise InputError(f"{cause}, but {same!r:.60}; spell them alike")
            if index < _MOST_COMPARED and (near := checks.nearest(family, sorted(listed - families)[:_MOST_COMPARED])):
                warn(f"{cause}, so none applies to it; did you mean {near!r:.60}?")
