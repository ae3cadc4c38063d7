"""The files in frozen/ stand for those that users keep. They are never edited: a new version adds new ones."""

from dataclasses import replace
from pathlib import Path

import pytest

from layouts import GraphFloor, InputError, Lane
from twin import (
    Battery,
    Buffer,
    Closure,
    Disturbances,
    Failure,
    Fleet,
    Job,
    Move,
    Operation,
    Schedule,
    ScheduledOperation,
    Shop,
    Variation,
    simulate,
)
from twin.domain.kpis import AmrKpis, JobKpis
from twin.domain.schedule import SolverInfo
from twin.files import load_run, load_schedule, read_shop, save_run, save_schedule

FROZEN = Path(__file__).with_name("frozen")
FLOOR = GraphFloor(
    {"a": (0, 0), "b": (4, 0), "c": (4, 3), "p": (0, 2), "q": (0, -2)},
    [Lane("a", "b"), Lane("b", "c", True), Lane("c", "a", True), Lane("a", "p"), Lane("a", "q")],
    {"IO": "a", "M1": "b", "M2": "c"},
    ["p", "q"],
)
JOB = Job("J1", [Operation({"M1": 5}), Operation({"M1": 4, "M2": 3})], release=1)
FLEET = Fleet(2, [2, 1], "pooled", 0.25, 1, 0.5)
SHOP = Shop(FLOOR, [JOB], FLEET, "IO", "IO", "last-operation", "frozen", "Made for the tests")
PLAN = Schedule(
    [ScheduledOperation("J1", 1, "M1", 4.5, 9.5), ScheduledOperation("J1", 2, "M2", 14, 17)],
    [
        Move("AMR1", "J1", "IO", "M1", 1, 4.5),
        Move("AMR2", None, "IO", "M1", 0, 4),
        Move("AMR2", "J1", "M1", "M2", 9.5, 14),
    ],
    17,
    SolverInfo("ga", "feasible", 13.5, 1, 0.4, 7, "time-limit", [(0.1, 20), (0.3, 17)]),
)
DISTURBED = replace(
    SHOP,
    floor=replace(FLOOR, lanes=[Lane("a", "b", False, 5, 1.5, 0.9), *FLOOR.lanes[1:]], bays=["c"], chargers=["q"]),
    jobs=[JOB, replace(JOB, name="J2")],
    fleet=replace(FLEET, turn_rate=3),
    disturbances=Disturbances(
        [Variation("triangular", low=1, mode=1.1, high=2, of="M1")],
        [Variation(cv=0.2)],
        [Failure("M2", mtbf=1e6, mttr=1), Failure("AMR1", at=3, duration=2)],
        [Closure("a", "b", 0, 6)],
        [Buffer("M1", 2, 2)],
        Battery(100, 20, 1, 0.1, 0.4, 0.9, 0.35, ["p", "q"]),
    ),
)


def test_version_1_opens_whole_with_traffic_and_disturbances():
    run = load_run(FROZEN / "run-1-traffic.json")
    assert (run.shop, run.traffic, run.seed) == (DISTURBED, True, 3)
    assert sum(run.delay.parts.values()) == pytest.approx(38.478481 - 22.055556)
    assert (next(iter(run.delay.lanes)), list(run.delay.stations)) == (("a", "b"), ["IO"])
    assert run.outages[-1] == ("down", "AMR1", 3, 5)
    assert (run.passages["AMR1"][0].y, any(passage.after for passage in run.passages["AMR2"])) == (1, True)


def test_version_1_opens_whole_after_rescheduling():
    run = load_run(FROZEN / "run-1-rescheduled.json")
    assert (run.shop.fleet.lost, run.shop.disturbances.failures) == (("AMR2",), (Failure("M1", until=12),))
    assert (run.plan.rescheduled_at, run.operations[0].end, run.makespan) == (6, 15.5, 19.5)
    assert run.plan.downtime == (("M1", 6, 12),)
    assert simulate(run.shop, run.plan).operations == run.operations


def test_version_1_opens_whole_with_what_was_driven():
    run = load_run(FROZEN / "run-1-driven.json")
    driven = run.plan.driven
    assert (run.plan.rescheduled_at, driven.radius, driven.legs["AMR1"][0][2:]) == (20, 0.3, (2, 0))
    again = simulate(run.shop, run.plan, traffic=True)
    assert all(again.tracks[amr][:4] == track[:4] for amr, track in driven.tracks.items())


