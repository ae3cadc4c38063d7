"""A worker process that does one task at a time.

The usual pools do not serve here. Those of the standard library run a script's `__main__` again, and in those and in
loky one dead worker fails every task in flight. This one also ends at once when its parent is killed.
"""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from lineless_base.errors import LinelessError

_GREETING = b"lineless worker\n"
_ATTEMPTS = 2
# A Dask worker outlives a sweep that is killed, and would keep its children for ever.
_IDLE_SECONDS = 600

# -P keeps the user's folder from hiding any module. The parent's path comes last, for what a user's policy imports.
_BOOTSTRAP = """
import sys
root, *known = sys.argv[1:]
sys.path[:] = [*([] if root in sys.path else [root]), *sys.path, *known]
from scenarios.studies.workers.child import serve
serve()
"""


@dataclass(frozen=True)
class Failed:
    """The answer to a task that raised, or whose worker died."""

    cause: str


class Child:
    """Starts with its first task, and again after it has died."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()
        self._closed = False

    def run(self, task: bytes) -> Any:
        """The answer of a pickled function. A task may be innocent of its worker's death, so it gets another try."""
        cause = "the worker was stopped"
        for _ in range(_ATTEMPTS):
            try:
                with self._lock:
                    if self._closed:
                        break
                    fresh = self._process is None
                    process = self._process = self._process or _start()
            except OSError as error:
                return Failed(f"no worker could be started: {error}")
            assert process.stdin is not None and process.stdout is not None
            with contextlib.suppress(OSError, EOFError, ValueError, pickle.UnpicklingError):
                # Python's start-up hooks may have printed something first.
                if not fresh or any(line.endswith(_GREETING) for line in process.stdout):
                    pickle.dump(task, process.stdin)
                    process.stdin.flush()
                    return pickle.load(process.stdout)
            status = _end(process)
            self._process = None
            cause = f"its worker died twice, last {f'by signal {-status}' if status < 0 else f'with status {status}'}"
        return Failed(cause)

    def close(self) -> None:
        """May be called from another thread, to end a task that is running."""
        with self._lock:
            self._closed = True
            if process := self._process:
                _end(process)


def _start() -> "subprocess.Popen[bytes]":
    known = [os.path.abspath(entry) for entry in sys.path if isinstance(entry, str)]
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _BOOTSTRAP, str(Path(__file__).parents[3]), *known],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
        # Ctrl-C is for the parent. In here it would cut a search short, and that plan would be kept as finished.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def _end(process: "subprocess.Popen[bytes]") -> int:
    process.kill()
    for pipe in filter(None, (process.stdin, process.stdout)):
        with contextlib.suppress(OSError):
            pipe.close()
    return process.wait()


def serve() -> None:
    """The child's life. What a task prints goes to standard error, and it has nothing to read."""
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    tasks: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, tasks), daemon=True).start()
    answer = _GREETING
    with contextlib.suppress(OSError, queue.Empty):
        while True:
            answers.write(answer)
            answers.flush()
            answer = pickle.dumps(attempt(tasks.get(timeout=_IDLE_SECONDS)))
    os._exit(0)


def _listen(requests: IO[bytes], tasks: "queue.SimpleQueue[bytes]") -> None:
    with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):
        while True:
            tasks.put(pickle.load(requests))
    os._exit(0)  # The parent is gone.


def attempt(task: bytes) -> Any:
    try:
        return pickle.loads(task)()
    except LinelessError as error:
        return Failed(" ".join(str(error).split()))
    except (Exception, SystemExit) as error:
        return Failed(" ".join(f"{type(error).__name__}: {error}".split()))
