"""A new plan from a table of actual times."""

from dataclasses import replace
from pathlib import Path

import pytest

from layouts import InputError, InputWarning
from optimizers import solve
from scenarios import load_shop, reschedule
from tests.shops import random_shop
from twin import Disturbances, Failure, Schedule, simulate, validate
from twin.domain.history import past_of
from twin.files import load_run, save_run

pytestmark = pytest.mark.filterwarnings("ignore::layouts.InputWarning")

CASES = Path(__file__).parents[1] / "twin" / "files" / "cases" / "tables"
QUICK = {"generations": 0, "workers": 1}
HEAD = "Order,Op,Work center,Start,End\n"


def orders(name="orders.csv", **flags):
    return load_shop(CASES / name, **{"floor": CASES / "floor.csv", "amrs": 2, "speed": 90} | flags)


def past(plan):
    return [(row.job, row.step, row.machine, row.start, row.end) for row in past_of(plan).operations]


@pytest.fixture
def replan(tmp_path):
    def replan(text, shop=None, at=70, **options):
        (tmp_path / "actuals.csv").write_text(text)
        return reschedule(shop or orders(), tmp_path / "actuals.csv", at, **QUICK, **options)

    return replan


def test_the_plan_goes_on_from_the_actual_times():
    plan = reschedule(orders(), CASES / "actuals.csv", 70, **QUICK)
    assert past(plan) == [("WO1", 1, "SAW", 1, 66)]
    assert len(plan.operations) == 8
    assert validate(orders(), plan).valid


@pytest.mark.parametrize("mode", ["dedicated", "pooled"])
def test_an_operation_without_an_end_needs_the_rest_of_its_time(replan, mode):
    shop = orders(mode=mode)
    plan = replan(HEAD + "WO2,10,SAW,0,20\n,30,drill,20,\nWO1,10,,21,\nWO3,10,MILL,,\n", shop)
    assert past(plan) == [("WO2", 1, "SAW", 0, 20), ("WO2", 2, "DRILL", 20, 75), ("WO1", 1, "SAW", 21, 81)]
    assert simulate(shop, plan).makespan == pytest.approx(plan.makespan)


def test_an_operation_that_is_overdue_ends_now(replan):
    with pytest.warns(InputWarning, match="line 2: it should have ended at 61 min"):
        assert past(replan(HEAD + "WO1,10,SAW,1,\n")) == [("WO1", 1, "SAW", 1, 70)]


def test_work_under_way_pauses_for_a_failure(replan):
    shop = replace(orders(), disturbances=Disturbances(failures=[Failure("SAW", until=100)]))
    assert past(replan(HEAD + "WO1,10,SAW,30,\n", shop)) == [("WO1", 1, "SAW", 30, 120)]


@pytest.mark.parametrize(
    "text",
    [
        HEAD + "WO1,10,SAW,2026-12-21 06:05,21.12.2026 07:00\n",
        HEAD + "WO1,10,SAW,6:05,7:00:00\n",
        "Order,Operation,Planned start,Actual start,Actual end\nWO1,Cut bracket,0,5,60\n",
        "Auftrag;Vorgang;Iststartdatum;Iststartzeit;Istendedatum;Istendezeit\n"
        "WO1;0010;21.12.2026;06:05:00;21.12.2026;07:00:00\nWO1;0020;00.00.0000;00:00:00;00.00.0000;00:00:00\n",
        "Job,Machine,Start (s),End\nWO1,SAW,300,3600\n",
    ],
)
def test_times_may_be_clock_times(replan, text):
    assert past(replan(text, orders(start="2026-12-21 06:00"))) == [("WO1", 1, "SAW", 5, 60)]


def test_lots_share_their_orders_time_and_done_operations_are_passed_over(replan):
    shop = orders("odoo.csv", lot_size=50, mode="pooled")
    plan = replan(HEAD + "WH/MO/00002,1,SAW,0,5\nWH/MO/00001,Cut,SAW,10,50\n", shop)
    assert past(plan) == [("WH/MO/00001/1", 1, "SAW", 10, 30), ("WH/MO/00001/2", 1, "SAW", 30, 50)]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("WO9,10,SAW,1,5", "line 2: unknown order 'WO9'"),
        ("WO1,15,SAW,1,5", "WO1 has no operation '15'; it has 0010, 0020"),
        ("WO1,10,MILL,1,5", "ran on MILL, but the shop allows only SAW"),
        ("WO1,10,SAW,5,1", "before it starts"),
        ("WO1,10,SAW,80,90", "give a later --at"),
        ("WO1,10,SAW,,9", "an end, but no start"),
        ("WO1,20,MILL,1,5", "WO1 operation 0010 has not started"),
        ("WO1,10,SAW,1,\nWO1,20,MILL,30,", "line 3: .*WO1 operation 0010 has not ended"),
        ("WO1,10,SAW,1,9\nWO1,10,SAW,9,20", "listed twice"),
        ("WO1,10,SAW,1,9\nWO2,10,SAW,5,20", "line 3: WO2 operation 0010 starts at 5 min on SAW, but WO1 .* until 9"),
        ("WO1,10,SAW,1,9\nWO2,10,SAW,9,20\nWO3,10,MILL,25,", "WO3 starts at 25 min.*--mode pooled"),
        ("WO1,10,SAW,2026-12-21 06:00,", "--start"),
    ],
)
def test_contradictions_are_named(replan, rows, cause):
    with pytest.raises(InputError, match=cause):
        replan(f"{HEAD}{rows}\n")


@pytest.mark.parametrize("seed", range(12))
def test_any_true_past_gets_moves_that_fit(seed):
    shop = random_shop(seed, orders=seed % 2 == 1)
    first = solve(shop, **QUICK)
    at = first.makespan * 0.6
    begun = past_of(replace(first, rescheduled_at=at)).operations
    plan = reschedule(shop, Schedule(begun, ()), at, **QUICK)
    assert set(past_of(plan).operations) == set(begun)
    assert validate(shop, plan).valid


@pytest.mark.parametrize("mode", ["dedicated", "pooled"])
def test_the_new_plan_runs_in_traffic(replan, mode):
    shop = orders(floor="aisle", mode=mode)
    plan = replan(HEAD + "WO2,10,SAW,0,20\nWO2,30,DRILL,20,60\nWO1,10,SAW,21,\n", shop)
    run = simulate(shop, plan, traffic=True)
    assert not run.violations
    assert run.makespan == pytest.approx(plan.makespan, abs=5)


@pytest.mark.parametrize("name", ["run.json", "run.csv"])
def test_a_run_keeps_how_its_tables_were_read(tmp_path, name):
    shop = orders("odoo.csv")
    save_run(simulate(shop, solve(shop, **QUICK)), tmp_path / name)
    assert load_run(tmp_path / name).shop.reading == shop.reading
