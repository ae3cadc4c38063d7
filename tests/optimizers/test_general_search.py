"""The search for shops with set-ups, closed time or another objective than the makespan."""

import math
from dataclasses import replace

import numpy as np
import pytest

import lineless
from benchmarks.order_shops import plant
from lineless import Fleet, Job, MatrixFloor, Operation, Shop
from optimizers.heuristics.general.breeder import GeneralBreeder
from optimizers.heuristics.population import ChildSpec, new_individual
from optimizers.model.building import build_problem
from optimizers.model.orders import needs_orders
from optimizers.model.scoring import timed
from optimizers.model.translation import to_schedule
from tests.shops import random_shop
from twin.domain.objective import value_of
from twin.domain.schedule import SolverInfo


@pytest.mark.parametrize("seed", range(40))
def test_every_child_is_a_valid_schedule_with_the_value_that_the_search_sees(seed):
    shop = random_shop(seed, jobs=6, machines=3, orders=True)
    shop = shop if needs_orders(shop) else replace(shop, objective="flow-time")
    problem = build_problem(shop)
    breeder, family, rng = GeneralBreeder(problem, problem.orders), [], np.random.default_rng(seed)
    for parents in (0, 0, 1, 2):
        genes = rng.random(breeder.gene_count).tolist()
        plan = breeder.child(ChildSpec(family[:parents], genes, rng, 0.002, -math.inf, np.zeros(1, np.int32)))
        family.append(new_individual(problem, plan, genes))
        schedule = to_schedule(shop, problem, plan)
        assert lineless.validate(shop, schedule).violations == ()
        assert value_of(shop, schedule.operations, schedule.moves) == pytest.approx(family[-1].value)
    assert family[2].value <= family[0].value + 1e-9
    assert not timed(problem, plan)[0].beats(
        timed(problem, breeder.with_ties_broken(plan, rng, 500, np.zeros(1, np.int32)))[0]
    )


def test_a_budget_of_generations_gives_the_same_schedule_on_any_number_of_cores():
    shop = plant(6, 2, "pooled", seed=1, steps=3)
    one, two = (lineless.solve(shop, generations=1, workers=each, options={"population": 2}) for each in (1, 2))
    assert (one.operations, one.moves, one.setups) == (two.operations, two.moves, two.setups)


@pytest.mark.parametrize("mode", ["pooled", "dedicated"])
def test_a_plant_with_every_feature_is_planned_better_than_by_any_rule(mode):
    shop = plant(20, 4, mode, seed=2, steps=4)
    shop = replace(shop, jobs=[replace(job, release=0, due=(job.due - job.release) / 4) for job in shop.jobs])
    value = lineless.solve(shop, generations=1, options={"population": 2}).solver.value
    assert value < 0.8 * min(lineless.run_policy(shop, None, rule).value for rule in ("fifo", "spt", "nearest", "edd"))


@pytest.mark.parametrize("objective", ["makespan", "tardiness"])
def test_no_finished_order_is_left_lying(objective):
    stations = ["LOAD", "A", "B", "UNLOAD"]
    floor = MatrixFloor(stations, [[float(a != b) for b in stations] for a in stations])
    jobs = [Job("long", [Operation({"A": 100}), Operation({"A": 100})], due=500)]
    jobs += [Job(f"short{number}", [Operation({"B": 10})], due=500) for number in range(3)]
    shop = Shop(floor, jobs, Fleet(1, mode="pooled"), objective=objective)
    for seed in range(4):
        schedule = lineless.solve(shop, generations=1, seed=seed, options={"population": 2})
        done = {row.job: row.end for row in schedule.operations}
        assert schedule.makespan == 202
        assert (
            max(move.start - done[move.job] for move in schedule.moves if move.job and move.destination == "UNLOAD")
            <= 2
        )


def test_an_amr_does_not_wait_at_a_machine_for_hours():
    stations = ["LOAD", "A", "B", "UNLOAD"]
    floor = MatrixFloor(stations, [[float(a != b) for b in stations] for a in stations])
    jobs = [Job("long", [Operation({"A": 500})]), Job("short", [Operation({"B": 10})])]
    shop = Shop(floor, jobs, Fleet(1, mode="pooled"), objective="flow-time")
    *_, empty, loaded = lineless.solve(shop, generations=1, options={"population": 2}).moves
    assert (empty.job, loaded.job, loaded.start - empty.end) == (None, "long", 2)


def test_the_gap_of_a_value_of_zero_or_less_is_a_share():
    def gap(value, bound):
        info = lineless.Schedule((), (), 9, SolverInfo("ga", lower_bound=bound, objective="max-lateness", value=value))
        return info.gap

    assert [gap(0, 0), gap(10, 0), gap(0, -5), gap(-4, -5)] == [0, 1, 1, 0.2]
