"""Move inference with free order and joins."""

import os
from dataclasses import replace
from functools import cache
from math import inf
from random import Random

import pytest

from layouts import MatrixFloor
from optimizers import solve
from tests.shops import random_shop
from tests.twin.inference.test_inference import outcome
from twin import Fleet, Job, Operation, Schedule, ScheduledOperation, Shop, validate
from twin.domain.travel import travel_at
from twin.validation.inference import deriving
from twin.validation.inference.deriving import with_moves
from twin.validation.inference.outcomes import IMPOSSIBLE, NONE_FOUND

SEEDS = range(*map(int, os.environ.get("LINELESS_TINY_SHOPS", "40").split(":")))


def operations_of(shop):
    schedule = solve(shop, solver="ga", generations=0, workers=1, options={"population": 2})
    return Schedule(schedule.operations, (), derive_moves=True)


def test_the_operations_of_a_solved_shop_get_their_moves():
    for seed in SEEDS:
        shop = random_shop(seed, jobs=4, assembly=True, orders=seed % 3 == 2, zeros=0.7 if seed % 5 == 0 else None)
        assert isinstance(outcome(shop, operations_of(shop)), float), seed


def fits(shop, schedule):
    """By trying every order of the moves and every AMR for each. All operations take time."""
    fleet, ways = shop.fleet, []
    rows = {(row.job, row.step): row for row in sorted(schedule.operations, key=lambda row: row.start)}
    for job in shop.jobs:
        stops = [(row.machine, row.start, row.end) for row in rows.values() if row.job == job.name]
        if job.name in shop.joins:
            stops.append((rows[shop.joins[job.name]].machine, rows[shop.joins[job.name]].start, 0))
        elif shop.unloads:
            stops.append((shop.unload, inf, 0))
        place, ready, way = shop.load, job.release, []
        for to, due, end in stops:
            if to != place:
                way.append([place, to, ready, due, 0])
            way[-1][-1] = max(way[-1][-1], end if fleet.mode == "dedicated" else 0)  # until when the AMR stays
            place, ready = to, end
        ways.append(way)

    @cache
    def goes_on(done, amrs):
        for job, way in enumerate(ways):
            for number, (place, free, held) in enumerate(amrs if done[job] < len(way) else ()):
                origin, to, ready, due, stay = way[done[job]]
                drive = travel_at(shop, fleet.speeds[fleet.working[number]]).drive_time
                end = max(ready, free + drive(place, origin)) + drive(origin, to) + fleet.pickup_time + fleet.drop_time
                if end > due + 1e-9 or (fleet.mode == "dedicated" and held != (job if done[job] else None)):
                    continue
                state = to, max(end, stay), job if fleet.mode == "dedicated" and done[job] + 1 < len(way) else None
                if goes_on(
                    (*done[:job], done[job] + 1, *done[job + 1 :]), (*amrs[:number], state, *amrs[number + 1 :])
                ):
                    return True
        return list(done) == list(map(len, ways))

    return goes_on((0,) * len(ways), ((shop.load, 0, None),) * len(fleet.working))


@cache
def squeezed(seed):
    """Operations that were planned for as many AMRs or one more, in any order of their rows."""
    random = Random(seed)
    roomy = random_shop(seed, jobs=3, operations=2, amrs=3, zeros=0, assembly=True)
    shop = replace(roomy, fleet=replace(roomy.fleet, lost=random.sample(roomy.fleet.names, random.choice([0, 1, 1]))))
    rows = operations_of(roomy).operations
    return shop, Schedule(random.sample(rows, len(rows)), (), derive_moves=True)


@pytest.mark.parametrize("means", ["all", "exact"])
def test_the_verdict_is_that_of_exhaustive_search(means, monkeypatch):
    if means == "exact":
        monkeypatch.setattr(deriving.Search, "place_all", lambda *_: False)
        monkeypatch.setattr(deriving, "WINDOWS", (2,))
        for proof in ("tight_moves", "clashes", "crowds"):
            monkeypatch.setattr(deriving.proofs, proof, lambda _: [])
    possible = [fits(*squeezed(seed)) for seed in SEEDS]
    for seed, is_possible in zip(SEEDS, possible, strict=True):
        found = outcome(*squeezed(seed))
        assert isinstance(found, float) if is_possible else found == {IMPOSSIBLE}, seed
    assert 0.15 < sum(possible) / len(possible) < 0.85


STATIONS = ["LOAD", "A", "B", "UNLOAD"]
FLOOR = MatrixFloor(STATIONS, [[2 * (one != other) for other in STATIONS] for one in STATIONS])


def table(*rows):
    return Schedule([ScheduledOperation(*row) for row in rows], (), derive_moves=True)


def bike(made_on, fleet, setup=0):
    jobs = [Job("frame", [Operation({made_on: 5})]), Job("bike", [Operation({"B": 1}, needs=["frame"], setup=setup)])]
    return Shop(FLOOR, jobs, fleet, setup_needs_job=bool(setup))


def test_a_part_is_due_at_its_join_or_at_the_set_up_for_that():
    def joined(at, setup=0):
        return validate(bike("A", Fleet(2), setup), table(("frame", 1, "A", 2, 7), ("bike", 1, "B", at, at + 1)))

    assert (joined(9).valid, joined(12, setup=3).valid) == (True, True)
    assert "frame cannot reach B for bike step 1 at 8:" in joined(8).violations[0].message
    assert "frame cannot reach B for the set-up of bike step 1 at 8:" in joined(11, setup=3).violations[0].message


def test_a_dedicated_amr_stays_with_a_part_on_the_machine_of_its_join_and_comes_back_from_there():
    shop = bike("B", Fleet(1))
    moves = with_moves(shop, table(("frame", 1, "B", 2, 7), ("bike", 1, "B", 11, 12))).moves
    assert [(move.job, move.destination, move.start) for move in moves] == [
        ("frame", "B", 0),
        (None, "LOAD", 7),
        ("bike", "B", 9),
        ("bike", "UNLOAD", 12),
    ]
    [violation] = validate(shop, table(("frame", 1, "B", 2, 7), ("bike", 1, "B", 10, 11))).violations
    assert violation.message.startswith("impossible: AMR1 can leave frame at B at 7 at the earliest, and is then 1 too")


def test_nothing_is_proven_where_the_times_leave_a_jobs_order_open():
    one_way = MatrixFloor(STATIONS, [[0, 1, 1, 1], [1, 0, 0, 1], [1, 5, 0, 1], [1, 1, 1, 0]])
    shop = Shop(one_way, [Job("J", [Operation({"B": 0}), Operation({"A": 0})], order="free")])
    first, second = ("J", 2, "A", 1, 1), ("J", 1, "B", 1, 1)
    assert validate(shop, table(first, second)).valid
    [violation] = validate(shop, table(second, first)).violations
    assert violation.kind == NONE_FOUND
    assert violation.message.startswith("none found: J has steps 1 and 2 at 1, and they take no time.")
