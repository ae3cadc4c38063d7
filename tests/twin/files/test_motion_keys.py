"""The fleet's acceleration and turning, in every kind of shop file."""

import math
from dataclasses import replace

import pytest
from openpyxl import Workbook

from lineless import InputError, load_shop, save_shop
from lineless_base.units import unit_named

LIMITS = {"acceleration": 0.4, "deceleration": 0.9, "turn_rate": 1.5, "turn_acceleration": 2.0}
STATIONS = "LOAD", "A", "UNLOAD"


@pytest.fixture
def book(tmp_path):
    """Writes a workbook with one job, three stations 10 apart, and these rows on its sheet Fleet."""

    def write(*fleet, time="Time", corner="Station"):
        workbook, path = Workbook(), tmp_path / "shop.xlsx"
        floor = [(corner, *STATIONS), *((a, *(10 * (a != b) for b in STATIONS)) for a in STATIONS)]
        sheets = {"Jobs": [("Job", "Step", "Machine", time), ("J", 1, "A", 5)], "Floor": floor, "Fleet": fleet}
        for name, rows in sheets.items():
            sheet = workbook.create_sheet(name)
            for row in rows:
                sheet.append(row)
        workbook.save(path)
        return path

    return write


@pytest.mark.parametrize("suffix", ["yaml", "json", "xlsx"])
def test_the_limits_are_written_and_read_again(tmp_path, suffix):
    shop = load_shop("sample")
    shop = replace(shop, fleet=replace(shop.fleet, **LIMITS))
    assert load_shop("sample", **LIMITS) == shop
    save_shop(shop, path := tmp_path / f"shop.{suffix}")
    assert load_shop(path) == shop
    assert load_shop(path, deceleration=2).fleet == replace(shop.fleet, deceleration=2)


def test_a_deceleration_needs_an_acceleration():
    with pytest.raises(InputError, match=r"sample\.yaml.* a deceleration but no acceleration"):
        load_shop("sample", deceleration=1)


@pytest.mark.parametrize(
    ("label", "key", "value"),
    [
        *((f"Acceleration {unit}", "acceleration", 2) for unit in ("(m/s²)", "[m/s^2]", "m/s2", "in m/s²", "m/s/s")),
        ("Max. acceleration (metres per second squared)", "acceleration", 2),
        ("accelerationMax", "acceleration", 2),
        ("Turn acceleration (deg/s²)", "turn_acceleration", math.radians(2)),
        ("Angular acceleration °/s²", "turn_acceleration", math.radians(2)),
        ("Angular speed rad/s", "turn_rate", 2),
    ],
)
def test_a_label_may_give_the_unit(book, label, key, value):
    assert getattr(load_shop(book(("AMRs", 1), (label, 2))).fleet, key) == pytest.approx(value)


@pytest.mark.parametrize("text", ["m/s/min", "m/s3", "m/s2/s", "s2", "m2", "min/s2"])
def test_other_powers_are_no_units(text):
    assert unit_named(text) is None


def test_a_unit_of_speed_is_no_acceleration(book):
    with pytest.raises(InputError, match="row 2: Acceleration: 'm/s' is not a unit of acceleration"):
        load_shop(book(("AMRs", 1), ("Acceleration (m/s)", 2)))


def test_an_acceleration_is_converted_by_the_square_of_the_unit_of_time(book):
    path = book(("Speed", 1, "m/s"), ("Acceleration", 0.5, "m/s²"), ("Braking", 1, "m/s²"), time="Time (min)")
    fleet = load_shop(path).fleet
    assert (fleet.speed, fleet.acceleration, fleet.deceleration) == (60, 1800, 3600)
    with pytest.warns() as warnings:
        load_shop(path, acceleration=0.5)
    assert "0.5 is taken as per minute squared; 0.5 per second squared would be 1800" in str(warnings[-1].message)


def test_an_acceleration_in_metres_converts_distances_in_feet(book):
    with pytest.warns(match="'ft' is converted to metres"):
        shop = load_shop(book(("AMRs", 1), ("Acceleration (m/s²)", 1), corner="Distance (ft)"))
    assert shop.floor.distance("LOAD", "A") == pytest.approx(3.048)


@pytest.mark.parametrize("corner", ["Travel time", "From/to (s)"])
def test_travel_times_take_no_acceleration(book, corner):
    with pytest.raises(InputError, match="travel times, not distances, so an acceleration does not apply"):
        load_shop(book(("AMRs", 1), ("Acceleration", 1), corner=corner))


def test_a_preset_in_a_workbook_is_converted_to_its_units(book):
    with pytest.warns() as warnings:
        shop = load_shop(book(("Preset", "Tiny Robot"), ("Speed", 6), time="Time (min)", corner="Distance (ft)"))
    fleet = shop.fleet
    assert (fleet.speed, fleet.acceleration, fleet.turn_rate, fleet.turn_acceleration) == (6, 2700, 36, 7200)
    assert shop.floor.distance("LOAD", "A") == pytest.approx(3.048)
    assert not any("squared" in str(each.message) for each in warnings)


@pytest.mark.filterwarnings("ignore::lineless.InputWarning")
@pytest.mark.parametrize("preset", ["nav2", "otto-100"])
def test_travel_times_take_no_preset(book, preset):
    with pytest.raises(InputError, match="travel times, not distances"):
        load_shop(book(("AMRs", 1), corner="Travel time"), preset=preset)


@pytest.mark.parametrize(
    "rows",
    [
        [("Unit", "Value", "Setting"), (None, 2, "AMRs"), ("m/s²", 0.5, "Acceleration")],
        [(None, "Setting", "Value"), (None, "AMRs", 2), (None, "Acceleration", 0.5)],
    ],
)
def test_the_labels_need_not_stand_in_the_first_column(book, rows):
    fleet = load_shop(book(*rows)).fleet
    assert (fleet.count, fleet.acceleration) == (2, 0.5)
