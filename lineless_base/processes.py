"""Calling functions in a child process: for libraries that cannot share a process, and for work that must be killable.

    with ChildProcess("the solver") as child:
        answer = child.call("package.module:function", argument)

The usual pools do not serve here. Those of the standard library run a script's `__main__` again, and in those and in
loky one dead worker fails every task in flight. This child also ends at once when its parent is killed.
"""

import importlib
import os
import pickle
import pkgutil
import queue
import subprocess
import sys
import tempfile
import threading
import time
import traceback
import weakref
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO, Any, NoReturn, Self

from lineless_base.errors import LinelessError

_GREETING = b"lineless child process\n"

# -P keeps the user's folder, which may hold a twin.py or a mip.py, from hiding any module. The parent's path comes
# last, for modules that only it knows how to find.
_BOOTSTRAP = """
import sys
preload, idle_seconds, root, *known = sys.argv[1:]
sys.path[:] = [*([] if root in sys.path else [root]), *sys.path, *known]
from lineless_base.import_finder import install_finder
from lineless_base.processes import _serve
install_finder()
_serve(preload, float(idle_seconds) or None)
"""


class ChildError(LinelessError):
    """A child process could not be started, died, or was closed before it answered.

    `status` is its exit status, negative for a signal. It is None if the child never started or was closed.
    """

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


# A message from the child is (whether it is a call's result and not a report, the pickled value).
_Inbox = queue.SimpleQueue[tuple[bool, bytes] | ChildError]
_Outbox = queue.SimpleQueue[bytes | None]


