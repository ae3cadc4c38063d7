"""Studies of shops with a free order and joins."""

from dataclasses import replace
from pathlib import Path

import pytest

import lineless
from lineless.cli import main
from scenarios.studies import Scenario, load_scenario, load_sweep, sweep
from scenarios.studies.results.columns import describe
from scenarios.studies.risk.padded_plans import _padded, alternatives
from tests.scenarios.studies.test_orders import QUICK, shop_of
from tests.shops import random_shop
from tests.twin.planner import plan
from twin import Disturbances, Failure, Job, Operation, Variation
from twin.replication import outcomes

TWINS = [Job(name, [Operation({"A": 10}), Operation({"B": 10})], order="free") for name in "xy"]
CHANCE = Disturbances([Variation(cv=0.3)], failures=[Failure("machines", mtbf=30, mttr=3)])


def command(line):
    with pytest.raises(SystemExit) as stop:
        main(line.split())
    assert not stop.value.code


def test_a_sweep_shows_what_the_free_order_gains(inline):
    lineless.save_shop(shop_of(*TWINS), "shop.yaml")
    keys = "vary: {listed_order: [true, false], policy: [keep-order, fifo]}\namrs: 2\nsolver: ga\ngenerations: 0"
    Path("study.yaml").write_text(f"shop: shop.yaml\n{keys}\n")
    result = sweep(load_scenario("study.yaml"), "out", workers=1)
    assert [row["makespan_mean"] for row in result.rows] == [30, 30, 20, 20]
    assert [row["listed_order"] for row in load_sweep("out").rows] == [True, True, False, False]
    assert result.best.settings["listed_order"] is False
    assert describe(result.best.settings).startswith("free order")


def test_a_plan_remembers_that_it_was_made_in_the_listed_order():
    lineless.save_shop(shop_of(*TWINS), "shop.yaml")
    command("solve shop.yaml --amrs 2 --listed-order --solver ga --generations 0 --workers 1 -o plan.json")
    assert lineless.load_schedule("plan.json").makespan == 30
    command("simulate shop.yaml plan.json -o run.json")
    assert not lineless.load_run("run.json").shop.has_free_order
    command("convert shop.yaml --listed-order -o listed.yaml")
    assert not lineless.load_shop("listed.yaml").has_free_order


def test_a_sweep_counts_products_and_splits_their_parts_into_lots(inline):
    part = Job("frame", [Operation({"A": 0}, time_per_piece=5)], quantity=4)
    bike = Job("bike", [Operation({"B": 0}, time_per_piece=1, needs=["frame"])], quantity=4)
    scenario = Scenario(shop_of(part, bike), {"lot_size": [4, 2]}, mode="pooled", **QUICK)
    whole, halves = sweep(scenario, workers=1).rows
    assert (whole["mean_flow_time"], whole["long_job"], whole["unlimited_bound"]) == (24, "bike", 24)
    assert (halves["makespan_mean"], halves["long_job"]) == (22, None)


@pytest.mark.parametrize("seed", range(12))
def test_a_replication_is_the_run_with_that_seed(seed):
    shop = replace(random_shop(seed, jobs=4, zeros=0, assembly=True, orders=seed % 3 == 0), disturbances=CHANCE)
    run, [outcome] = lineless.simulate(shop, plan(shop), seed=seed), outcomes(shop, plan(shop), [seed])
    assert (outcome.makespan, outcome.mean_flow_time) == pytest.approx((run.makespan, run.kpis.mean_flow_time))


def test_padded_plans_keep_the_joins_and_the_free_order():
    shop = replace(random_shop(1, jobs=5, machines=3, zeros=0, assembly=["free order", "joins"]), disturbances=CHANCE)
    padded = _padded(shop, 1, 0)
    assert (padded.joins, [job.before for job in padded.jobs]) == (shop.joins, [job.before for job in shop.jobs])
    other = next(alternatives(shop, plan(shop), 0, 1, float("inf"), QUICK | {"workers": 1, "traffic": False}))
    assert lineless.validate(shop, other).valid
