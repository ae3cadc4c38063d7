"""The keys of orders, hours and work centres in a shop's document."""

from dataclasses import replace
from datetime import datetime

import pytest

from layouts import InputError, InputWarning
from tests.shops import random_shop
from twin import Buffer, Closed, Failure, Machine, Operation, Shift, with_work_centres
from twin.files import read_shop, save_shop

WEEK = "time_unit: min\nstart: 2026-12-21 06:00\nfloor: grid\nfleet: {speed: 60}\n"
SAW = "jobs: [{operations: [{machine: Saw, time: 5}]}]\n"
MATRIX = "floor: {stations: [LOAD, Saw, UNLOAD], distances: [[0, 1, 2], [3, 0, 4], [5, 6, 0]]}\n"


def test_an_order_has_its_quantity_due_date_and_lots(read):
    shop = read(
        WEEK
        + """
objective: tardiness
lot_size: 60
setup_needs_job: true
machines: {Paint: {changeovers: {red: {white: 1500 s}}, family: white}}
jobs:
  - name: WO-1
    description: Bracket
    due: 21.12.2026 14:00
    weight: 2
    quantity: 100
    operations:
      - {machine: Saw, setup: 10, time_per_piece: 30 s/pc, number: 0010, description: Cut}
      - {machine: Paint, time: 0:30:00, family: red}
"""
    )
    assert [(job.name, job.quantity, job.due, job.weight) for job in shop.jobs] == [
        ("WO-1/1", 60, 480, 2),
        ("WO-1/2", 40, 480, 2),
    ]
    assert shop.jobs[1].work == ({"Saw": 20}, {"Paint": 30})
    assert shop.jobs[0].operations[0] == Operation({"Saw": 0}, 0.5, 10, None, "0010", "Cut")
    assert shop.machine_settings == {"Paint": Machine({"red": {"white": 25}}, "white")}
    assert (shop.objective, shop.setup_needs_job, shop.start) == ("tardiness", True, datetime(2026, 12, 21, 6))


@pytest.mark.parametrize(
    ("operation", "meant"),
    [
        ("options: [A, B], time: 3", Operation({"A": 3, "B": 3})),
        ("options: [A, B], time_per_piece: {A: 1, B: 2 h}", Operation({"A": 0, "B": 0}, {"A": 1, "B": 120})),
        ("options: {A: 1, B: 2}, setup: {B: 4}", Operation({"A": 1, "B": 2}, setup={"A": 0, "B": 4})),
    ],
)
def test_times_may_be_one_value_or_by_machine(read, operation, meant):
    assert read(WEEK + f"jobs: [{{operations: [{{{operation}}}]}}]").jobs[0].operations == (meant,)


def test_a_due_date_is_the_end_of_its_day_and_a_release_its_beginning(read):
    job = "{{release: {}, due: {}, operations: [{{machine: Saw, time: 5}}]}}"
    jobs = job.format("12/22/2026", "01/02/2027"), job.format("2026-12-01", "2026-12-20")
    shop = read(WEEK + f"jobs: [{', '.join(jobs)}]")
    assert [(job.release, job.due) for job in shop.jobs] == [(18 * 60, 18 * 60 + 12 * 1440), (0, -360)]


def test_shifts_and_closed_time_are_read_in_their_usual_spellings(read):
    hours = """
shifts: [{days: Mon-Fri, from: 06:00, to: 14:00}, {days: [Saturday, Sun-Mon], from: 10 pm, to: 6:00}]
closed: [2026-12-24, {at: 2026-12-25, until: 2026-12-26}, {at: 2026-12-21 07:00, duration: 1h 30min}]
"""
    shop = read(WEEK + SAW + hours)
    weekdays = ["Mon", "Tue", "Wed", "Thu", "Fri"]
    assert shop.shifts == (Shift(weekdays, "06:00", "14:00"), Shift(["Sat", "Sun", "Mon"], "22:00", "06:00"))
    assert shop.closed == (Closed(3960, 1440), Closed(5400, 2880), Closed(60, 90))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("shifts: {days: Mon-Fry, from: 6:00, to: 7:00}", "line 6: shifts, entry 1, days: unknown day 'Fry'"),
        ("shifts: {from: 1320, to: 7:00}", "from must be a time of day"),
        ("closed: {at: 5}", "line 6: closed, entry 1: closed time takes `at` with either"),
        ("closed: {at: 03/04/2027}", "may be 3 April or 4 March; give --dates"),
        ("machines: {saw: {family: a}}", "line 6: machines: unknown machine 'saw'; did you mean 'Saw'"),
        ("machines: {Saw: {cuont: 2}}", "unknown key 'cuont'; did you mean 'count'"),
        ("machines: {Saw: {count: 0}}", "the count of Saw must be at least 1"),
        ("machines: {Saw: {}, Old: {work_centre: Saw}}", "Saw is a machine, so it cannot also be the work centre"),
        ("objective: tardyness", "line 6: unknown objective 'tardyness'; did you mean 'tardiness'"),
        ("timezone: Berlin", "unknown timezone 'Berlin'"),
    ],
)
def test_a_wrong_key_is_refused_with_its_line(read, text, message):
    with pytest.raises(InputError, match=message):
        read(WEEK + SAW + text)


