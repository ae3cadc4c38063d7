"""The MILP, CP-SAT and exhaustive search agree, and the twin accepts every plan that a model reports."""

import pytest

from layouts.floor import MatrixFloor
from optimizers.bounds import lower_bound
from optimizers.exact.request import new_request
from optimizers.model.building import build_problem
from optimizers.model.initial_state import InitialState
from optimizers.model.problem import Plan
from optimizers.model.time_grid import exact_scale
from optimizers.model.translation import to_schedule
from optimizers.search import Search
from tests.exhaustive import optimum
from tests.optimizers.exact.batch import solve_all
from tests.optimizers.exact.cases import FAMILIES, case, optimum_of
from twin.domain import Schedule, ScheduledOperation
from twin.domain.shop import Fleet, Job, Operation, Shop
from twin.running import validate

ENGINES = pytest.mark.parametrize("engine", ["cp", "milp"])
SEEDS = range(30)


def searches_after(engine, cases, folder):
    """Every other model has to do without the lower bound."""
    problems = [build_problem(*each) for each in cases]
    requests = [new_request(problem, None, lower_bound(problem) * (n % 2)) for n, problem in enumerate(problems)]
    searches = [Search(problem) for problem in problems]
    for (shop, start), search, answers in zip(cases, searches, solve_all(engine, requests, folder), strict=True):
        for answer in answers:
            if not isinstance(answer, Plan):
                search.prove(answer)
                continue
            search.offer(answer)
            if start is None:
                assert validate(shop, to_schedule(shop, search.problem, answer)).valid, shop.name
    return searches


@ENGINES
@pytest.mark.parametrize("family", FAMILIES)
def test_a_model_finds_and_proves_what_exhaustive_search_finds(engine, family, tmp_path):
    searches = searches_after(engine, [case(family, seed) for seed in SEEDS], tmp_path)
    for seed, search in zip(SEEDS, searches, strict=True):
        best = optimum_of(family, seed)
        # Without an exact grid, CP-SAT works on times that are rounded down.
        slack = 1e-6
        if engine == "cp" and exact_scale(search.problem) is None:
            slack = 1e-4 if family == "irrational" else 1e-5 * best
        assert best - 1e-9 <= search.makespan <= best + slack, seed
        assert best - slack <= search.lower_bound <= best + 1e-9, seed


def shop_of(distances, routings, fleet, finish="unload"):
    stations = ["LOAD", *"ABC"[: len(distances) - 1]]
    jobs = [Job(f"J{n}", [Operation({at: time}) for at, time in steps]) for n, steps in enumerate(routings, 1)]
    return Shop(MatrixFloor(stations, distances), jobs, fleet, "LOAD", "LOAD", finish)


@ENGINES
def test_named_cases_that_simpler_models_get_wrong(engine, tmp_path):
    pooled = Fleet(1, mode="pooled")
    # All moves but A to LOAD take no time. Doing a job's second move before its first would spare that one.
    backwards = shop_of([[0, 0, 0], [9, 0, 0], [0, 0, 0]], [[("A", 0), ("B", 0)]], pooled, "last-operation")
    # By way of J1's delivery to A, the AMR reaches J2 at B sooner than it could directly.
    shortcut = shop_of([[0, 1, 50], [1, 0, 1], [1, 1, 0]], [[("A", 1)], [("A", 1)]], pooled, "last-operation")
    # J2 takes no time, but may not be done on A in the middle of J1's operation.
    inside = shop_of([[0, 0, 0]] * 3, [[("A", 10)], [("B", 4), ("A", 0), ("B", 4)]], Fleet(2))
    # J2 takes no time at all, but still needs the only AMR, which starts elsewhere.
    fetch = shop_of([[0, 0, 1], [0, 0, 1], [7, 1, 0]], [[("A", 0)]], Fleet(1))
    # The job on board goes first, although the other is ready sooner.
    laden = shop_of([[0, 1], [1, 0]], [[("A", 1)], [("A", 1)]], Fleet(1))
    # Its work is done, but it must wait for an AMR to take it to the unload station.
    left = shop_of([[0, 1], [1, 0]], [[("A", 1)]], Fleet(1))
    past = Schedule([ScheduledOperation("J1", 1, "A", 1, 2)], ())
    cases = {
        11: (left, InitialState(jobs={"J1": (2, "A")}, amrs={"AMR1": (9, "LOAD")}, past=past)),
        9: (backwards, InitialState(amrs={"AMR1": (0, "A")})),
        4: (shortcut, InitialState(jobs={"J2": (0, "B")})),
        14: (inside, None),
        7: (fetch, InitialState(amrs={"AMR1": (0, "B")})),
        25: (laden, InitialState(jobs={"J1": (20, "A")}, amrs={"AMR1": (0, "A")}, on_board={"J1": "AMR1"})),
    }
    assert [optimum(*each) for each in cases.values()] == list(cases)
    searches = searches_after(engine, list(cases.values()), tmp_path)
    assert [(search.makespan, search.lower_bound) for search in searches] == [(best, best) for best in cases]


@ENGINES
def test_the_start_solution_satisfies_the_model(engine, tmp_path):
    """A solver drops a start that breaks a constraint, and says nothing."""
    problems = [build_problem(*case(family, seed)) for family in FAMILIES for seed in SEEDS]
    requests = [new_request(problem, None, lower_bound(problem)) for problem in problems]
    assert solve_all(engine, requests, tmp_path, "broken_by_start") == [0] * len(requests)
