"""On tiny shops with every mix of features, the search, CP-SAT and exhaustive search agree.

LINELESS_TINY_SHOPS sets the number of shops, or their seeds as in 100:300.
"""

import math
import os
from dataclasses import replace
from functools import cache
from random import Random

import pytest

from layouts.floor import MatrixFloor
from lineless_base import InputError
from optimizers import solve, write_model
from optimizers.bounds import lower_bound
from optimizers.exact.limits import worth_trying
from optimizers.exact.request import new_request
from optimizers.model.building import build_problem
from optimizers.model.initial_state import state_after
from optimizers.model.problem import Plan
from optimizers.model.time_grid import exact_scale
from optimizers.model.translation import to_schedule
from optimizers.search import Search
from tests.exhaustive import optimum
from tests.optimizers.exact.batch import solve_all
from tests.shops import ORDER_FEATURES, random_shop
from twin.domain import Closed, Fleet, Job, Machine, Operation, Shift, Shop
from twin.domain.history import past_of
from twin.domain.objective import value_of
from twin.running import validate

SEEDS = range(*map(int, os.environ.get("LINELESS_TINY_SHOPS", "64").split(":")))


@cache
def tiny(seed):
    """A shop, a schedule whose past is kept or None, and the state after that. Each 64 seeds have every mix."""
    random = Random(f"tiny {seed}")
    features = [name for bit, name in enumerate(ORDER_FEATURES) if seed >> bit & 1]
    jobs, operations = random.choice(
        [(1, 3), (2, 1), (2, 2), (2, 2), (3, 1)] if "lots" not in features else [(1, 2), (2, 1)]
    )
    size = {
        "jobs": jobs,
        "operations": operations,
        "amrs": random.choice([1, 2, 2]),
        "machines": random.choice([1, 2, 2, 3]),
    }
    shop = random_shop(
        seed, **size, zeros=random.choice([0, 0, 0, 0.3, 0.7]), inertia=random.random() < 0.15, orders=features
    )
    if "shifts" in features and random.random() < 0.5:  # One machine goes home early, and the AMRs have a break.
        name, weekdays = random.choice(shop.machines), shop.shifts[0].days
        early = replace(shop.machine_settings[name], shifts=[Shift(weekdays, "05:00", f"06:{random.randint(10, 25)}")])
        rest = [Shift(weekdays, "22:00", "06:08"), Shift(weekdays, "06:12", "18:00")]
        shop = replace(
            shop, machine_settings={**shop.machine_settings, name: early}, fleet=replace(shop.fleet, shifts=rest)
        )
    if random.random() < 0.3:
        problem = build_problem(shop)
        old = to_schedule(shop, problem, new_request(problem, None, 0.0).plan)
        old = replace(old, rescheduled_at=math.ceil(random.choice([*old.operations, *old.moves]).start + 0.01))
        start = state_after(shop, past_of(old))
        if start.jobs_left(shop):
            return shop, old, start
    return shop, None, None


@cache
def best_of(seed):
    shop, _, start = tiny(seed)
    return optimum(shop, start)


def searches_after_cp(cases, folder):
    """CP-SAT begins with a poor plan and no bound. Each plan that it reports must be valid."""
    problems = [build_problem(*each) for each in cases]
    searches, requests = list(map(Search, problems)), [new_request(problem, None, -math.inf) for problem in problems]
    for (shop, start), search, answers in zip(cases, searches, solve_all("cp", requests, folder), strict=True):
        search.prove(
            value_of(shop, start.past.operations, start.past.moves)
            if start and shop.objective == "makespan"
            else -math.inf
        )
        for answer in answers:
            if isinstance(answer, Plan):
                schedule = to_schedule(shop, search.problem, answer, start)
                assert validate(shop, schedule).violations == (), shop.name
                search.offer(answer)
            else:
                search.prove(answer)
    return searches