@pytest.mark.parametrize("suffix", [".json", ".csv"])
def test_version_1_opens_whole_with_orders(suffix):
    shop, run = read_shop(FROZEN / "shop-1-orders.yaml"), load_run(FROZEN / f"run-1-orders{suffix}")
    assert run.shop == shop
    assert [(job.name, job.due) for job in shop.jobs] == [("WO-1/1", 120), ("WO-1/2", 120), ("WO-2", 1080)]
    assert (shop.machines, shop.fleet.speed, shop.clock.timezone) == (("Saw-1", "Saw-2", "Paint"), 60, "Europe/Berlin")
    assert (run.plan.solver.objective, run.plan.solver.value, run.plan.options) == ("tardiness", run.value, {"amrs": 2})
    assert run.setups == simulate(shop, run.plan).setups
    assert run.kpis.machines["Paint"].setup > 0


def test_version_1_opens_whole():
    assert read_shop(FROZEN / "shop-1.yaml") == SHOP
    assert load_schedule(FROZEN / "schedule-1.json") == PLAN
    run = load_run(FROZEN / "run-1.json")
    assert (run.shop, run.plan, run.operations, run.moves) == (SHOP, PLAN, PLAN.operations, PLAN.moves)
    assert (run.makespan, run.planned_makespan, run.violations) == (17, 17, ())
    assert (run.kpis.jobs["J1"], run.kpis.amrs["AMR1"]) == (JobKpis(17, 16), AmrKpis(3.5, 0, 0, 13.5))
    assert run.kpis.machines["M2"].utilisation == 3 / 17
    assert [track[-1][1:3] for track in run.tracks.values()] == [(4, 0), (4, 3)]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_version_1_opens_whole_from_tables(suffix):
    assert load_schedule(FROZEN / f"schedule-1{suffix}") == PLAN
    assert load_run(FROZEN / f"run-1{suffix}") == load_run(FROZEN / "run-1.json")
    assert read_shop(FROZEN / "shop-1.xlsx") == DISTURBED


@pytest.mark.parametrize("suffix", [".json", ".yaml", ".csv", ".xlsx"])
def test_schedules_and_runs_read_back(tmp_path, suffix):
    path = tmp_path / f"file{suffix}"
    bare = Schedule(PLAN.operations, [])
    theirs = replace(bare, derive_moves=True, carriers={("J1", 2): "AMR2"})
    again = replace(PLAN, rescheduled_at=0.1 + 0.2, downtime=[("M1", 0.1, 1 / 3), ("AMR2", 0, 2)])
    for plan in (PLAN, again, bare, theirs, Schedule([], [])):
        save_schedule(plan, path)
        assert load_schedule(path) == plan
    late = simulate(replace(SHOP, fleet=replace(FLEET, speed=0.7)), PLAN)
    assert late.violations
    for run in (late, load_run(FROZEN / "run-1-traffic.json")):
        save_run(run, path)
        assert load_run(path) == run


def test_another_solvers_notes_are_passed_over(tmp_path):
    (tmp_path / "a.json").write_text('{"operations": [], "solver": {"name": "mine", "status": "TimeOut", "nodes": 5}}')
    assert load_schedule(tmp_path / "a.json").solver == SolverInfo("mine", "feasible")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"end": 9.5', '"end": NaN', "operation 1: end must be a finite number"),
        ('"step": 2', '"step": true', "operation 2: step must be a number"),
        ('"from": "M1"', '"form": "M1"', "move 3: unknown key 'form'; did you mean 'from'"),
        ('"amr": "AMR1"', '"amr": "AMR9"', "move 1: unknown AMR 'AMR9'"),
        ('"AMR1": {', '"AMR9": {', "kpis, amrs: these differ"),
        ('"name": "J1"', '"name": "\\ud800"', "half a Unicode character"),
        ("lineless-run/1", "lineless-shop/1", "this is a shop, but a run is needed"),
    ],
)
def test_faults_in_a_run_are_named(tmp_path, old, new, cause):
    (tmp_path / "run.json").write_text((FROZEN / "run-1.json").read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=cause):
        load_run(tmp_path / "run.json")
