"""Studies of shops with units, due dates, set-ups and shifts."""

import json
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import pytest

import lineless
from layouts import MatrixFloor
from lineless.cli.study_summaries import of_risk, of_sweep
from lineless_base import InputError
from scenarios.studies import Scenario, load_scenario, load_sweep, sweep
from scenarios.studies.report import page
from scenarios.studies.risk.files import risk_document, save_risk
from scenarios.studies.risk.padded_plans import _padded
from tests.scenarios.studies.cases import VARIED, table
from tests.shops import random_shop
from twin import Closed, Disturbances, Failure, Fleet, Job, Operation, Shift, Shop
from twin.replication import outcomes

HERE = Path(__file__).parent
QUICK = {"solver": "ga", "generations": 0, "options": {"population": 2}}
MONDAY = datetime(2026, 12, 21, 6)


def shop_of(*jobs, distance=0, **keys):
    """All stations are the same distance apart."""
    stations = ["LOAD", "A", "B", "UNLOAD"]
    floor = MatrixFloor(stations, [[distance * (a != b) for b in stations] for a in stations])
    return Shop(floor, jobs, **{"time_unit": "min", "start": MONDAY} | keys)


def order(name, machine, time, **keys):
    return Job(name, [Operation({machine: time})], **keys)


PAIR = shop_of(order("P", "A", 30, due=35), order("Q", "B", 30, due=40, weight=2), objective="tardiness")


def loaded(text, shop=PAIR):
    lineless.save_shop(shop, "shop.yaml")
    Path("s.yaml").write_text(f"shop: shop.yaml\n{text}")
    return load_scenario("s.yaml")


def test_a_deadline_of_six_hours_is_360_minutes_and_needs_two_amrs(inline):
    result = sweep(HERE / "cases_in_minutes/deadline.yaml", workers=1)
    assert (result.deadline, result.smallest_fleet) == (360, 2)
    assert "the deadline of 360 min is 2 AMRs" in result.headline


def test_a_repair_of_half_an_hour_is_30_minutes(inline):
    scenario = load_scenario(HERE / "cases_in_minutes/repair.yaml")
    assert scenario.disturbances.failures == (Failure("SAW", at=10, duration=30),)
    assert 0 < sweep(scenario, workers=1).rows[0]["delay_breakdowns"] <= 30


@pytest.mark.parametrize(
    ("text", "deadline"),
    [
        ("deadline: 1.5 h", 90),
        ("deadline: 2026-12-21 14:00", 480),
        ("deadline: 21.12.2026", 1080),
        ("deadline: 01/02/2027 06:00\ndates: mdy", 12 * 1440),
        ("deadline: 90 min\ntime_unit: h", 1.5),
        ("deadline: 2026-12-21 14:00\nstart: 2026-12-21 12:00", 120),
    ],
)
def test_a_deadline_is_read_by_the_shops_clock(text, deadline):
    assert loaded(text).deadline == deadline


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("deadline: 01/02/2027", "line 2"),
        ("deadline: 2026-12-01", "line 2: the deadline must"),
        ("deadline: 6 kg", "line 2: deadline must be a number"),
        ("speed: 3 min", "line 2: the speed"),
        ("vary: {objective: [lateness]}", "did you mean 'max-lateness'"),
        ("timezone: Mars", "line 2: unknown timezone"),
    ],
)
def test_a_wrong_value_is_named_with_its_line(text, message):
    with pytest.raises(InputError, match=r"^s\.yaml: ") as error:
        loaded(text)
    assert message in str(error.value)


def test_a_scenario_says_how_to_read_its_tables():
    Path("in").mkdir()
    Path("in/orders.csv").write_text("Order,Item,Quantity\nWO1,shaft,10\n")
    Path("in/routings.csv").write_text("Item,Step,Machine,Minutes each\nshaft,10,SAW,2\n")
    keys = "routings: routings.csv\ncolumns: {Minutes each: time-per-piece}\nlot_size: 6\ntime_unit: min\nfloor: grid"
    Path("in/s.yaml").write_text(f"shop: orders.csv\n{keys}\nspeed: 1 m/s\ndeadline: 1 h")
    scenario = load_scenario("in/s.yaml")
    shop = scenario.shop_for({})
    assert ([job.work for job in shop.jobs], shop.fleet.speed) == ([({"SAW": 12},), ({"SAW": 8},)], 60)
    assert scenario.deadline == 60


