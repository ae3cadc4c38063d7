import runpy
from dataclasses import replace
from random import Random

import pytest

import lineless
from layouts.floor import MatrixFloor
from lineless_base.errors import InputError
from scenarios.control.rescheduling import keep_order, reschedule
from tests.shops import any_shop
from tests.twin.planner import plan
from tests.twin.traffic.checker import check_motion, closest_approach
from tests.twin.traffic.scenes import scene
from twin import Disturbances, Failure, Fleet, Job, Operation, Shop, Variation, simulate, validate
from twin.domain.objective import value_of
from twin.domain.schedule import Move, Schedule, ScheduledOperation
from twin.replication import outcomes

QUICK = {"solver": "ga", "generations": 0, "workers": 1, "options": {"population": 2}}


def even_shop(jobs, fleet, *failures):
    """Every drive takes 1."""
    stations = ["LOAD", "A", "B", "UNLOAD"]
    floor = MatrixFloor(stations, [[float(one != other) for other in stations] for one in stations])
    jobs = [Job(f"J{number}", list(map(Operation, steps))) for number, steps in enumerate(jobs, 1)]
    return Shop(floor, jobs, fleet, disturbances=Disturbances(failures=failures))


def rows(schedule):
    return [*schedule.operations, *schedule.moves]


def changed(shop, random, at, number):
    """A rush job, a machine down, an AMR lost, or several of them. Also says what is newly down."""
    down = None
    if random.random() < 0.5:
        job = replace(random.choice(shop.jobs), name=f"rush{number}", release=at + random.choice((-at, 0, 3)))
        job = replace(job, operations=[replace(each, needs=()) for each in job.operations])
        shop = replace(shop, jobs=[*shop.jobs, job])
    if random.random() < 0.5:
        down = Failure(random.choice(shop.machines), until=at + random.randint(1, 30))
        shop = replace(shop, disturbances=replace(shop.disturbances, failures=[*shop.disturbances.failures, down]))
    if random.random() < 0.5 and len(shop.fleet.working) > 1:
        shop = replace(shop, fleet=replace(shop.fleet, lost=[*shop.fleet.lost, random.choice(shop.fleet.working)]))
    return shop, down


def new_plan(planner, shop, run, at, **options):
    """None if the loss of an AMR has left only those that wait for parts."""
    try:
        return planner(shop, run, at, **options)
    except InputError as error:
        if shop.fleet.lost and "no AMR is left to bring parts" in str(error):
            return None
        raise


def check_new_plan(shop, run, new, at, down):
    verdict = validate(replace(shop, disturbances=Disturbances()), new)
    assert verdict.valid, verdict.violations
    before, now = ([row for row in rows(each) if row.start < at - 1e-6] for each in (run, new))
    paused = {row for row in before if down and getattr(row, "machine", None) == down.of and row.end > at}
    assert len(before) == len(now)
    assert set(before) - paused <= set(now)
    assert {replace(row, end=0.0) for row in before} == {replace(row, end=0.0) for row in now}
    for row in set(rows(new)) - set(now):
        assert row.start >= at
        assert getattr(row, "amr", None) not in shop.fleet.lost
        assert not down or getattr(row, "machine", None) != down.of or row.start >= down.until


@pytest.mark.parametrize("seed", [*range(70), 86, 93, 458])
def test_any_shop_can_be_rescheduled_again_and_again(seed):
    random, shop = Random(seed), any_shop(seed, jobs=2 + seed % 5, flexible=seed % 2 == 0)
    if seed % 3 == 0:
        shop = replace(shop, disturbances=Disturbances([Variation(cv=0.3)], [Variation(cv=0.3)]))
    run, at = simulate(shop, plan(shop, seed), seed=seed), 0.0
    for number in range(3):
        moments = [time for row in rows(run) for time in (row.start, row.end) if time >= at]
        at = random.choice([at, *moments]) + random.choice((0, 0.25))
        shop, down = changed(shop, random, at, number)
        classic = shop.fleet.mode == "dedicated" and seed % 4 == 1 and seed % 3 != 2
        solver = "classic-ga" if classic and not shop.has_assembly else "ga"
        if (new := new_plan(reschedule, shop, run, at, **QUICK | {"solver": solver})) is None:
            return
        check_new_plan(shop, run, new, at, down)
        value, old = (value_of(shop, each.operations, each.moves) for each in (new, keep_order(shop, run, at)))
        assert new.solver.lower_bound - 1e-6 <= value <= old + 1e-6
        run = simulate(shop, new, seed=seed + 1)
        assert next(outcomes(shop, new, [seed + 1])).makespan == pytest.approx(run.makespan)
        for planned, real in zip(rows(new), rows(run), strict=True):
            if planned.start < at - 1e-6 or seed % 3:
                assert (real.start, real.end) == pytest.approx((planned.start, planned.end))


