import pickle
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from layouts.floor import GraphFloor, Lane
from tests.twin.examples import FLOOR, PLAN, POOLED, SHOP, added, changed, job, kinds, schedule, without
from twin.domain import Closed, Setup
from twin.domain.schedule import Move, Schedule, ScheduledOperation
from twin.domain.shop import Fleet, Shop
from twin.domain.verdict import InvalidScheduleError
from twin.running import validate

ROOT = Path(__file__).parents[2]
LATE_J2 = replace(SHOP, jobs=[SHOP.jobs[0], job("J2", ("M1", 4), release=2.5), SHOP.jobs[2]])
ONE_WAY = replace(
    SHOP,
    floor=GraphFloor(
        {"LOAD": (0, 0), "M1": (2, 0), "M2": (4, 0), "UNLOAD": (6, 0), "X": (9, 9)},
        [Lane("LOAD", "M1"), Lane("M1", "M2"), Lane("M2", "UNLOAD")],
        {name: name for name in (*FLOOR.stations, "X")},
    ),
)
STROLL = Move("AMR2", None, "M1", "M2", 2, 3), Move("AMR2", None, "M2", "M1", 3, 4)
DEADLOCK = changed("operations", 3, start=2, end=3)

PAINTED = replace(
    SHOP, jobs=[replace(job, operations=[replace(each, setup=1) for each in job.operations]) for job in SHOP.jobs]
)
SET_UP = replace(PLAN, setups=[Setup("J1", 1, "M1", 0, 1)])