def test_a_unit_needs_a_shop_that_has_one():
    with pytest.raises(InputError, match="'6 h' has a unit, but the shop's other times have none"):
        loaded("deadline: 6 h", replace(PAIR, time_unit=None, start=None))


def test_varied_speeds_with_a_unit_become_numbers(inline):
    shop = shop_of(order("P", "A", 30), distance=60)
    result = sweep(Scenario(shop, {"speed": ["1 m/s", 30]}, deadline="33 min", **QUICK), workers=1)
    assert [(row["speed"], row["makespan_mean"], row["on_time"]) for row in result.rows] == [(60, 32, 1), (30, 34, 0)]


def test_on_time_means_the_due_dates_and_the_deadline_has_its_own_column(inline):
    result = sweep(Scenario(PAIR, {"amrs": [1, 2]}, deadline=60, **QUICK), "out", workers=1)
    columns = "value_mean", "makespan_bound", "late_orders_mean", "on_time", "deadline_met"
    assert [[row[each] for each in columns] for row in result.rows] == [[25, 60, 1, 0, 1], [0, 30, 0, 1, 1]]
    assert 0 < result.rows[0]["lower_bound"] <= 25
    assert result.smallest_fleet == 1 and "With 1 AMR, 1 order is late: P." in result.findings()
    assert [(row["amrs"], row["order"], row["on_time"]) for row in table("out/on_time.csv")][:2] == [
        ("1", "P", "0"),
        ("1", "Q", "1"),
    ]
    assert {(row["on_time"], row["deadline_met"]) for row in table("out/replications.csv")} == {("0", "1"), ("1", "1")}
    assert of_sweep(result)[0].split("  ")[-2:] == ["all on time", "deadline met"]
    assert load_sweep("out") == result
    sweep(Scenario(shop_of(order("P", "A", 30)), **QUICK), "out", workers=1)
    assert not Path("out/on_time.csv").exists()


def test_without_a_deadline_the_fleet_must_meet_every_due_date(inline):
    result = sweep(Scenario(PAIR, {"amrs": [1, 2, 3]}, **QUICK), workers=1)
    assert result.headline == "The smallest fleet that meets every due date is 2 AMRs: no order is late."
    assert result.rows[1]["fleet_change"] == -25
    hopeless = replace(PAIR, jobs=[*PAIR.jobs, order("R", "A", 30, due=35)])
    advice = sweep(Scenario(hopeless, {"amrs": [2, 3]}, **QUICK), workers=1).best
    assert "The bottleneck is the due dates: with any number of AMRs, at least 1 order is late." in advice.sentences


def test_the_objective_and_the_lot_size_can_be_varied(inline):
    job = Job("P", [Operation({"A": 0}, time_per_piece=1), Operation({"B": 0}, time_per_piece=1)], due=15, quantity=10)
    vary = {"objective": ["makespan", "max-lateness"], "lot_size": [10, 5, 2]}
    result = sweep(Scenario(shop_of(job), vary, mode="pooled", **QUICK), workers=1)
    assert [row["value_mean"] for row in result.rows] == [20, 15, 12, 5, 0, -3]
    assert result.best.settings["lot_size"] == 2


def test_nights_and_set_ups_do_not_hide_the_bottleneck(inline):
    """A works for 20 and is set up for 80, while B works for 60. The shift ends after 90."""
    jobs = [Job(name, [Operation({"A": 10}, setup=40)]) for name in "PQ"]
    shop = shop_of(*jobs, order("R", "B", 60), shifts=[Shift(["Mon", "Tue"], "06:00", "07:30")], fleet=Fleet(3))
    result = sweep(Scenario(shop, deadline="2026-12-21", **QUICK), workers=1)
    assert result.findings()[1] == (
        "The bottleneck is machine A: it works 20% of the time and spends 80% on set-ups, "
        "and with any number of AMRs no plan ends before Tue 2026-12-22 06:10."
    )


