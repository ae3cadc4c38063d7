"""On tiny shops with free order, joins and transport, the search, CP-SAT and exhaustive search agree."""

import math
from dataclasses import replace

import pytest

from lineless_base import InputError
from optimizers import solve, write_model
from optimizers.exact.limits import model_size, too_large, worth_trying
from optimizers.exact.request import new_request
from optimizers.model.building import build_problem
from optimizers.model.initial_state import state_after
from optimizers.model.time_grid import exact_scale
from optimizers.model.warm_start import warm_start
from tests.exhaustive import optimum
from tests.optimizers.exact.assembly_cases import SEEDS, best_of, tiny
from tests.optimizers.exact.batch import solve_all
from tests.optimizers.exact.test_orders import searches_after_cp
from tests.optimizers.test_assembly_bounds import BIKE, FRAME, even_shop, free, on
from tests.shops import random_shop
from twin.domain import Fleet, Job, Machine, Operation
from twin.domain.objective import value_of

# Each machine would like the later operation first, but even operations of no length keep to their graph.
_BACKWARDS = [on("A", 0, name="a", family="x"), on("B", 0), on("A", 0, after=["a"], family="y")]
# The part is finished on its join's machine, and its AMR stays for that. Only then can it fetch the product.
_ON_THE_SPOT = [Job("part", [on("A", 5)]), Job("product", [on("A", 1, needs=["part"])])]
# The join's quicker machine is one move away for the part.
_EITHER = [Job("part", [on("A", 5)]), Job("product", [Operation({"A": 3, "B": 1}, needs=["part"])])]
NAMED = {
    7: even_shop([free("J", *_BACKWARDS)], 0, machine_settings={"A": Machine({"x": {"y": 7}})}),
    10: even_shop(_ON_THE_SPOT, fleet=Fleet(1)),
    15: even_shop(_EITHER, 3.5, fleet=Fleet(2, mode="pooled")),
    17: even_shop([FRAME, Job("bike", [on("C", 2, needs=["frame"], setup=3)])], setup_needs_job=True),
}


def test_cp_finds_and_proves_what_exhaustive_search_finds(tmp_path):
    assert [optimum(shop) for shop in NAMED.values()] == list(NAMED)
    cases = [*(tiny(seed)[::2] for seed in SEEDS), *((shop, None) for shop in NAMED.values())]
    searches, wrong = searches_after_cp(cases, tmp_path), {}
    assert [(each.value, each.lower_bound) for each in searches[len(SEEDS) :]] == [(best, best) for best in NAMED]
    for seed, search in zip(SEEDS, searches, strict=False):
        shop, old, start = tiny(seed)
        best, value = best_of(seed), search.value
        if old and shop.objective == "makespan":
            value = max(value, value_of(shop, start.past.operations, start.past.moves))
        # Without an exact grid, CP-SAT works on rounded times.
        slack = 1e-6 if (exact_scale(search.problem) or math.inf) < 1000 else 0.05
        if not (best - 1e-6 <= value <= best + slack and best - slack <= search.lower_bound <= best + 1e-9):
            wrong[seed] = search.lower_bound, best, value
    assert not wrong


def test_the_search_finds_it_too_and_its_plan_satisfies_the_model(tmp_path):
    missed, requests = {}, []
    for seed in SEEDS:
        shop, old, start = tiny(seed)
        schedule = solve(shop, solver="ga", generations=1, workers=1, initial=old, options={"population": 4})
        value = value_of(shop, schedule.operations, schedule.moves)
        if abs(value - best_of(seed)) > 1e-6:
            missed[seed] = best_of(seed), value
        problem = build_problem(shop, start)
        plan = warm_start(shop, problem, start or state_after(shop), schedule)
        requests.append(new_request(problem, plan, 0.0))
    broken = solve_all("cp", requests, tmp_path, "broken_by_start")
    assert (missed, [seed for seed, is_broken in zip(SEEDS, broken, strict=True) if is_broken]) == ({}, [])


@pytest.mark.parametrize(
    ("jobs", "name"),
    [
        ([free("J", on("A", 1), on("B", 1))], "a free order of operations"),
        ([free("J", on("A", 1, after=["b"]), on("B", 1, name="b"))], "a free order of operations"),
        ([FRAME, BIKE], "joins"),
        ([free("frame", on("A", 1), on("B", 1)), BIKE], "a free order of operations"),
    ],
)
def test_the_milp_and_the_classic_ga_refuse_by_name(jobs, name, tmp_path):
    shop = even_shop(jobs, fleet=Fleet(2))
    for solver in ("milp", "classic-ga"):
        with pytest.raises(InputError, match=f"^{solver} cannot handle {name}; use auto, ga or cp$"):
            solve(shop, solver=solver)
    with pytest.raises(InputError, match=f"milp cannot handle {name}"):
        write_model(shop, tmp_path / "model.lp")


def open_shop(size, floor):
    keys = {"flexible": False, "revisits": False, "handling": False, "releases": False, "zeros": 0, "amrs": 3}
    shop = random_shop(1, jobs=size, machines=size, operations=size, floor=floor, mode="pooled", **keys)
    return build_problem(replace(shop, jobs=[replace(job, order="free") for job in shop.jobs]))


def test_only_moves_that_take_time_make_the_model_of_an_open_shop_large():
    lean, carried = open_shop(20, "zero"), open_shop(20, "matrix")
    assert model_size("cp", lean) < 6 * 20 * 20
    assert (worth_trying(lean, 10.0), worth_trying(carried, 10.0)) == (True, False)
    assert "the limit is 1 GB" in too_large("cp", carried)
