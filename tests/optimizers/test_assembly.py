"""The search with free order and joins."""

from dataclasses import replace

import numpy as np
import pytest

import lineless
from lineless import Buffer, Disturbances, InputError, InvalidScheduleError, Job, Operation
from optimizers.heuristics.fixed_orders import FixedOrder
from optimizers.model.building import build_problem
from optimizers.model.initial_state import state_after
from optimizers.model.paths import routings_of
from optimizers.model.scoring import timed
from optimizers.model.warm_start import warm_start
from tests.shops import random_shop
from tests.twin.planner import plan
from tests.twin.test_assembly import BIKE, FRAME, FREE, op, shop_of


def solved(shop, generations=1, **more):
    return lineless.solve(shop, solver="ga", generations=generations, workers=1, options={"population": 3}, **more)


def test_two_like_jobs_take_opposite_orders():
    shop = shop_of(FREE, replace(FREE, name="K"), mode="dedicated")
    assert (solved(shop).makespan, solved(lineless.in_listed_order(shop)).makespan) == (13, 18)


def test_one_dedicated_amr_brings_the_parts_before_the_product():
    schedule = solved(shop_of(BIKE, FRAME, amrs=1, mode="dedicated"))
    assert [move.job for move in schedule.moves] == ["frame", "frame", None, "bike", "bike"]
    assert schedule.makespan == 15


def test_a_product_may_set_off_before_its_parts_have_an_amr():
    bike = Job("bike", [op("A", 30), op("B", needs=["frame", "fork"])])
    parts = [Job(name, [op("B")]) for name in ("frame", "fork")]
    assert solved(shop_of(bike, *parts, mode="dedicated")).makespan == 38


def test_every_plan_for_a_random_shop_is_valid_and_as_the_twin_runs_it():
    for seed in range(30):
        shop = random_shop(seed, assembly=True, orders=seed % 3 == 0, jobs=2 + seed % 4)
        schedule = solved(shop)
        run = lineless.simulate(shop, schedule)
        assert (run.operations, run.moves, run.violations) == (schedule.operations, schedule.moves, ()), seed


def test_a_free_order_is_never_worse_than_the_listed_one():
    for seed in range(4):
        shop = random_shop(seed, assembly=["free order", "joins"][: 1 + seed % 2], jobs=8, machines=4, operations=4)
        assert solved(shop).makespan <= solved(lineless.in_listed_order(shop)).makespan + 1e-6, seed


def test_a_plan_keeps_its_times_when_its_order_is_fixed():
    for seed in range(40):
        shop = random_shop(seed, assembly=["free order"], jobs=4, operations=3)
        problem = build_problem(shop)
        free = warm_start(shop, problem, state_after(shop), plan(shop, seed))
        order = FixedOrder(problem, routings_of(problem, free))
        assert timed(order.problem, order.fixed(free))[0].makespan == pytest.approx(timed(problem, free)[0].makespan)
        assert all(map(np.array_equal, order.freed(order.fixed(free)), free)), seed


@pytest.mark.parametrize("solver", ["milp", "classic-ga"])
def test_a_solver_that_cannot_handle_assembly_says_so(solver):
    for jobs, feature in (([FREE], "free order"), ([FRAME, BIKE], "joins")):
        with pytest.raises(InputError, match=f"{solver} cannot handle .*{feature}"):
            lineless.solve(shop_of(*jobs, mode="dedicated"), solver=solver)


@pytest.mark.parametrize("mode", ["pooled", "dedicated"])
def test_a_join_goes_to_a_machine_that_has_room_for_its_parts(mode):
    parts = [Job(name, [op("A")]) for name in ("frame", "fork")]
    bike = Job("bike", [Operation({"A": 50, "B": 1}, needs=["frame", "fork"])])
    cramped = Disturbances(buffers=[Buffer(input=1, of="B")])
    schedule = solved(shop_of(*parts, bike, mode=mode, disturbances=cramped))
    assert [row.machine for row in schedule.operations] == ["A"] * 3
    with pytest.raises((InputError, InvalidScheduleError), match="input buffer"):
        solved(shop_of(*parts, Job("bike", [op("B", needs=["frame", "fork"])]), mode=mode, disturbances=cramped))
