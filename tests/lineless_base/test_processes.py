"""Real child processes: what they answer, how they fail, and that none outlives its use."""

import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress

import psutil
import pytest

from lineless_base.processes import ChildError, ChildProcess

POSIX = pytest.mark.skipif(os.name != "posix", reason="needs signals and fork")


def gone(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    return True


def until(condition):
    limit = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < limit
        time.sleep(0.02)


def test_one_child_answers_several_calls_and_ends_with_its_block():
    with ChildProcess("the child", preload="colorsys") as child:
        assert child.call(divmod, 7, 2) == (3, 1)
        assert child.call("os:getpid") == child.pid != os.getpid()
        assert child.call(eval, "'colorsys' in __import__('sys').modules")
        assert child.call(bytes.upper, b"a" * 2**20) == b"A" * 2**20
    assert not psutil.pid_exists(child.pid)
    with pytest.raises(ChildError, match="the child was stopped"):
        child.call(abs, 1)


@pytest.mark.parametrize(("show_output", "shown"), [(False, ""), (True, "hook\nfrom C\n")])
def test_what_a_child_prints_never_spoils_an_answer(show_output, shown, tmp_path, monkeypatch, capfd):
    (tmp_path / "sitecustomize.py").write_text("import os; os.write(1, b'no line end'); os.write(2, b'hook\\n')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with ChildProcess("the child", show_output=show_output) as child:
        assert child.call(os.write, 1, b"from C\n") == 7
        assert child.call(os.read, 0, 10) == b""
    assert capfd.readouterr() == ("", shown)


def test_reports_arrive_before_the_crash_with_its_last_words():
    reports = []
    with ChildProcess("the child") as child, pytest.raises(ChildError) as caught:
        child.submit(exec, "from lineless_base.processes import report; report(1); report(None); raise KeyError(3)", {})
        while child.busy:
            for value in child.reports(wait=1):
                reports.append(value)
    assert reports == [1, None]
    assert (str(caught.value), caught.value.status) == ("the child crashed: KeyError: 3", 1)


@POSIX
def test_a_signal_is_named():
    with ChildProcess("the child") as child, pytest.raises(ChildError, match="the child was ended by signal 9"):
        child.call(os.kill, child.pid, signal.SIGKILL)


def test_a_child_that_cannot_start_fails_its_first_call(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    with ChildProcess("the child") as child, pytest.raises(ChildError, match="could not be started") as caught:
        child.call(abs, 1)
    assert caught.value.status is None


def test_the_parents_path_is_searched_but_hides_no_module(tmp_path, monkeypatch):
    for name in ("lineless_base", "queue", "colorsys"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('the wrong module')")
    (tmp_path / "own_rule.py").write_text("import colorsys\ndef answer(): return 42")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend("")
    with ChildProcess("the child") as child:
        assert child.call("own_rule:answer") == 42


def test_a_users_twin_py_on_pythonpath_does_not_hide_the_package(tmp_path, monkeypatch):
    (tmp_path / "twin.py").write_text("raise SystemExit('the wrong module')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with ChildProcess("the child") as child:
        assert child.call("twin.domain.shop:Fleet", 3).count == 3


def test_another_thread_can_end_a_call():
    child = ChildProcess("the child")
    threading.Timer(0.2, child.close).start()
    with pytest.raises(ChildError, match="was stopped"):
        child.call(time.sleep, 600)
    until(lambda: gone(child.pid))


def test_an_idle_child_and_a_forgotten_child_end():
    with ChildProcess("the child", idle_seconds=0.1) as child:
        until(lambda: gone(child.pid))
        with pytest.raises(ChildError) as caught:
            child.call(abs, 1)
    assert caught.value.status == 0
    forgotten = ChildProcess("the child").pid
    assert gone(forgotten)


FORKING = """
import os, sys, time
from lineless_base.processes import ChildProcess
child = ChildProcess("the child")
if os.fork() == 0:
    child.close()
    os._exit(0)
os.wait()
assert child.call(abs, -1) == 1
child.submit(time.sleep, 600)
fork = os.fork()
if fork:
    print(child.pid, fork, flush=True)
time.sleep(600)
"""


@POSIX
def test_a_child_gets_no_ctrl_c_and_lives_as_long_as_its_parent_whatever_forks_do():
    with subprocess.Popen([sys.executable, "-W", "ignore", "-c", FORKING], stdout=subprocess.PIPE) as parent:
        try:
            child, fork = map(int, parent.stdout.readline().split())
            assert os.getpgid(child) != os.getpgid(parent.pid)
        finally:
            parent.kill()
    try:
        until(lambda: gone(child))
    finally:
        os.kill(fork, signal.SIGKILL)


def test_an_argument_may_be_of_a_class_that_the_child_cannot_import():
    class Named(list):
        pass

    with ChildProcess("the child") as child:
        assert child.call(len, Named([1, 2, 3])) == 3
