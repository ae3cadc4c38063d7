from dataclasses import replace

import pytest

from optimizers import lower_bound, solve
from optimizers.model.building import build_problem
from optimizers.model.initial_state import InitialState
from optimizers.model.translation import to_schedule
from optimizers.model.warm_start import warm_start
from tests.scenarios.test_rescheduling import QUICK, even_shop
from tests.shops import any_shop, random_shop
from tests.twin.planner import plan
from twin import Failure, Fleet, simulate, validate


def adopted(shop, schedule):
    problem = build_problem(shop)
    return to_schedule(shop, problem, warm_start(shop, problem, InitialState(), schedule))


@pytest.mark.parametrize("seed", range(200))
def test_a_schedules_decisions_take_no_longer_with_one_more_amr(seed):
    shop = any_shop(seed, jobs=1 + seed % 6)
    schedule = plan(shop, seed, slack=0.2 * (seed % 2))
    larger = replace(
        shop, fleet=replace(shop.fleet, count=shop.fleet.count + 1, speed=[*shop.fleet.speeds.values(), 1])
    )
    verdict = validate(larger, adopted(larger, schedule))
    assert verdict.valid
    assert verdict.makespan <= validate(shop, schedule).makespan + 1e-6


@pytest.mark.parametrize("seed", range(60))
def test_the_schedule_of_quite_another_shop_still_gives_a_valid_one(seed):
    shop = any_shop(seed)
    assert validate(shop, adopted(shop, plan(random_shop(seed + 1)))).valid


def test_a_weak_search_keeps_a_good_start():
    shop = random_shop(5, jobs=8, machines=4, operations=4, amrs=3, mode="dedicated", flexible=False, zeros=0)
    good = solve(shop, generations=1, workers=1)
    weak = {"solver": "classic-ga", "generations": 0, "options": {"population": 2}}
    assert solve(shop, **weak, initial=good).makespan == good.makespan < solve(shop, **weak).makespan


def test_solvers_leave_out_what_is_lost_or_down_from_the_start():
    shop = even_shop([[{"A": 5, "B": 8}]], Fleet(2, speed=[9, 1], lost=["AMR1"]), Failure("A", until=100))
    schedule = solve(shop, **QUICK)
    assert {move.amr for move in schedule.moves} == {"AMR2"}
    assert schedule.makespan == simulate(shop, schedule).makespan == lower_bound(shop) == 10
