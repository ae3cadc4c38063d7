import os
import re
import subprocess
import sys
from dataclasses import replace
from functools import cache
from itertools import pairwise
from math import inf
from pathlib import Path
from random import Random

import pytest

from layouts import InputWarning, MatrixFloor
from optimizers.exact.request import new_request
from optimizers.model.building import build_problem
from optimizers.model.translation import to_schedule
from tests.hours import hours_of
from tests.shops import ORDER_FEATURES, any_shop, random_shop
from tests.twin.planner import plan
from twin import Fleet, InvalidScheduleError, Job, Operation, Schedule, ScheduledOperation, Shop, simulate, validate
from twin.domain import Closed, Machine
from twin.domain.travel import travel_at
from twin.validation.inference import deriving
from twin.validation.inference.deriving import with_moves
from twin.validation.inference.outcomes import IMPOSSIBLE, NONE_FOUND

ROOT = Path(__file__).parents[3]


def stripped(schedule, named=0.0, seed=0):
    """Without its moves. A share of the operations keep the name of the AMR that brought their job."""
    random, carriers = Random(seed), {}
    for job in dict.fromkeys(row.job for row in schedule.operations):
        moves = [move for move in schedule.moves if move.job == job]
        for row in sorted((row for row in schedule.operations if row.job == job), key=lambda row: row.step):
            if moves and moves[0].destination == row.machine:
                amr = moves.pop(0).amr
                if random.random() < named:
                    carriers[job, row.step] = amr
    return Schedule(schedule.operations, (), derive_moves=True, carriers=carriers)


def least_makespan(shop, schedule):
    """By trying every order of the legs and every AMR for each. Infinite if no moves fit."""
    fleet, ways, hours = shop.fleet, [], {name: hours_of(shop, name) for name in shop.fleet.working}
    setups = {(row.job, row.step): row.start for row in schedule.setups if shop.setup_needs_job}
    for job in shop.jobs:
        rows = sorted((row for row in schedule.operations if row.job == job.name), key=lambda row: row.step)
        stops = [
            (
                row.machine,
                setups.get((job.name, row.step), row.start),
                row.end,
                schedule.carriers.get((job.name, row.step)),
            )
            for row in rows
        ]
        stops = [(shop.load, 0, job.release, None), *stops, *([(shop.unload, inf, inf, None)] * shop.unloads)]
        ways.append([(a[0], b[0], a[2], b[1], b[3]) for a, b in pairwise(stops) if a[0] != b[0]])

    @cache
    def best(done, amrs):
        if all(count == len(way) for count, way in zip(done, ways, strict=True)):
            return 0
        results = [inf]
        for job, way in enumerate(ways):
            for number, (place, free, held) in enumerate(amrs if done[job] < len(way) else ()):
                origin, to, ready, due, named = way[done[job]]
                drive = travel_at(shop, fleet.speeds[fleet.working[number]]).drive_time
                if named not in (None, fleet.working[number]):
                    continue
                if fleet.mode == "dedicated" and held != (job if done[job] else None):
                    continue
                start_of, empty = hours[fleet.working[number]].start_of_move, drive(place, origin)
                loaded = drive(origin, to) + fleet.pickup_time + fleet.drop_time
                end = start_of(max(ready, start_of(free, empty) + empty), loaded) + loaded
                if end <= due + 1e-9:
                    state = to, end, job if fleet.mode == "dedicated" and due < inf else None
                    further = (*done[:job], done[job] + 1, *done[job + 1 :])
                    rest = best(further, (*amrs[:number], state, *amrs[number + 1 :]))
                    results.append(max(rest, end if shop.finish == "unload" else 0))
        return min(results)

    start = ((shop.load, 0, None),) * len(fleet.working)
    return max(best((0,) * len(ways), start), *(row.end for row in schedule.operations))


def squeezed(seed):
    """A schedule that was made for a fleet as good as the shop's or better, so that it may or may not fit."""
    random = Random(seed)
    roomy = random_shop(seed, jobs=random.choice([2, 3, 3]), operations=2, amrs=3)
    lost = random.sample(roomy.fleet.names, random.choice([0, 1, 1, 1, 2]))
    shop = replace(roomy, fleet=replace(roomy.fleet, lost=lost))
    schedule = stripped(plan(roomy, seed), 0.3, seed)
    amrs = {job.name: random.choice(shop.fleet.working) for job in shop.jobs}
    return shop, replace(schedule, carriers={(job, step): amrs[job] for job, step in schedule.carriers})


def outcome(shop, schedule):
    try:
        verdict = validate(shop, with_moves(shop, schedule))
    except InvalidScheduleError as error:
        verdict = error.verdict
    return verdict.makespan if verdict.valid else {violation.kind for violation in verdict.violations}


