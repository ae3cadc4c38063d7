"""The child's side: import one engine, wait for the task, and send back plans and bounds."""

import importlib
import os
import pickle
import queue
import sys
import threading
import time
import traceback
from typing import NoReturn

from optimizers.exact.process import GREETING
from optimizers.exact.task import Task
from optimizers.model.problem import Plan


def main(engine: str) -> NoReturn:
    # The libraries print from C, so the answers get a descriptor of their own.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    answers.write(GREETING)
    lock = threading.Lock()

    def report(answer: Plan | float | None) -> None:
        with lock:
            pickle.dump(answer, answers)
            answers.flush()

    tasks: queue.SimpleQueue[Task] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(tasks,), daemon=True).start()
    threading.Thread(target=_watch, args=(os.getppid(),), daemon=True).start()
    try:
        importlib.import_module(f"optimizers.exact.{engine}").run(tasks.get(), report)
        report(None)
    except Exception:
        traceback.print_exc()
        sys.stderr.flush()
        os._exit(1)
    os._exit(0)


def _listen(tasks: "queue.SimpleQueue[Task]") -> NoReturn:
    try:
        while True:
            tasks.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(1)


def _watch(parent: int) -> NoReturn:
    """A fork of the parent can keep the pipe open after the parent has died."""
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)
