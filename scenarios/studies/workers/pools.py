"""What a pool of workers is, and the pool on this computer."""

import queue
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Protocol

from scenarios.studies.workers.child import Child


class Pool(Protocol):
    def capacity(self) -> int:
        """How many tasks can run at once just now."""

    def submit(self, task: bytes) -> Future[Any]:
        """Start a pickled function."""

    def answer(self, future: Future[Any]) -> Any:
        """What a finished task returned, or why it `Failed`."""

    def close(self) -> None: ...


class Children:
    """As many worker processes as there have been threads asking at once."""

    def __init__(self) -> None:
        self._idle: queue.SimpleQueue[Child] = queue.SimpleQueue()
        self._all: list[Child] = []
        self._closed = False

    def run(self, task: bytes) -> Any:
        try:
            child = self._idle.get_nowait()
        except queue.Empty:
            self._all.append(child := Child())
        if self._closed:
            child.close()
        try:
            return child.run(task)
        finally:
            self._idle.put(child)

    def close(self) -> None:
        self._closed = True
        for child in self._all:
            child.close()


class LocalPool:
    def __init__(self, workers: int) -> None:
        self._workers, self._children = workers, Children()
        self._threads = ThreadPoolExecutor(workers, thread_name_prefix="lineless-worker")

    def capacity(self) -> int:
        return self._workers

    def submit(self, task: bytes) -> Future[Any]:
        return self._threads.submit(self._children.run, task)

    def answer(self, future: Future[Any]) -> Any:
        return future.result()

    def close(self) -> None:
        self._children.close()
        self._threads.shutdown(cancel_futures=True)