@pytest.mark.parametrize("seed", range(30))
def test_a_run_in_traffic_can_be_rescheduled_and_runs_in_traffic(seed):
    random, shop = Random(seed), scene(seed)
    run = simulate(shop, plan(shop, seed), traffic=True, seed=seed)
    at = random.uniform(0, run.makespan)
    shop, _ = changed(shop, random, at, 0)
    new = reschedule(shop, run, at, **QUICK)
    assert validate(shop, new).valid
    again = simulate(shop, new, traffic=True, seed=seed)
    check_motion(replace(again, outages=[each for each in again.outages if each.start > again.makespan]))
    tracks = list(again.tracks.values())
    assert all(closest_approach(tracks[0], other) >= 2 * shop.fleet.radius - 1e-6 for other in tracks[1:])


@pytest.mark.parametrize("solver", ["auto", "ga", "classic-ga", "milp", "cp"])
def test_every_solver_plans_the_rest(solver):
    shop = even_shop([[{"A": 5}, {"B": 5}], [{"B": 2}]], Fleet(2))
    run = simulate(shop, lineless.solve(shop, **QUICK))
    assert run.makespan == 13
    shop = replace(shop, jobs=[*shop.jobs, Job("rush", [Operation({"A": 4})], release=20)])
    new = reschedule(shop, run, 12.5, solver=solver, time_limit=30, workers=1)
    assert (new.makespan, new.solver.status, new.rescheduled_at) == (26, "optimal", 12.5)
    new = reschedule(replace(shop, jobs=shop.jobs[:2]), run, 8, solver=solver, time_limit=30, workers=1)
    assert new.makespan == 13


def test_work_in_progress_pauses_while_its_machine_is_down():
    shop = even_shop([[{"A": 10}]], Fleet(1))
    run = simulate(shop, plan(shop))
    down = replace(shop, disturbances=Disturbances(failures=[Failure("A", until=30)]))
    new = reschedule(down, run, 5, **QUICK)
    assert [(row.start, row.end) for row in new.operations] == [(1, 36)]
    again = simulate(down, new)
    assert (again.makespan, again.kpis.machines["A"].busy) == (37, 10)
    assert [tuple(outage) for outage in again.outages] == [("down", "A", 5, 30)]


def test_an_amr_that_fails_as_it_arrives_has_arrived():
    shop = even_shop([[{"A": 10}]], Fleet(1))
    down = replace(shop, disturbances=Disturbances(failures=[Failure("AMR1", until=8)]))
    new = reschedule(down, simulate(shop, plan(shop)), 1, **QUICK)
    assert rows(simulate(down, new)) == rows(new)
    assert next(outcomes(down, new, [0])).makespan == new.makespan == 12


def test_the_shop_knows_better_than_the_run_when_a_repair_ends():
    shop = even_shop([[{"A": 10}], [{"A": 1}]], Fleet(2), Failure("A", at=0.5, duration=99.5))
    run = simulate(shop, lineless.solve(replace(shop, disturbances=Disturbances()), **QUICK))
    assert reschedule(replace(shop, disturbances=Disturbances()), run, 5, **QUICK).makespan == 112
    sooner = replace(shop, disturbances=Disturbances(failures=[Failure("A", at=0.5, until=20)]))
    assert reschedule(sooner, run, 5, **QUICK).makespan == 32


@pytest.mark.parametrize("mode", ["dedicated", "pooled"])
def test_a_job_that_waits_at_a_broken_machine_goes_to_another(mode):
    shop = even_shop([[{"A": 5, "B": 8}]], Fleet(1, mode=mode))
    run = simulate(shop, lineless.solve(shop, **QUICK))
    down = replace(shop, disturbances=Disturbances(failures=[Failure("A", until=100)]))
    new = reschedule(down, run, 0.5, **QUICK)
    assert [move.destination for move in new.moves] == ["A", "B", "UNLOAD"]
    assert simulate(down, new).makespan == 11
    kinds = {violation.kind for violation in validate(shop, replace(new, rescheduled_at=None, downtime=())).violations}
    assert kinds == {"extra-move", "missing-move"}