@pytest.mark.parametrize("means", ["all", "exact"])
def test_the_verdict_is_that_of_exhaustive_search(means, monkeypatch):
    if means == "exact":
        monkeypatch.setattr(deriving.Search, "place_all", lambda *_: False)
        monkeypatch.setattr(deriving, "WINDOWS", (2, 4))
        for proof in ("tight_moves", "clashes", "crowds"):
            monkeypatch.setattr(deriving.proofs, proof, lambda _: [])
    refused = 0
    for seed in range(200):
        shop, schedule = squeezed(seed)
        best = least_makespan(shop, schedule)
        assert outcome(shop, schedule) == ({IMPOSSIBLE} if best == inf else pytest.approx(best)), seed
        refused += best == inf
    assert 40 < refused < 160


def planned(shop):
    """With the solvers' timing, and with any plan."""
    problem = build_problem(shop)
    return to_schedule(shop, problem, new_request(problem, None, 0.0).plan)


@pytest.mark.parametrize("means", ["all", "exact"])
def test_with_set_ups_and_closed_time_the_verdict_is_that_of_exhaustive_search(means, monkeypatch):
    if means == "exact":
        monkeypatch.setattr(deriving.Search, "place_all", lambda *_: False)
        monkeypatch.setattr(deriving, "WINDOWS", (2,))
        for proof in ("tight_moves", "clashes", "crowds"):
            monkeypatch.setattr(deriving.proofs, proof, lambda _: [])
    refused, seeds = 0, range(int(os.environ.get("LINELESS_TINY_SHOPS", "60").split(":")[-1]))
    for seed in seeds:
        random = Random(seed)
        roomy = random_shop(seed, jobs=2, operations=2, amrs=2, orders=["quantities", "setups", "closed", "shifts"])
        roomy = replace(roomy, setup_needs_job=random.random() < 0.6)
        whole, rest = planned(roomy), Closed(random.randint(0, 40), random.randint(1, 6), random.choice([None, "AMR1"]))
        shop = replace(roomy, fleet=replace(roomy.fleet, closed=[*roomy.fleet.closed, rest]))
        schedule = replace(stripped(whole, 0.2, seed), setups=whole.setups)
        fits = least_makespan(shop, schedule) < inf
        found = outcome(shop, schedule)
        assert isinstance(found, float) if fits else found == {IMPOSSIBLE}, seed
        refused += not fits
    assert 0.15 < refused / len(seeds) < 0.85


def test_a_valid_schedule_with_every_feature_gets_its_moves_and_set_ups_back():
    for seed in range(40):
        shop = random_shop(seed, jobs=5, orders=ORDER_FEATURES)
        shop = replace(shop, setup_needs_job=bool(seed % 2))
        assert isinstance(outcome(shop, stripped(planned(shop))), float), seed


def test_a_job_must_be_there_for_a_set_up_that_begins_before_a_break():
    floor = MatrixFloor(["LOAD", "A", "UNLOAD"], [[0, 4, 4], [4, 0, 4], [4, 4, 0]])
    keys = {"setup_needs_job": True, "machine_settings": {"A": Machine(closed=[Closed(5, 10)])}}
    shop = Shop(floor, [Job("J", [Operation({"A": 1}, setup=3)])], **keys)

    def starting(at):
        return validate(shop, Schedule([ScheduledOperation("J", 1, "A", at, at + 1)], (), derive_moves=True))

    assert starting(17).valid
    assert "cannot reach A for the set-up of step 1 at 3:" in starting(16).violations[0].message


def test_a_search_that_gives_up_claims_no_proof(monkeypatch):
    for name, value in (("QUICK_EFFORT", 0), ("FULL_EFFORT", 0), ("WHOLE_MODEL", 0), ("WINDOWS", ())):
        monkeypatch.setattr(deriving, name, value)
    gave_up = set()
    for seed in range(200):
        shop, schedule = squeezed(seed)
        found, fits = outcome(shop, schedule), least_makespan(shop, schedule) < inf
        assert found == {NONE_FOUND} or (found == {IMPOSSIBLE}) != fits, seed
        if found == {NONE_FOUND}:
            gave_up.add(fits)
            [violation] = validate(shop, schedule).violations
            assert violation.message.startswith("none found: ")
            assert "impossible" not in violation.message
    assert gave_up == {True, False}


@pytest.mark.parametrize("named", [0, 0.5, 1])
def test_a_valid_schedule_gets_its_moves_back(named):
    for seed in range(120):
        shop = any_shop(seed, jobs=6 if seed % 4 == 0 else None, zeros=0.7 if seed % 7 == 0 else None)
        original = plan(shop, seed, slack=0.3 * (seed % 2))
        whole = with_moves(shop, stripped(original, named, seed))
        verdict = validate(shop, whole)
        assert (verdict.violations, whole.operations) == ((), original.operations), seed
        assert whole.makespan == verdict.makespan <= original.makespan + 1e-6, seed


def test_times_rounded_to_six_decimals_still_fit():
    for seed in range(60):
        shop = any_shop(seed, zeros=0)
        shop = replace(shop, fleet=replace(shop.fleet, speed=3))
        rows = [replace(row, start=round(row.start, 6), end=round(row.end, 6)) for row in plan(shop, seed).operations]
        assert validate(shop, Schedule(rows, (), derive_moves=True)).valid, seed


