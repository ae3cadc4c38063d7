"""Row order carries no meaning, even when many moves and operations fall on one instant."""

from dataclasses import replace
from itertools import permutations
from random import Random

import pytest

from tests.shops import random_shop
from tests.twin.examples import POINT, job, kinds, schedule
from tests.twin.planner import plan, shuffled
from twin.domain.shop import Fleet, Shop
from twin.running import simulate, validate


@pytest.mark.parametrize("mode", ["dedicated", "pooled"])
@pytest.mark.parametrize("zeros", [0, 0.6, 1])
@pytest.mark.parametrize(("jobs", "seeds"), [(3, 100), (120, 3)])
def test_shuffled_ties_are_valid_and_replay(mode, zeros, jobs, seeds):
    for seed in range(seeds):
        shop = random_shop(seed, jobs=jobs, operations=4, mode=mode, floor="zero", zeros=zeros, handling=False)
        original = plan(shop, seed)
        mixed = shuffled(original, seed)
        run = simulate(shop, mixed)
        assert (run.violations, run.operations, run.moves) == ((), mixed.operations, mixed.moves), seed
        assert run.kpis == simulate(shop, original).kpis, seed


def test_noise_within_the_tolerance_does_not_decide_the_order():
    random = Random(1)

    def jitter(rows):
        return [replace(row, start=row.start + random.uniform(0, 9e-7)) for row in rows]

    for seed in range(150):
        shop = random_shop(seed, jobs=5, zeros=0.7, handling=False)
        exact = plan(shop, seed)
        noisy = replace(exact, operations=jitter(exact.operations), moves=jitter(exact.moves))
        run = simulate(shop, noisy)
        assert (run.violations, run.operations, run.moves) == ((), noisy.operations, noisy.moves), seed


def test_a_jump_among_hundreds_of_tied_moves_is_found():
    shop = random_shop(1, jobs=100, machines=5, amrs=1, mode="pooled", floor="zero", zeros=1, handling=False)
    whole = plan(shop)
    gone = next(index for index, move in enumerate(whole.moves) if move.job is None)
    broken = replace(whole, moves=whole.moves[:gone] + whole.moves[gone + 1 :])
    assert "amr-jump" in kinds(shop, shuffled(broken))


def test_a_circle_within_one_instant_is_a_stall():
    """The AMR can drive these only as LOAD, M2, UNLOAD, LOAD, M1, M2: the last leg of the job before the first."""
    shop = Shop(POINT, [job("J1", ("M1", 0), ("M2", 0))], Fleet(1, mode="pooled"))
    legs = [(None, "LOAD", "M2"), ("J1", "M2", "UNLOAD"), (None, "UNLOAD", "LOAD"), ("J1", "LOAD", "M1")]
    moves = [("AMR1", *leg, 0, 0) for leg in [*legs, ("J1", "M1", "M2")]]
    assert kinds(shop, schedule([("J1", 1, "M1", 0, 0), ("J1", 2, "M2", 0, 0)], moves)) == ["stall"]


def drivable(shop, operations, moves):
    stops = {each.name: [shop.load] for each in shop.jobs}
    for row in operations:
        if stops[row.job][-1] != row.machine:
            stops[row.job].append(row.machine)
    amrs = dict.fromkeys(shop.fleet.names, (shop.load, False))
    for move in moves:
        place, came_empty = amrs[move.amr]
        if place != move.origin or (came_empty and move.job is None):
            return False
        if move.job and [stops[move.job].pop(0), stops[move.job][0]] != [move.origin, move.destination]:
            return False
        amrs[move.amr] = move.destination, move.job is None
    return True


def test_the_verdict_on_ties_equals_trying_every_order():
    outcomes = []
    for seed in range(400):
        random = Random(seed)
        flat = {"floor": "zero", "zeros": 1, "handling": False, "releases": False, "finish": "last-operation"}
        shop = random_shop(seed, jobs=2, machines=2, operations=2, amrs=1 + seed % 2, mode="pooled", **flat)
        whole = plan(shop, seed)
        # Trails that are unbroken, but take the legs in any order.
        places, moves = dict.fromkeys(shop.fleet.names, shop.load), []
        for move in shuffled(whole, seed).moves:
            if move.job:
                if places[move.amr] != move.origin and random.random() < 0.9:
                    moves.append(replace(move, job=None, origin=places[move.amr], destination=move.origin))
                moves.append(move)
                places[move.amr] = move.destination
        if len(moves) > 7:
            continue
        expected = any(drivable(shop, whole.operations, order) for order in permutations(moves))
        assert validate(shop, shuffled(replace(whole, moves=moves))).valid == expected, seed
        outcomes.append(expected)
    assert outcomes.count(True) > 50 and outcomes.count(False) > 50
