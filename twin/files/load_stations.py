"""Finding the load and unload stations on a floor that calls them something else."""

import re
from collections.abc import Collection

from lineless_base import InputError, checks
from lineless_base.tables.headings import word_of

_PLACE = "(?:station|area|dock|point|zone|bay)?"
_NAMES = {
    "load": f"(?:load|loading|input|entry|source|beladen|beladung|eingang|wareneingang){_PLACE}",
    "unload": f"(?:unload|unloading|output|exit|sink|entladen|entladung|ausgang|warenausgang){_PLACE}",
}
_BOTH = f"(?:lu|loadunload|loadingunloading|io|inout){_PLACE}"


def find_station(
    key: str, given: str | None, stations: Collection[str], machines: Collection[str], other: str | None = None
) -> str:
    """The station for `key`, "load" or "unload": the given one, or the only one with a name such as Entry."""
    name = checks.Spellings(stations)(given or key.upper())
    if name in stations or given is not None:
        return name
    free = [station for station in stations if station not in machines]
    for pattern in (_NAMES[key], _BOTH):
        found = [station for station in free if re.fullmatch(pattern, word_of(station))]
        if len(found) == 1:
            return found[0]
    # The other end is no candidate, however alike LOAD and UNLOAD look.
    opposite = _NAMES["unload" if key == "load" else "load"]
    left = [station for station in free if station != other and not re.fullmatch(opposite, word_of(station))]
    maybe = "it may be" if len(left) == 1 else "it may be one of"
    hint = checks.suggestion(name, left).replace("expected one of", maybe)
    raise InputError(f"unknown {key} station {name!r}{hint} (say which it is with --{key} NAME)")
