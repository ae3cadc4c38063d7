"""The child process: what it proves, and that it never outlives its use."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from lineless import load_shop
from optimizers.bounds import lower_bound
from optimizers.exact.limits import model_size, too_large
from optimizers.exact.solver import ExactSolver
from optimizers.model.building import build_problem
from optimizers.search import Search
from tests.shops import random_shop

ENGINES = pytest.mark.parametrize("engine", ["cp", "milp"])
LINUX = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
ROOT = str(Path(__file__).parents[3])


def hard_problem(jobs=12, mode="dedicated"):
    plain = {"floor": "matrix", "zeros": 0, "flexible": False, "mixed_speeds": False, "revisits": False}
    return build_problem(random_shop(1, jobs=jobs, machines=8, operations=8, amrs=5, mode=mode, **plain))


def new_search(problem):
    search = Search(problem)
    search.prove(lower_bound(problem))
    return search


def wait_for(condition):
    limit = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < limit
        time.sleep(0.02)


def finish(solver, search):
    wait_for(lambda: solver.poll(search) or solver.finished)


def pid_of(solver):
    return solver._child.pid


def gone(pid):
    return not Path(f"/proc/{pid}").exists()


def dead(pid):
    """An orphan may stay a zombie, where nobody reaps those."""
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
    except OSError:
        return True


def proven_optimum(engine, shop):
    search = new_search(build_problem(shop))
    with ExactSolver(engine, workers=2, seed=-(2**70)) as solver:
        solver.begin(search, 60)
        finish(solver, search)
    assert solver.failure is None
    assert search.proven
    return search.makespan


@pytest.mark.parametrize(("engine", "name", "best"), [("milp", "sample", 134 / 3), ("cp", "ft06", 187)])
def test_known_optima_are_proven_in_silence(engine, name, best, capfd, monkeypatch):
    monkeypatch.setenv("SOLVER_NAME", "gurobi")
    assert proven_optimum(engine, load_shop(name)) == pytest.approx(best)
    assert capfd.readouterr() == ("", "")


def test_cp_proves_a_pooled_benchmark(data):
    assert proven_optimum("cp", load_shop(data / "instances/bilge_ulusoy/EX11.dat")) == 96


@LINUX
@ENGINES
def test_a_time_out_keeps_the_start_even_if_the_child_hangs(engine):
    search = new_search(hard_problem())
    with ExactSolver(engine) as solver:
        os.kill(pid_of(solver), signal.SIGSTOP)
        solver.begin(search, 0.1)
        plan = search.plan
        finish(solver, search)
        assert gone(pid_of(solver))
    assert plan is not None and search.plan is plan
    assert solver.failure is None


@LINUX
def test_a_task_larger_than_the_pipe_does_not_block():
    search = Search(hard_problem(jobs=1000))
    with ExactSolver("cp") as solver:
        os.kill(pid_of(solver), signal.SIGSTOP)
        solver.begin(search, 60)
        solver.poll(search)
        assert not solver.finished
    assert solver.finished and gone(pid_of(solver))


@LINUX
def test_plans_stream_in_and_survive_a_crash():
    search = new_search(hard_problem(jobs=20))
    with ExactSolver("cp") as solver:
        solver.begin(search, 600)
        start = search.makespan
        wait_for(lambda: solver.poll(search) or search.makespan < start)
        os.kill(pid_of(solver), signal.SIGKILL)
        finish(solver, search)
        assert gone(pid_of(solver))
    assert solver.failure == "the CP-SAT solver was ended by signal 9"
    assert search.lower_bound < search.makespan < start


def test_a_broken_library_is_named(tmp_path, monkeypatch):
    (tmp_path / "mip.py").write_text("raise ImportError('no CBC here')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    search = Search(hard_problem())
    with ExactSolver("milp") as solver:
        solver.begin(search, 60)
        finish(solver, search)
    assert solver.failure == "the MILP solver crashed: ImportError: no CBC here"


def test_a_child_that_cannot_start_is_a_failure(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    search = Search(hard_problem())
    with ExactSolver("cp") as solver:
        solver.begin(search, 60)
        solver.poll(search)
        assert solver.finished
    assert "could not be started" in solver.failure


def test_files_in_the_users_folder_hide_no_module(tmp_path, monkeypatch):
    for name in ("twin", "optimizers", "mip", "numpy", "queue"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('the wrong module')")
    shop = load_shop("sample")
    monkeypatch.chdir(tmp_path)
    assert proven_optimum("milp", shop) == pytest.approx(134 / 3)


@pytest.mark.parametrize(("engine", "other"), [("cp", "mip"), ("milp", "ortools")])
def test_a_child_imports_neither_numba_nor_the_other_engine(engine, other):
    code = f"import sys, lineless_base.processes, optimizers.exact.{engine}; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert f"optimizers.exact.{engine}" in modules
    assert not {"numba", other} & set(modules)


SCRIPT = """
import sys, time
sys.path.append(sys.argv[2])
from tests.optimizers.exact.test_solver import *
search = new_search(hard_problem(jobs=20))
solver = ExactSolver(sys.argv[1])
solver.begin(search, 600)
print(pid_of(solver), flush=True)
time.sleep(600)
"""


@LINUX
@ENGINES
def test_a_busy_child_gets_no_ctrl_c_and_dies_with_its_parent(engine, tmp_path):
    script = tmp_path / "no_main_guard.py"
    script.write_text(SCRIPT)
    with subprocess.Popen([sys.executable, script, engine, ROOT], stdout=subprocess.PIPE) as parent:
        try:
            child = int(parent.stdout.readline())
            assert os.getpgid(child) != os.getpgid(parent.pid)
            wait_for(lambda: int(Path(f"/proc/{child}/stat").read_text().split()[13]) > 150)  # 1.5 s of work
        finally:
            parent.kill()
    wait_for(lambda: dead(child))


def test_only_models_that_would_not_fit_are_refused():
    dedicated, pooled = hard_problem(jobs=300), hard_problem(jobs=300, mode="pooled")
    assert too_large("cp", dedicated) is None
    assert too_large("milp", hard_problem()) is None
    assert f"{model_size('cp', pooled):,} variables" in too_large("cp", pooled)
    assert "MILP" in too_large("milp", dedicated)
