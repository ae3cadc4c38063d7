"""One unit and one clock, through documents, keywords and floors."""

import math
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import pytest

from layouts import InputError, InputWarning, load_floor, save_floor
from lineless_base.clock import Clock
from lineless_base.quantities import read_quantity
from twin.files import read_shop, save_shop

CASES = Path(__file__).with_name("cases")
MINUTES = Clock("min", datetime(2026, 12, 21))
SAW = "floor: grid\njobs: [{operations: [{machine: Saw, time: 5}]}]\n"


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [
        ("7", "time", 7),
        ("90 s", "time", 1.5),
        ("0:30:00", "time", 30),
        ("1:30 h", "time", 90),
        ("1h30m", "time", 90),
        ("2 days", "time", 2880),
        ("-1 h", "end", -60),
        ("2026-12-21 06:00", "moment", 360),
        ("2026-12-21", "end", 1440),
        ("24/h", "rate", 0.4),
        ("1.5 m/s", "speed", 90),
        ("3.6km/h", "speed", 60),
        ("1 m/s²", "acceleration", 3600),
        ("1m/s2", "acceleration", 3600),
        ("3 deg/s", "turn rate", math.pi),
        ("30 cm", "length", 0.3),
    ],
)
def test_a_value_may_carry_its_unit(text, kind, value):
    assert read_quantity(text, kind, MINUTES) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "kind", "clock", "message"),
    [
        ("5 m", "time", MINUTES, "a unit of time"),
        ("1 m/s", "acceleration", MINUTES, "a unit of acceleration"),
        ("1,5 h", "time", MINUTES, "must be a number"),
        ("1:30", "time", MINUTES, "may be minutes and seconds or hours and minutes"),
        ("10:00", "moment", MINUTES, "needs its date, as in 2026-12-21 10:00"),
        ("2026-12-21", "time", MINUTES, "is a date"),
        ("2026-12-21", "moment", Clock("min"), "--start"),
        ("2 min", "time", Clock(), "the shop's other times have none; give it a `time_unit`"),
    ],
)
def test_what_a_value_leaves_open_is_refused(text, kind, clock, message):
    with pytest.raises(InputError, match=message):
        read_quantity(text, kind, clock)


def test_a_shop_without_a_unit_counts_seconds_and_guesses_no_other(read):
    assert read_quantity("0:30:00", "time", Clock()) == 1800
    assert read(SAW.replace("5", "0:01:30")).time_unit is None
    shop = read(SAW.replace("5", "2 min"))
    assert (shop.time_unit, shop.jobs[0].work) == ("s", ({"Saw": 120},))
    with pytest.raises(InputError, match="'2 min' has a unit, but the shop's other times have none"):
        read(SAW + "fleet: {drop_time: 2 min}")
    with pytest.warns(InputWarning, match="taken as seconds"):
        assert read(SAW, speed="1.5 m/s").fleet.speed == 1.5


def test_the_fleet_a_preset_and_disturbances_go_by_the_shops_unit(read):
    text = (
        "time_unit: minutes\nfleet: {preset: nav2, drop_time: 30 s}\n"
        "disturbances: {failures: {of: Saw, mtbf: 8 h, mttr: 0:30:00}, battery: {capacity: 9, charge_rate: 120/h}}\n"
    )
    shop = read(text + SAW, acceleration="1 m/s²")
    assert (shop.fleet.speed, shop.fleet.acceleration, shop.fleet.drop_time) == (30, 3600, 0.5)
    [failure] = shop.disturbances.failures
    assert (failure.mtbf, failure.mttr, shop.disturbances.battery.charge_rate) == (480, 30, 2)


def test_another_unit_converts_a_shop_that_has_one_and_names_that_of_one_that_has_none(read):
    text = "time_unit: min\nfleet: {speed: 60, acceleration: 3600}\nclosed: {at: 1, duration: 2}\n" + SAW
    in_seconds = "time_unit: s\nfleet: {speed: 1, acceleration: 1}\nclosed: {at: 60, duration: 120}\n"
    assert read(text, time_unit="s") == read(in_seconds + SAW.replace("5", "300"))
    assert read(text, time_unit="s", speed=2).fleet.speed == 2
    assert read(SAW, time_unit="h", speed=3600).jobs[0].work == ({"Saw": 5},)


def test_a_bare_speed_that_crawls_gets_a_warning(read):
    with pytest.warns(InputWarning, match="speed of 1.5 is taken as per minute; 1.5 per second would be 90"):
        read("time_unit: min\n" + SAW, speed=1.5)


@pytest.mark.filterwarnings("ignore::layouts.InputWarning")
@pytest.mark.parametrize(("heading", "unit"), [("min", "min"), ("hours", "h"), ("days", "d"), ("ms", "ms")])
def test_the_unit_of_a_heading_is_the_shops(read, tmp_path, heading, unit):
    save_shop(read(f"Job,Step,Machine,Time ({heading})\nA,1,Saw,5", "jobs.csv", floor="grid"), tmp_path / "shop.json")
    shop = read_shop(tmp_path / "shop.json")
    assert (shop.time_unit, shop.jobs[0].work) == (unit, ({"Saw": 5},))


@pytest.mark.filterwarnings("ignore::layouts.InputWarning")
@pytest.mark.parametrize("by_way_of", ["hall.lif", "hall.geojson", "hall.yaml", "hall.xlsx"])
def test_an_imported_speed_limit_stays_in_metres_a_second(tmp_path, by_way_of):
    shop = read_shop(CASES / "minutes.xlsx", floor=CASES / "hall.lif")
    assert shop.floor.travel_time(shop.load, shop.unload, shop.fleet.speed) == 2
    assert replace(shop, floor=load_floor(CASES / "hall.lif")) == shop
    for floor in (shop.floor, load_floor(CASES / "hall.lif")):
        save_floor(floor, tmp_path / by_way_of)
        again = read_shop(CASES / "minutes.xlsx", floor=tmp_path / by_way_of)
        assert {lane.speed_limit for lane in again.floor.lanes} == {60}


def test_a_start_in_the_doubled_hour_needs_its_offset_and_keeps_it(read, tmp_path):
    text = "time_unit: s\ntimezone: Europe/Berlin\n" + SAW
    with pytest.raises(InputError, match="comes twice"):
        read(text, start="2026-10-25 02:30")
    save_shop(read(text, start="2026-10-25T01:30Z"), tmp_path / "saved.yaml")
    assert read_shop(tmp_path / "saved.yaml").clock.moment_at(0).isoformat() == "2026-10-25T02:30:00+01:00"


def test_a_floor_in_minutes_is_not_silently_used_for_a_shop_without_a_unit(read, tmp_path):
    lanes = "lanes: [{from: a, to: b, speed_limit: 1 m/s}], stations: {LOAD: a, Saw: b, UNLOAD: a}"
    (tmp_path / "floor.yaml").write_text(f"{{time_unit: min, nodes: {{a: [0, 0], b: [9, 0]}}, {lanes}}}")
    assert read(SAW, floor=tmp_path / "floor.yaml", time_unit="s").floor.lanes[0].speed_limit == 1
    with pytest.warns(InputWarning, match="the floor's speed limits are per min"):
        read(SAW, floor=tmp_path / "floor.yaml")