# Kind, shop, schedule, time, and words of the message.
FAULTS = [
    (
        "machine-overlap",
        SHOP,
        changed("operations", 2, start=4, end=8),
        4,
        "J2 step 1 on M1 (4 to 8) starts 2 before J1",
    ),
    ("precedence", SHOP, changed("operations", 1, start=5.5, end=8.5), 5.5, "starts 0.5 before J1 step 1"),
    ("start-before-arrival", SHOP, changed("operations", 0, start=0.75, end=5.75), 0.75, "starts 0.25 before AMR1's"),
    ("early-pickup", SHOP, changed("moves", 7, start=9), 9, "starts 1 before J2 step 1 on M1"),
    ("amr-lost", replace(SHOP, fleet=replace(SHOP.fleet, lost=["AMR2"])), PLAN, 0, "AMR2 is lost"),
    ("before-release", LATE_J2, PLAN, 0, "2.5 before the job's release"),
    ("wrong-machine", SHOP, changed("operations", 3, machine="M9"), 16, "J3 step 1 on M9 (16 to 17) must be on M2"),
    ("wrong-duration", SHOP, changed("operations", 1, end=9), 7, "must take 3: 1 too short"),
    ("wrong-duration", SHOP, changed("operations", 1, end=6), 7, "must take 3: 4 too short"),
    ("wrong-duration", SHOP, changed("operations", 1, end=10.000002), 7, "0.000002 too long"),
    ("negative-time", SHOP, changed("moves", 0, start=-2), -2, "starts 2 before 0"),
    ("missing-operation", SHOP, without("operations", 1), 7, "J1 step 2 on M2 is missing"),
    ("duplicate-operation", SHOP, added(PLAN.operations[3]), 16, "J3 step 1 on M2"),
    ("missing-move", SHOP, without("moves", 7), 10, "J2 from M1 to UNLOAD"),
    ("duplicate-move", SHOP, added(PLAN.moves[1]), 6, "move of J1 from M1 to M2"),
    ("extra-move", SHOP, added(Move("AMR2", "J2", "UNLOAD", "M2", 12, 13)), 12, "not on its route"),
    ("extra-move", SHOP, added(Move("AMR2", None, "M1", "M1", 2, 2)), 2, "goes nowhere"),
    ("extra-move", replace(POOLED, finish="last-operation"), PLAN, 10, "J1 from M2 to UNLOAD"),
    ("unknown-job", SHOP, added(ScheduledOperation("j1", 1, "M1", 30, 31)), 30, "did you mean 'J1'"),
    ("unknown-job", SHOP, changed("moves", 3, job="J9"), 11, "no job 'J9'"),
    ("unknown-step", SHOP, changed("operations", 0, step=0), 1, "the steps of J1 are 1 to 2"),
    ("unknown-amr", SHOP, changed("moves", 7, amr="AMR3"), 10, "no AMR 'AMR3'"),
    ("unknown-station", SHOP, changed("moves", 3, destination="DOCK"), 11, "no station 'DOCK'"),
    ("no-route", ONE_WAY, added(Move("AMR2", None, "UNLOAD", "X", 12, 99)), 12, "from UNLOAD to X"),
    ("amr-too-fast", SHOP, changed("moves", 3, end=13), 11, "1 too fast: it takes at least 3"),
    ("amr-too-fast", replace(SHOP, fleet=Fleet(2, [2, 1])), PLAN, 0, "AMR2's move of J2"),
    ("amr-too-fast", replace(SHOP, fleet=Fleet(2, 2, pickup_time=0.5, drop_time=0.25)), PLAN, 0, "0.75 too fast"),
    ("amr-jump", SHOP, without("moves", 3), 14, "AMR1 is at UNLOAD, a distance of 6 away"),
    ("amr-detour", POOLED, added(*STROLL), 3, "must drive directly"),
    ("amr-overlap", SHOP, changed("moves", 3, start=10.5), 10.5, "starts 0.5 before AMR1's move of J1"),
    ("amr-two-jobs", POOLED, changed("moves", 6, amr="AMR1"), 0, "starts 1 before AMR1's move of J1"),
    ("amr-two-jobs", SHOP, changed("moves", 4, start=7, end=9), 7, "AMR1 is dedicated to J1 until 11"),
    ("amr-leaves-job", SHOP, added(*STROLL), 2, "leaves J2 behind"),
    ("amr-leaves-job", SHOP, changed("moves", 1, amr="AMR2"), 6, "AMR1 leaves J1 to AMR2's move"),
    ("false-makespan", SHOP, replace(PLAN, makespan=17), 18, "claims a makespan of 17, but its rows give 18: 1 off"),
    ("closed-time", replace(SHOP, closed=[Closed(16, 5)]), PLAN, 16, "starts while M2 is closed, 5 too early"),
    ("missing-setup", PAINTED, SET_UP, 6, "J2 step 1 (6 to 7) is missing: it takes 1"),
    ("wrong-setup", PAINTED, replace(PLAN, setups=[Setup("J1", 1, "M1", 0, 0.5)]), 0, "must take 1: 0.5 too short"),
    ("setup-overlap", PAINTED, PLAN, 6, "starts 1 before the set-up of M1 for J2"),
    ("setup-before-arrival", replace(PAINTED, setup_needs_job=True), SET_UP, 0, "starts 1 before its job is there"),
    ("extra-setup", SHOP, SET_UP, 0, "for no operation that needs one"),
    ("stall", SHOP, DEADLOCK, 7, "J1 step 2 waits for M2, which must first do J3 step 1"),
]


@pytest.mark.parametrize(("kind", "shop", "plan", "time", "words"), FAULTS, ids=[fault[0] for fault in FAULTS])
def test_a_fault_is_named_with_its_time_and_size(kind, shop, plan, time, words):
    found = validate(shop, plan).violations
    assert any((each.kind, each.time) == (kind, time) and words in each.message for each in found), found


def test_the_manual_lists_exactly_these_kinds():
    section = (ROOT / "docs/model.md").read_text(encoding="utf-8").split("\n## Violations")[1].split("\n## ")[0]
    assert set(re.findall(r"^\| `([a-z-]+)`", section, re.MULTILINE)) == {fault[0] for fault in FAULTS}


@pytest.mark.parametrize(("shop", "makespan"), [(SHOP, 18), (POOLED, 18), (replace(SHOP, finish="last-operation"), 17)])
def test_a_valid_schedule_has_the_makespan_of_its_finish(shop, makespan):
    verdict = validate(shop, PLAN)
    assert (verdict.valid, verdict.makespan) == (True, makespan)


