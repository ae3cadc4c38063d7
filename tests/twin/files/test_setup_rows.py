"""Set-ups, objectives, dates and remembered options in the files of schedules and runs."""

from dataclasses import replace
from datetime import datetime

import pytest

from layouts import InputError, MatrixFloor
from twin import Closed, Fleet, Job, Operation, Schedule, ScheduledOperation, Setup, Shop, simulate, validate
from twin.domain.schedule import SolverInfo
from twin.files import load_run, load_schedule, save_run, save_schedule

FLOOR = MatrixFloor(["LOAD", "Saw", "UNLOAD"], [[0, 1, 1], [1, 0, 1], [1, 1, 0]])
JOB = Job("A", [Operation({"Saw": 0}, 2, 10, number="0010")], due=20, quantity=5)
SHOP = Shop(
    FLOOR, [JOB], Fleet(), time_unit="min", start=datetime(2026, 3, 4, 6), objective="tardiness", closed=[Closed(15, 5)]
)
SOLVER = SolverInfo("ga", objective="tardiness", value=6.0, expected_value=7.5, lower_bound=1.0)
PLAN = Schedule(
    [ScheduledOperation("A", 1, "Saw", 10, 25)], [], derive_moves=True, setups=[Setup("A", 1, "Saw", 0, 10)]
)
OPTIONS = {"amrs": 1, "traffic": True, "speed": "1.5", "lot_size": 2.5, "start": "2026-03-04 06:00"}


@pytest.mark.parametrize("suffix", [".json", ".yaml", ".csv", ".xlsx"])
def test_a_schedule_and_a_run_with_set_ups_read_back(tmp_path, suffix):
    plan, path = replace(PLAN, solver=SOLVER, options=OPTIONS), tmp_path / f"file{suffix}"
    save_schedule(plan, path)
    assert load_schedule(path) == plan
    assert load_schedule(path).options == OPTIONS
    run = simulate(SHOP, plan)
    run = replace(run, delay=replace(run.delay, closed=3.0))
    assert (run.setups, run.kpis.machines["Saw"].setup) == (PLAN.setups, 10)
    save_run(run, path)
    assert load_run(path) == run


def test_a_table_may_hold_dates_if_the_shop_has_a_start(tmp_path):
    path = tmp_path / "plan.csv"
    path.write_text("Job,Step,Machine,Start,End\nA,1,Saw,04/03/2026 6:10 AM,04/03/2026 06:25\n")
    assert validate(SHOP, load_schedule(path, shop=SHOP, dates="dmy")).makespan == 26
    with pytest.raises(InputError, match=r"line 2: Start: .* may be 4 March or 3 April"):
        load_schedule(path, shop=SHOP)
    with pytest.raises(InputError, match="is a date, so the date and time at time 0 are needed"):
        load_schedule(path, dates="dmy")


def test_hours_and_minutes_in_a_schedules_document_go_by_the_shops_unit(tmp_path):
    path = tmp_path / "plan.yaml"
    path.write_text("operations: [{job: A, step: 1, machine: Saw, start: 0:10:00, end: 1500 s}]")
    assert load_schedule(path, shop=replace(SHOP, start=None)).operations == PLAN.operations
