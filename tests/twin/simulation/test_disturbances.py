import math
from dataclasses import replace
from itertools import pairwise
from statistics import fmean, stdev

import pytest

import lineless
from lineless import (
    Battery,
    Buffer,
    Closure,
    Disturbances,
    Failure,
    Fleet,
    GraphFloor,
    InputError,
    Job,
    Lane,
    MatrixFloor,
    Operation,
    Shop,
    Variation,
    simulate,
    validate,
)
from tests.shops import any_shop, random_shop
from tests.twin.planner import plan
from tests.twin.traffic.scenes import scene
from twin.domain.distributions import draw_factor, random_stream

FLOOR = MatrixFloor(["LOAD", "M", "UNLOAD"], [[0, 4, 2], [4, 0, 6], [2, 6, 0]])


def one_machine(jobs=1, time=10, fleet=None, floor=FLOOR, **disturbances):
    work = [Job(f"J{number}", [Operation({"M": time})]) for number in range(1, jobs + 1)]
    return Shop(floor, work, fleet or Fleet(), disturbances=Disturbances(**disturbances))


def run_of(shop, seed=0):
    return simulate(shop, plan(shop), seed=seed)


def parts(run):
    return {cause: round(part, 6) for cause, part in run.delay.parts.items() if abs(part) > 1e-9}


def test_disturbances_that_never_strike_leave_the_plan_exact():
    for seed in range(150):
        shop = replace(any_shop(seed), disturbances=Disturbances(failures=[Failure("amrs", at=1e6, duration=1)]))
        schedule = plan(shop, seed, slack=0.3 * (seed % 2))
        run = simulate(shop, schedule)
        assert (run.operations, run.moves, parts(run)) == (schedule.operations, schedule.moves, {}), seed


@pytest.mark.parametrize(
    ("failure", "late"),
    [
        (Failure("M", at=7, duration=5), 5),  # the operation pauses
        (Failure("M", at=1, duration=5), 2),  # it starts late
        (Failure("M", at=14, duration=5), 0),
        (Failure("AMR1", at=2, duration=3), 3),
        (Failure("AMR1", at=5, duration=10), 1),  # the machine works on while the AMR is down
    ],
)
def test_a_failure_at_a_given_time(failure, late):
    run = run_of(one_machine(failures=[failure]))
    assert (run.planned_makespan, run.makespan) == (20, 20 + late)
    assert parts(run) == ({"breakdowns": late} if late else {})
    assert run.outages == (("down", failure.of, failure.at, failure.at + failure.duration),)


@pytest.mark.parametrize("of", ["M", "AMR1"])
def test_availability_is_mtbf_over_mtbf_plus_mttr(of):
    """Work that takes W when nothing fails takes W / availability."""
    far = MatrixFloor(FLOOR.stations, [[0, 20_000, 0], [20_000, 0, 0], [0, 0, 0]])
    near = MatrixFloor(FLOOR.stations, [[0] * 3] * 3)
    shop = one_machine(time=20_000 * (of == "M"), floor=near if of == "M" else far, failures=[Failure(of, 80, 20)])
    shares = [20_000 / run_of(shop, seed).makespan for seed in range(60)]
    half_width = 2.66 * stdev(shares) / math.sqrt(len(shares))  # 99%
    assert abs(fmean(shares) - 0.8) < half_width < 0.01


@pytest.mark.parametrize(
    ("variation", "mean", "spread"),
    [
        (Variation("lognormal", cv=0.3), 1, 0.3),
        (Variation("normal", cv=0.2), 1, 0.2),
        (Variation("gamma", cv=0.5), 1, 0.5),
        (Variation("exponential"), 1, 1),
        (Variation("uniform", low=1, high=2), 1.5, 12**-0.5),
        (Variation("triangular", low=0, mode=0, high=3), 1, 0.5**0.5),
    ],
)
def test_each_distribution_has_its_mean_and_spread(variation, mean, spread):
    random = random_stream(1, "test")
    draws = [draw_factor(variation, random) for _ in range(20_000)]
    assert (fmean(draws), stdev(draws)) == pytest.approx((mean, spread), rel=0.03)


def test_variation_is_blamed_on_variation():
    slow, fast = Variation("uniform", low=1.5, high=1.5), Variation("uniform", low=0.5, high=0.5)
    assert parts(run_of(one_machine(processing=[slow], travel=[slow]))) == {"variation": 10}
    assert parts(run_of(one_machine(travel=[fast]))) == {}
    assert parts(run_of(replace(one_machine(processing=[fast]), finish="last-operation"))) == {"variation": -5}
    assert parts(run_of(one_machine(processing=[replace(slow, of="M"), fast]))) == {"variation": 5}


