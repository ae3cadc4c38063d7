"""Keeps a pool busy with the work of many coroutines.

A coroutine is a generator, as a process is in SimPy. It yields a list of work items and gets their results, or yields
a Future that an earlier coroutine will set and gets its value. All coroutines run in the caller's thread, and only a
few are under way at a time.
"""

import heapq
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from itertools import count
from typing import Any, NamedTuple

import cloudpickle

from scenarios.studies.workers.pools import Failed, Pool
from scenarios.studies.workers.store import Store

_COROUTINES_PER_WORKER = 3
_SECONDS_TO_START = 2.0


class WorkItem(NamedTuple):
    """A function for a worker. The lowest `rank` goes first. With a `key`, a result other than None is stored."""

    function: Callable[[], Any]
    key: str | None = None
    rank: int = 0


Coroutine = Generator[Sequence[WorkItem] | Future[Any], Any, Any]


@dataclass
class _Batch:
    """The work items that a coroutine waits for."""

    coroutine: Coroutine
    items: Sequence[WorkItem]
    results: list[Any]
    missing: int = 0


def drive(
    coroutines: Iterable[Coroutine], pool: Pool, store: Store | None = None, meanwhile: Callable[[], None] | None = None
) -> None:
    """Run the coroutines to their ends. `meanwhile` is called once, when the workers have started up and are busy."""
    unstarted, tickets = iter(coroutines), count()
    under_way, began = 0, time.perf_counter()
    resumable: deque[tuple[Coroutine, Any]] = deque()
    queued: list[tuple[int, int, _Batch, int]] = []
    running: dict[Future[Any], tuple[_Batch, int]] = {}

    def resume(coroutine: Coroutine, value: Any) -> None:
        awaited = coroutine.send(value)
        if isinstance(awaited, Future):
            awaited.add_done_callback(lambda future: resumable.append((coroutine, future.result())))
            return
        batch = _Batch(coroutine, awaited, [store.get(item.key) if store and item.key else None for item in awaited])
        for index, item in enumerate(batch.items):
            if batch.results[index] is None:
                batch.missing += 1
                heapq.heappush(queued, (item.rank, next(tickets), batch, index))
        if not batch.missing:
            resumable.append((coroutine, batch.results))

    def receive(result: Any, batch: _Batch, index: int) -> None:
        key, succeeded = batch.items[index].key, result is not None and not isinstance(result, Failed)
        if store and key and succeeded and pool.same_installation:
            store.put(key, result)
        batch.results[index] = result
        batch.missing -= 1
        if not batch.missing:
            resumable.append((batch.coroutine, batch.results))

    while True:
        capacity = pool.capacity()
        while True:
            has_room = under_way < _COROUTINES_PER_WORKER * capacity
            if not resumable and has_room and (coroutine := next(unstarted, None)):
                resumable.append((coroutine, None))
                under_way += 1
            if not resumable:
                break
            try:
                resume(*resumable.popleft())
            except StopIteration:
                under_way -= 1
        if not under_way:
            return
        while queued and len(running) < capacity:
            _, _, batch, index = heapq.heappop(queued)
            running[pool.submit(cloudpickle.dumps(batch.items[index].function))] = batch, index
        assert running, "a coroutine waits for a future that no other will set"
        if meanwhile and time.perf_counter() > began + _SECONDS_TO_START:
            meanwhile()
            meanwhile = None
        for future in wait(running, 0.5, FIRST_COMPLETED).done:
            receive(pool.result(future), *running.pop(future))
