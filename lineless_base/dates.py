"""Dates as people and their programs write them. Day and month are never guessed."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta, timezone

from lineless_base.clock import Clock
from lineless_base.dialect import current_dialect
from lineless_base.errors import InputError

_MONTH_NAMES = (
    "january januar jänner",
    "february februar",
    "march märz maerz mrz",
    "april",
    "may mai",
    "june juni",
    "july juli",
    "august",
    "september sept",
    "october oktober",
    "november",
    "december dezember",
)
_MONTHS = {word: at for at, names in enumerate(_MONTH_NAMES, 1) for name in names.split() for word in (name, name[:3])}

_WEEKDAY = r"(?:(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?:mo|di|mi|do|fr|sa|so)(?:[a-z]*tag|ttwoch)?)\.?,? )?"
_NAME = rf"(?P<name>{'|'.join(_MONTHS)})\.?"
_DAY, _YEAR = r"(?P<day>[0-9]{1,2})(?:st|nd|rd|th|\.)?", r"(?P<year>[0-9]{4}|[0-9]{2})"
_DATES = (
    r"(?P<year>[0-9]{4})(?P<mark>[-/.])(?P<month>[0-9]{1,2})(?P=mark)(?P<day>[0-9]{1,2})",
    r"(?P<year>[0-9]{4})(?P<month>[0-9]{2})(?P<day>[0-9]{2})",
    rf"(?P<first>[0-9]{{1,2}})(?P<mark>[-/.]) ?(?P<second>[0-9]{{1,2}})(?P=mark) ?{_YEAR}",
    rf"{_DAY}[-/ ]?{_NAME},?[-/ ]?{_YEAR}",
    rf"{_NAME}[-/ ]{_DAY}(?:, ?|[-/ ]){_YEAR}",
    rf"(?P<year>[0-9]{{4}})[-/ ]{_NAME}[-/ ]{_DAY}",
)
_PATTERNS = [re.compile(rf"{_WEEKDAY}{each}(?:(?:t|,? (?:at |um |- )?)(?P<time>[0-9].*))?") for each in _DATES]
_TIME = re.compile(
    r"(?P<hour>[0-9]{1,2})(?:[:.]?(?P<minute>[0-5][0-9])(?:[:.]?(?P<second>[0-5][0-9])(?P<part>[.,][0-9]{1,9})?)?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?|uhr)? ?(?P<utc>z|utc|gmt)?"
    r"(?:(?P<sign>[+-])(?P<hours>[01]?[0-9])(?::?(?P<minutes>[0-5][0-9]))?)?"
)
_EXAMPLE = "2026-12-21 or 2026-12-21 06:00"


def is_date(value: object) -> bool:
    """Whether it is spelt as a date, with or without a time of day. Digits alone, as in 20261221, are a number."""
    return isinstance(value, date) or (isinstance(value, str) and not value.isdecimal() and bool(_parts(value)))


def date_order(values: Iterable[object]) -> str | None:
    """The order, "dmy" or "mdy", that the user gave or the values give away: 21/12/2026 does, 01/12/2026 not."""
    if said := current_dialect().dates:
        return said
    shown: dict[str, str] = {}
    for value in values:
        if isinstance(value, str) and (order := _order_shown(_parts(value))):
            shown.setdefault(order, value)
    if len(shown) > 1:
        raise InputError(f"{shown['dmy']!r} has the day first, but {shown['mdy']!r} the month; write all dates alike")
    return next(iter(shown), None)


def read_date(value: object, order: str | None = None) -> date | datetime:
    """A `datetime` if the value has a time of day, and else a `date`. `order` is what `date_order` has found."""
    if isinstance(value, date):
        return value
    text = str(value)
    parts = _parts(text)
    if not parts:
        raise InputError(f"{text[:40]!r} is not a date; write one such as {_EXAMPLE}")
    if "first" in parts:
        order = order or current_dialect().dates or _own_order(text, parts)
        day, month = (parts["first"], parts["second"]) if order == "dmy" else (parts["second"], parts["first"])
    else:
        order, day, month = None, parts["day"], parts.get("month") or str(_MONTHS[parts["name"]])
    year = int(parts["year"]) + (2000 if len(parts["year"]) == 2 else 0)
    try:
        found = date(year, int(month), int(day))
    except ValueError:
        how = f", if the {'day' if order == 'dmy' else 'month'} comes first" if order else ""
        raise InputError(f"there is no date {text[:40]!r}{how}") from None
    if not 1900 <= year <= 9998:
        raise InputError(f"{text[:40]!r} lies outside the years 1900 to 9998")
    if "time" not in parts:
        return found
    since_midnight, zone = _time_of_day(parts["time"], text)
    return datetime.combine(found, time(), zone) + since_midnight


def time_of_date(clock: Clock, value: object, order: str | None = None, *, end_of_day: bool = False) -> float:
    """The shop's time at a date. One without a time of day is that day's beginning, or with `end_of_day` its end."""
    moment = read_date(value, order)
    if clock.start is None:
        advice = f'give the shop a `start`, or --start "{moment:%Y-%m-%d} 06:00"'
        raise InputError(f"{str(value)[:40]!r} is a date, so the date and time at time 0 are needed; {advice}")
    if not isinstance(moment, datetime):
        return clock.time_of(datetime.combine(moment + timedelta(days=1 if end_of_day else 0), time()))
    check_on_the_clock(clock, moment)
    return clock.time_of(moment)


def check_on_the_clock(clock: Clock, moment: datetime) -> None:
    """Refuse a time without an offset that the clock skips, or shows twice, as it changes to or from summer time."""
    if moment.tzinfo is not None or clock.timezone is None:
        return
    first, second = (clock.time_of(moment.replace(fold=fold)) for fold in (0, 1))
    if first > second:
        raise InputError(f"{moment:%Y-%m-%d %H:%M} is skipped when {clock.timezone} changes its clocks")
    if first < second:
        either = " or ".join(clock.moment_at(each).isoformat(" ", "minutes") for each in (first, second))
        cause = f"{moment:%Y-%m-%d %H:%M} comes twice when {clock.timezone} changes its clocks"
        raise InputError(f"{cause}; write {either}")


def read_time_of_day(value: object) -> str:
    """As HH:MM or HH:MM:SS, from 6:00, 2:30 PM or a `time`. The end of the day is 24:00."""
    since_midnight, zone = _time_of_day(_plain(str(value)), str(value))
    if zone is not None:
        raise InputError(f"{str(value)[:40]!r} must be a time on the shop's own clock, without an offset")
    minutes, seconds = divmod(round(since_midnight.total_seconds()), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")


def _plain(text: str) -> str:
    return " ".join(text.casefold().split())


def _parts(text: str) -> dict[str, str]:
    """The named parts of a date, or none if the text is something else."""
    if not 6 <= len(text) <= 80:
        return {}
    plain = _plain(text)
    found = next(filter(None, (pattern.fullmatch(plain) for pattern in _PATTERNS)), None)
    return {key: part for key, part in found.groupdict().items() if part} if found else {}


def _order_shown(parts: dict[str, str]) -> str | None:
    if "first" not in parts or (int(parts["first"]) > 12) == (int(parts["second"]) > 12):
        return None
    return "dmy" if int(parts["first"]) > 12 else "mdy"


def _own_order(text: str, parts: dict[str, str]) -> str:
    """The order of a date that stands alone. Wherever dates are written with dots, the day comes first."""
    first, second = int(parts["first"]), int(parts["second"])
    if shown := _order_shown(parts):
        return shown
    if parts["mark"] == "." or first == second or not 1 <= min(first, second) <= 12:
        return "dmy"
    one, other = (_MONTH_NAMES[month - 1].split()[0].title() for month in (second, first))
    advice = "give --dates dmy or --dates mdy, or write the year first"
    raise InputError(f"{text[:40]!r} may be {first} {one} or {second} {other}; {advice}")


def _time_of_day(text: str, whole: str) -> tuple[timedelta, timezone | None]:
    """The time since midnight, and the offset from UTC if there is one."""
    found = _TIME.fullmatch(text)
    if not found or (found["half"] and int(found["hour"]) > 12):
        raise InputError(f"{whole[:40]!r} has no time of day such as 06:00, 14:30:15 or 2:30 PM")
    hour = int(found["hour"])
    if found["half"]:
        hour = hour % 12 + (12 if found["half"] == "p" else 0)
    seconds = float((found["second"] or "0") + (found["part"] or "").replace(",", "."))
    since_midnight = timedelta(hours=hour, minutes=int(found["minute"] or 0), seconds=seconds)
    if since_midnight > timedelta(days=1):
        raise InputError(f"{whole[:40]!r} has a time of day after 24:00")
    if not found["sign"]:
        return since_midnight, UTC if found["utc"] else None
    offset = timedelta(hours=int(found["hours"]), minutes=int(found["minutes"] or 0))
    return since_midnight, timezone(-offset if found["sign"] == "-" else offset)