class ChildProcess:
    """A Python process that runs one call at a time. It starts at once, and lives until it is closed or collected.

    Functions, arguments and results travel by pickle. A function that raises ends the child, as a crash does.

    Args:
        name: What messages call the child, such as "the CP-SAT solver".
        preload: A module that the child imports while it waits for its first call.
        show_output: Whether what the child prints goes to this process's standard error. Otherwise only its last
            line is shown, in the message of a crash.
        idle_seconds: Wall-clock seconds without a call after which the child ends itself. By default it never does.
    """

    def __init__(
        self, name: str, *, preload: str = "", show_output: bool = False, idle_seconds: float | None = None
    ) -> None:
        self.name = name
        self.pid: int | None = None
        self.busy = False  # from `submit` until `reports` has met the result
        self.result: Any = None
        self._error: ChildError | None = None
        self._inbox, self._outbox = _Inbox(), _Outbox()
        self._resources = ExitStack()
        self._release = weakref.finalize(self, self._resources.close)
        try:
            self._start([preload, str(idle_seconds or 0)], show_output)
        except OSError as error:
            self._error = ChildError(f"{name} could not be started: {error}")
            self.close()

    def _start(self, settings: list[str], show_output: bool) -> None:
        log = None if show_output else self._resources.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        known = [entry for entry in sys.path if isinstance(entry, str)]
        with suppress(OSError):  # the current folder may have been deleted
            known = [os.path.abspath(entry) for entry in known]
        process = subprocess.Popen(
            [sys.executable, "-P", "-c", _BOOTSTRAP, *settings, str(Path(__file__).parents[1]), *known],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
            # Ctrl-C is for the parent. In the child it would cut a search short, whose answer would pass as finished.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self.pid = process.pid
        # Threads do the piping, so that a child that hangs cannot block its parent.
        threads = [
            threading.Thread(target=_write_calls, args=(process.stdin, self._outbox), daemon=True),
            threading.Thread(target=_read_answers, args=(self.name, process, log, self._inbox), daemon=True),
        ]
        self._resources.callback(_kill, process, self._outbox, threads, os.getpid())
        for thread in threads:
            thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def call(self, function: Callable[..., Any] | str, *arguments: object) -> Any:
        """Run a function in the child as `submit` does, wait, and return its result. Raises ChildError."""
        self.submit(function, *arguments)
        try:
            while self.busy:
                list(self.reports(wait=0.1))  # Windows cannot interrupt an endless wait
        except BaseException:  # after Ctrl-C, the late result would pass as that of the next call
            self.close()
            raise
        return self.result

    def submit(self, function: Callable[..., Any] | str, *arguments: object) -> None:
        """Start a call without waiting. A function given as "module:name" is imported by the child alone."""
        import cloudpickle  # which also carries the classes that a user's script defines

        self._outbox.put(cloudpickle.dumps((function, arguments)))
        self.busy = True

    def reports(self, wait: float = 0.0) -> Iterator[Any]:
        """Yield what the running call has passed to `report`, waiting at most `wait` seconds for each value.

        When the call has returned, `busy` turns false and `result` holds its value. If the child is lost, ChildError
        is raised after its last report.
        """
        while self.busy:
            if self._error:
                raise self._error
            try:
                message = self._inbox.get(timeout=wait)
            except queue.Empty:
                return
            if isinstance(message, ChildError):
                self._error = self._error or message
                self.close()
                continue
            is_result, pickled = message
            if is_result:
                self.busy, self.result = False, pickle.loads(pickled)
            else:
                yield pickle.loads(pickled)

    def close(self) -> None:
        """Kill the child and reap it. Another thread may do this, to end a call that is running."""
        self._error = self._error or ChildError(f"{self.name} was stopped")
        self._release()


def _write_calls(pipe: IO[bytes], outbox: _Outbox) -> None:
    # The pipe stays open to the end: its closing tells the child that the parent is gone.
    with suppress(OSError), pipe:
        for call in iter(outbox.get, None):
            pickle.dump(call, pipe)
            pipe.flush()


def _read_answers(name: str, process: "subprocess.Popen[bytes]", log: IO[bytes] | None, inbox: _Inbox) -> None:
    assert process.stdout is not None
    with suppress(EOFError, pickle.UnpicklingError), process.stdout as pipe:
        # Python's start-up hooks may have printed something before the greeting.
        if any(line.endswith(_GREETING) for line in pipe):
            while True:
                inbox.put(pickle.load(pipe))
    status = process.wait()
    last_line = []
    if log and not log.closed:
        log.seek(max(0, log.seek(0, os.SEEK_END) - 500))
        last_line = log.read().decode(errors="replace").strip().splitlines()[-1:]
    fate = f"was ended by signal {-status}" if status < 0 else "crashed"
    inbox.put(ChildError(": ".join([f"{name} {fate}", *last_line]), status))


def _kill(process: "subprocess.Popen[bytes]", outbox: _Outbox, threads: list[threading.Thread], owner: int) -> None:
    if os.getpid() != owner:  # a fork of the parent is exiting
        return
    process.kill()
    outbox.put(None)
    process.wait()
    for thread in threads:
        if thread.is_alive() and thread is not threading.current_thread():
            thread.join(timeout=5)  # a fork of the child can keep a pipe open


# The rest runs in the child.

_answers: IO[bytes]
_answers_lock = threading.Lock()


def report(value: object) -> None:
    """In a child, from any thread: send a value to the parent's `ChildProcess.reports` while the call goes on."""
    _answer(False, value)


def _answer(is_result: bool, value: object) -> None:
    with _answers_lock:
        pickle.dump((is_result, pickle.dumps(value)), _answers)
        _answers.flush()


def _serve(preload: str, idle_seconds: float | None) -> NoReturn:
    # Libraries print from C and a user's code may read, so the two pipes get descriptors of their own.
    global _answers
    requests, _answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    _answers.write(_GREETING)
    calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_read_calls, args=(requests, calls), daemon=True).start()
    threading.Thread(target=_exit_with_parent, args=(os.getppid(),), daemon=True).start()
    try:
        if preload:
            importlib.import_module(preload)
        while True:
            function, arguments = pickle.loads(_next_call(calls, idle_seconds))
            if isinstance(function, str):
                function = pkgutil.resolve_name(function)
            result = function(*arguments)
            with suppress(BrokenPipeError):  # the parent is gone, which another thread is about to see
                _answer(True, result)
    except BaseException:
        traceback.print_exc()
        sys.stderr.flush()
    finally:
        os._exit(1)


def _next_call(calls: queue.SimpleQueue[bytes], idle_seconds: float | None) -> bytes:
    try:
        return calls.get(timeout=idle_seconds)
    except queue.Empty:
        os._exit(0)


def _read_calls(requests: IO[bytes], calls: queue.SimpleQueue[bytes]) -> NoReturn:
    try:
        while True:
            calls.put(pickle.load(requests))
    finally:
        os._exit(1)  # the parent is gone


def _exit_with_parent(parent: int) -> NoReturn:
    """A fork of the parent can keep the pipe open after the parent has died."""
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)
