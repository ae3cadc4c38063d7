import math
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import lineless
from layouts.floor import MatrixFloor
from optimizers import solve
from optimizers.bounds import lower_bound
from optimizers.heuristics.kernels.random_state import new_random_state
from optimizers.heuristics.kernels.tabu import new_tabu, tabu_search
from optimizers.heuristics.memetic.evolution import Evolution, MemeticSettings, breeder_for
from optimizers.heuristics.population import ChildSpec, new_individual
from optimizers.model.building import build_problem
from optimizers.model.translation import to_schedule
from optimizers.search import Search
from tests.optimizers.exact.cases import FAMILIES, case, optimum_of
from tests.shops import random_shop


@pytest.mark.parametrize(("speed", "best"), [(3, 187), (1, 365)])
def test_ft06_with_two_amrs(speed, best):
    assert solve(lineless.load_shop("ft06", speed=speed), solver="ga", generations=5).makespan == pytest.approx(best)


@pytest.mark.parametrize("mode", ["dedicated", "pooled"])
def test_ft06_without_distances_is_the_classic_problem(mode):
    shop = lineless.load_shop("ft06", amrs=6, mode=mode)
    stations = list(shop.floor.stations)
    shop = replace(shop, floor=MatrixFloor(stations, [[0] * len(stations)] * len(stations)))
    assert solve(shop, solver="ga", generations=3).makespan == 55


@pytest.mark.parametrize(
    ("name", "best"),
    [("jsplib/la01", 666), ("jsplib/orb07", 397), ("brandimarte/mk01.txt", 40), ("bilge_ulusoy/EX11.dat", 96)],
)
def test_published_optima(data, name, best):
    assert solve(lineless.load_shop(data / "instances" / name), solver="ga", generations=8).makespan == best


@pytest.mark.parametrize("family", FAMILIES)
def test_on_tiny_shops_it_equals_exhaustive_search_from_any_start(family):
    for seed in range(30):
        problem = build_problem(*case(family, seed))
        search = Search(problem, seed=seed)
        search.prove(max(lower_bound(problem), optimum_of(family, seed)))  # to stop as soon as it is there
        Evolution(search, MemeticSettings(), generations=20).run()
        assert search.makespan == pytest.approx(optimum_of(family, seed)), seed


@pytest.mark.parametrize("mode", ["dedicated", "pooled"])
def test_every_kind_of_child_is_a_valid_plan(mode):
    for seed in range(60):
        shop = random_shop(seed, jobs=3 + seed % 12, amrs=1 + seed % 7, mode=mode, zeros=0.6 if seed % 4 == 0 else None)
        problem, rng = build_problem(shop), np.random.default_rng(seed)
        breeder, family = breeder_for(problem), []
        family.append(new_individual(problem, breeder.first_plan(), []))
        for parents in (0, 0, 1, 2, 2):
            genes = rng.random(breeder.gene_count).tolist()
            spec = ChildSpec(family[len(family) - parents :], genes, rng, 1e-3, 0.0, np.zeros(1, np.int32))
            family.append(new_individual(problem, breeder.child(spec), genes))
        for member in family:
            assert lineless.validate(shop, to_schedule(shop, problem, member.plan)).violations == (), shop.name


def test_the_tabu_search_keeps_its_times_right():
    for seed in range(100):
        problem = build_problem(random_shop(seed, jobs=4 + seed % 9, amrs=2 + seed % 4, mode="dedicated"))
        plan, random = breeder_for(problem).first_plan(), new_random_state(np.random.default_rng(seed))
        before = new_individual(problem, plan, []).value
        after = tabu_search(problem, plan, *new_tabu(problem), random, np.zeros(1, np.int32), 50_000, 3, 0.0)
        assert after == pytest.approx(new_individual(problem, plan, []).value)
        assert after <= before + 1e-9


def test_stagnation_ends_the_search():
    options = {"stagnation": 2, "population": 4}
    schedule = solve(lineless.load_shop("ft06"), solver="ga", time_limit=math.inf, options=options)
    assert schedule.solver.stopped == "stagnation"


def test_a_plan_from_another_solver_joins_the_population():
    shop = random_shop(2, jobs=20, machines=8, operations=8, amrs=6, floor="matrix", mode="pooled")
    problem = build_problem(shop)
    thorough, hasty = Search(problem), Search(problem, seed=1)
    Evolution(thorough, MemeticSettings(population=6), generations=2).run()
    hasty.offer(thorough.plan)
    evolution = Evolution(hasty, MemeticSettings(population=2), generations=0)
    evolution.run()
    assert any(member.plan is thorough.plan for member in evolution.population.members)


@pytest.mark.parametrize("mode", ["dedicated", "pooled"])
def test_compiling_ahead_leaves_nothing_to_compile_and_is_cached(mode):
    expected = solve(lineless.load_shop("ft06", mode=mode, amrs=5), solver="ga", generations=3).makespan
    script = f"""
import lineless
from numba.core.dispatcher import Dispatcher
from optimizers.heuristics.compiling import ensure_compiled

def refuse(*_):
    raise SystemExit("a kernel was missing")

ensure_compiled("ga", {mode == "dedicated"}, 1, notify=refuse)
Dispatcher.compile = refuse
schedule = lineless.solve(lineless.load_shop("ft06", mode="{mode}", amrs=5), solver="ga", generations=3)
print(schedule.makespan)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, f"{expected}\n", "")


def test_a_first_compilation_is_announced_and_not_charged(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    script = """
import lineless
schedule = lineless.solve(lineless.load_shop("ft06"), solver="classic-ga", generations=1, time_limit=1.5, notify=print)
print(schedule.solver.stopped)
"""
    first, second = (subprocess.check_output([sys.executable, "-c", script], text=True) for _ in range(2))
    assert first.startswith("Compiling")
    assert (first.splitlines()[1:], second) == (["generations"], "generations\n")