def test_slack_absorbs_delay_in_proportion():
    shop = one_machine(
        2, failures=[Failure("M", at=5, duration=6)], processing=[Variation("uniform", low=1.2, high=1.2)]
    )
    shop = replace(shop, jobs=[shop.jobs[0], replace(shop.jobs[1], release=26)])
    schedule = lineless.solve(shop, solver="ga", generations=1)
    # J1 is 8 late, of which the wait for J2's release takes up 4. J2 then adds 2 of its own.
    assert parts(simulate(shop, schedule)) == {"breakdowns": 3, "variation": 3}


def test_a_seed_gives_one_run_and_each_entity_has_its_own_stream():
    shop = random_shop(3, jobs=6, machines=3, operations=3, amrs=2, zeros=0)
    varied = replace(shop, disturbances=Disturbances(processing=[Variation(cv=0.3)], failures=[Failure("AMR1", 20, 3)]))
    more = replace(varied.disturbances, travel=[Variation(cv=1)], failures=[Failure("amrs", 20, 3)])
    one, other = run_of(varied, 5), run_of(replace(varied, disturbances=more), 5)
    assert one == run_of(varied, 5) != run_of(varied, 6)
    assert [row.end - row.start for row in one.operations] == pytest.approx(
        [row.end - row.start for row in other.operations]
    )
    assert [each for each in other.outages if each.of == "AMR1"][:2] == list(one.outages[:2])


@pytest.mark.parametrize(("duration", "late"), [(1, 1), (100, 2)])
def test_an_amr_waits_for_a_closed_lane_or_goes_round(duration, late):
    nodes = {"LOAD": (0, 0), "M": (8, 0), "round": (4, 3)}
    floor = GraphFloor(
        nodes, [Lane("LOAD", "M"), Lane("LOAD", "round"), Lane("round", "M")], {"LOAD": "LOAD", "M": "M", "UNLOAD": "M"}
    )
    run = run_of(one_machine(floor=floor, closures=[Closure("M", "LOAD", 0, duration)]))
    assert parts(run) == {"traffic": late}
    assert sum(run.delay.lanes.values()) == pytest.approx(late)


def test_an_amr_charges_between_jobs():
    battery = Battery(capacity=30, charge_rate=4, per_metre=1, charge_below=0.5, chargers=["UNLOAD"])
    run = run_of(one_machine(3, battery=battery))
    # It is at 20 after the first job and at 8 after the second, so it charges 22 units, once.
    assert run.outages == (("charging", "AMR1", 42, 47.5),)
    assert parts(run) == {"charging": 5.5}


def test_a_charger_that_no_lane_reaches_is_refused():
    floor = GraphFloor(
        {"a": (0, 0), "b": (4, 0), "c": (9, 9)}, [Lane("a", "b")], {"LOAD": "a", "UNLOAD": "a", "M": "b"}
    )
    with pytest.raises(InputError, match="no lanes lead from LOAD to the charger c"):
        one_machine(floor=replace(floor, chargers=["c"]), battery=Battery(5, 1))


def test_very_many_short_failures():
    assert run_of(one_machine(failures=[Failure("M", 0.001, 0.001)])).delay.breakdowns == pytest.approx(10, rel=0.05)


def test_a_charger_takes_one_amr_at_a_time():
    battery = Battery(capacity=100, charge_rate=5, start=0.2, chargers=["LOAD"])
    run = run_of(one_machine(2, fleet=Fleet(2), battery=battery))
    assert [(each.start, each.end) for each in run.outages] == [(0, 16), (16, 32)]


def test_a_flat_battery_is_a_violation_with_its_time_and_cause():
    shop = one_machine(battery=Battery(capacity=7, charge_rate=1, per_metre=1))
    [violation] = validate(shop, plan(shop)).violations
    assert (violation.kind, violation.time) == ("battery-flat", pytest.approx(17))
    assert "AMR1 runs flat on its way to UNLOAD, after 7 m" in violation.message
    assert "no charger" in violation.message
    with pytest.raises(lineless.InvalidScheduleError, match="battery-flat"):
        lineless.solve(shop, generations=1)


def pooled(moves, operations, **sizes):
    shop = one_machine(2, fleet=Fleet(2, mode="pooled"), buffers=[Buffer(**sizes)])
    rows = [
        lineless.ScheduledOperation(f"J{number}", 1, "M", start, start + 10)
        for number, start in enumerate(operations, 1)
    ]
    return shop, lineless.Schedule(rows, [lineless.Move(*move) for move in moves])


