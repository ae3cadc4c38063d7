"""The tutorial's plant, and a shop whose jobs are in a table of their own."""

from pathlib import Path

import pytest

import lineless
from lineless.cli import summaries
from scenarios.bundled import BUNDLED, copy_bundled

ROOT = Path(__file__).parents[2]
PLANT = "floor: grid\nfleet: {speed: 60}\ntime_unit: min\nstart: 2027-03-01 06:00\njobs: {file: orders.csv}\n"


def plant_with(folder, orders, more=""):
    (folder / "orders.csv").write_text(orders)
    (folder / "plant.yaml").write_text(PLANT + more)
    return folder / "plant.yaml"


def test_the_tutorial_quotes_the_plant_as_it_is_and_as_it_is_read():
    tutorial = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
    plant, orders = BUNDLED["week"].read_text(), BUNDLED["week"].with_name("week-orders.csv").read_text()
    assert plant[plant.index("jobs:") : plant.index("\nfloor:")] in tutorial
    assert "\n".join(orders.splitlines()[:3]) in tutorial
    assert "\n".join(summaries.of_shop(lineless.load_shop("week"))[:6]) in tutorial


def test_the_files_of_a_bundled_shop_never_replace_the_users(tmp_path):
    assert [path.name for path in copy_bundled("week", tmp_path)] == ["week.yaml", "week-orders.csv"]
    (tmp_path / "week.yaml").unlink()
    (tmp_path / "week-orders.csv").write_text("mine")
    with pytest.raises(lineless.InputError, match=r"week-orders\.csv: this exists already"):
        copy_bundled("week", tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_a_table_of_jobs_is_read_by_the_shops_clock_and_the_users_flags(tmp_path):
    orders = "Order,Step,Machine,Time (h),Due,Customer\nA,1,Saw,2,2027-03-01 14:00,X\n"
    shop = lineless.load_shop(plant_with(tmp_path, orders, "machines: {Saw: {count: 2}}"))
    assert (shop.jobs[0].work, shop.jobs[0].due) == (({"Saw-1": 120, "Saw-2": 120},), 480)
    assert shop.reading.left_out == ("Customer",)
    assert lineless.load_shop(tmp_path / "plant.yaml", column=["Due=ignore"]).jobs[0].due is None
    assert lineless.load_shop(tmp_path / "plant.yaml", time_unit="h").jobs[0].due == 8


@pytest.mark.parametrize("time", ["soon", "-4"])
def test_a_fault_in_the_table_names_its_file_and_line(tmp_path, time):
    with pytest.raises(lineless.InputError, match=r"plant\.yaml: .*orders\.csv\W+line 3"):
        lineless.load_shop(plant_with(tmp_path, f"Order,Step,Machine,Time\nA,1,Saw,2\nA,2,Saw,{time}\n"))
