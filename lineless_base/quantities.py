"""Values that may carry their unit, such as 90 s, 1:30:00, 24/h or 1.5 m/s, as numbers in a shop's unit of time."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Literal

from lineless_base import numbers
from lineless_base.clock import Clock
from lineless_base.context import holding
from lineless_base.dates import is_date, time_of_date
from lineless_base.errors import InputError, warn
from lineless_base.units import Unit, unit_named

# A "time" is a length of time. The next three are points in time, and may be dates: a "moment" without a time of day
# is the beginning of its day and an "end" its end, and a "release" before the start is 0.
Kind = Literal[
    "time", "moment", "end", "release", "rate", "length", "speed", "acceleration", "turn rate", "turn acceleration"
]
_POINTS = ("moment", "end", "release")
_POWERS = {"length": 0, "rate": -1, "speed": -1, "turn rate": -1, "acceleration": -2, "turn acceleration": -2}
_EXAMPLES = {
    "time": "90 s or 1:30:00",
    "rate": "24/h",
    "length": "30 cm",
    "speed": "1.5 m/s",
    "acceleration": "1 m/s²",
    "turn rate": "90 deg/s",
    "turn acceleration": "2 rad/s²",
}
_NUMBER = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[+-]?[0-9]+)?"
_WITH_UNIT = re.compile(rf"([+-]?{_NUMBER}) ?([^\d\s.,:].*)")
_TIME_PART = rf"({_NUMBER}) ?([a-z]+) ?"
_PER_PIECE = re.compile(r" ?(?:/ ?|per )(?:pcs?|pieces?|parts?|units?|stk|stück)\.?$")


@dataclass
class QuantityReader:
    """Reads values in the unit of a clock. If that has none, a value with a unit is converted to seconds."""

    clock: Clock = field(default_factory=Clock)
    order: str | None = None  # of day and month
    has_bare_values: bool = False  # whether any value depends on the unit of time, and gives none
    units: dict[Unit, str] = field(default_factory=dict)  # those that were met, each with its first value
    converted: set[float] = field(default_factory=set)  # the speeds and accelerations that came with a unit
    _has_warned: bool = False

    def read(self, value: object, kind: Kind) -> float | None:
        """None if the value is neither a number nor looks like one with a unit."""
        if isinstance(value, float):
            number: float | None = value
        else:
            number = numbers.plain_number(str(value)) if isinstance(value, str | int) else None
        if number is not None:
            self.has_bare_values |= bool(number) and kind != "length"
            return number
        if is_date(value):
            if kind not in _POINTS:
                raise InputError(f"{str(value)[:40]!r} is a date, but a value such as {_EXAMPLES[kind]} is needed")
            time = time_of_date(self.clock, value, self.order, end_of_day=kind == "end")
            return max(0.0, time) if kind == "release" else time
        if not isinstance(value, str) or len(value) > 80:
            return None
        text = " ".join(value.casefold().replace("\N{MINUS SIGN}", "-").split())
        return self._time(text, kind) if kind == "time" or kind in _POINTS else self._converted(text, kind)

    def check_unit(self) -> None:
        """Without a unit of time, a bare number cannot be set against 2 min. Against 90 s it is taken as seconds."""
        timed = {unit: text for unit, text in self.units.items() if unit.seconds}
        if self.clock.unit or not timed or not self.has_bare_values:
            return
        advice = "give it a `time_unit` (s, min or h), or give --time-unit"
        for unit, text in timed.items():
            if unit.seconds != 1:
                raise InputError(f"{text!r} has a unit, but the shop's other times have none; {advice}")
        warn(f"to match {next(iter(timed.values()))!r}, the shop's times are taken as seconds; {advice}")

    def _time(self, text: str, kind: Kind) -> float | None:
        text = _PER_PIECE.sub("", text) if kind == "time" else text
        if ":" in text:
            return self._on_the_clock(text, kind)
        if re.fullmatch(f"-?(?:{_TIME_PART}){{2,4}}", text) and len(parts := re.findall(_TIME_PART, text)) > 1:
            # Beside other units of time, as in 1h 30m, an m is a minute.
            times = (self._converted(size + ("min" if name == "m" else name), "time") for size, name in parts)
            return sum(time or 0.0 for time in times) * (-1 if text.startswith("-") else 1)
        return self._converted(text, "time")

    def _on_the_clock(self, text: str, kind: Kind) -> float | None:
        """1:30:00, or 1:30 h."""
        digits, name = text, ""
        if found := re.fullmatch(r"([0-9:.]+) ?([a-z]+)", text):
            digits, name = found.groups()
        unit = unit_named(name)
        if name and (unit is None or unit.seconds not in (60, 3600) or unit.kind != "time"):
            return None
        start = self.clock.start if kind in _POINTS else None
        if not unit and re.fullmatch(r"[0-9]+:[0-5][0-9]", text):
            if start:
                raise InputError(f"{text!r} needs its date, as in {start:%Y-%m-%d} {text:0>5}, or a unit: {text} h")
            advice = f"write 0:{text:0>5} or {text}:00"
            raise InputError(f"{text!r} may be minutes and seconds or hours and minutes; {advice}")
        seconds = numbers.duration(digits, int(unit.seconds or 60) // 60 if unit else None)
        if (
            start
            and not unit
            and seconds
            and 0 < seconds < 86_400
            and (start.hour or start.minute)
            and not self._has_warned
        ):
            self._has_warned = True
            warn(f"{text!r} is taken as that long after the start; for a time of day, write its date before it")
        return None if seconds is None else seconds / (self.clock.seconds or 1)

    def _converted(self, text: str, kind: Kind) -> float | None:
        found = _WITH_UNIT.fullmatch(text)
        if not found:
            return None
        name = found[2]
        if kind == "rate":  # Whatever is counted, as in 24 pcs/h, only the time matters.
            per = re.fullmatch(r"(?:pcs|pieces|parts|units|jobs)? ?(?:/|per) ?(.+)", name)
            name = per[1] if per else ""
        unit = unit_named(name)
        if unit is None or unit.clock or unit.kind != ("time" if kind == "rate" else kind):
            example = f"or one with a unit of {kind} such as {_EXAMPLES[kind]}"
            raise InputError(f"must be a number, not {text[:40]!r}, {example}")
        self.units.setdefault(unit, text)
        size = float(found[1]) * (unit.metres or unit.radians or 1)
        number = rescaled(size, kind, unit.seconds or 1, self.clock.seconds or 1)
        if unit.kind not in ("time", "length"):
            self.converted.add(number)
        return number


def rescaled(value: float, kind: Kind, old: float, new: float) -> float:
    """A value in another unit of time. `old` and `new` are the seconds in each unit."""
    power = _POWERS.get(kind, 1)
    if old == new or not power:
        return value
    above, below = (old, new) if power > 0 else (new, old)
    return value * above ** abs(power) / below ** abs(power)


def read_quantity(value: object, kind: Kind, clock: Clock) -> float:
    """A number, a text such as "90 s" or "1.5 m/s", or for a point in time a date, in the unit of a shop's clock."""
    with timed_by(clock) as reader:
        number = reader.read(value, kind)
    if number is None:
        example = _EXAMPLES.get(kind, "90 s, 1:30:00 or 2026-12-21 06:00")
        raise InputError(f"must be a number, not {value!r:.60}, or a value such as {example}")
    return number


_current: ContextVar[QuantityReader | None] = ContextVar("quantities", default=None)


def current_reader() -> QuantityReader | None:
    return _current.get()


@contextmanager
def timed_by(clock: Clock, order: str | None = None, *, alone: bool = False) -> Iterator[QuantityReader]:
    """Inside, a document's times, dates and speeds are read by this clock.

    `alone` says that the document is all there is, and belongs to no shop with bare numbers of its own.
    """
    reader = QuantityReader(clock, order, has_bare_values=not alone)
    with holding(_current, reader):
        yield reader
    reader.check_unit()
