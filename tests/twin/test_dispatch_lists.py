"""The dispatch lists and the orders of a run, and why an order is late."""

from dataclasses import replace
from datetime import datetime

import pytest
from openpyxl import load_workbook

import lineless
from lineless import Closed, Disturbances, Failure, Fleet, Job, Machine, MatrixFloor, Operation, Shop, Variation
from lineless.cli import main
from tests.shops import random_shop
from tests.twin.two_orders import PLAN, SHOP


def sheet_rows(path, name):
    return [list(row) for row in load_workbook(path)[name].iter_rows(values_only=True)]


def at(hour, minute):
    return datetime(2026, 12, 21, hour, minute)


def causes(result):
    return {cause: time for cause, time in result.parts.items() if time}


def dispatched(*jobs, distance=0, amrs=2, mode="pooled", **more):
    stations = ["LOAD", *dict.fromkeys(name for job in jobs for name in job.operations[0].options), "UNLOAD"]
    floor = MatrixFloor(stations, [[distance * (one != other) for other in stations] for one in stations])
    return lineless.run_policy(Shop(floor, jobs, Fleet(amrs, mode=mode), **more), None, "fifo")


def test_a_machines_list_has_its_set_ups_and_pauses_in_date_cells(tmp_path):
    lineless.report(lineless.simulate(SHOP, PLAN), tmp_path / "lists.xlsx")
    header, *rows = sheet_rows(tmp_path / "lists.xlsx", "Saw")
    assert header[:6] == ["Start", "End", "Activity", "Order", "Operation", "Description"]
    assert header[6:] == ["Product", "Quantity", "Duration (min)", "Then to"]
    assert rows == [
        [at(6, 0), at(6, 10), "set-up", "WO-1", "0010", "Cut to length", "Bracket", 10, 10, None],
        [at(6, 10), at(6, 40), "operation", "WO-1", "0010", "Cut to length", "Bracket", 10, 30, "UNLOAD"],
        [at(6, 40), at(6, 45), "set-up", "WO-2", "0020", "=Trim <b>", "Shaft", 30, 5, None],
        [at(6, 45), at(8, 0), "operation", "WO-2", "0020", "=Trim <b>", "Shaft", 30, 60, "UNLOAD"],
        [at(7, 0), at(7, 15), "closed", None, None, None, None, None, 15, None],
    ]
    assert load_workbook(tmp_path / "lists.xlsx")["Saw"]["F4"].data_type == "s"
    assert sheet_rows(tmp_path / "lists.xlsx", "AMR1")[1][:6] == [at(6, 0), at(6, 2), "carry", "WO-1", "LOAD", "Saw"]


def test_the_sheet_of_orders_says_why_one_is_late(tmp_path):
    lineless.report(lineless.simulate(SHOP, PLAN), tmp_path / "lists.xlsx")
    why = (
        "It waited 30 min for Saw (behind WO-1) and 13 min for set-ups. "
        "The rest is 60 min of work, 4 min of transport and 15 min of closed time."
    )
    assert sheet_rows(tmp_path / "lists.xlsx", "Orders")[1:] == [
        ["WO-2", "Shaft", 30, at(7, 40), at(8, 2), "late", 22, why],
        ["WO-1", "Bracket", 10, at(7, 0), at(6, 42), "on time", None, None],
    ]


def test_with_a_breakdown_the_lists_have_the_times_of_the_run():
    run = lineless.simulate(replace(SHOP, disturbances=Disturbances(failures=[Failure("Saw", at=80, until=90)])), PLAN)
    last = [(line.activity, line.start, line.end, line.duration) for line in lineless.dispatch_lists(run)["Saw"][3:]]
    assert last == [("operation", 45, 130, 60), ("closed", 60, 75, 15), ("down", 80, 90, 10)]
    assert lineless.order_results(run)[1].parts["breakdowns"] == 10


def test_a_cell_in_the_hour_that_comes_twice_shows_its_zone(tmp_path):
    clock = {"time_unit": "h", "start": datetime(2026, 10, 25, 2, 30), "timezone": "Europe/Berlin"}
    lineless.report(dispatched(Job("J", [Operation({"A": 1})]), **clock), tmp_path / "lists.xlsx")
    cells = load_workbook(tmp_path / "lists.xlsx")["A"]["A2:B2"][0]
    assert [(cell.value.hour, cell.number_format.split()[-1]) for cell in cells] == [(2, '"CEST"'), (2, '"CET"')]