def test_the_fleets_shares_are_of_its_open_time():
    shop = shop_of(order("P", "A", 10), distance=5, closed=[Closed(10, 980)], fleet=Fleet(mode="pooled"))
    risk = lineless.replicate(shop, lineless.solve(shop, workers=1, **QUICK), 1)
    assert (risk.mean, risk.amrs["loaded"]) == (1000, 0.5)


def test_a_record_with_due_dates_and_a_clock_still_reads():
    result = load_sweep(HERE / "frozen/sweep-1-orders")
    assert (result.objective, result.has_due_dates, result.clock.start) == ("tardiness", True, MONDAY)
    html = page.page_html(result, dict.fromkeys(["objective", "makespan", "utilisation", "time"], b""))
    assert "All orders on time" in html and "All done by Mon 2026-12-21 08:00" in html


@pytest.mark.parametrize("seed", range(6))
def test_a_replication_has_the_figures_of_its_run(seed):
    shop = random_shop(seed, jobs=4, orders=["quantities", "lots", "setups", "closed", "shifts", "objectives"])
    schedule = lineless.solve(shop, workers=1, **QUICK)
    shop = replace(shop, disturbances=VARIED)
    (outcome,), run = outcomes(shop, schedule, [seed]), lineless.simulate(shop, schedule, seed=seed)
    assert (outcome.value, outcome.late) == (pytest.approx(run.value), pytest.approx(run.late_orders))
    assert set(outcome.setups) == {name for name, machine in run.kpis.machines.items() if machine.setup}
    assert sum(outcome.delay.values()) == pytest.approx(run.makespan - run.planned_makespan)


def test_a_risk_gives_each_orders_chance_of_being_on_time():
    shop = replace(PAIR, fleet=Fleet(2), jobs=[order("P", "A", 30, due=30), order("Q", "B", 30, due=900)])
    schedule, shop = lineless.solve(shop, workers=1, **QUICK), replace(shop, disturbances=VARIED)
    risk = lineless.replicate(shop, schedule, 40, deadline=900, workers=1)
    hits = sum(not each.value for each in risk.outcomes)
    assert 10 < hits < 30 and risk.order_chances == {"P": hits / 40, "Q": 1}
    assert (risk.on_time(), risk.deadline_met(), risk.chance()) == (hits, 40, 1)
    document = json.loads(json.dumps(risk_document(risk, shop)))
    assert (document["on_time"], document["orders"][0]["due_at"]) == (hits / 40, "Mon 2026-12-21 06:30")
    lines = "\n".join(of_risk(risk))
    assert "Mon 2026-12-21 21:00 is met with a chance of 100.0%" in lines and f"P {hits / 40:.1%}" in lines
    save_risk(risk, shop, "runs.csv")
    assert sum(row["on_time"] == "1" for row in table("runs.csv")) == hits


def test_padding_covers_all_pieces_and_the_repairs_during_set_ups():
    job = Job("P", [Operation({"A": 2}, time_per_piece=1, setup=10)], quantity=100)
    shop = shop_of(job, disturbances=Disturbances(failures=[Failure("A", mtbf=100, mttr=50)]))
    (padded,) = _padded(shop, 0.0, 1).jobs
    assert (padded.work, padded.operations[0].setup) == (({"A": 153},), 15)


def test_a_robust_schedule_is_chosen_by_the_objective():
    """Either order of work is on time as planned. But Q weighs much, and has no slack if it is second."""
    jobs = order("P", "A", 10, due=40), order("Q", "A", 20, due=30, weight=50)
    shop = shop_of(*jobs, objective="tardiness", fleet=Fleet(2), disturbances=VARIED)
    schedule, risk = lineless.solve_robust(shop, replications=30, workers=1, **QUICK)
    assert [row.job for row in schedule.operations] == ["Q", "P"]
    assert risk.value_percentile(90) < risk.plain.value_percentile(90)
    assert (schedule.solver.status, schedule.solver.value) == ("optimal", 0)
