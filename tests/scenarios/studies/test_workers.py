"""Real processes, and a real Dask cluster on loopback. Whatever happens to them, the results are the same."""

import json
import os
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial
from importlib.metadata import version
from pathlib import Path

import psutil
import pytest

from layouts import InputError, LinelessError
from scenarios.studies import Scenario, load_sweep, sweep
from scenarios.studies.sweeps import output
from scenarios.studies.workers import cluster
from scenarios.studies.workers.driver import WorkItem, drive
from scenarios.studies.workers.pools import Failed, LocalPool
from tests.scenarios.studies.cases import HASTY, results, until, waiting, write_gated

LINELESS = [sys.executable, "-m", "lineless"]


@pytest.fixture(scope="module", autouse=True)
def no_pictures():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(output, "write_pictures", lambda sweep, folder: None)
        yield


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    (folder / "open").touch()
    assert not sweep(write_gated(folder), folder / "out", workers=1).failed
    return results(folder / "out")


@contextmanager
def started(*command, **more):
    with subprocess.Popen(command, **{"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL} | more) as process:
        try:
            yield process
        finally:
            process.kill()


def gone(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    return True


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_sweep_that_is_stopped_resumes_to_the_same_table(tmp_path, undisturbed, stop):
    scenario = write_gated(tmp_path)
    command = [*LINELESS, "sweep", scenario, "--workers", "1", "-o", "out"]
    interruptible = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with started(*command, stderr=subprocess.PIPE, text=True, preexec_fn=interruptible) as process:
        [(worker, _)] = until(lambda: waiting(tmp_path))
        process.send_signal(stop)
        complaints = process.communicate()[1]
    until(lambda: gone(worker))
    assert "Traceback" not in complaints
    assert stop == signal.SIGKILL or (process.returncode == 130 and "the same command goes on" in complaints)
    kept = {path: path.stat().st_mtime_ns for path in Path("out/cells").glob("[0-9a-f]*")}
    assert len(kept) >= 4 and not Path("out/results.csv").exists()
    with pytest.raises(InputError, match="has not finished"):
        load_sweep("out")

    (tmp_path / "open").touch()
    sweep(scenario, "out", workers=2 if stop == signal.SIGKILL else 1)
    assert results("out") == undisturbed
    assert all(path.stat().st_mtime_ns == written for path, written in kept.items())


def test_a_worker_that_dies_costs_only_a_task_that_kills_it_twice():
    def die_once():
        if not os.path.exists("died"):
            open("died", "w").close()
            os.kill(os.getpid(), signal.SIGKILL)
        return "second try"

    answers = []

    def coroutine():
        works = [partial(os._exit, 3), die_once, partial(sys.exit, 4), lambda: print("noise") or input(), os.getpid]
        answers.extend((yield [WorkItem(work) for work in works]))

    with closing(LocalPool(1)) as pool:
        drive([coroutine()], pool)
    assert answers[:3] == [Failed("its worker died twice, last with status 3"), "second try", Failed("SystemExit: 4")]
    assert "EOFError" in answers[3].cause and gone(answers[4])


def test_only_a_few_coroutines_are_under_way_at_once():
    under_way, most = set(), []

    def coroutine(number):
        under_way.add(number)
        most.append(len(under_way))
        assert (yield [WorkItem(partial(abs, -number))]) == [number]
        under_way.remove(number)

    with closing(LocalPool(1)) as pool:
        drive(map(coroutine, range(200)), pool)
    assert len(most) == 200 and max(most) <= 3


SCRIPT = f"""
from scenarios.studies import Scenario, sweep
print("begun")
def last(choices): return choices[-1]
result = sweep(Scenario("sample", {{"policy": ["keep-order", last]}}, **{HASTY}), workers=1)
print([row["status"] for row in result.rows])
result
"""


def test_a_script_needs_no_main_guard():
    Path("study.py").write_text(SCRIPT)
    done = subprocess.run([sys.executable, "study.py"], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("begun\n['ok', 'ok']\n", "")


def test_a_notebook_can_sweep_and_shows_the_result():
    import nbformat
    from nbclient import NotebookClient

    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(SCRIPT)])
    outputs = NotebookClient(notebook, timeout=300, startup_timeout=300).execute().cells[0].outputs
    assert "['ok', 'ok']" in "".join(each.get("text", "") for each in outputs)
    assert "<table>" in outputs[-1].data["text/html"]


def test_dask_with_a_worker_killed_in_mid_run(tmp_path, undisturbed):
    scenario, elsewhere = write_gated(tmp_path), tmp_path / "elsewhere"
    elsewhere.mkdir()
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:

        def dask(role, *flags):
            command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *loopback, *flags]
            return stack.enter_context(started(*command, cwd=elsewhere))

        def address():
            with suppress(OSError, ValueError):
                return json.loads((elsewhere / "scheduler.json").read_text())["address"]

        scheduler = dask("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        flags = [until(address), "--nthreads", "1", "--no-nanny", "--local-directory", "."]
        workers = {process.pid: process for process in (dask("worker", *flags), dask("worker", *flags))}
        command = [*LINELESS, "sweep", scenario, "--scheduler", address(), "-o", "out"]
        client = stack.enter_context(started(*command, stderr=subprocess.PIPE, text=True))

        until(lambda: {parent for _, parent in waiting(tmp_path)} == set(workers) or client.poll() is not None)
        assert client.poll() is None, client.stderr.read()
        sockets = [
            each for pid in (scheduler.pid, client.pid, *workers) for each in psutil.Process(pid).net_connections()
        ]
        assert {each.laddr.ip for each in sockets} == {"127.0.0.1"}
        workers.popitem()[1].kill()
        (tmp_path / "rule.py").unlink()  # The workers have it by value, as they have the shop.
        (tmp_path / "open").touch()
        complaints = client.communicate()[1]
        assert client.returncode == 0 and "Traceback" not in complaints, complaints
        assert results("out") == undisturbed
        until(lambda: all(gone(child) for child, _ in waiting(tmp_path)))

        with pytest.raises(InputError, match=r"has Lineless \d.*; install version 0\.0\.0"):
            cluster.ClusterPool(address(), "0.0.0", print)

        def endless():
            yield [WorkItem(signal.pause)]

        pool = cluster.ClusterPool(address(), version("lineless"), print)
        with closing(pool), pytest.raises(LinelessError, match="is gone; finished results are kept"):
            drive([endless()], pool, meanwhile=scheduler.kill)


def test_an_unreachable_scheduler_is_a_clear_error(run, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    Path("s.yaml").write_text("shop: sample")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        complaint = run(f"sweep s.yaml --scheduler {address} -o out", 2).err
    assert complaint == f"error: cannot reach a Dask scheduler at {address}: nothing answers there\n"
    assert "cannot reach" in run("sweep s.yaml --scheduler tcp://127.0.0.1:port -o out", 2).err
    with pytest.raises(InputError, match="must be an address"):
        sweep(Scenario("sample"), "out", scheduler="")
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert 'the extra "cluster"' in run(f"sweep s.yaml --scheduler {address} -o out", 2).err
    assert not Path("out").exists()
