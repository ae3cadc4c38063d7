"""Capabilities: a station lists what it can do, and an operation asks for that in place of naming machines."""

from collections.abc import Mapping

from lineless_base import InputError, checks
from twin.domain.machine import Machine


def machines_with(capability: str, machine_settings: Mapping[str, Machine]) -> list[str]:
    """The machines that can do something, to serve as an operation's options.

    Args:
        capability: What is asked for, such as "weld".
        machine_settings: The machines by name, as a shop has them.

    Returns:
        The names of those that have the capability, in their order.

    Raises:
        InputError: None has it.
    """
    return asked_for(capability, by_capability(machine_settings))


def by_capability(settings: Mapping[str, Machine]) -> dict[str, list[str]]:
    machines: dict[str, list[str]] = {}
    for name, own in settings.items():
        for capability in own.capabilities:
            machines.setdefault(capability, []).append(name)
    return machines


def asked_for(capability: str, machines: Mapping[str, list[str]]) -> list[str]:
    """`machines` is what `by_capability` gives."""
    if capability not in machines:
        hint = checks.suggestion(capability, machines) or "; list the `capabilities` of each under `machines`"
        raise InputError(f"no machine has the capability {capability!r:.60}{hint}")
    return machines[capability]