def test_a_smaller_fleet_loses_its_last_amr_and_takes_over_its_job():
    shop = even_shop([[{"A": 10}], [{"B": 10}]], Fleet(2))
    run = simulate(shop, lineless.solve(shop, **QUICK))
    smaller = replace(shop, fleet=Fleet(1))
    new = reschedule(smaller, run, 5, **QUICK)
    assert new.makespan == 14
    assert {move.amr for move in new.moves if move.start >= 5} == {"AMR1"}
    assert simulate(smaller, new).shop.fleet.lost == ("AMR2",)
    old = replace(run.plan, rescheduled_at=5)
    assert [violation.kind for violation in validate(smaller, old).violations] == ["amr-lost"]


def test_a_machine_works_on_a_job_whose_amr_is_lost():
    shop = even_shop([[{"A": 10}], [{"B": 10}]], Fleet(2))
    run, fewer = simulate(shop, lineless.solve(shop, **QUICK)), replace(shop, fleet=Fleet(2, lost=["AMR2"]))
    for new in (reschedule(fewer, run, 0.5, **QUICK), keep_order(fewer, run, 0.5)):
        assert (validate(fewer, new).valid, new.makespan) == (True, 14)


def test_the_bound_holds_for_a_job_that_need_not_wait_for_another_amr():
    shop = even_shop([[{"A": 10}, {"B": 10}], [{"A": 10}]], Fleet(2))
    run = simulate(shop, lineless.solve(shop, **QUICK))
    fewer = replace(shop, fleet=Fleet(2, lost=[next(move.amr for move in run.moves if move.job == "J2")]))
    new = reschedule(fewer, run, 5, **QUICK)
    assert new.solver.lower_bound <= new.makespan == 25


def test_a_job_may_be_taken_over_at_the_instant_at_which_another_is_done():
    stations = ["LOAD", "A", "UNLOAD"]
    jobs = [Job(name, [Operation({"A": 0})]) for name in ("J1", "J2")]
    shop = Shop(MatrixFloor(stations, [[0, 0, 9], [9, 0, 0], [0, 9, 0]]), jobs, Fleet(2, lost=["AMR2"]))
    operations = [ScheduledOperation(job.name, 1, "A", 5, 5) for job in jobs]
    legs = [(None, "LOAD", "A"), ("J2", "A", "UNLOAD"), (None, "UNLOAD", "LOAD"), ("J1", "LOAD", "A")]
    moves = [Move("AMR1", *leg, 5, 5) for leg in [*legs, ("J1", "A", "UNLOAD")]]
    verdict = validate(shop, Schedule(operations, [Move("AMR2", "J2", "LOAD", "A", 0, 0), *moves], rescheduled_at=1))
    assert verdict.valid, verdict.violations


def test_only_the_past_may_depart_from_the_shops_times():
    shop = even_shop([[{"A": 10}, {"B": 10}]], Fleet(1))
    slow = plan(even_shop([[{"A": 12}, {"B": 12}]], Fleet(1)))
    violations = validate(shop, replace(slow, rescheduled_at=5)).violations
    assert [(each.kind, each.time) for each in violations] == [("wrong-duration", 14)]


@pytest.mark.parametrize(("floor", "traffic"), [(None, False), ("aisle", False), ("aisle", True)])
def test_the_past_is_not_driven_again_at_todays_speed(floor, traffic):
    shop = even_shop([[{"A": 20}, {"B": 20}]], Fleet(1, pickup_time=1))
    if floor:
        shop = replace(shop, floor=replace(lineless.generate_floor(floor, ["A", "B"]), parking=()))
    run = simulate(shop, plan(shop), traffic=traffic)
    slower = replace(
        shop, fleet=Fleet(1, 0.5, pickup_time=3), disturbances=Disturbances(failures=[Failure("A", until=99)])
    )
    new = reschedule(slower, run, run.operations[1].start + 1, **QUICK)
    assert simulate(slower, new, traffic=traffic).makespan == pytest.approx(new.makespan)
    assert next(outcomes(slower, new, [0], traffic=traffic)).makespan == pytest.approx(new.makespan)


