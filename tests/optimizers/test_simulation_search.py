import signal
from dataclasses import replace

import pytest

import lineless
from lineless import Buffer, Disturbances, simulate, solve
from tests.shops import random_shop


@pytest.mark.parametrize("mode", ["dedicated", "pooled"])
def test_a_plan_for_traffic_never_runs_worse_than_the_plain_one(mode):
    gains = []
    for seed, floor in enumerate(["grid", "aisle", "loop"]):
        shop = lineless.load_shop("ft06", floor=floor, amrs=4, mode=mode)
        budget = {"generations": 0, "seed": seed, "options": {"population": 4}}
        plain, planned = solve(shop, **budget), solve(shop, traffic=True, **budget)
        assert lineless.validate(shop, planned).valid
        assert simulate(shop, planned, traffic=True).makespan == planned.solver.expected_makespan
        gains.append(simulate(shop, plain, traffic=True).makespan - planned.solver.expected_makespan)
    assert min(gains) >= 0 < max(gains)


def test_solve_finds_a_schedule_that_runs_with_the_shops_buffers():
    stuck = 0
    for seed in range(12):
        shop = random_shop(seed, jobs=5, machines=2, operations=3, amrs=1 + seed % 2, mode="pooled")
        tight = replace(shop, disturbances=Disturbances(buffers=[Buffer(input=0, output=0)]))
        stuck += not lineless.validate(tight, solve(shop, generations=0)).valid
        assert lineless.validate(tight, solve(tight, generations=0)).valid
    assert stuck > 3


def test_ctrl_c_before_any_schedule_runs_is_an_interrupt():
    shop = random_shop(1, jobs=30, machines=4, operations=4, amrs=2, mode="pooled", floor="matrix")
    tight = replace(shop, disturbances=Disturbances(buffers=[Buffer(input=0, output=0)]))
    with pytest.raises(KeyboardInterrupt):
        solve(tight, solver="ga", time_limit=60, progress=lambda _: signal.raise_signal(signal.SIGINT))
