"""Small tables in the shapes that ERP systems export, and benchmark files in their rarer forms."""

from datetime import datetime
from pathlib import Path

import pytest

from layouts import InputError, InputWarning
from optimizers import solve
from twin.domain.jobs import on_machine
from twin.files import read_shop
from twin.files.converting import convert
from twin.files.overrides import Overrides

pytestmark = pytest.mark.filterwarnings("ignore::layouts.InputWarning")

CASES = Path(__file__).with_name("cases") / "tables"
Z = {"floor": CASES / "zero_floor.csv", "amrs": 3}
F = {"floor": CASES / "floor.csv", "amrs": 2, "speed": 90}
DAY = 1440


def work(shop):
    return {job.name: [pytest.approx(dict(times)) for times in job.work] for job in shop.jobs}


def setups(shop):
    return [on_machine(each.setup, name) for job in shop.jobs for each in job.operations for name in each.options]


def makespan(shop):
    return solve(shop, generations=1, workers=1).makespan


@pytest.mark.parametrize(
    ("name", "flags", "right"),
    [
        ("odoo_silent.csv", Z, 60),
        ("odoo_seq100.csv", Z, 60),
        ("erpnext_parallel.csv", Z, 60),
        ("sequence.csv", F, 71),
        ("qty.csv", Z, 100),
        ("setup.csv", Z, 25),
        ("nostep.csv", Z, 50),
        ("named_ops.csv", Z, 50),
        ("per_piece.xlsx", {}, 211),
        ("control.xlsx", {}, 211),
        ("zero_option.csv", Z | {"zero_impossible": "jobs"}, 50),
        ("plain.csv", {"floor": CASES / "floor_adjacency.csv", "zero_impossible": "floor"}, 65),
    ],
)
def test_the_makespan_is_right(name, flags, right):
    assert makespan(read_shop(CASES / name, **flags)) == pytest.approx(right)


@pytest.mark.parametrize(
    ("name", "right"),
    [
        ("same_item.csv", {"101001": [{"SAW": 50}], "101002": [{"MILL": 70}]}),
        ("dynamics.csv", {"101001": [{"SAW": 50}, {"MILL": 120}], "101002": [{"SAW": 20}, {"DRILL": 40}]}),
        ("unit_column.csv", {"1000101": [{"SAW": 50}, {"MILL": 120}], "1000102": [{"SAW": 20}]}),
        ("sap.csv", {"1000101": [{"SAW": 50}, {"MILL": 120}], "1000102": [{"SAW": 20}]}),
        ("odoo.csv", {"WH/MO/00001": [{"SAW": 60}, {"MILL": 150}], "WH/MO/00002": [{"DRILL": 55}]}),
        ("erpnext.csv", {"MFG-WO-0001": [{"SAW": 60}, {"MILL": 150}], "MFG-WO-0002": [{"SAW": 30}, {"DRILL": 55}]}),
        ("blankjob.csv", {"WO1": [{"SAW": 60}, {"MILL": 150}], "WO2": [{"SAW": 30}, {"DRILL": 55}]}),
    ],
)
def test_the_work_is_right(name, right):
    assert work(read_shop(CASES / name, **F)) == right


def test_dynamics_has_set_ups_due_dates_and_priorities():
    shop = read_shop(CASES / "dynamics.csv", **F)
    assert (shop.time_unit, shop.start, setups(shop)) == ("min", datetime(2026, 12, 21), [10, 30, 10, 15])
    assert [(job.due, job.weight, job.description) for job in shop.jobs] == [(2 * DAY, 1, "BRK-10"), (DAY, 2, "SHF-20")]
    assert [(each.number, each.description) for each in shop.jobs[0].operations] == [("0010", "Cut"), ("0020", "Mill")]
    assert shop.reading.left_out == ("Type", "Wait Time", "Move Time")
    assert ("Run Time", "time per piece") in shop.reading.used
    said = " ".join(shop.reading.assumptions)
    assert all(each in said for each in ("taken as minutes", "Priority 1 is the most urgent", "2026-12-21 at 00:00"))


