"""One suite for every solver."""

import math
import random
import signal
from dataclasses import replace

import numpy as np
import psutil
import pytest

import lineless
from layouts.floor import GraphFloor, Lane, MatrixFloor
from lineless_base.errors import InputError
from optimizers import SOLVERS, solve
from tests.exhaustive import optimum
from tests.shops import random_shop
from twin.domain.shop import Fleet, Job, Operation, Shop

EVERY_SOLVER = pytest.mark.parametrize("solver", SOLVERS)


def solved(shop, solver, **more):
    """Budgets that end a search early, so that the time limit is only a safety net."""
    budget = {"ga": {"generations": 3}, "classic-ga": {"generations": 60}}.get(solver, {})
    return solve(shop, solver=solver, **{"time_limit": 60, **budget, **more})


def plain(solver):
    return {"mode": "dedicated", "flexible": False} if solver == "classic-ga" else {}


def assert_replays(shop, schedule):
    verdict = lineless.validate(shop, schedule)
    assert verdict.violations == ()
    assert verdict.makespan == schedule.makespan == lineless.simulate(shop, schedule).makespan
    assert schedule.solver.lower_bound <= schedule.makespan


@EVERY_SOLVER
@pytest.mark.parametrize(("speed", "best"), [(3, 134 / 3), (1, 92)])
def test_the_sample_is_solved_to_its_optimum(solver, speed, best):
    schedule = solved(lineless.load_shop("sample", speed=speed), solver, seed=4)
    assert schedule.makespan == pytest.approx(best)
    assert (schedule.solver.name, schedule.solver.seed) == (solver, 4)
    if "ga" not in solver:
        assert (schedule.solver.status, schedule.gap) == ("optimal", 0)


@EVERY_SOLVER
def test_random_shops_are_accepted_and_replay_to_their_makespan(solver):
    for seed in range(40 if solver == "ga" else 8):
        shop = random_shop(seed, jobs=2 + seed % 2, operations=3 - seed % 2, amrs=1 + seed % 3 % 2, **plain(solver))
        schedule = solved(shop, solver)
        assert_replays(shop, schedule)
        best = optimum(shop)
        assert schedule.solver.lower_bound <= best + 1e-6 <= schedule.makespan + 2e-6
        assert solver == "classic-ga" or schedule.makespan == pytest.approx(best), shop.name


@EVERY_SOLVER
def test_every_field_counts(solver):
    """Released at 4, the faster AMR takes 1 + 6/3 + 2 to the machine, 5 there, and 1 + 9/3 + 2 to unload."""
    floor = MatrixFloor(["LOAD", "M", "UNLOAD"], [[0, 6, 1], [6, 0, 9], [1, 9, 0]])
    job = Job("J", [Operation({"M": 2}), Operation({"M": 3})], release=4)
    shop = Shop(floor, [job], Fleet(2, [1, 3], pickup_time=1, drop_time=2))
    assert solved(shop, solver).makespan == 20
    assert solved(replace(shop, finish="last-operation"), solver).makespan == 14


@EVERY_SOLVER
@pytest.mark.parametrize(
    ("slow", "speed", "drive"),
    [({"speed_limit": 1}, 4, 10 / 4), ({"speed_limit": 1}, 1, 6), ({"speed_share": 0.5}, 2, 10 / 2)],
)
def test_moves_take_the_quickest_route_and_not_the_shortest(solver, slow, speed, drive):
    """The direct lane to the machine is 6 long and slow. The way round the corner is 10 long."""
    nodes = {"LOAD": (0, 0), "corner": (3, 4), "M": (6, 0)}
    lanes = [Lane("LOAD", "M", **slow), Lane("LOAD", "corner"), Lane("corner", "M")]
    floor = GraphFloor(nodes, lanes, {"LOAD": "LOAD", "M": "M"})
    jobs = [Job(name, [Operation({"M": 3})]) for name in ("J1", "J2")]
    shop = Shop(floor, jobs, Fleet(1, speed), unload="LOAD")
    schedule = solved(shop, solver)
    assert_replays(shop, schedule)
    assert [move.end - move.start for move in schedule.moves] == [drive] * 4
    assert schedule.makespan == schedule.solver.lower_bound == 4 * drive + 6


@EVERY_SOLVER
def test_shops_with_speed_limits_are_solved_to_their_optimum(solver):
    for seed in range(3):
        size = {"jobs": 2, "operations": 2, "amrs": 2, "machines": 3}
        shop = random_shop(seed, **size, floor="graph", speed_limits=True, mixed_speeds=True, **plain(solver))
        schedule = solved(shop, solver)
        assert_replays(shop, schedule)
        assert schedule.makespan == pytest.approx(optimum(shop))


