"""The operations of a shop's document, in its jobs and its products."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from lineless_base import InputError, checks, limits, warn
from lineless_base.documents.reading import Document, KeyPath
from twin.domain import Machine, Operation
from twin.domain.capabilities import asked_for, by_capability
from twin.domain.jobs import ByMachine
from twin.domain.machine import work_centres
from twin.domain.work_centres import Centres, spread
from twin.files.shop_schema import OperationSchema, ShopSchema

Routings = dict[KeyPath, list[Operation]]  # by the place of their job or product in the document

_MOST_COMPARED = 50  # capabilities that are searched for a slip

# The keys that are written only if they differ from these.
OPERATION_DEFAULTS = {
    "name": None,
    "time_per_piece": 0,
    "setup": 0,
    "family": None,
    "number": "",
    "description": "",
    "after": (),
    "needs": (),
}


def named_machines(parsed: ShopSchema) -> Iterator[str]:
    """Each machine or work centre, as often as an operation names it."""
    for _, steps in _written(parsed, ()):
        for step in steps:
            yield from (step.options or ()) if step.machine is None else [step.machine]


def routings_from(
    parsed: ShopSchema, settings: Mapping[str, Machine], document: Document, key_path: KeyPath, loose: bool
) -> Routings:
    """With `loose`, as for tables, case and spaces in capabilities do not count."""
    written = dict(_written(parsed, key_path))
    limits.at_most(sum(map(len, written.values())), limits.MOST_OPERATIONS, "operations")
    capable, centres = by_capability(settings), work_centres(settings)
    asked = {step.capability for steps in written.values() for step in steps if step.capability}
    _warn_of_slips(capable, asked, checks.folded if loose else str)
    if loose:
        spelt = checks.Spellings(capable)
        alike = {key: [each for name in names for each in capable[name]] for key, names in spelt.alike.items()}
        capable |= {name: list(dict.fromkeys(own)) for name in asked if (own := alike.get(checks.folded(name)))}
    options = sum(len(capable.get(step.capability or "", ())) for steps in written.values() for step in steps)
    limits.at_most(options, limits.MOST_CELLS, "machine options")
    routings: Routings = {place: [] for place in written}
    for place, steps in written.items():
        for index, step in enumerate(steps):
            with document.at(*place, "operations", index):
                routings[place].append(_operation(step if step.capability is None else _on(capable, centres, step)))
    return routings


def routings_on(stations: Collection[str], routings: Routings, document: Document, loose: bool) -> Routings:
    """The operations with these names for their machines. The shop would refuse others, but without the line."""
    spelt = checks.Spellings(stations)
    result: Routings = {place: [] for place in routings}
    for place, operations in routings.items():
        for step, operation in enumerate(operations):
            at, names = (*place, "operations", step), dict[str, str]()
            for given in operation.options:
                machine = spelt(given) if loose else given
                if machine not in spelt.known:
                    cause = f"unknown machine {machine!r}{checks.suggestion(machine, spelt.known)}"
                    raise document.error((*at, "options", given), cause, at)
                if machine in names.values():
                    raise document.error((*at, "options", given), f"machine {machine!r} appears twice", at)
                names[given] = machine
            keys = ("options", "time_per_piece", "setup")
            result[place].append(replace(operation, **{key: _renamed(getattr(operation, key), names) for key in keys}))
    spelt.warn_of_respelt("machine")
    return result


def _written(parsed: ShopSchema, key_path: KeyPath) -> Iterator[tuple[KeyPath, Sequence[OperationSchema]]]:
    for name, product in parsed.products.items():
        yield (*key_path, "products", name), product.operations
    for index, job in enumerate(parsed.jobs):
        yield (*key_path, "jobs", index), job.operations or ()


def _warn_of_slips(capable: Mapping[str, list[str]], asked: Collection[str], spelt: Callable[[str], str]) -> None:
    """A machine whose capability is misspelt would stand idle, while the others do that work."""
    wanted = set(map(spelt, asked))
    known = sorted(name for name in capable if spelt(name) in wanted)[:_MOST_COMPARED]
    for name in [name for name in capable if spelt(name) not in wanted][:_MOST_COMPARED]:
        others = [each for each in known if capable[name][0] not in capable[each]]
        if "," in name and wanted.intersection(spelt(each.strip()) for each in name.split(",")):
            warn(f"{name!r:.60} of {capable[name][0]} is one capability; to give several, write a list in [ ]")
        elif meant := checks.nearest(name, others):
            warn(
                f"no operation asks for the capability {name!r:.60} of {capable[name][0]}; did you mean {meant!r:.60}?"
            )


def _on(capable: Mapping[str, list[str]], centres: Centres, step: OperationSchema) -> OperationSchema:
    """With the machines that have its capability as its options."""
    if step.machine is not None or step.options is not None:
        raise InputError("give either a 'capability', or a 'machine' or 'options', but not both")
    values = {key: getattr(step, key) for key in ("time_per_piece", "setup")}
    by_machine = {key: spread(value, centres) for key, value in values.items() if isinstance(value, dict)}
    return step.model_copy(update={"options": asked_for(step.capability or "", capable), **by_machine})


def _operation(parsed: OperationSchema) -> Operation:
    keys = {key: value for key in OPERATION_DEFAULTS if (value := getattr(parsed, key)) is not None}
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
