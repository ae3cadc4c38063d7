"""Set-ups, closed time, lots and objectives, in the validator, the simulation and the dispatch rules."""

from dataclasses import replace
from datetime import datetime
from random import Random

import pytest

import lineless
from lineless import (
    Closed,
    Disturbances,
    Failure,
    Fleet,
    InputError,
    Job,
    Machine,
    MatrixFloor,
    Move,
    Operation,
    Schedule,
    ScheduledOperation,
    Setup,
    Shift,
    Shop,
    Variation,
)
from tests.shops import random_shop, with_orders
from tests.twin.traffic.checker import check_apart, check_motion
from tests.twin.traffic.scenes import scene
from twin.domain.objective import objective_value
from twin.domain.working_time import closed_time, closed_times
from twin.replication import _replayed, _simulated
from twin.running import execute, prepare
from twin.simulation.replay import Replications, can_replay

STATIONS = ["LOAD", "A", "B", "UNLOAD"]
WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri"]
MONDAY = {"time_unit": "min", "start": datetime(2026, 12, 21, 6)}


def shop_of(*jobs, distance=0, **more):
    floor = MatrixFloor(STATIONS, [[distance * (a != b) for b in STATIONS] for a in STATIONS])
    return Shop(floor, jobs, more.pop("fleet", Fleet(2, mode="pooled")), **more)


def solved(shop, **more):
    return lineless.solve(shop, generations=0, workers=1, options={"population": 2}, **more)


def kinds(shop, schedule):
    return {each.kind for each in lineless.validate(shop, replace(schedule, makespan=None)).violations}


def times(rows):
    return [(row.start, row.end) for row in rows]


def flat(rows):
    return [time for row in rows for time in (row.start, row.end)]


def test_the_work_is_the_time_and_the_time_for_each_piece():
    job = Job("J", [Operation({"A": 5, "B": 0}, time_per_piece={"A": 0.5, "B": 2})], quantity=10)
    assert job.work == ({"A": 10, "B": 20},)
    assert solved(shop_of(job)).makespan == 10


def test_an_order_travels_in_lots_that_share_a_set_up_and_count_once():
    order = Job("WO", [Operation({"A": 0}, 1, setup=7)], due=20, weight=3, quantity=25, lot_size=10)
    shop = shop_of(order, objective="tardiness")
    assert [(job.name, job.quantity) for job in shop.jobs] == [("WO/1", 10), ("WO/2", 10), ("WO/3", 5)]
    assert replace(shop, name="again").jobs == shop.jobs
    schedule = solved(shop)
    assert (times(schedule.setups), schedule.makespan, schedule.solver.value) == ([(0, 7)], 32, 36)
    assert lineless.simulate(shop, schedule).late_orders == {"WO": 12}


def test_too_many_lots_are_refused():
    with pytest.raises(InputError, match="split into lots"):
        shop_of(Job("WO", [Operation({"A": 1})], quantity=1e8, lot_size=1))


@pytest.mark.parametrize(
    ("before", "after", "setup"),
    [
        ("red", "white", 25),
        ("white", "red", 4),
        ("red", "red", 0),
        ("white", "white", 2),
        (None, "red", 4),
        ("red", None, 4),
    ],
)
def test_a_set_up_is_the_changeover_or_none_in_one_family_or_the_operations_own(before, after, setup):
    machine = Machine({"red": {"white": 25}, "white": {"white": 2}}, family=before)
    shop = shop_of(Job("J", [Operation({"A": 1}, setup=4, family=after)]), machine_settings={"A": machine})
    assert solved(shop).makespan == lineless.run_policy(shop, None, "fifo").makespan == setup + 1


@pytest.mark.parametrize(("needs_job", "setup"), [(False, (0, 4)), (True, (10, 14))])
def test_a_set_up_is_done_ahead_unless_it_needs_its_job(needs_job, setup):
    shop = shop_of(Job("J", [Operation({"A": 1}, setup=4)]), distance=10, setup_needs_job=needs_job)
    assert times(solved(shop).setups) == [setup]


def test_an_operation_pauses_over_the_night_and_a_move_waits_for_the_morning():
    job = Job("J", [Operation({"A": 500}), Operation({"B": 435})])
    shop = shop_of(job, distance=10, shifts=[Shift(WEEKDAYS, "06:00", "14:00")], **MONDAY)
    schedule = solved(shop)
    assert times(schedule.operations) == [(10, 1470), (1480, 1915)]
    assert times(move for move in schedule.moves if move.job)[-1] == (2880, 2890)
    assert lineless.simulate(shop, schedule).kpis.machines["A"].busy == 500


def test_shifts_follow_the_clock_on_the_wall_into_summer_time():
    nights = [Shift(["Sat", "Sun"], "22:00", "06:00")]
    clock = {"time_unit": "h", "start": datetime(2027, 3, 27, 22), "timezone": "Europe/Berlin"}
    shop = shop_of(Job("J", [Operation({"A": 8})]), shifts=nights, **clock)
    assert closed_time(shop, "A").between(0, 30) == [(7, 23)]
    assert shop.clock.moment_at(solved(shop).makespan).isoformat() == "2027-03-28T23:00:00+02:00"