def test_a_workbook_with_lists_opens_as_its_run_whatever_the_machines_are_called(tmp_path):
    names = ["Moves", "operations", "Job KPIs", "a/b", "A:B", "x" * 40, "x" * 41, "Orders"]
    run = dispatched(*(Job(f"J{number}", [Operation({name: 1})]) for number, name in enumerate(names)), distance=1)
    lineless.save_run(run, tmp_path / "run.xlsx")
    assert lineless.load_run(tmp_path / "run.xlsx").operations == run.operations
    assert {"1 Moves", "1 operations", "a b", "1 A B", "1 Orders"} < set(
        load_workbook(tmp_path / "run.xlsx").sheetnames
    )


def test_a_solved_workbook_has_the_lists_and_opens_as_a_schedule(tmp_path):
    with pytest.raises(SystemExit, match="0"):
        main(["solve", "sample", "--generations", "0", "--workers", "1", "-o", str(tmp_path / "plan.xlsx")])
    assert {"Orders", "M1", "AMR2"} < set(load_workbook(tmp_path / "plan.xlsx").sheetnames)
    assert lineless.validate(lineless.load_shop("sample"), lineless.load_schedule(tmp_path / "plan.xlsx")).valid


@pytest.mark.parametrize(
    ("job", "why"),
    [
        (Job("J", [Operation({"A": 5})], due=-3), "It was already due when the plan began."),
        (Job("J", [Operation({"A": 5})], due=3, release=4), "It is released only at 4, when it is already due."),
        (Job("J", [Operation({"A": 5})], due=3), "even alone it cannot be done before 5."),
        (Job("J", [Operation({"A": 0}, 1)], due=8, quantity=9, lot_size=3), "even alone it cannot be done before 9."),
    ],
)
def test_an_order_that_no_plan_could_save_says_so(job, why):
    assert why in lineless.order_results(dispatched(job))[0].why


def test_a_machines_own_closed_time_is_named_apart_from_the_shops():
    hours = {"closed": [Closed(0, 10)], "machine_settings": {"A": Machine(closed=[Closed(5, 25)])}}
    why = lineless.order_results(dispatched(Job("J", [Operation({"A": 5})], due=20), **hours))[0].why
    assert why.endswith("It waited 20 while A was closed. The rest is 5 of work and 10 of closed time.")


def test_the_time_before_a_release_is_not_the_reason_that_comes_first():
    down = Disturbances(failures=[Failure("A", at=101, until=111)])
    why = lineless.order_results(dispatched(Job("J", [Operation({"A": 5})], 100, 110), disturbances=down))[0].why
    assert why == "It was released at 100, and then waited 10 for the repair of A. The rest is 5 of work."


@pytest.mark.parametrize(("mode", "waited"), [("dedicated", 35), ("pooled", 20)])
def test_an_order_whose_machine_is_free_waits_for_the_amr(mode, waited):
    jobs = Job("J1", [Operation({"A": 5})]), Job("J2", [Operation({"B": 30})], due=55)
    late = lineless.order_results(dispatched(*jobs, distance=10, amrs=1, mode=mode))[1]
    assert causes(late).keys() == {"work", "transport", "amr"}
    assert late.parts["amr"] == late.complete - 50 >= waited


@pytest.mark.parametrize("seed", range(40))
def test_the_parts_of_a_late_order_add_up(seed):
    shop = random_shop(seed, orders=True)
    failures = [Failure("machines", mtbf=30, mttr=4), Failure("amrs", mtbf=60, mttr=3)]
    disturbances = Disturbances(processing=[Variation(cv=0.2)], failures=failures) if seed % 2 else Disturbances()
    shop = replace(shop, jobs=[replace(job, due=-1) for job in shop.jobs], disturbances=disturbances)
    run = lineless.run_policy(shop, None, "edd", seed=seed)
    for each in (run, lineless.simulate(shop, run.plan, seed=seed + 1)):
        for result in lineless.order_results(each):
            assert min(result.parts.values()) > -1e-9
            assert sum(result.parts.values()) == pytest.approx(result.due + result.late_by)
            queues = [time for ahead in result.queues.values() for time in ahead.values()]
            assert sum(queues) == pytest.approx(result.parts["machine"], abs=1e-5)
            if not disturbances and len(shop.orders[result.order]) == 1:
                work = shop.orders[result.order][0].work
                done = [work[row.step - 1][row.machine] for row in each.operations if row.job == result.order]
                assert result.parts["work"] == pytest.approx(sum(done))
