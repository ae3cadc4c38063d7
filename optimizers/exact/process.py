"""A child process that takes one task and streams its answers. Threads do the piping, so no call here blocks."""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
import weakref
from pathlib import Path
from typing import IO

from optimizers.exact.task import ENGINE_NAMES, Engine, Task
from optimizers.model.problem import Plan

GREETING = b"lineless exact solver\n"

# -P keeps the user's folder, which may hold a twin.py or a mip.py, from hiding any module. The parent's path comes
# last, for libraries that only it knows how to find.
BOOTSTRAP = """
import sys
engine, root, *known = sys.argv[1:]
sys.path[:] = [*([] if root in sys.path else [root]), *sys.path, *known]
from optimizers.exact.child import main
main(engine)
"""


class Child:
    """`ended` turns true after the last answer. If the child did not finish its task, `failure` then says why."""

    def __init__(self, engine: Engine) -> None:
        self.ended = False
        self.failure: str | None = None
        self._name = f"the {ENGINE_NAMES[engine]} solver"
        self._tasks: queue.SimpleQueue[Task | None] = queue.SimpleQueue()
        self._answers: queue.SimpleQueue[Plan | float | str | None] = queue.SimpleQueue()
        self._resources = contextlib.ExitStack()
        weakref.finalize(self, self._resources.close)
        try:
            self._start(engine)
        except OSError as error:
            self.failure = f"{self._name} could not be started: {error}"
            self.close()

    def _start(self, engine: Engine) -> None:
        log = self._resources.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        root = str(Path(__file__).parents[2])
        known = [entry for entry in sys.path if isinstance(entry, str) and entry]
        self.process = process = subprocess.Popen(
            [sys.executable, "-P", "-c", BOOTSTRAP, engine, root, *known],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
            # Ctrl-C is for the parent, which still wants the answers.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        threads = [
            threading.Thread(target=_write, args=(process.stdin, self._tasks), daemon=True),
            threading.Thread(target=_read, args=(process, log, self._answers), daemon=True),
        ]
        self._resources.callback(_end, process, self._tasks, threads, os.getpid())
        for thread in threads:
            thread.start()

    def send(self, task: Task) -> None:
        self._tasks.put(task)

    def receive(self) -> list[Plan | float]:
        """The answers that have arrived."""
        answers = []
        while not self.ended and not self._answers.empty():
            answer = self._answers.get()
            if answer is None or isinstance(answer, str):
                self.failure = answer and f"{self._name} {answer}"
                self.close()
            else:
                answers.append(answer)
        return answers

    def close(self) -> None:
        self.ended = True
        self._resources.close()


def _write(pipe: IO[bytes], tasks: "queue.SimpleQueue[Task | None]") -> None:
    # The pipe stays open to the end: its closing tells the child that the parent is gone.
    with contextlib.suppress(OSError), pipe:
        while (task := tasks.get()) is not None:
            pickle.dump(task, pipe)
            pipe.flush()


def _read(process: "subprocess.Popen[bytes]", log: IO[bytes], answers: "queue.SimpleQueue[object]") -> None:
    assert process.stdout is not None
    with contextlib.suppress(EOFError, pickle.UnpicklingError), process.stdout as pipe:
        # Python's start-up hooks may have printed something first.
        if any(line.endswith(GREETING) for line in pipe):
            while (answer := pickle.load(pipe)) is not None:
                answers.put(answer)
            answers.put(None)
            return
    status = process.wait()
    log.seek(max(0, log.seek(0, os.SEEK_END) - 500))
    last_words = log.read().decode(errors="replace").strip().splitlines()[-1:]
    answers.put(": ".join([f"was ended by signal {-status}" if status < 0 else "crashed", *last_words]))


def _end(
    process: "subprocess.Popen[bytes]",
    tasks: "queue.SimpleQueue[Task | None]",
    threads: list[threading.Thread],
    owner: int,
) -> None:
    if os.getpid() != owner:  # a fork of the parent is exiting
        return
    process.kill()
    tasks.put(None)
    process.wait()
    for thread in threads:
        if thread.is_alive() and thread is not threading.current_thread():
            thread.join()
