"""Units as people write them: min, ft, m/s, deg/s², hh:mm."""

import math
import re
from typing import NamedTuple

from lineless_base import checks
from lineless_base.clock import TIME_UNITS, unit_of_seconds


def _sizes(*rows: tuple[str, float]) -> dict[str, float]:
    return {word: size for words, size in rows for word in words.split()}


_SECONDS = _sizes(
    ("ms", 0.001),
    ("s sec secs second seconds sek sekunden", 1),
    ("min mins minute minutes minuten", 60),
    ("h hr hrs hour hours std stunden", 3600),
    ("d day days tage", 86_400),
)
_METRES = _sizes(
    ("mm", 0.001),
    ("cm", 0.01),
    ("m metre metres meter meters", 1),
    ("km", 1000),
    ("in inch inches", 0.0254),
    ("ft foot feet", 0.3048),
    ("yd yards", 0.9144),
    ("mi miles", 1609.344),
)
_RADIANS = _sizes(("rad radians", 1), ("deg degrees grad \N{DEGREE SIGN}", math.pi / 180))
_SHORT = {"kmh": "km/h", "kph": "km/h", "mph": "mi/h", "fpm": "ft/min", "fps": "ft/s", "mps": "m/s", "mpm": "m/min"}
_SQUARED = r"\s*(?:\^?2|²|\*\*2| squared)"
_CLOCKS = {"(?:hh?|std):(?:mm?|min)": 60, "(?:mm?|min):(?:ss?|se[ck])": 1}

# Without brackets, a lone d or in is more likely a part of a name.
_WORD = "|".join(word for word in (*_SECONDS, *_METRES) if word not in ("d", "in", "mi", "day"))
_PER_TIME = f"(?:/| per )(?:{_WORD})(?:{_SQUARED}|(?:/| per )(?:{_WORD}))?"
UNIT_WITHOUT_BRACKETS = "|".join((f"(?:{_WORD})(?:{_PER_TIME})?", f"(?:{'|'.join(_RADIANS)}){_PER_TIME}", *_CLOCKS))


class Unit(NamedTuple):
    """A time, a length, or a length or angle per time or per time `squared`. `clock` is 1 for mm:ss, 60 for hh:mm."""

    name: str
    seconds: float | None = None
    metres: float | None = None
    radians: float | None = None
    clock: int | None = None
    squared: bool = False

    @property
    def kind(self) -> str:
        if self.squared:
            return "acceleration" if self.metres else "turn acceleration"
        if self.metres:
            return "speed" if self.seconds else "length"
        return "turn rate" if self.radians else "time"


SECOND = Unit("s", 1)


def unit_named(text: str) -> Unit | None:
    name = text.casefold().strip("()[] .").removeprefix("in ")
    for pattern, last in _CLOCKS.items():
        if re.fullmatch(pattern, name):
            return Unit(name, 1, clock=last)
    top, *below = re.split(r"\s*/\s*| per | pro ", _SHORT.get(name, name))
    if not below:
        return Unit(name, _SECONDS.get(top), _METRES.get(top)) if top in _SECONDS or top in _METRES else None
    if square := re.fullmatch(f"(.+?){_SQUARED}", below[-1]):
        below[-1:] = square[1], square[1]
    times = {_SECONDS.get(each) for each in below}
    if len(below) <= 2 and len(times) == 1 and None not in times and (top in _METRES or top in _RADIANS):
        return Unit(name, times.pop(), _METRES.get(top), _RADIANS.get(top), squared=len(below) == 2)
    return None


def time_unit_name(seconds: float) -> str:
    return {0.001: "millisecond", 1: "second", 60: "minute", 3600: "hour", 86_400: "day"}[seconds]


def time_unit_named(text: str) -> str:
    """One of TIME_UNITS, from any of its spellings."""
    unit = unit_named(text)
    seconds = unit.seconds if unit and unit.kind == "time" and not unit.clock else None
    name = unit_of_seconds(seconds) or text
    checks.one_of(name, TIME_UNITS, "time_unit")
    return name