def test_a_machine_without_a_time_per_piece_is_not_free(read):
    with pytest.raises(InputError, match="the time_per_piece on B is missing"):
        read(WEEK + "jobs: [{operations: [{options: [A, B], time_per_piece: {A: 1}}]}]")


def test_settings_that_nothing_uses_are_named(read):
    with pytest.warns(InputWarning, match="the settings of Oven are left out"):
        assert not read(WEEK + SAW + "machines: {Oven: {family: a}}").machine_settings


def test_a_work_centre_is_several_machines_in_one_place(read):
    machines = "machines: {Saw: {count: 2, closed: {at: 1, duration: 2}}, Saw-2: {closed: {at: 5, duration: 1}}}\n"
    disturbances = (
        "disturbances: {failures: {of: Saw, until: 3}, buffers: [{of: Saw-1, input: 1}, {of: Saw, input: 2}]}"
    )
    shop = read(MATRIX + SAW + machines + disturbances)
    assert shop.jobs[0].operations[0].options == {"Saw-1": 5, "Saw-2": 5}
    assert shop.floor.stations == ("LOAD", "Saw-1", "Saw-2", "UNLOAD")
    assert shop.floor.distances[2] == (3, 0, 0, 4)
    assert shop.machine_settings["Saw-2"] == Machine(closed=[Closed(1, 2), Closed(5, 1)], work_centre="Saw")
    assert shop.disturbances.failures == (Failure("Saw-1", until=3), Failure("Saw-2", until=3))
    assert shop.disturbances.buffers == (Buffer("Saw-1", 2), Buffer("Saw-2", 2), Buffer("Saw-1", 1))


def test_a_work_centre_gets_a_dock_for_each_machine_on_a_generated_floor(read):
    for floor in ("grid", "{generate: aisle, machines: [Saw]}"):
        stations = read(f"floor: {floor}\nmachines: {{Saw: {{count: 3}}}}\n" + SAW).floor.stations
        assert len({stations[f"Saw-{number}"] for number in (1, 2, 3)}) == 3


def test_python_makes_the_same_work_centres_as_a_file(read, tmp_path):
    shop = with_work_centres(read(MATRIX + SAW), {"Saw": 2})
    assert shop == read(MATRIX + SAW + "machines: {Saw: {count: 2}}")
    save_shop(shop, tmp_path / "saved.yaml")
    assert read_shop(tmp_path / "saved.yaml", floor=read(MATRIX + SAW).floor) == shop


@pytest.mark.filterwarnings("ignore::layouts.InputWarning")
@pytest.mark.parametrize("name", ["shop.json", "shop.yaml"])
def test_a_shop_with_orders_is_saved_whole(tmp_path, name):
    for seed in range(12):
        shop = random_shop(seed, orders=True)
        shop = with_work_centres(shop, {shop.machines[0]: 1 + seed % 3})
        if shop.start:
            shop = replace(shop, timezone="Europe/Berlin")
        save_shop(shop, tmp_path / name)
        assert read_shop(tmp_path / name) == shop


def test_lots_are_saved_as_their_order_so_that_the_lot_size_can_change(read, tmp_path):
    shop = read(MATRIX + "jobs: [{name: A, quantity: 5, operations: [{machine: Saw, time_per_piece: 1}]}]", lot_size=2)
    save_shop(shop, tmp_path / "saved.json")
    assert [job.quantity for job in shop.jobs] == [2, 2, 1]
    assert [job.quantity for job in read_shop(tmp_path / "saved.json", lot_size=3).jobs] == [3, 2]