FLOOR = MatrixFloor(["LOAD", "Saw", "Drill", "UNLOAD"], [[0, 2, 3, 4], [2, 0, 2, 3], [3, 2, 0, 1], [4, 3, 1, 0]])
SHOP = Shop(FLOOR, [Job("A", [Operation({"Saw": 5})]), Job("B", [Operation({"Drill": 4})])], Fleet(2))


def table(*rows, **carriers):
    operations = [ScheduledOperation(job, 1, machine, start, end) for job, machine, start, end in rows]
    return Schedule(operations, (), derive_moves=True, carriers={(job, 1): amr for job, amr in carriers.items()})


@pytest.mark.parametrize("amr", ["robot 2", "2.0"])
def test_moves_are_derived_for_validate_and_simulate(amr):
    schedule = table(("A", "Saw", 2, 7), ("B", "Drill", 3, 7), A=amr)
    assert validate(SHOP, schedule).makespan == 10
    moves = [(move.amr, move.job, move.destination, move.start, move.end) for move in simulate(SHOP, schedule).moves]
    assert moves == [
        ("AMR2", "A", "Saw", 0, 2),
        ("AMR1", "B", "Drill", 0, 3),
        ("AMR1", "B", "UNLOAD", 7, 8),
        ("AMR2", "A", "UNLOAD", 7, 10),
    ]


def test_only_a_schedule_that_asks_for_it_is_completed():
    bare = replace(table(("A", "Saw", 2, 7), ("B", "Drill", 3, 7)), derive_moves=False)
    assert with_moves(SHOP, bare) is bare
    assert {violation.kind for violation in validate(SHOP, bare).violations} == {"missing-move"}


@pytest.mark.parametrize(
    ("schedule", "kind", "message"),
    [
        (table(("A", "Saw", 1.5, 6.5), ("B", "Drill", 3, 7)), IMPOSSIBLE, "A cannot reach Saw .* 0.5 too late"),
        (table(("A", "Saw", 2, 7), ("B", "Drill", 16, 20), A="1", B="1"), IMPOSSIBLE, "AMR1 drops A .* 1 too late"),
        (table(("A", "Saw", 2, 7), ("B", "Drill", 3, 7), A="AMR3"), "unknown-amr", "no AMR 'AMR3'"),
        (table(("A", "Saw", 2, 7)), "missing-operation", "B step 1 on Drill is missing"),
        (table(("A", "Saw", 2, 7), ("B", "Drill", 3, 9)), "wrong-duration", "2 too long"),
    ],
)
def test_faults_are_named(schedule, kind, message):
    [violation] = validate(SHOP, schedule).violations
    assert violation.kind == kind
    assert re.search(message, violation.message)


def test_too_many_jobs_at_once_are_named():
    shop = replace(SHOP, jobs=[*SHOP.jobs, Job("C", [Operation({"Saw": 1})])])
    [violation] = validate(shop, table(("A", "Saw", 2, 7), ("B", "Drill", 3, 7), ("C", "Saw", 13, 14))).violations
    assert violation.message == (
        "impossible: C must set out by 11, but B, A keep the 2 AMRs until 12 at the earliest: 1 too late"
    )


def test_letter_case_and_spaces_do_not_count():
    with pytest.warns(InputWarning, match="is read as '(A|Saw)'"):
        assert validate(SHOP, table(("a", "S AW", 2, 7), ("B", "Drill", 3, 7))).valid


def test_an_ordinary_schedule_needs_no_solver():
    script = """
import sys
from tests.shops import random_shop
from tests.twin.planner import plan
from twin import Schedule, validate
from twin.validation.inference import deriving
del deriving.solve_exactly
for mode in ("dedicated", "pooled"):
    shop = random_shop(1, jobs=6, amrs=3, mode=mode, floor="graph")
    assert validate(shop, Schedule(plan(shop).operations, (), derive_moves=True)).valid
"""
    subprocess.run([sys.executable, "-c", script], check=True, cwd=ROOT)


@pytest.mark.parametrize("when", ["before", "after"])
def test_a_caller_may_use_python_mip_although_cp_sat_is_asked(when):
    script = f"""
import sys
from tests.twin.inference.test_inference import squeezed, validate

def use_mip():
    import mip
    model = mip.Model()
    model.verbose = 0
    x = model.add_var(var_type=mip.INTEGER, ub=7.5)
    model.objective = mip.maximize(x)
    model.optimize()
    assert x.x == 7

if "{when}" == "before":
    use_mip()
proven = [each.message for seed in range(200) for each in validate(*squeezed(seed)).violations]
assert any("however they are shared" in message for message in proven)
assert "ortools" not in sys.modules
use_mip()
print("done")
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, done.stdout.split()[-1:]) == (0, ["done"]), done.stderr