def test_downtime_is_remembered_from_plan_to_plan():
    shop = even_shop([[{"A": 20}]], Fleet(1))
    run = simulate(shop, plan(shop))
    for at, until, end in [(6, 100, 100), (40, 100, 100), (50, None, 100), (60, 200, 200)]:
        now = replace(shop, disturbances=Disturbances(failures=[Failure("A", until=until)] if until else []))
        run = simulate(now, reschedule(now, run, at, **QUICK))
        assert (run.makespan, run.kpis.machines["A"].busy) == (end + 16, 20)
        assert run.outages == (("down", "A", 6, end),)


def test_a_failure_that_the_run_had_later_is_not_recorded():
    shop = even_shop([[{"B": 10}, {"A": 5}]], Fleet(1))
    run = simulate(replace(shop, disturbances=Disturbances(failures=[Failure("A", at=11, until=40)])), plan(shop))
    now = replace(shop, disturbances=Disturbances(failures=[Failure("A", until=15)]))
    new = reschedule(now, run, 5, **QUICK)
    assert (new.downtime, simulate(now, new).kpis.machines["A"].busy) == ((("A", 5, 15),), 5)


def test_replanning_leaves_a_recorded_past_alone():
    shop = even_shop([[{"A": 20}, {"B": 5}], [{"B": 3}, {"A": 9}]], Fleet(2))
    chance = Disturbances([Variation(cv=0.3)], failures=[Failure("A", until=50), Failure("B", at=55, duration=30)])
    now = replace(shop, disturbances=chance)
    new = reschedule(now, simulate(shop, lineless.solve(shop, **QUICK)), 6, **QUICK)
    run = lineless.run_policy(now, new, "replan")
    assert run.plan.rescheduled_at >= 55
    assert {row for row in rows(run) if row.start < 6} == {row for row in rows(new) if row.start < 6}


@pytest.mark.parametrize(("finish", "makespan"), [("unload", 23), ("last-operation", 21)])
def test_a_step_can_be_cancelled_while_its_job_is_on_the_way(finish, makespan):
    shop = replace(even_shop([[{"A": 20}, {"B": 20}]], Fleet(1, mode="pooled")), finish=finish)
    shorter = replace(shop, jobs=[Job("J1", shop.jobs[0].operations[:1])])
    new = reschedule(shorter, simulate(shop, plan(shop)), 21.5, **QUICK)
    assert (
        simulate(shorter, new).makespan
        == simulate(replace(shorter, disturbances=Disturbances(travel=[Variation(cv=0)])), new).makespan
        == makespan
    )


def test_after_the_end_nothing_changes():
    shop = even_shop([[{"A": 10}]], Fleet(1))
    run = simulate(shop, plan(shop))
    assert rows(reschedule(shop, run, 99)) == rows(keep_order(shop, run, 99)) == rows(run)


@pytest.mark.parametrize(
    ("jobs", "fleet", "at", "message"),
    [
        ([[{"A": 10}]], Fleet(2), 5, "job J2 has already started"),
        ([[{"A": 10}], [{"A": 10}]], Fleet(2), 5, "J2 has already started step 1 on B"),
        ([[{"A": 10}, {"B": 1}], [{"B": 10}]], Fleet(2), 11.5, "J1 has already left for UNLOAD"),
        ([[{"A": 10}], [{"B": 10}]], Fleet(2, mode="pooled"), 5, "mode differs"),
        ([[{"A": 10}], [{"B": 10}]], Fleet(2), -1, "--at"),
    ],
)
def test_a_shop_that_contradicts_the_past_is_refused(jobs, fleet, at, message):
    shop = even_shop([[{"A": 10}], [{"B": 10}]], Fleet(2))
    with pytest.raises(InputError, match=message):
        reschedule(even_shop(jobs, fleet), simulate(shop, lineless.solve(shop, **QUICK)), at)


def test_in_the_breakdown_example_the_new_plan_beats_the_old_order(monkeypatch):
    monkeypatch.setattr("sys.argv", ["breakdown", "--small"])
    example = runpy.run_module("scenarios.examples.breakdown")
    check_new_plan(example["broken"], example["so_far"], example["new_plan"], example["at"], example["stop"])
    assert example["runs"]["rescheduled"].makespan < example["runs"]["old order"].makespan - 1
