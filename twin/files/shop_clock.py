"""A shop's unit of time, start and timezone: from its document, its tables' headings, or the user."""

from datetime import UTC, date, datetime, time, timedelta
from typing import Any

from layouts.files.conventions import current_conventions
from lineless_base import InputError, located, warn
from lineless_base.clock import Clock
from lineless_base.dates import check_on_the_clock, read_date
from lineless_base.documents.quantities import order_of_dates
from lineless_base.documents.reading import Document, KeyPath
from lineless_base.documents.schema import read_as
from lineless_base.units import time_unit_named
from twin.files.overrides import Overrides
from twin.files.shop_schema import ClockSchema


def clock_from(document: Document, key_path: KeyPath, overrides: Overrides) -> tuple[Clock, str | None]:
    """The clock by which the document is read, and its order of day and month.

    The unit is the file's own if it has one. The shop is converted to the user's afterwards.
    """
    parsed = read_as(ClockSchema, document, key_path)
    unit = current_conventions().time_unit or overrides.unit
    if parsed.time_unit is not None:
        with document.at(*key_path, "time_unit", words=False):
            unit = time_unit_named(parsed.time_unit)
    timezone = overrides.timezone or parsed.timezone
    if overrides.start is None and parsed.start is None:
        with document.at(*key_path, "timezone", words=False):
            return Clock(unit, None, timezone), None
    order = order_of_dates(document.part(key_path))
    if overrides.start is not None:
        with located("--start"):
            return clock_at(unit, read_date(overrides.start), timezone), order
    with document.at(*key_path, "start", words=False):
        return clock_at(unit, read_date(parsed.start, order), timezone), order


def clock_at(unit: str | None, start: date | datetime, timezone: str | None) -> Clock:
    """A start with an offset from UTC is put on the timezone's clock, or without one on a clock with that offset."""
    if unit is None:
        raise InputError("a start needs a unit of time; give the shop a `time_unit` (s, min or h), or give --time-unit")
    start = start if isinstance(start, datetime) else datetime.combine(start, time())
    offset = start.utcoffset()
    if offset is None:
        clock = Clock(unit, start, timezone)
        check_on_the_clock(clock, start)
        return clock
    if timezone is None:
        hours, rest = divmod(offset, timedelta(hours=1))
        if rest:
            raise InputError("the start has an offset from UTC, so the shop needs a timezone, such as Asia/Kolkata")
        timezone = f"Etc/GMT{-hours:+}" if hours else "UTC"  # These names have the opposite sign.
        if hours:
            warn("the start has an offset but no timezone, such as Europe/Berlin, so there is no summer time")
    reference = Clock(unit, datetime(2000, 1, 15, 12), timezone)
    return Clock(unit, start.astimezone(reference.moment_at(0).tzinfo or UTC).replace(tzinfo=None), timezone)


def clock_document(clock: Clock) -> dict[str, Any]:
    document = {"time_unit": clock.unit, "start": start_text(clock), "timezone": clock.timezone}
    return {key: value for key, value in document.items() if value}


def start_text(clock: Clock) -> str | None:
    """It has its offset only in the hour that the clock shows twice."""
    if clock.start is None:
        return None
    is_doubled = clock.time_of(clock.start.replace(fold=0)) != clock.time_of(clock.start.replace(fold=1))
    start = clock.moment_at(0) if is_doubled else clock.start
    return start.isoformat(" ", "auto" if start.second or start.microsecond else "minutes")
