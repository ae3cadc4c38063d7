"""A plan remembers the flags that it was made with."""

import json
import shutil
from pathlib import Path

import pytest

import lineless

QUICK = "--solver ga --generations 0 --workers 1"
FLOOR = "from,LOAD,Saw,UNLOAD\nLOAD,0,60,60\nSaw,60,0,60\nUNLOAD,60,60,0\n"
FLAGS = "--floor floors/floor.csv --amrs 2 --speed 1m/s --time-unit min --start 2026-12-21T06:00"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "own" / "floors").mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "own")
    Path("floors/floor.csv").write_text(FLOOR)
    job = "{{name: {}, operations: [{{machine: Saw, time: 10}}]}}"
    Path("shop.yaml").write_text(f"jobs: [{job.format('A')}, {job.format('B')}]")


@pytest.mark.parametrize("plan", ["plan.json", "plan.csv", "plan.xlsx"])
def test_later_commands_need_not_repeat_the_flags(run, plan):
    run(f"solve shop.yaml {FLAGS} {QUICK} -o {plan}")
    printed = run(f"validate shop.yaml {plan}")
    assert "valid: makespan 22 min" in printed.out
    assert printed.err.startswith(f"{plan} was made with --amrs 2 --floor floors/floor.csv --speed 1m/s")
    assert "amr-too-fast" in run(f"validate shop.yaml {plan} --speed 30", 1).out
    assert "'floor' is missing" in run(f"validate shop.yaml {plan} --ignore-options", 2).err
    assert "its times are in min" in run(f"validate shop.yaml {plan} --time-unit h", 2).err


def test_they_pass_from_a_plan_to_its_run_and_on_to_the_next_plan(run):
    run(f"solve shop.yaml {FLAGS} {QUICK} -o plan.json")
    run("simulate shop.yaml plan.json --amrs 3 -o run.json")
    run(f"reschedule shop.yaml run.json --at 2026-12-21T06:05 {QUICK} -o next.json")
    plan = lineless.load_schedule("next.json")
    assert (plan.rescheduled_at, plan.options["amrs"]) == (5, 3)
    assert json.loads(run("validate shop.yaml next.json --json").out)["options"]["speed"] == "1m/s"
    moved = run(f"reschedule shop.yaml run.json --at 0:05:00 --start 2026-12-22 {QUICK}", 2)
    assert "the shop's start differs from the run's" in moved.err


def test_traffic_is_remembered_unless_it_is_turned_off(run):
    run(f"solve shop.yaml --floor grid --amrs 2 {QUICK} -o plan.json")
    plan = json.loads(Path("plan.json").read_text())
    Path("plan.json").write_text(json.dumps(plan | {"options": plan["options"] | {"traffic": True}}))
    assert json.loads(run("simulate shop.yaml plan.json").out)["traffic"]
    assert not json.loads(run("simulate shop.yaml plan.json --no-traffic").out)["traffic"]


def test_a_remembered_file_is_found_again_or_named(run, monkeypatch):
    run(f"solve shop.yaml {FLAGS} {QUICK} -o plan.json")
    monkeypatch.chdir("..")
    shutil.move("own", "moved")
    assert "--floor moved/floors/floor.csv" in run("validate moved/shop.yaml moved/plan.json").err
    Path("moved/floors/floor.csv").write_text(FLOOR.replace("60", "30"))
    assert "floor.csv has changed since" in run("validate moved/shop.yaml moved/plan.json").err
    Path("moved/floors/floor.csv").unlink()
    error = run("validate moved/shop.yaml moved/plan.json", 2).err
    assert "--floor floors/floor.csv, which is not to be found; give --floor yourself" in error


def test_a_foreign_plan_cannot_have_a_file_outside_the_shops_folder_read(run, tmp_path):
    (tmp_path / "private.csv").write_text("private words")
    Path("plan.json").write_text(json.dumps({"operations": [], "options": {"floor": "../private.csv"}}))
    error = run("validate shop.yaml plan.json", 2).err
    assert "lies outside the shop's folder" in error
    assert "private words" not in error


def test_a_plan_remembers_its_columns_but_writes_no_file_again(run):
    Path("orders.csv").write_text("Order,Item,Qty\nA,Pin,10\n")
    Path("routings.csv").write_text("Item,Machine,Time\nPin,Saw,2\n")
    Path("actuals.csv").write_text("Order,Start,End\nA,30,\n")
    shop = "orders.csv --routings routings.csv --floor aisle --column Time=time-per-piece --generations 0 --workers 1"
    run(f"solve {shop} --save-columns roles.yaml -o plan.csv")
    Path("roles.yaml").unlink()
    run("validate orders.csv plan.csv")
    assert not Path("roles.yaml").exists()
    run(f"reschedule {shop} actuals.csv --at 35 -o new.json")
    assert [(row.start, row.end) for row in lineless.load_schedule("new.json").operations] == [(30, 50)]


def test_actual_times_are_rescheduled_with_the_old_plans_options(run):
    tables = Path(__file__).parents[1] / "twin/files/cases/tables"
    for name in ("orders.csv", "actuals.csv", "floor.csv"):
        shutil.copy(tables / name, name)
    run(f"solve orders.csv --floor floor.csv --amrs 2 --speed 90 --column Description=ignore {QUICK} -o plan.json")
    printed = run(f"reschedule orders.csv actuals.csv --at 70 --plan plan.json {QUICK} -o next.json")
    assert "--column Description=ignore" in printed.err
    assert "kept         1 operation" in printed.out
    assert lineless.ScheduledOperation("WO1", 1, "SAW", 1, 66) in lineless.load_schedule("next.json").operations
    run("validate orders.csv next.json")


def test_a_plan_cannot_have_a_file_written(run):
    Path("jobs.csv").write_text("Job,Step,Machine,Time\nA,1,Saw,5\n")
    Path("plan.json").write_text(json.dumps({"operations": [], "options": {"save_columns": "written.json"}}))
    assert "'save_columns' is unknown" in run("validate jobs.csv plan.json --floor grid", 1).err
    assert not Path("written.json").exists()


def test_a_start_that_a_table_implies_outlasts_its_next_export(run):
    table = "Job,Step,Machine,Time (min),Release\nA,1,Saw,5,2026-12-22\n"
    Path("jobs.csv").write_text(table)
    run(f"solve jobs.csv --floor grid --speed 60 {QUICK} -o plan.json")
    run("simulate jobs.csv plan.json -o run.json")
    Path("jobs.csv").write_text(table + "B,1,Saw,5,2026-12-20\n")
    assert "from Tue 2026-12-22 00:00" in run(f"reschedule jobs.csv run.json --at 1 {QUICK} -o next.json").out