def test_sap_has_a_unit_after_each_time():
    shop = read_shop(CASES / "sap.csv", **F, start="2026-12-21 06:00")
    assert setups(shop) == [10, 30, 10]
    assert [(job.release, job.due) for job in shop.jobs] == [(0, 2 * DAY - 360), (0, DAY - 360)]


def test_what_is_done_is_counted():
    reading = read_shop(CASES / "odoo.csv", **F).reading
    assert (reading.operations_done, reading.orders_done) == (1, 0)


def test_minutes_per_unit_without_a_quantity_are_for_one_piece():
    shop = read_shop(CASES / "perunit.csv", **Z)
    assert (work(shop), setups(shop), shop.time_unit) == ({"P": [{"Saw": 2}, {"Drill": 4}]}, [8, 14], "min")


def test_a_release_may_be_a_date():
    shop = read_shop(CASES / "reldate.csv", **F)
    assert shop.clock.moment_at(shop.jobs[0].release) == datetime(2026, 12, 21, 8)


@pytest.mark.filterwarnings("error")
def test_a_speed_with_its_unit_needs_no_warning():
    assert read_shop(CASES / "control.xlsx").fleet.speed == 90


@pytest.mark.parametrize(
    ("name", "flags", "warning"),
    [
        ("odoo_silent.csv", Z, 'same Sequence are steps in the order of their rows.*"Sequence=step"'),
        ("erpnext_parallel.csv", Z, "different operations with the same Sequence ID are all done"),
        ("zero_option.csv", Z, "line 3: job A, step 1 takes no time on Drill.*--zero-impossible jobs"),
        ("plain.csv", {"floor": CASES / "floor_adjacency.csv"}, "LOAD to Drill is 0.*--zero-impossible floor"),
        ("uneven.txt", {}, "line 2 has 2 operations for 3 machines"),
        ("diag.dat", {}, "line 4: the time from M1 to itself is 4, and is taken as 0"),
    ],
)
def test_doubts_are_voiced(name, flags, warning):
    with pytest.warns(InputWarning, match=warning):
        read_shop(CASES / name, **flags)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("mixed.csv", r"line 2: 45 has no unit, and stands beside 1:30:00.*Time \(min\)"),
        ("two.txt", "choose one of a, b, by ending the file's name in #instance=a"),
        ("two.txt#instance=c", "unknown instance 'c'"),
        ("ruled_table.txt", "this is not a shop"),
    ],
)
def test_what_is_open_is_refused(name, cause):
    with pytest.raises(InputError, match=cause):
        read_shop(CASES / name, **F)


def test_a_unit_settles_bare_numbers_beside_clock_times():
    assert work(read_shop(CASES / "mixed.csv", **F, time_unit="min")) == {"A": [{"SAW": 45}, {"MILL": 90}]}


def test_jobs_may_be_of_unequal_length():
    right = {"J1": [{"M1": 5}, {"M2": 4}], "J2": [{"M3": 3}, {"M1": 1}, {"M3": 6}, {"M2": 2}]}
    assert work(read_shop(CASES / "uneven.txt")) == right


def test_a_matrix_without_names_makes_a_dat_file_of_the_jobs():
    apart, whole = read_shop(CASES / "bare_jobs.fjs", floor=CASES / "bare_matrix.txt"), read_shop(CASES / "diag.dat")
    assert (apart.floor, apart.jobs, apart.fleet, apart.finish) == (whole.floor, whole.jobs, whole.fleet, whole.finish)
    assert makespan(apart) == 12


def test_an_instance_is_chosen_by_its_name(tmp_path):
    convert(f"{CASES / 'two.txt'}#instance=b", tmp_path / "b.yaml", Overrides())
    assert work(read_shop(tmp_path / "b.yaml")) == {"J1": [{"M1": 5}, {"M2": 6}], "J2": [{"M2": 7}, {"M1": 8}]}
    assert work(read_shop(f"{CASES / 'two.txt'}#instance=a"))["J1"] == [{"M1": 1}, {"M2": 2}]
