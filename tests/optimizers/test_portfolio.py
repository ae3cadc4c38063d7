import psutil
import pytest

import lineless
from optimizers import lower_bound, solve
from tests.shops import random_shop


def test_auto_proves_what_the_bound_cannot():
    shop = lineless.load_shop("ft06")
    schedule = solve(shop, time_limit=120, workers=1)
    assert lower_bound(shop) < 187
    assert (schedule.solver.name, schedule.solver.status) == ("auto", "optimal")
    assert schedule.solver.lower_bound == schedule.makespan == pytest.approx(187)


@pytest.mark.parametrize(("solver", "stopped"), [("auto", "time-limit"), ("cp", "crash"), ("milp", "crash")])
def test_a_crashed_child_costs_no_schedule(solver, stopped):
    shop = random_shop(2, jobs=5, machines=4, operations=3, amrs=2, floor="matrix", mode="pooled", flexible=False)
    others, news = psutil.Process().children(), []

    def kill_the_solvers_child(_):
        for child in psutil.Process().children():
            if child not in others:
                child.kill()

    schedule = solve(shop, solver=solver, time_limit=4, progress=kill_the_solvers_child, notify=news.append)
    assert lineless.validate(shop, schedule).valid
    assert schedule.solver.stopped == stopped
    assert "failed" in news[-1]
    assert psutil.Process().children() == others
