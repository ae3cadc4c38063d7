"""What a pool of workers is, and the pool on this computer, whose processes call one pickled function at a time."""

import pickle
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, Protocol

from lineless_base import LinelessError
from lineless_base.processes import ChildError, ChildProcess

_ATTEMPTS = 2
# A Dask worker outlives a sweep that is killed, and would keep its children for ever.
_IDLE_SECONDS = 600


@dataclass(frozen=True)
class Failed:
    """The result of a function that raised, or whose worker died."""

    cause: str


class Children:
    """As many worker processes as there have been threads calling `run` at once."""

    def __init__(self) -> None:
        self._idle: list[ChildProcess] = []
        self._all: list[ChildProcess] = []
        self._lock = threading.Lock()
        self._closed = False

    def run(self, function: bytes) -> Any:
        """The result of a pickled function. Its worker may die for another reason, so it gets a second try."""
        for number in range(_ATTEMPTS):
            with self._lock:
                if self._closed:
                    return Failed("the worker was stopped")
                if number == 0 and self._idle:
                    child = self._idle.pop()
                else:
                    child = ChildProcess("the worker", show_output=True, idle_seconds=_IDLE_SECONDS)
                    self._all.append(child)
            try:
                result = child.call(attempt, function)
            except ChildError as error:
                if error.status is None:
                    return Failed(str(error))
                fate = f"by signal {-error.status}" if error.status < 0 else f"with status {error.status}"
            else:
                self._idle.append(child)
                return result
        return Failed(f"its worker died twice, last {fate}")

    def close(self) -> None:
        """End all processes. Another thread may do this, to stop the functions that are running."""
        with self._lock:
            self._closed = True
            for child in self._all:
                child.close()


def attempt(function: bytes) -> Any:
    try:
        return pickle.loads(function)()
    except LinelessError as error:
        return Failed(" ".join(str(error).split()))
    except (Exception, SystemExit) as error:
        return Failed(" ".join(f"{type(error).__name__}: {error}".split()))


class Pool(Protocol):
    # Whether every result so far was computed by the same source and libraries as this computer has.
    same_installation: bool = True

    def capacity(self) -> int:
        """How many functions can run at once just now."""

    def submit(self, function: bytes) -> Future[Any]:
        """Start a pickled function."""

    def result(self, future: Future[Any]) -> Any:
        """What a finished function returned, or why it `Failed`."""
        return future.result()

    def close(self) -> None:
        """Stop all that is running."""


class LocalPool(Pool):
    def __init__(self, workers: int) -> None:
        self._workers, self._children = workers, Children()
        self._threads = ThreadPoolExecutor(workers, thread_name_prefix="lineless-worker")

    def capacity(self) -> int:
        return self._workers

    def submit(self, function: bytes) -> Future[Any]:
        return self._threads.submit(self._children.run, function)

    def close(self) -> None:
        self._children.close()
        self._threads.shutdown(cancel_futures=True)