def test_a_full_buffer_blocks():
    moves = [("AMR1", "J1", "LOAD", "M", 0, 4), ("AMR2", "J2", "LOAD", "M", 0, 4)]
    moves += [("AMR1", "J1", "M", "UNLOAD", 17, 23), ("AMR2", "J2", "M", "UNLOAD", 24, 30)]
    assert simulate(*pooled(moves, [4, 14], input=1, output=1)).makespan == 30
    assert simulate(*pooled(moves, [4, 14], input=0)).moves[1].end == 14  # AMR2 keeps J2 until the machine is free
    blocked = simulate(*pooled(moves, [4, 14], output=0))  # J1 stays on the machine until it is fetched
    assert (blocked.operations[1].start, parts(blocked)) == (17, {"docking": 3})


def test_a_buffer_deadlock_is_a_violation_with_its_time_and_cause():
    moves = [("J1", "LOAD", "M", 0, 4), (None, "M", "LOAD", 4, 8), ("J2", "LOAD", "M", 8, 12)]
    moves += [("J1", "M", "UNLOAD", 14, 20), (None, "UNLOAD", "M", 20, 26), ("J2", "M", "UNLOAD", 26, 32)]
    moves = [("AMR1", *move) for move in moves]
    assert validate(*pooled(moves, [4, 14], input=1, output=0)).valid
    [violation] = validate(*pooled(moves, [4, 14], input=0, output=0)).violations
    assert (violation.kind, violation.time) == ("buffer-deadlock", 14)
    assert "AMR1 cannot drop J2 at M" in violation.message
    assert "M is blocked by J1" in violation.message


def joining_times(run, machine):
    """A part is one with its product when the join starts, or when it is finished there and the join is next."""
    rows = sorted((row for row in run.operations if row.machine == machine), key=lambda row: (row.start, row.end))
    return [
        before.end if before and before.job == part else row.start
        for before, row in pairwise([None, *rows])
        for part, join in run.shop.joins.items()
        if join == (row.job, row.step)
    ]


def test_no_machine_ever_holds_more_jobs_than_it_has_places():
    full = 0
    for seed in range(150):
        shop = scene(seed, buffers=True)
        shop = replace(shop, finish="unload", fleet=replace(shop.fleet, mode="pooled"))
        run, [buffer] = validate(shop, plan(shop, seed), seed=seed).run, shop.disturbances.buffers
        for machine in shop.machines:
            joined = joining_times(run, machine)
            for time in (move.end + 1e-6 for move in run.moves if move.end + 1e-6 < run.until):
                held = sum(
                    (move.destination == machine and move.end < time) - (move.origin == machine and move.start < time)
                    for move in run.moves
                    if move.job
                ) - sum(each < time for each in joined)
                assert held <= buffer.input + 1 + buffer.output, seed
                full += held == buffer.input + 1 + buffer.output
    assert full > 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("failures: [{of: M9, mtbf: 5, mttr: 1}]", "unknown machine or AMR 'M9'"),
        ("failures: [{of: M1, mtbf: 5}]", "line 4: .*either mtbf and mttr, or at and duration"),
        ("processing: {distribution: lognorm, cv: 0.1}", "did you mean 'lognormal'"),
        ("travel: {distribution: uniform, low: 2, high: 1}", "low, high must not fall"),
        ("processing: {cv: -1}", "cv must not be negative"),
        ("processing: {cvv: 1}", "unknown key 'cvv'; did you mean 'cv'"),
        ("closures: [{from: n1, to: s2, at: 0, duration: 5}]", "no lane between n1 and s2"),
        ("failures: [{of: AMR3, at: 1, duration: 1}]", "no AMR3 in a fleet of 1"),
        ("buffers: {input: -1}", "input buffer must be at least 0"),
        ("battery: {capacity: 5, charge_rate: 1, charge_below: 30}", "shares up to 1"),
        ("battery: {capacity: 5, charge_rate: 1, chargers: [dock]}", "unknown charger 'dock'"),
    ],
)
def test_a_wrong_disturbance_is_named(tmp_path, text, message):
    path = tmp_path / "shop.yaml"
    path.write_text(f"floor: aisle\njobs: [{{operations: [{{machine: M1, time: 1}}]}}]\ndisturbances:\n  {text}\n")
    with pytest.raises(InputError, match=f"shop.yaml: .*{message}"):
        lineless.load_shop(path)
