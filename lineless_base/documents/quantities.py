"""The types of a schema's values that may carry a unit. They are read by the clock of `quantities.timed_by`."""

import math
from collections.abc import Callable, Iterator
from functools import cache
from typing import Annotated, Any

from pydantic import BeforeValidator, PlainValidator, TypeAdapter, WithJsonSchema

from lineless_base.clock import Clock
from lineless_base.dates import date_order
from lineless_base.documents.schema import Text, described, number_of, text_of
from lineless_base.quantities import Kind, current_reader, timed_by

_DATE_KEYS = ("start", "release", "due", "at", "until", "closed", "deadline")
_WITH_UNIT = {"type": ["number", "string"], "pattern": "[0-9].*[^0-9. ]|[0-9][-./:][0-9]+[-./:][0-9]"}
_AMOUNT, _POSITIVE = _WITH_UNIT | {"minimum": 0}, _WITH_UNIT | {"exclusiveMinimum": 0}


def order_of_dates(*parts: object) -> str | None:
    """The order of day and month that the dates in these parts of a document give away."""
    return date_order(date for part in parts for date in _dates(part, False))


def _dates(value: object, is_date_key: bool) -> Iterator[str]:
    if isinstance(value, str) and is_date_key:
        yield value
    elif isinstance(value, list):
        for each in value:
            yield from _dates(each, is_date_key)
    elif isinstance(value, dict):
        for key in value.keys() - {"operations", "floor"}:
            yield from _dates(value[key], key in _DATE_KEYS)


def _reading(kind: Kind) -> Callable[[object], float]:
    def read(value: object) -> float:
        reader = current_reader()
        if reader is None:
            with timed_by(Clock()):
                return read(value)
        number = reader.read(value, kind)
        return number_of(value) if number is None else number

    return read


def _instant(value: object) -> float:
    """A point in time in a schedule, which nothing checks later."""
    number = value if type(value) is float else _reading("moment")(value)
    if not math.isfinite(number):
        raise ValueError(f"must be a finite number, not {described(value)}")
    return number


def _speeds(value: object) -> float | list[float]:
    return list(map(_speed, value)) if isinstance(value, list) else _speed(value)


def _times(value: object) -> float | dict[str, float]:
    return _by_name().validate_python(value) if isinstance(value, dict) else _time(value)


def _times_or_names(value: object) -> dict[str, float] | list[str]:
    return list(map(text_of, value)) if isinstance(value, list) else _by_name().validate_python(value)


@cache
def _by_name() -> TypeAdapter[dict[str, float]]:
    """Its faults keep the name under which they lie."""
    return TypeAdapter(dict[Text, Duration])


def _either(one: dict[str, Any], many: dict[str, Any]) -> WithJsonSchema:
    return WithJsonSchema({"anyOf": [one, many]})


_time, _speed = _reading("time"), _reading("speed")

Duration = Annotated[float, BeforeValidator(_time), WithJsonSchema(_AMOUNT)]
Moment = Annotated[float, BeforeValidator(_reading("moment")), WithJsonSchema(_WITH_UNIT)]
Instant = Annotated[float, BeforeValidator(_instant)]
End = Annotated[float, BeforeValidator(_reading("end")), WithJsonSchema(_WITH_UNIT)]
Release = Annotated[float, BeforeValidator(_reading("release")), WithJsonSchema(_AMOUNT)]
Rate = Annotated[float, BeforeValidator(_reading("rate")), WithJsonSchema(_AMOUNT)]
Length = Annotated[float, BeforeValidator(_reading("length")), WithJsonSchema(_AMOUNT)]
Size = Annotated[float, BeforeValidator(_reading("length")), WithJsonSchema(_POSITIVE)]
Speed = Annotated[float, BeforeValidator(_speed), WithJsonSchema(_POSITIVE)]
Acceleration = Annotated[float, BeforeValidator(_reading("acceleration")), WithJsonSchema(_POSITIVE)]
TurnRate = Annotated[float, BeforeValidator(_reading("turn rate")), WithJsonSchema(_POSITIVE)]
TurnAcceleration = Annotated[float, BeforeValidator(_reading("turn acceleration")), WithJsonSchema(_POSITIVE)]
Speeds = Annotated[
    float | list[float],
    PlainValidator(_speeds),
    _either(_POSITIVE, {"type": "array", "items": _POSITIVE, "minItems": 1}),
]
DurationByName = Annotated[
    float | dict[str, float],
    PlainValidator(_times),
    _either(_AMOUNT, {"type": "object", "additionalProperties": _AMOUNT}),
]
TimesOrNames = Annotated[
    dict[str, float] | list[str],
    PlainValidator(_times_or_names),
    _either(
        {"type": "object", "additionalProperties": _AMOUNT, "minProperties": 1},
        {"type": "array", "items": {"type": ["string", "integer"]}, "minItems": 1},
    ),
]