def test_slow_moves_a_last_empty_move_and_tiny_errors_are_valid():
    assert kinds(SHOP, changed("moves", 6, end=6)) == []
    assert kinds(SHOP, changed("operations", 2, start=6 - 9e-7, end=10 - 9e-7)) == []
    verdict = validate(SHOP, added(Move("AMR1", None, "UNLOAD", "LOAD", 18, 21)))
    assert (verdict.valid, verdict.makespan) == (True, 18)


def test_skipping_the_leg_from_the_load_station_is_rejected():
    """The paper's decoder lets an AMR's later jobs begin at their first machine as soon as the AMR is back."""
    early = changed("moves", 5, changed("operations", 3, start=14, end=15), start=15, end=16)
    assert kinds(SHOP, without("moves", 4, early)) == ["missing-move", "amr-jump"]
    assert kinds(SHOP, changed("moves", 4, early, end=14)) == ["amr-too-fast"]
    straight_there = changed("moves", 3, without("moves", 4, early), destination="M2")
    assert kinds(SHOP, straight_there) == ["missing-move"]


def test_a_stall_tells_the_whole_circle_and_nobody_else():
    (stall,) = [each for each in validate(SHOP, DEADLOCK).violations if each.kind == "stall"]
    assert stall.message == (
        "they wait for each other: J1 step 2 waits for M2, which must first do J3 step 1; "
        "J3 waits at LOAD for AMR1 to carry it to M2; AMR1 waits for J1, which it must first carry from M2 to UNLOAD"
    )


def overlaps(*spans):
    shop = Shop(FLOOR, [job(f"J{n}", ("M1", end - start)) for n, (start, end) in enumerate(spans)])
    verdict = validate(shop, schedule([(f"J{n}", 1, "M1", *span) for n, span in enumerate(spans)], []))
    return [each.message for each in verdict.violations if each.kind == "machine-overlap"]


def test_overlaps_are_found_beyond_neighbours():
    pairs = {tuple(re.findall(r"J\d", message)) for message in overlaps((0, 20), (1, 5), (2, 3), (10, 11), (20, 21))}
    assert pairs == {("J1", "J0"), ("J2", "J0"), ("J2", "J1"), ("J3", "J0")}


def test_an_operation_of_no_length_may_touch_another_but_not_lie_inside():
    assert overlaps((1, 5), (1, 1), (5, 5), (5, 5)) == []
    assert len(overlaps((1, 5), (3, 3))) == 1


def test_a_pile_of_overlaps_names_every_offender_and_counts_the_rest():
    messages = overlaps(*[(0, 5)] * 300)
    assert len(messages) < 5 * 300
    assert len({name for message in messages for name in re.findall(r"J\d+", message)}) == 300
    assert sum(1 + sum(map(int, re.findall(r"(\d+) more", message))) for message in messages) == 300 * 299 // 2


def test_one_missing_move_of_a_recurring_leg_is_one_missing_move():
    shop = Shop(FLOOR, [job("J", *[("M1", 1), ("M2", 1)] * 2)], Fleet(1, 2))
    stops = ["LOAD", "M1", "M2", "M1", "M2", "UNLOAD"]
    moves = [("AMR1", "J", stops[n], stops[n + 1], 2 * n, 2 * n + 1) for n in range(5)]
    plan = schedule([("J", n, stops[n], 2 * n - 1, 2 * n) for n in range(1, 5)], moves)
    assert kinds(shop, plan) == []
    assert kinds(shop, without("moves", 1, plan)) == ["missing-move", "amr-jump"]


def test_an_empty_schedule_misses_everything():
    assert sorted(kinds(SHOP, Schedule([], []))) == ["missing-move"] * 7 + ["missing-operation"] * 4


def test_the_error_lists_violations_and_survives_pickling():
    error = pickle.loads(pickle.dumps(InvalidScheduleError(validate(SHOP, Schedule([], [])))))
    assert len(error.verdict.violations) == 11
    assert "missing-move at 0: no move carries J1 from LOAD to M1" in str(error)
    assert str(error).endswith("and 1 more")


def test_validation_loads_no_heavy_library():
    code = (
        "import sys; from tests.twin.examples import *\n"
        "assert 'stall' in kinds(SHOP, changed('operations', 3, start=2, end=3))\n"
        "print(sorted({'numba', 'matplotlib', 'optimizers'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True).stdout == "[]\n"
