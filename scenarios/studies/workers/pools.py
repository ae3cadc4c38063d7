"""What a pool of workers is, and the pool on this computer."""

from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Protocol

from scenarios.studies.workers.child import Children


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
