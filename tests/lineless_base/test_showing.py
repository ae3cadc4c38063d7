import math
from datetime import datetime

from lineless_base.clock import Clock
from lineless_base.showing import duration, moment, period

MONDAY = Clock("min", datetime(2026, 12, 21, 6))


def test_a_time_is_a_clock_time_or_has_its_unit_or_is_a_plain_number():
    assert [moment(clock, 30.5) for clock in (MONDAY, Clock("min"), Clock())] == [
        "Mon 2026-12-21 06:30:30",
        "30.5 min",
        "30.5",
    ]
    assert [duration(clock, 1 / 3, rounded=True) for clock in (MONDAY, Clock())] == ["0.3333 min", "0.3333"]


def test_a_rounded_time_keeps_its_seconds_only_in_a_shop_that_counts_them():
    assert moment(MONDAY, 1079.6, rounded=True) == "Tue 2026-12-22 00:00"
    assert moment(Clock("s", MONDAY.start), 89.6, rounded=True) == "Mon 2026-12-21 06:01:30"


def test_a_period_says_its_date_or_unit_once():
    assert period(MONDAY, 0, 90) == "Mon 2026-12-21 06:00 to 07:30"
    assert period(MONDAY, 0, 1440) == "Mon 2026-12-21 06:00 to Tue 2026-12-22 06:00"
    assert [period(clock, 0, 90) for clock in (Clock("s"), Clock())] == ["0 to 90 s", "0 to 90"]


def test_the_hour_that_summer_time_skips_is_never_shown():
    clock = Clock("min", datetime(2026, 3, 29, 1), "Europe/Berlin")
    assert [moment(clock, time, rounded=True)[-5:] for time in (59, 59.9, 61)] == ["01:59", "03:00", "03:01"]


def test_the_hour_that_comes_twice_has_its_zone():
    clock = Clock("h", datetime(2026, 10, 25, 1, 30), "Europe/Berlin")
    assert [moment(clock, time)[15:] for time in range(4)] == ["01:30", "02:30 CEST", "02:30 CET", "03:30"]


def test_a_time_beyond_the_calendar_is_a_number():
    assert [moment(MONDAY, time) for time in (1e14, math.inf)] == ["100000000000000 min", "inf"]
