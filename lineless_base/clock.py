"""A shop's unit of time, and the date and time of day that each of its times stands for."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from functools import cached_property
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from lineless_base import checks
from lineless_base.errors import InputError

TIME_UNITS = {"s": 1, "min": 60, "h": 3600, "d": 86_400, "ms": 0.001}  # in seconds
DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


@dataclass(frozen=True)
class Clock:
    """Times count real time from `start`, so in a `timezone` a night may have an hour more or less than it shows."""

    unit: str | None = None
    start: datetime | None = None  # as the clock on the wall shows it
    timezone: str | None = None

    def __post_init__(self) -> None:
        if self.unit is not None:
            checks.one_of(self.unit, TIME_UNITS, "time_unit")
        if self.start is None:
            if self.timezone is not None:
                raise InputError("a timezone needs a start, which is the date and time of day at time 0")
            return
        if not isinstance(self.start, datetime) or self.start.tzinfo is not None:
            raise InputError("the start must be a date and a time of day without an offset; name its zone as timezone")
        if self.unit is None:
            raise InputError("a start needs a time_unit: s, min or h")
        if self.moment_at(0.0).replace(tzinfo=None) != self.start:
            raise InputError(
                f"the start {self.start:%Y-%m-%d %H:%M} is skipped when {self.timezone} changes its clocks"
            )

    @property
    def seconds(self) -> float | None:
        """In one unit of time."""
        return TIME_UNITS[self.unit] if self.unit else None

    def time_of(self, moment: datetime) -> float:
        """The shop's time at a moment. One without an offset is as the clock on the wall shows it."""
        if moment.tzinfo is None:
            moment = moment.replace(tzinfo=self._zone)
        elif self.timezone is None:
            raise InputError(f"{moment.isoformat(' ')} has an offset from UTC, so the shop needs a timezone")
        return (moment - self._zero) / timedelta(seconds=self.seconds or 1)

    def moment_at(self, time: float) -> datetime:
        """The date and time of day at one of the shop's times. It has an offset only if the shop has a timezone."""
        try:
            moment = (self._zero + timedelta(seconds=time * (self.seconds or 1))).astimezone(self._zone)
        except OverflowError:
            raise InputError(f"the time {time:g} {self.unit} lies beyond the calendar; check the units") from None
        return moment if self.timezone else moment.replace(tzinfo=None)

    @cached_property
    def _zone(self) -> tzinfo:
        try:
            return UTC if self.timezone is None else ZoneInfo(self.timezone)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise InputError(f"unknown timezone {self.timezone!r}; name one such as Europe/Berlin") from None

    @cached_property
    def _zero(self) -> datetime:
        if self.start is None:
            raise InputError("a date needs the shop's start, which is the date and time of day at time 0")
        return self.start.replace(tzinfo=self._zone).astimezone(UTC)


def unit_of_seconds(seconds: float | None) -> str | None:
    """The unit of time that has so many seconds, if there is one."""
    return next((name for name, size in TIME_UNITS.items() if size == seconds), None)
