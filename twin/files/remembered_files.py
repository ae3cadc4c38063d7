"""The files that a plan's options name, such as its floor: noting them, and finding them again.

A plan may have been moved, or come from somebody else. So a file that it names is read only if it is the very file
that the plan was made with, or lies in the shop's folder.
"""

import hashlib
import os
from collections.abc import Mapping
from pathlib import Path

from layouts.files.floors import split_choices
from lineless_base import FilePath, InputError, limits, warn

DIGEST, FROM_SHOP = "_sha256", "_from_shop"  # the endings of the keys that go with a file's own


def file_notes(key: str, value: str, shop: FilePath) -> dict[str, str]:
    """What finds the file of an option again: its digest, and the way to it from the shop's folder."""
    path = Path(split_choices(value)[0])
    digest = _digest(path)
    if digest is None:
        return {}
    try:
        way = Path(os.path.relpath(path, Path(shop).parent)).as_posix()
    except ValueError:  # It is on another drive.
        return {key + DIGEST: digest}
    return {key + DIGEST: digest} | ({key + FROM_SHOP: way} if way != path.name else {})


def found_again(key: str, value: str, options: Mapping[str, object], shop: FilePath, plan: FilePath) -> str:
    """The value of an option, with the place at which its file is now."""
    file, _ = split_choices(value)
    typed, choices, folder = Path(file), value[len(os.fspath(file)) :], Path(shop).parent
    beside_shop = folder / str(options.get(key + FROM_SHOP, typed.name))
    places = [beside_shop, typed, Path(plan).parent / typed, Path(plan).parent / typed.name, folder / typed.name]
    digests = {place: digest for place in places if (digest := _digest(place))}
    for place, digest in digests.items():
        if digest == options.get(key + DIGEST):
            return os.fspath(place) + choices
    flag = f"--{key.replace('_', '-')}"
    for place in digests:
        if Path(os.path.realpath(place)).is_relative_to(os.path.realpath(folder)):
            warn(f"{place} has changed since the plan was made with it")
            return os.fspath(place) + choices
    cause = "has changed, and lies outside the shop's folder" if digests else "is not to be found"
    raise InputError(f"it was made with {flag} {value:.200}, which {cause}; give {flag} yourself, or --ignore-options")


def _digest(path: Path) -> str | None:
    """None unless it is a plain file that could be read."""
    try:
        if not path.is_file() or not 0 < path.stat().st_size <= limits.MOST_BYTES:
            return None
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except (OSError, ValueError):
        return None