def test_cp_finds_and_proves_what_exhaustive_search_finds(tmp_path):
    wrong = {}
    for seed, search in zip(SEEDS, searches_after_cp([tiny(seed)[::2] for seed in SEEDS], tmp_path), strict=True):
        shop, old, start = tiny(seed)
        best, value = best_of(seed), search.value
        if old and shop.objective == "makespan":
            value = max(value, value_of(shop, start.past.operations, start.past.moves))
        # Without an exact grid, CP-SAT works on rounded times.
        slack = 1e-6 if (exact_scale(search.problem) or math.inf) < 1000 else 0.05
        if not (best - 1e-6 <= value <= best + slack and best - slack <= search.lower_bound <= best + 1e-9):
            wrong[seed] = search.lower_bound, best, value
    assert not wrong


def test_the_start_solution_satisfies_the_model(tmp_path):
    requests = [new_request(build_problem(*tiny(seed)[::2]), None, 0.0) for seed in SEEDS]
    assert solve_all("cp", requests, tmp_path, "broken_by_start") == [0] * len(requests)


def test_the_search_finds_what_exhaustive_search_finds():
    missed = {}
    for seed in SEEDS:
        shop, old, _ = tiny(seed)
        schedule = solve(shop, solver="ga", generations=1, workers=1, initial=old, options={"population": 4})
        value = value_of(shop, schedule.operations, schedule.moves)
        if abs(value - best_of(seed)) > 1e-6:
            missed[seed] = best_of(seed), value
    assert not missed


def test_the_bound_never_exceeds_the_optimum():
    bounds = {seed: (lower_bound(build_problem(*tiny(seed)[::2])), best_of(seed)) for seed in SEEDS}
    assert not {seed: pair for seed, pair in bounds.items() if pair[0] > pair[1] + 1e-9}