@EVERY_SOLVER
def test_the_search_stops_at_the_bound(solver):
    shop = random_shop(1, jobs=1, amrs=1, **plain(solver))
    info = solve(shop, solver=solver, time_limit=math.inf).solver
    assert (info.status, info.stopped) == ("optimal", "optimal")


@EVERY_SOLVER
def test_the_time_limit_ends_a_search_that_reports_as_it_goes(solver):
    shop = random_shop(2, jobs=25, machines=8, operations=8, amrs=4, floor="matrix", mode="dedicated", flexible=False)
    reports = []
    schedule = solve(shop, solver=solver, time_limit=0.3, progress=reports.append)
    assert_replays(shop, schedule)
    assert (schedule.solver.status, schedule.solver.stopped) == ("feasible", "time-limit")
    assert reports[-1].makespan == schedule.makespan
    seconds, makespans = zip(*schedule.solver.convergence, strict=True)
    assert list(seconds) == sorted(seconds)
    assert list(makespans) == sorted(set(makespans), reverse=True)
    assert makespans[-1] == schedule.makespan


@EVERY_SOLVER
def test_ctrl_c_returns_the_best_so_far_and_leaves_no_process(solver):
    shop = random_shop(2, jobs=12, machines=8, operations=8, amrs=4, floor="matrix", mode="dedicated", flexible=False)
    before = psutil.Process().children()
    # Late enough for an exact solver to be at work.
    moment = 0.1 if "ga" in solver else 1.5

    def interrupt(progress):
        if progress.seconds > moment:
            signal.raise_signal(signal.SIGINT)

    schedule = solve(shop, solver=solver, time_limit=600, progress=interrupt)
    assert schedule.solver.stopped == "interrupt"
    assert_replays(shop, schedule)
    assert psutil.Process().children() == before
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@EVERY_SOLVER
def test_the_callers_random_state_is_left_alone(solver):
    before = random.getstate(), np.random.get_state()[1].tolist()
    solved(lineless.load_shop("sample"), solver)
    assert (random.getstate(), np.random.get_state()[1].tolist()) == before


@pytest.mark.parametrize(
    ("solver", "mode"), [("ga", "dedicated"), ("ga", "pooled"), ("auto", "dedicated"), ("classic-ga", "dedicated")]
)
def test_a_seed_and_a_generation_budget_give_one_schedule_for_any_number_of_workers(solver, mode):
    shop = random_shop(5, jobs=14, machines=6, operations=6, amrs=4, floor="matrix", mode=mode, flexible=False)

    def rows(seed, workers):
        schedule = solve(shop, solver=solver, generations=2, seed=seed, workers=workers, options={"population": 5})
        assert (schedule.solver.generations, schedule.solver.stopped) == (2, "generations")
        return schedule.operations, schedule.moves

    assert rows(7, 1) == rows(7, 2) == rows(7, 5) != rows(8, 1)


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        ({"solver": "gga"}, "did you mean 'ga'"),
        ({"time_limit": 0}, "time limit must be above zero"),
        ({"time_limit": math.nan}, "time limit must be a finite number"),
        ({"workers": 0}, "workers must be at least 1"),
        ({"seed": -1}, "seed must be at least 0"),
        ({"generations": 1.5}, "generations must be a whole number"),
        ({"options": {"populaton": 5}}, "did you mean 'population'"),
        ({"options": {"population": "many"}}, "population must be a whole number"),
        ({"solver": "classic-ga", "options": {"crossover": "1.5"}}, "crossover must lie between 0 and 1"),
        ({"solver": "cp", "generations": 5}, "cp takes no generations"),
    ],
)
def test_a_bad_request_is_named(request_, message):
    with pytest.raises(InputError, match=message):
        solve(lineless.load_shop("sample"), **request_)


def test_a_solver_that_cannot_handle_a_shop_says_so():
    with pytest.raises(InputError, match="cannot handle pooled mode"):
        solve(lineless.load_shop("sample", mode="pooled"), solver="classic-ga")
    with pytest.raises(InputError, match="cannot handle machine options"):
        solve(random_shop(3, jobs=9, machines=4, mode="dedicated", flexible=True), solver="classic-ga")
    with pytest.raises(InputError, match="milp cannot handle this shop"):
        solve(random_shop(3, jobs=200, machines=9, operations=9, mode="pooled", floor="matrix"), solver="milp")


def test_a_schedule_that_the_twin_rejects_is_never_returned(monkeypatch):
    from optimizers.heuristics import simulation_search

    honest = simulation_search.to_schedule
    monkeypatch.setattr(simulation_search, "to_schedule", lambda *given: replace(honest(*given), makespan=1.0))
    with pytest.raises(lineless.LinelessError, match="the twin rejected"):
        solved(lineless.load_shop("sample"), "ga")
