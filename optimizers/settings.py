"""A solver's own parameters, from the names and values that a user gives."""

from collections.abc import Mapping
from dataclasses import field, fields
from typing import Any, TypeVar

from lineless_base import InputError, checks

Settings = TypeVar("Settings")


def setting(default: Any, kind: type, least: float, most: float) -> Any:
    """A field of a settings dataclass, with the values it allows."""
    return field(default=default, metadata={"kind": kind, "least": least, "most": most})


def read_settings(kind: type[Settings], options: Mapping[str, object], solver: str) -> Settings:
    """Check `options`, whose values may be text and whose names may use hyphens."""
    rules = {each.name: each.metadata for each in fields(kind)}  # type: ignore[arg-type]
    values = {}
    for given, value in options.items():
        name = str(given).replace("-", "_")
        checks.one_of(name, rules, f"{solver} option")
        values[name] = _checked(value, f"the {solver} option {name}", **rules[name])
    return kind(**values)


def _checked(value: object, what: str, kind: type, least: float, most: float) -> float:
    if isinstance(value, str):
        try:
            value = kind(value)
        except ValueError:
            raise InputError(f"{what} must be a {'whole ' if kind is int else ''}number, not {value!r}") from None
    if kind is int:
        return checks.whole(value, what, int(least), int(most))
    number = checks.finite(value, what)
    if not least <= number <= most:
        raise InputError(f"{what} must lie between {least:g} and {most:g}, but is {number:g}")
    return number
