"""Lower bounds for free order and joins."""

from dataclasses import replace
from random import Random

import pytest

from layouts.floor import MatrixFloor
from optimizers import solve
from optimizers.bounds import lower_bound
from optimizers.model import free_jobs
from optimizers.model.building import build_problem
from tests.exhaustive import optimum
from tests.optimizers.exact.assembly_cases import SEEDS, best_of, tiny
from tests.shops import random_shop
from twin.domain import Closed, Fleet, Job, Operation, Shop
from twin.domain.objective import value_of

POOLED = Fleet(3, mode="pooled")


def even_shop(jobs, distance=1.0, fleet=POOLED, **keys):
    """Any two stations are `distance` apart."""
    stations = ["LOAD", "A", "B", "C", "D", "UNLOAD"]
    floor = MatrixFloor(stations, [[distance * (one != other) for other in stations] for one in stations])
    return Shop(floor, jobs, fleet, **keys)


def on(machine, time, **keys):
    return Operation({machine: time}, **keys)


def free(name, *operations, **keys):
    return Job(name, operations, order="free", **keys)


def diamond(name):
    middle = on("B", 2, name="b", after=["a"]), on("C", 2, name="c", after=["a"])
    return free(name, on("A", 5, name="a"), *middle, on("D", 1, after=["b", "c"]))


ANY_ORDER = free("J", on("A", 3), on("B", 4), on("C", 5))
FRAME, BIKE = Job("frame", [on("A", 9)]), Job("bike", [on("B", 1), on("C", 2, needs=["frame"]), on("D", 3)])
TWO_BIKES = [Job(f"frame{n}", [on(at, 1)]) for n, at in enumerate("AB")]
TWO_BIKES += [Job(f"bike{n}", [on("C", 10, needs=[f"frame{n}"])]) for n in range(2)]
TIGHT = {
    "one workpiece with its moves": (even_shop([ANY_ORDER]), 16),
    "one workpiece that is not unloaded": (even_shop([ANY_ORDER], finish="last-operation"), 15),
    "one workpiece with a break": (even_shop([ANY_ORDER], 0, closed=[Closed(6, 10)]), 22),
    "set-ups that need the workpiece": (
        even_shop([free("J", on("A", 3, setup=2), on("B", 4, setup=2))], 0, setup_needs_job=True),
        11,
    ),
    "a machine, and all that must follow it": (even_shop([diamond("J1"), diamond("J2")]), 20),
    "the longest path through a join": (even_shop([FRAME, BIKE]), 18),
    "a join's machine, after the parts": (even_shop(TWO_BIKES, 0, fleet=Fleet(4)), 21),
    "one dedicated AMR for parts and products": (even_shop([FRAME, BIKE], fleet=Fleet(1)), 22),
    "one dedicated AMR for free jobs": (even_shop([ANY_ORDER, replace(ANY_ORDER, name="K")], fleet=Fleet(1)), 33),
    "tardiness": (even_shop([FRAME, replace(BIKE, due=10, weight=2)], objective="tardiness"), 16),
    "late jobs": (even_shop([replace(ANY_ORDER, due=15, weight=3)], objective="late-jobs"), 3),
    "the greatest lateness": (even_shop([FRAME, replace(BIKE, due=20)], objective="max-lateness"), -2),
    "flow time": (even_shop([replace(ANY_ORDER, release=7)], objective="flow-time"), 16),
}


@pytest.mark.parametrize("name", TIGHT)
def test_each_kind_of_bound_can_reach_the_optimum(name):
    shop, best = TIGHT[name]
    assert lower_bound(build_problem(shop)) == optimum(shop) == best


@pytest.mark.parametrize("jobs", [2, 4, 7])
def test_an_open_shop_gets_its_longest_job_or_its_busiest_machine(jobs):
    random = Random(jobs)
    times = [[random.randint(1, 99) for _ in "ABCD"] for _ in range(jobs)]
    shop = even_shop([free(f"J{n}", *map(on, "ABCD", row)) for n, row in enumerate(times)], 0, finish="last-operation")
    assert lower_bound(build_problem(shop)) == max(map(sum, [*times, *zip(*times, strict=True)]))


@pytest.mark.parametrize("largest_graph", [free_jobs.LARGEST_GRAPH, 2])
def test_the_bound_never_exceeds_the_optimum(largest_graph, monkeypatch):
    monkeypatch.setattr(free_jobs, "LARGEST_GRAPH", largest_graph)
    bounds = {seed: (lower_bound(build_problem(*tiny(seed)[::2])), best_of(seed)) for seed in SEEDS}
    assert not {seed: pair for seed, pair in bounds.items() if not pair[0] <= pair[1] + 1e-9}


def test_the_bound_never_exceeds_a_good_plan_of_a_larger_shop():
    for seed in SEEDS[::3]:
        shop = random_shop(seed, jobs=6, floor=("zero", "matrix")[seed // 2 % 2], assembly=True, orders=bool(seed % 2))
        schedule = solve(shop, solver="ga", generations=0, workers=1, options={"population": 2})
        assert lower_bound(build_problem(shop)) <= value_of(shop, schedule.operations, schedule.moves) + 1e-9, seed
