"""What Lineless offers to programs: its public names, and its commands.

`python -m tests.lineless.surface FILE` writes it down. Do that for a release, into a new file under frozen/.
"""

import dataclasses
import inspect
import json
import sys
from importlib import import_module
from pathlib import Path

import typer.main

from lineless.cli import app

PACKAGES = ["lineless", "scenarios", "optimizers", "ros_bridge", "twin", "layouts"]
SUBPACKAGES = ["scenarios.studies", "ros_bridge.export", "ros_bridge.lineless_ros.wire", "twin.files", "twin.report"]
_PLAIN = (type(None), bool, int, float, str, tuple)


def parameters(function):
    """Name, kind and default of each. A default that is no plain value only counts as being there."""
    try:
        given = inspect.signature(function).parameters.values()
    except ValueError:  # an exception without a constructor of its own
        return []
    found = []
    for each in given:
        default = repr(each.default) if isinstance(each.default, _PLAIN) else "..."
        found.append([each.name, each.kind.name, None if each.default is each.empty else default])
    return found


def members(kind):
    """Each public attribute with None, and each public method with its parameters."""
    own = [base for base in kind.__mro__ if base.__module__ != "builtins"]
    names = {name for base in own for name in (*vars(base), *inspect.get_annotations(base))}
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    public = sorted(name for name in names if not name.startswith("_") or name == "_repr_html_")
    values = {name: getattr(kind, name, None) for name in public}
    return {
        name: parameters(value) if inspect.isroutine(value) and callable(value) else None
        for name, value in values.items()
    }


def describe(value):
    if inspect.isclass(value):
        bases = [base.__name__ for base in value.__mro__[1:] if issubclass(base, BaseException)]
        return {"parameters": parameters(value), "members": members(value), "bases": bases}
    if inspect.isfunction(value):
        return {"parameters": parameters(value)}
    return {"items": list(value)} if isinstance(value, tuple) else {}


def names():
    modules = {name: import_module(name) for name in PACKAGES + SUBPACKAGES}
    return {
        f"{package}.{name}": describe(getattr(module, name))
        for package, module in modules.items()
        for name in module.__all__
    }


def commands(command=None, path="lineless"):
    """Each command's arguments in their order, and each spelling of its flags."""
    command = command or typer.main.get_command(app)
    arguments, flags = [], {}
    for each in command.params:
        if each.param_type_name == "argument":
            arguments.append({"required": each.required, "count": each.nargs})
        else:
            facts = {"required": each.required, "takes_value": not each.is_flag, "repeats": each.multiple}
            flags |= dict.fromkeys([*each.opts, *each.secondary_opts], facts)
    found = {path: {"arguments": arguments, "flags": flags}}
    for name, subcommand in getattr(command, "commands", {}).items():
        found |= commands(subcommand, f"{path} {name}")
    return found


if __name__ == "__main__":
    rows = [f"{json.dumps(name)}: {json.dumps(value)}" for name, value in (names() | commands()).items()]
    Path(sys.argv[1]).write_text("{\n" + ",\n".join(rows) + "\n}\n", encoding="utf-8")
