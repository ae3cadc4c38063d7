"""One table says which solver handles what, and `solve` keeps to it."""

import os
import subprocess
import sys
from dataclasses import replace

import pytest

import lineless
from lineless_base.errors import InputError
from optimizers import SOLVERS, capabilities, solve, strategies, write_model
from optimizers.capabilities import FEATURES, Feature, feature_table
from optimizers.model.building import build_problem
from scenarios.control.rescheduling import keep_order
from tests.twin.planner import plan


def test_a_feature_that_a_solver_lacks_can_be_recognised():
    assert all(feature.is_used for feature in FEATURES if feature.solvers != SOLVERS)
    # `auto` runs the GA on every shop.
    assert all(("auto" in feature.solvers) == ("ga" in feature.solvers) for feature in FEATURES)


def test_the_table():
    lines = feature_table().splitlines()
    assert lines[0] == "| Feature | `auto` | `ga` | `classic-ga` | `milp` | `cp` |"
    assert "| pooled mode | yes | yes | no | yes | yes |" in lines
    assert lines[-1] == "| large shops | yes | yes | yes | up to a model of 1 GB | up to a model of 1 GB |"


def test_one_new_row_reaches_the_refusals_the_choice_of_auto_and_the_table(monkeypatch):
    row = Feature("six jobs", ("auto", "ga", "milp"), lambda shop, problem: len(shop.jobs) == 6)
    monkeypatch.setattr(capabilities, "FEATURES", [*FEATURES, row])
    without, with_it = lineless.load_shop("sample"), lineless.load_shop("ft06")
    with pytest.raises(InputError, match=r"^cp cannot handle six jobs; use auto, ga or milp$"):
        solve(with_it, solver="cp")
    assert "| six jobs | yes | yes | no | yes | no |" in feature_table()

    def auto_uses_cp(shop):
        strategy = strategies.choose("auto", shop, build_problem(shop), None, {})
        return getattr(strategy, "func", None) is strategies._run_portfolio

    assert (auto_uses_cp(without), auto_uses_cp(with_it)) == (True, False)


WITHOUT_CBC = """
import lineless, optimizers
shop = lineless.load_shop("sample")
for solver, budget in {"auto": {}, "cp": {}, "ga": {"generations": 3}, "classic-ga": {"generations": 60}}.items():
    print(round(3 * lineless.solve(shop, solver=solver, time_limit=60, seed=4, **budget).makespan))
for refused in (lambda: lineless.solve(shop, solver="milp"), lambda: optimizers.write_model(shop, "model.lp")):
    try:
        refused()
    except lineless.InputError as error:
        print(error)
"""


@pytest.mark.parametrize("package", ["mip", "cbcbox"])
def test_without_cbc_only_the_milp_is_missing(package, tmp_path, monkeypatch):
    # Every process that Python starts with this file on its path finds no such package.
    (tmp_path / "sitecustomize.py").write_text(f"import sys; sys.modules[{package!r}] = None")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.delenv("PMIP_CBC_LIBRARY", raising=False)
    done = subprocess.run([sys.executable, "-c", WITHOUT_CBC], capture_output=True, text=True, cwd=tmp_path)
    reason = "the MILP needs the package mip with its CBC, which is not installed (a Mac needs macOS 15 or later)"
    assert (done.returncode, done.stderr) == (0, "")
    refusals = [f"{reason}; use auto, ga, classic-ga or cp", f"model.lp: {reason}"]
    assert done.stdout.splitlines() == ["134"] * 4 + refusals
    assert not (tmp_path / "model.lp").exists()


def test_what_plans_without_solve_refuses_a_feature_too(monkeypatch, tmp_path):
    failure = lineless.Failure("M1", at=3, duration=5)
    shop = replace(lineless.load_shop("sample"), disturbances=lineless.Disturbances(failures=[failure]))
    run = lineless.simulate(shop, plan(shop))
    monkeypatch.setattr(capabilities, "FEATURES", [*FEATURES, Feature("cooling times", (), lambda shop, problem: True)])
    for attempt in (
        lambda: write_model(shop, tmp_path / "model.lp"),
        lambda: lineless.run_policy(shop, run.plan, "replan"),
        lambda: keep_order(shop, run, 4),
    ):
        with pytest.raises(InputError, match="cannot handle cooling times"):
            attempt()
    assert list(tmp_path.iterdir()) == []