def test_shifts_round_the_clock_never_close():
    shifts = [Shift([*WEEKDAYS, "Sat", "Sun"], *hours) for hours in (("06:00", "18:00"), ("18:00", "06:00"))]
    assert solved(shop_of(Job("J", [Operation({"A": 50_000})]), shifts=shifts, **MONDAY)).makespan == 50_000


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"shifts": [Shift(WEEKDAYS, "06:00", "14:00")]}, "shifts need a start"),
        ({"start": MONDAY["start"]}, "a start needs a time_unit"),
        (MONDAY | {"timezone": "Europe/Atlantis"}, "unknown timezone"),
        ({"objective": "tardiness"}, "needs due dates"),
        ({"machine_settings": {"C": Machine()}}, "unknown machine"),
        (
            MONDAY
            | {
                "shifts": [Shift(["Mon"], "6:00", "14:00")],
                "machine_settings": {"A": Machine(shifts=[Shift(["Tue"], "6:00", "14:00")])},
            },
            "A can never work",
        ),
    ],
)
def test_a_shop_that_contradicts_itself_is_refused(more, message):
    with pytest.raises(InputError, match=message):
        shop_of(Job("J", [Operation({"A": 1})]), **more)


def test_a_move_that_is_longer_than_any_shift_is_refused():
    shop = shop_of(Job("J", [Operation({"A": 1})]), distance=90, shifts=[Shift(WEEKDAYS, "06:00", "07:00")], **MONDAY)
    with pytest.raises(InputError, match="shift"):
        solved(shop)
    with pytest.raises(InputError, match="longer than any shift"):
        lineless.run_policy(shop, None, "fifo")


def test_each_objective_weighs_the_completions_in_its_own_way():
    jobs = [
        Job(name, [Operation({"A": 1})], *more) for name, *more in (("a", 2, 10, 3), ("b", 0, 30, 2), ("c", 0, None, 5))
    ]
    shop, done = shop_of(*jobs), {"a": 14, "b": 20, "c": 40}
    values = {"makespan": 40, "tardiness": 12, "late-jobs": 3, "max-lateness": 4, "flow-time": 276}
    assert {name: objective_value(shop, done, name) for name in values} == values


class TestDamage:
    shop = shop_of(
        Job("J", [Operation({"A": 10}, setup=4), Operation({"A": 2}, setup=3)]),
        distance=5,
        closed=[Closed(8, 2), Closed(40, 10)],
    )
    plan = Schedule(
        [ScheduledOperation("J", 1, "A", 5, 17), ScheduledOperation("J", 2, "A", 20, 22)],
        [Move("AMR1", "J", "LOAD", "A", 0, 5), Move("AMR1", "J", "A", "UNLOAD", 22, 27)],
        setups=[Setup("J", 1, "A", 0, 4), Setup("J", 2, "A", 17, 20)],
    )

    def changed(self, rows, index, **new):
        own = list(getattr(self.plan, rows))
        own[index] = replace(own[index], **new)
        return replace(self.plan, **{rows: own})

    def test_the_plan_is_valid_with_its_set_ups_and_with_none_listed(self):
        assert kinds(self.shop, self.plan) == kinds(self.shop, replace(self.plan, setups=())) == set()
        assert lineless.simulate(self.shop, replace(self.plan, setups=())).setups == self.plan.setups

    @pytest.mark.parametrize(
        ("rows", "index", "new", "expected"),
        [
            ("operations", 0, {"end": 15}, {"wrong-duration"}),
            ("operations", 0, {"start": 8, "end": 20}, {"closed-time", "setup-overlap"}),
            ("operations", 1, {"start": 19, "end": 21}, {"setup-overlap"}),
            ("setups", 0, {"end": 3}, {"wrong-setup"}),
            ("setups", 1, {"start": 16, "end": 19}, {"setup-overlap"}),
            ("setups", 1, {"step": 3}, {"extra-setup", "missing-setup"}),
            ("setups", 1, {"machine": "B"}, {"extra-setup", "missing-setup"}),
            ("moves", 1, {"start": 37, "end": 42}, {"closed-time"}),
            ("moves", 1, {"start": 37, "end": 52}, {"closed-time"}),
        ],
    )
    def test_each_kind_is_caught(self, rows, index, new, expected):
        assert kinds(self.shop, self.changed(rows, index, **new)) == expected

    def test_a_plan_without_set_ups_must_leave_room_for_them(self):
        assert kinds(self.shop, replace(self.changed("operations", 1, start=17, end=19), setups=())) == {
            "setup-overlap"
        }

    def test_a_set_up_that_needs_its_job_waits_for_it(self):
        assert kinds(replace(self.shop, setup_needs_job=True), self.plan) == {"setup-before-arrival"}

    def test_a_move_into_closed_time_slips_to_its_end(self):
        run = lineless.simulate(self.shop, self.changed("moves", 1, start=37, end=42))
        assert times(run.moves)[1] == (50, 55)


