"""Shifts and closed time in a shop's document."""

import re
from collections.abc import Sequence
from datetime import datetime
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PlainValidator, WithJsonSchema, model_validator

from lineless_base import InputError, checks
from lineless_base.clock import DAYS
from lineless_base.dates import is_date, read_date, read_time_of_day
from lineless_base.documents.quantities import Duration, End, Moment
from lineless_base.documents.reading import Document, KeyPath
from lineless_base.documents.schema import OneOrList, Schema, Text, described
from lineless_base.documents.writing import tidy
from lineless_base.quantities import current_reader
from twin.domain.shifts import Closed, Shift

_DAY_NAMES = (
    "monday montag",
    "tuesday tues dienstag",
    "wednesday mittwoch",
    "thursday thur thurs donnerstag",
    "friday freitag",
    "saturday samstag",
    "sunday sonntag",
)
_DAYS = {name[:end]: at for at, names in enumerate(_DAY_NAMES) for name in names.split() for end in (2, 3, None)}
_GROUPS = {"daily": "mon-sun", "weekdays": "mon-fri", "weekend": "sat-sun", "weekends": "sat-sun"}


def read_days(value: object) -> list[str]:
    """Days as a shift has them, from a list or a text of names, such as Monday, and ranges, such as Mon-Fri."""
    entries = value if isinstance(value, list) else [value]
    if not all(isinstance(each, str) for each in entries):
        raise InputError(f"must be days such as Mon-Fri or [Mon, Wed], not {described(value)}")
    text = re.sub(r"\s*(?:[-\N{EN DASH}]|\.\.|\bto\b|\bbis\b)\s*", "-", ",".join(map(str, entries)).casefold())
    days = []
    for part in re.findall(r"[^\s,;/.]+", text):
        first, _, last = _GROUPS.get(part, part).partition("-")
        for name in (first, last or first):
            if name not in _DAYS:
                raise InputError(f"unknown day {name.title()!r:.40}{checks.suggestion(name, DAYS)}")
        count = (_DAYS[last or first] - _DAYS[first]) % 7 + 1
        days += [DAYS[(_DAYS[first] + number) % 7] for number in range(count)]
    return days


def _time_of_day(value: object) -> str:
    # Other programs read an unquoted 22:00 in YAML as 1320, which must not come back as 13:20.
    if value is None or isinstance(value, list | dict | float) or re.fullmatch("[1-9][0-9]{2,}", str(value)):
        raise InputError(f'must be a time of day such as "06:00", not {described(value)}')
    return read_time_of_day(value)


_TEXTS = {"anyOf": [{"type": "string"}, {"type": "array", "items": {"type": "string"}, "minItems": 1}]}
_TimeOfDay = Annotated[str, BeforeValidator(_time_of_day)]


class _ShiftSchema(Schema):
    days: Annotated[list[str], PlainValidator(read_days), WithJsonSchema(_TEXTS)] = Field(
        default=list(DAYS), description="The days on which it begins, such as Mon-Fri."
    )
    start: _TimeOfDay = Field(alias="from")
    to: _TimeOfDay


class _ClosedSchema(Schema):
    at: Moment = Field(description="A date alone closes that day.")
    duration: Duration | None = None
    until: End | None = Field(None, description="A date without a time of day is closed too.")
    of: Text | None = Field(None, description="Under the fleet, the one AMR that is closed.")

    @model_validator(mode="before")
    @classmethod
    def _whole_day(cls, value: Any) -> Any:
        entry, reader = {"at": value} if is_date(value) else value, current_reader()
        if isinstance(entry, dict) and entry.get("duration") is entry.get("until") is None and is_date(entry.get("at")):
            has_time_of_day = isinstance(read_date(entry["at"], reader.order if reader else None), datetime)
            return entry if has_time_of_day else entry | {"until": entry["at"]}
        return entry


class HoursSchema(Schema):
    """The keys that a shop, its fleet and each machine have in common."""

    shifts: Annotated[list[_ShiftSchema], OneOrList()] = Field(default_factory=list, description="Weekly hours.")
    closed: Annotated[list[_ClosedSchema], OneOrList()] = Field(
        default_factory=list, description="Planned time without work."
    )


def hours_from(parsed: HoursSchema, document: Document, key_path: KeyPath) -> dict[str, Any]:
    """The keywords `shifts` and `closed`."""
    shifts, closed = [], []
    for index, shift in enumerate(parsed.shifts):
        with document.at(*key_path, "shifts", index):
            shifts.append(Shift(shift.days, shift.start, shift.to))
    for index, entry in enumerate(parsed.closed):
        with document.at(*key_path, "closed", index):
            closed.append(_closed(entry))
    return {"shifts": shifts, "closed": closed}


def hours_document(shifts: Sequence[Shift], closed: Sequence[Closed]) -> dict[str, Any]:
    document = {
        "shifts": [{"days": list(each.days), "from": each.start, "to": each.end} for each in shifts],
        "closed": [
            {"at": tidy(each.at), "duration": tidy(each.duration), **({"of": each.of} if each.of else {})}
            for each in closed
        ],
    }
    return {key: entries for key, entries in document.items() if entries}


def _closed(parsed: _ClosedSchema) -> Closed:
    if parsed.until is None and parsed.duration is not None:
        return Closed(parsed.at, parsed.duration, parsed.of)
    if parsed.until is None or parsed.duration is not None:
        raise InputError("closed time takes `at` with either `duration` or `until`, or a date alone for a whole day")
    if parsed.until <= parsed.at:
        raise InputError("`until` must be after `at`")
    return Closed(parsed.at, parsed.until - parsed.at, parsed.of)
