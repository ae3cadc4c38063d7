"""Dates in their usual spellings."""

from datetime import UTC, date, datetime, time, timedelta, timezone

import pytest

from lineless_base import InputError
from lineless_base.clock import Clock
from lineless_base.dates import date_order, is_date, read_date, read_time_of_day, time_of_date
from lineless_base.dialect import dialect

BERLIN = Clock("h", datetime(2026, 3, 28), "Europe/Berlin")
DAYS = "2026-12-21|2026/12/21|21.12.2026|21.12.26|21/12/2026|12/21/2026|12/21/26|21-12-2026|21-Dec-2026|21-DEC-26"
NAMED = "21 December 2026|Dec 21, 2026|Monday, December 21st, 2026|21. Dezember 2026|Mo, 21.12.2026|21DEC2026"


@pytest.mark.parametrize("day", f"{DAYS}|{NAMED}".split("|"))
def test_a_date_is_read_with_or_without_a_time_of_day(day: str) -> None:
    assert is_date(day)
    assert read_date(day) == date(2026, 12, 21)
    for clock in ("14:30", "14:30:00", "2:30 PM", "2:30\N{NARROW NO-BREAK SPACE}p.m.", "14.30 Uhr"):
        assert read_date(f"{day} {clock}") == datetime(2026, 12, 21, 14, 30)


def test_midnight_noon_and_offsets_are_read() -> None:
    assert read_date("12/21/2026 12:00 AM") == datetime(2026, 12, 21)
    assert read_date("12/21/2026 12:00 PM") == datetime(2026, 12, 21, 12)
    assert read_date("21.12.2026 24:00:00") == datetime(2026, 12, 22)
    assert read_date("20261221T060000Z") == datetime(2026, 12, 21, 6, tzinfo=UTC)
    assert read_date("2026-12-21T06:00:00.5-05:30") == datetime(
        2026, 12, 21, 6, 0, 0, 500_000, timezone(-timedelta(hours=5.5))
    )
    assert [read_time_of_day(each) for each in ("6:00", "10 pm", time(6, 0, 5))] == ["06:00", "22:00", "06:00:05"]


@pytest.mark.parametrize("text", ["90", "20261221", "1.234.567", "1:30:00", "12.5", "1 day, 2:00:00", "", None])
def test_numbers_and_durations_are_no_dates(text: str | None) -> None:
    assert not is_date(text)


def test_day_and_month_are_settled_by_other_dates_or_the_user_and_never_guessed() -> None:
    with pytest.raises(InputError, match="may be 3 April or 4 March; give --dates dmy or --dates mdy"):
        read_date("03/04/2026", date_order(["03/04/2026", "2026-12-21"]))
    assert read_date("03/04/2026", date_order(["03/04/2026", "03/13/2026"])) == date(2026, 3, 4)
    assert read_date("03.04.2026") == date(2026, 4, 3)
    with pytest.raises(InputError, match="has the day first, but '03/13/2026' the month"):
        date_order(["13/03/2026", "03/13/2026"])
    with dialect(dates="dmy"):
        assert read_date("03/04/2026") == date(2026, 4, 3)
        with pytest.raises(InputError, match="there is no date '03/13/2026', if the day comes first"):
            read_date("03/13/2026")


def test_times_count_real_hours_across_a_change_of_the_clocks() -> None:
    assert time_of_date(BERLIN, "2026-03-29") == 24
    assert time_of_date(BERLIN, "2026-03-29", end_of_day=True) == 47
    with pytest.raises(InputError, match="02:30 is skipped"):
        time_of_date(BERLIN, "2026-03-29 02:30")
    with pytest.raises(InputError, match=r"comes twice .* 2026-10-25 02:30\+02:00 or 2026-10-25 02:30\+01:00"):
        time_of_date(BERLIN, "2026-10-25 02:30")
    assert time_of_date(BERLIN, "2026-10-25 02:30+01:00") - time_of_date(BERLIN, "2026-10-25 02:30+02:00") == 1