def test_work_that_slips_out_of_its_shift_is_late_by_the_night():
    shop = shop_of(Job("J", [Operation({"A": 470})]), shifts=[Shift(WEEKDAYS, "06:00", "14:00")], **MONDAY)
    failing = replace(shop, disturbances=Disturbances(failures=[Failure("A", at=100, duration=30)]))
    run = lineless.simulate(failing, solved(shop))
    assert (run.makespan, run.delay.breakdowns, run.delay.closed) == (1460, 30, 960)


def test_a_night_that_is_regained_does_not_take_the_blame_for_a_breakdown():
    job = Job("J", [Operation({"A": 470}), Operation({"B": 480}), Operation({"A": 100})])
    shop = shop_of(job, shifts=[Shift(WEEKDAYS, "06:00", "14:00")], **MONDAY)
    failing = replace(shop, disturbances=Disturbances(failures=[Failure("A", at=100, duration=30)]))
    run = lineless.simulate(failing, solved(shop))
    assert (run.makespan - run.planned_makespan, run.delay.breakdowns, run.delay.closed) == (30, 30, 0)


def test_the_rule_edd_takes_the_earliest_due_date_first():
    jobs = [Job(name, [Operation({"A": 5})], due=due) for name, due in (("a", 30), ("b", None), ("c", 10))]
    run = lineless.run_policy(shop_of(*jobs), None, "edd")
    assert [row.job for row in run.operations] == ["c", "a", "b"]


@pytest.mark.parametrize("seed", range(60))
def test_a_valid_plan_runs_as_planned_and_a_dispatched_run_is_a_valid_plan(seed):
    shop = random_shop(seed, orders=True)
    plan = solved(shop)
    for run in (lineless.simulate(shop, plan), execute(prepare(shop, plan, False), False, 0)):
        for rows in ("operations", "moves", "setups"):
            assert flat(getattr(run, rows)) == pytest.approx(flat(getattr(plan, rows)))
    assert kinds(shop, lineless.run_policy(shop, None, Random(seed).choice(("fifo", "edd", "spt"))).plan) == set()


def disturbed(shop):
    failures = [Failure("machines", mtbf=25, mttr=4), Failure("amrs", mtbf=40, mttr=3)]
    return replace(shop, disturbances=Disturbances([Variation(cv=0.3)], [Variation(cv=0.2)], failures))


@pytest.mark.parametrize("seed", range(40))
def test_the_replay_and_the_simulation_agree_under_disturbances(seed):
    shop = disturbed(random_shop(seed, orders=True, inertia=False, zeros=0))
    prepared = prepare(shop, solved(shop), False)
    assert can_replay(shop, False)
    quick, full = _replayed(prepared, Replications(shop, prepared.decisions), seed), _simulated(prepared, False, seed)
    assert (quick.makespan, quick.mean_flow_time) == pytest.approx((full.makespan, full.mean_flow_time))
    assert quick.machines == pytest.approx(full.machines)


def check_hours(run):
    """No work begins in closed time, and each operation has had its whole set-up."""
    closed = closed_times(run.shop)
    for row in (*run.operations, *run.setups):
        assert closed[row.machine].up_at(row.start) <= row.start + 1e-5
    for move in run.moves:
        if move.job and move.end > move.start:
            assert closed[move.amr].up_at(move.start) <= move.start + 1e-5 or not run.shop.floor.distance(
                move.origin, move.destination
            )
    found = kinds(run.shop, replace(run.plan, operations=run.operations, moves=run.moves, setups=run.setups))
    assert not found & {"missing-setup", "extra-setup", "setup-overlap", "setup-before-arrival", "machine-overlap"}


@pytest.mark.parametrize("seed", range(30))
def test_traffic_keeps_to_shifts_and_set_ups(seed):
    shop = with_orders(scene(seed), seed)
    try:
        runs = (
            lineless.simulate(shop, solved(shop), traffic=True, seed=seed),
            lineless.run_policy(shop, None, "edd", traffic=True),
        )
    except lineless.InvalidScheduleError as error:
        assert error.verdict.violations[-1].kind in ("battery-flat", "buffer-deadlock")
        return
    for run in runs:
        check_motion(run)
        check_apart(run)
        check_hours(run)


@pytest.mark.parametrize("seed", range(40))
def test_a_new_plan_goes_on_from_each_machines_family_and_set_up(seed):
    shop = disturbed(random_shop(seed, orders=True, jobs=4, inertia=False))
    plan = solved(shop)
    run = lineless.simulate(shop, plan, seed=seed)
    rows = run.setups or run.operations
    row = rows[seed % len(rows)]
    at = (row.start + row.end) / 2
    calm = replace(shop, disturbances=Disturbances())
    new = lineless.reschedule(calm, run, at, generations=0, workers=1, options={"population": 2})
    assert {each for each in run.setups if each.start < at - 1e-6} <= set(new.setups)
    assert flat(lineless.simulate(calm, new).operations) == pytest.approx(flat(new.operations))
    if seed % 4 == 0:
        check_hours(lineless.run_policy(shop, plan, "replan", seed=seed))
