"""Only driving and handling are an AMR's work, and a factor with mean 1 has it."""

import math
from dataclasses import astuple, replace
from itertools import pairwise
from pathlib import Path
from statistics import fmean, pstdev

import pytest

import lineless
from layouts.motion import Kinematics
from lineless import Battery, Disturbances, Failure, Fleet, GraphFloor, Job, Lane, Move, Operation, Shop, Variation
from tests.shops import any_shop
from tests.twin.planner import plan
from twin.analysis.driving import driving_periods
from twin.domain.distributions import draw_factor, random_stream
from twin.report.content.chart import chart_of_run

CASES = Path(__file__).parent / "cases"
NEVER = Disturbances(failures=[Failure("amrs", at=1e6, duration=1)])
FLOOR = GraphFloor(
    {"a": (0, 0), "b": (10, 0), "c": (20, 0)}, [Lane("a", "b"), Lane("b", "c")], {"LOAD": "a", "M": "b", "UNLOAD": "c"}
)
SHOP = Shop(FLOOR, [Job(name, [Operation({"M": 5})]) for name in ("J1", "J2")], Fleet(pickup_time=1, drop_time=2))


def spent(shop, schedule=None):
    return astuple(lineless.simulate(shop, schedule or plan(shop)).kpis.amrs["AMR1"])


def test_waiting_for_a_dock_is_not_driving():
    shop = lineless.load_shop(CASES / "empty_kpi.yaml")
    run = lineless.simulate(shop, lineless.load_schedule(CASES / "empty_kpi_plan.json"), traffic=True)
    for row in chart_of_run(run).rows[-2:]:
        own, track = run.kpis.amrs[row.name], run.tracks[row.name]
        metres = sum(math.dist(one[1:3], other[1:3]) for one, other in pairwise(track))
        assert own.loaded + own.empty == pytest.approx(metres) and own.empty < 0.02 * run.makespan
        assert sum(bar.end - bar.start for bar in row.bars if bar.kind == "empty") == pytest.approx(own.empty)


def test_time_down_in_a_move_is_waiting():
    assert spent(SHOP) == (52, 20, 10, 0)
    for at in (0.5, 4, 12, 40):  # in a pick-up, loaded, in a drop, and empty
        failing = replace(SHOP, disturbances=Disturbances(failures=[Failure("AMR1", at=at, duration=100)]))
        assert spent(failing) == pytest.approx((52, 20, 110, 0))


def test_charging_on_the_way_is_not_driving():
    battery = Battery(100, 1, per_metre=1, charge_below=0.9, chargers=["UNLOAD"])
    assert spent(replace(SHOP, disturbances=Disturbances(battery=battery))) == pytest.approx((52, 20, 30, 0))


@pytest.mark.parametrize("disturbances", [Disturbances(), NEVER])
def test_time_to_spare_in_a_move_is_waiting(disturbances):
    shop = replace(SHOP, jobs=SHOP.jobs[:1], disturbances=disturbances)
    moves = [Move("AMR1", "J1", "LOAD", "M", 0, 50), Move("AMR1", "J1", "M", "UNLOAD", 55, 68)]
    schedule = lineless.Schedule([lineless.ScheduledOperation("J1", 1, "M", 50, 55)], moves)
    assert spent(shop, schedule) == pytest.approx((26, 0, 42, 0))


def test_a_lane_that_no_track_shows_is_driven_all_the_same():
    lift = GraphFloor(
        {**FLOOR.nodes, "b": (0, 0)}, [Lane("a", "b", length=10), Lane("b", "c", length=10)], FLOOR.stations
    )
    assert spent(replace(SHOP, floor=lift, disturbances=NEVER)) == pytest.approx((52, 20, 10, 0))


def test_the_replay_and_the_model_give_the_same_figures():
    for seed in range(40):
        shop = any_shop(seed)
        schedule = plan(shop, seed, slack=0.3 * (seed % 2))
        replayed, run = (lineless.simulate(each, schedule) for each in (shop, replace(shop, disturbances=NEVER)))
        for amr, own in run.kpis.amrs.items():
            assert astuple(own) == pytest.approx(astuple(replayed.kpis.amrs[amr]), abs=1e-5), seed


def test_turns_are_driving_but_a_new_heading_after_a_halt_or_a_tremble_is_not():
    limits = Kinematics(1, turn_rate=0.5)
    turn = [(0, 0, 0, 0), (5, 0, 0, 0), (7, 0, 0, 1), (9, 1, 1, 1), (20, 1, 1, 1)]
    assert driving_periods(turn, limits) == [(5, 9)]
    assert driving_periods([(0, 0, 0, 0), (7, 0, 0, 1), (9, 1, 1, 1)], limits) == [(7, 9)]
    measured = [(0, 0, 0, 0), (5, 0.003, 0, 0.002), (6, 0.003, 0, 0.4), (7, 0.003, 0, 1), (7.05, 0.004, 0, 1)]
    assert driving_periods(measured, Kinematics(1)) == [(5, 7.05)]


@pytest.mark.parametrize("distribution", ["normal", "lognormal", "gamma"])
@pytest.mark.parametrize("cv", [0.3, 1, 2])
def test_a_factor_has_mean_1_and_its_cv_however_wide_it_is(distribution, cv):
    random, variation = random_stream(0), Variation(distribution, cv)
    draws = [draw_factor(variation, random) for _ in range(20_000)]
    assert min(draws) >= 0 and fmean(draws) == pytest.approx(1, abs=0.02 * cv)
    assert pstdev(draws) == pytest.approx(cv, rel=0.15 if distribution == "lognormal" else 0.05)
