"""One instance of a benchmark file that holds several, as the OR-Library's and Taillard's do."""

import os
import re

from lineless_base import FilePath, InputError, checks

_BEGINNING = re.compile(r"[ \t]*(?:instance[ \t]+(\S+)[ \t]*$|number of jobs,|nb of jobs)", re.IGNORECASE)
_NUMBERS = re.compile(r"[ \t]*\d[\d. \t]*")


def split_instance(source: FilePath) -> tuple[FilePath, str | None]:
    """`all.txt#instance=la01` is that file with that choice, unless a file has that very name."""
    file, mark, name = os.fspath(source).rpartition("#instance=")
    return (file, name.strip()) if mark and not os.path.exists(source) else (source, None)


def instances_in(text: str) -> dict[str, range]:
    """The lines of each instance, by its name. Those without one are numbered from 1."""
    lines = text.split("\n")
    firsts = [(index, found[1]) for index, line in enumerate(lines) if (found := _BEGINNING.match(line))]
    ends = [index for index, _ in firsts[1:]] + [len(lines)]
    instances: dict[str, range] = {}
    for (first, name), end in zip(firsts, ends, strict=False):
        filled = [index for index in range(first, end) if _NUMBERS.fullmatch(lines[index])]
        if filled:
            instances.setdefault(name or str(len(instances) + 1), range(first, filled[-1] + 1))
    return instances


def chosen_instance(text: str, name: str) -> str:
    """The text with empty lines in place of the other instances, so that errors name the right line."""
    instances = instances_in(text)
    if not instances:
        raise InputError("this file has no instances to choose from")
    checks.one_of(name, instances, "instance")
    own = instances[name]
    return "\n" * own.start + "\n".join(text.split("\n")[own.start : own.stop])