def test_the_bound_never_exceeds_a_good_plan_where_machines_are_the_bottleneck():
    for seed in SEEDS[::3]:
        size = {"jobs": 6, "machines": 1 + seed % 2, "operations": 1 + seed // 2 % 2}
        shop = random_shop(seed, **size, floor="zero", handling=False, orders=True)
        schedule = solve(shop, solver="ga", generations=0, workers=1, options={"population": 2})
        assert lower_bound(build_problem(shop)) <= value_of(shop, schedule.operations, schedule.moves) + 1e-9, seed


def shop_of(jobs, distance=0.0, **keys):
    """Any two stations are `distance` apart."""
    stations = ["LOAD", "A", "B", "UNLOAD"]
    floor = MatrixFloor(stations, [[distance * (one != other) for other in stations] for one in stations])
    return Shop(floor, jobs, **{"fleet": Fleet(1, mode="pooled")} | keys)


def on(machine, time, **keys):
    return Operation({machine: time}, **keys)


def test_named_cases_that_simpler_models_get_wrong(tmp_path):
    def coloured(*colours, time=1):
        return [Job(colour, [on("A", time, family=colour)]) for colour in colours]

    by_way_of_pink = {
        "red": {"white": 50, "pink": 1},
        "pink": {"white": 1, "red": 50},
        "white": {"red": 50, "pink": 50},
    }
    # Each machine would like the other job first, but operations of no length cannot wait for each other in a circle.
    crossed = [Job("J1", [on("A", 0, family="one"), on("B", 0, family="one")])]
    crossed += [Job("J2", [on("B", 0, family="two"), on("A", 0, family="two")])]
    dislikes = {"A": Machine({"one": {"two": 7}}), "B": Machine({"two": {"one": 7}})}
    # The best plan is far longer than the first, which does the heavy order last.
    heavy = [Job("light", [on("A", 1, family="x")], weight=0), Job("heavy", [on("A", 1, family="y")], due=0, weight=9)]
    # The AMR's way back for the second job does not fit before its break.
    resting = Fleet(1, mode="dedicated", closed=[Closed(6, 10)])
    cases = {
        5: shop_of(coloured("white", "red", "pink"), machine_settings={"A": Machine(by_way_of_pink)}),
        7: shop_of(crossed, machine_settings=dislikes),
        9: shop_of(heavy, objective="tardiness", machine_settings={"A": Machine({"y": {"x": 900}})}),
        23: shop_of(coloured("red", "white"), 2.0, fleet=resting),
        10: shop_of([Job("J", [on("A", 3, setup=3)])], 2.0, setup_needs_job=True),
        14: shop_of([Job("J", [on("A", 4), on("B", 0)])], closed=[Closed(4, 10)]),
    }
    assert [optimum(shop) for shop in cases.values()] == list(cases)
    searches = searches_after_cp([(shop, None) for shop in cases.values()], tmp_path)
    assert [(search.value, search.lower_bound) for search in searches] == [(best, best) for best in cases]


def test_rounding_proves_nothing_about_work_that_just_misses_its_shift(tmp_path):
    """The two operations end a few millionths after the shift, so the second ends a night later."""
    shop = shop_of([Job(f"J{n}", [on("A", math.pi)]) for n in (1, 2)], closed=[Closed(2 * math.pi - 3e-6, 900)])
    (search,) = searches_after_cp([(shop, None)], tmp_path)
    assert search.lower_bound <= search.value == pytest.approx(900 + 2 * math.pi)


THREE = [Job(f"J{n}", [on("A", time)], due=4, weight=n) for n, time in enumerate((2, 3, 4), 1)]
TIGHT = {
    "a break in a machine's work": (shop_of(THREE, closed=[Closed(5, 10)]), 19),
    "fixed set-ups": (shop_of([Job(f"J{n}", [on("A", 1, setup=2)]) for n in range(3)]), 9),
    "one changeover for a family": (
        shop_of(
            [Job(f"J{n}", [on("A", 1, family="xy"[n % 2])]) for n in range(4)],
            machine_settings={"A": Machine({"x": {"y": 5}, "y": {"x": 5}})},
        ),
        9,
    ),
    "like machines with a break": (
        shop_of([Job(f"J{n}", [Operation({"A": 3, "B": 3})]) for n in range(4)], closed=[Closed(4, 10)]),
        16,
    ),
    "the fleet's break": (shop_of(THREE[:1], 1.0, fleet=Fleet(1, closed=[Closed(3, 10)])), 14),
    "flow time on one machine": (shop_of(THREE, objective="flow-time"), 35),
    "the greatest lateness": (shop_of(THREE, objective="max-lateness"), 5),
    "late jobs": (shop_of(THREE, objective="late-jobs"), 3),
    "tardiness": (shop_of([replace(job, due=-1) for job in THREE], objective="tardiness"), 41),
}


@pytest.mark.parametrize("name", TIGHT)
def test_each_kind_of_bound_can_reach_the_optimum(name):
    shop, best = TIGHT[name]
    assert lower_bound(build_problem(shop)) == optimum(shop) == best


@pytest.mark.parametrize(
    ("feature", "name"),
    [("setups", "set-ups"), ("shifts", "shifts and closed time"), ("objectives", "objectives other")],
)
def test_the_milp_and_the_classic_ga_refuse_by_name(feature, name, tmp_path):
    shop = random_shop(1, jobs=3, mode="dedicated", flexible=False, orders=[feature])
    for solver in ("milp", "classic-ga"):
        with pytest.raises(InputError, match=f"^{solver} cannot handle {name}.*; use auto, ga or cp$"):
            solve(shop, solver=solver)
    with pytest.raises(InputError, match=f"milp cannot handle {name}"):
        write_model(shop, tmp_path / "model.lp")


@pytest.mark.parametrize(
    ("jobs", "machines", "feature", "is_tried"),
    [
        (6, 6, "due", True),
        (10, 10, "due", False),
        (20, 2, "due", False),
        (6, 4, "setups", True),
        (20, 2, "setups", False),
        (10, 10, "closed", True),
    ],
)
def test_auto_leaves_all_cores_to_the_search_where_a_proof_is_hopeless(jobs, machines, feature, is_tried):
    plain = {"floor": "zero", "flexible": False, "revisits": False, "handling": False, "releases": False, "zeros": 0}
    features = {"due": ["objectives"]}.get(feature, [feature])
    shop = random_shop(1, jobs=jobs, machines=machines, operations=machines, mode="pooled", **plain, orders=features)
    shop = replace(shop, objective="tardiness" if feature == "due" else "makespan")
    assert worth_trying(build_problem(shop), 10.0) == is_tried
