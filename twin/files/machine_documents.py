"""The `machines` of a shop's document: their settings, and the work centres among them."""

from collections.abc import Collection, Mapping
from typing import Any

from lineless_base import InputError, checks, warn
from lineless_base.documents.reading import Document, KeyPath
from lineless_base.documents.writing import tidy
from twin.domain.machine import Machine
from twin.domain.work_centres import multiplied
from twin.files.hours import hours_document, hours_from
from twin.files.shop_schema import MachineSchema, ShopSchema


def machines_from(
    parsed: ShopSchema, used: Collection[str], document: Document, key_path: KeyPath, loose: bool
) -> dict[str, Machine]:
    """The settings of each machine. A work centre's `count` has become that many."""
    settings, counts, spelt = {}, {}, checks.Spellings(used)
    for given, entry in parsed.machines.items():
        own, at, name = entry or MachineSchema(), (*key_path, "machines", given), spelt(given) if loose else given
        hours = hours_from(own, document, at)
        with document.at(*at):
            if name in settings:
                raise InputError(f"machine {name!r} appears twice")
            centre = spelt(own.work_centre) if loose and own.work_centre else own.work_centre
            settings[name] = Machine(
                own.changeovers, own.family, work_centre=centre, capabilities=own.capabilities, **hours
            )
            counts[name] = own.count
    with document.at(*key_path, "machines"):
        settings = multiplied(settings, counts)[0]
        for name, machine in settings.items():
            if machine.work_centre in settings and machine.work_centre != name:
                cause = f"{machine.work_centre} is a machine, so it cannot also be the work centre of {name}"
                raise InputError(f"{cause}; give it a count, or give the work centre another name")
    return settings


def idle_machines(
    settings: Mapping[str, Machine], used: Collection[str], stations: Collection[str], document: Document, at: KeyPath
) -> list[str]:
    """Those with settings that no operation uses and the floor lacks. One that looks like a slip is refused."""
    idle = [name for name, own in settings.items() if name not in stations and not {name, own.work_centre} & set(used)]
    unset = [name for name in used if name not in settings]
    for name in idle:
        given = settings[name].work_centre or name
        if meant := checks.nearest(given, unset):
            cause = f"unknown machine {given!r}; did you mean {meant!r}?"
            raise document.error((*at, "machines", given), cause, (*at, "machines"))
    if idle:
        more = f" and {len(idle) - 3} more" if len(idle) > 3 else ""
        warn(f"the settings of {', '.join(idle[:3])}{more} are left out: no operation or station has such a machine")
    return idle


def check_capable(settings: Mapping[str, Machine], stations: Collection[str], document: Document, at: KeyPath) -> None:
    """No operation names such a machine, so the fault is on its own line."""
    for name, own in settings.items():
        if own.capabilities and name not in stations:
            given = name if name in document.part((*at, "machines")) else own.work_centre or name
            cause = f"the floor has no station {given!r}{checks.suggestion(given, stations)}"
            raise document.error((*at, "machines", given), cause, (*at, "machines"))


def machines_document(settings: Mapping[str, Machine]) -> dict[str, Any]:
    return {name: _machine_document(own) for name, own in settings.items()}


def _machine_document(own: Machine) -> dict[str, Any]:
    table = {before: {after: tidy(time) for after, time in row.items()} for before, row in own.changeovers.items()}
    keys: dict[str, Any] = {"work_centre": own.work_centre, "family": own.family, "changeovers": table}
    keys["capabilities"] = list(own.capabilities)
    return {key: value for key, value in keys.items() if value} | hours_document(own.shifts, own.closed)
