"""Keeps a pool busy with the tasks of many stories.

A story is a generator, as a process is in SimPy. It yields tasks and gets their answers, or yields a Promise and gets
its value. All stories run in the caller's thread, and only a few are under way at a time.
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

from scenarios.studies.workers.child import Failed
from scenarios.studies.workers.pools import Pool
from scenarios.studies.workers.store import Store

_STORIES_PER_WORKER = 3
_SECONDS_TO_START = 2.0


class WorkItem(NamedTuple):
    """The lowest `rank` goes first. With a `key`, the answer is kept, unless it is None or a failure."""

    work: Callable[[], Any]
    key: str | None = None
    rank: int = 0


class Promise(Future[Any]):
    """A value that an earlier story will set."""


Coroutine = Generator[Sequence[WorkItem] | Promise, Any, Any]


@dataclass
class _Batch:
    story: Coroutine
    answers: list[Any]
    missing: int = 0


def drive(
    stories: Iterable[Coroutine], pool: Pool, store: Store | None = None, meanwhile: Callable[[], None] | None = None
) -> None:
    """Run the stories to their ends. `meanwhile` is called once, when the workers have started up and are busy."""
    untold, tickets, under_way, began = iter(stories), count(), 0, time.monotonic()
    awake: deque[tuple[Coroutine, Any]] = deque()
    ready: list[tuple[int, int, WorkItem, _Batch, int]] = []
    running: dict[Future[Any], tuple[WorkItem, _Batch, int]] = {}

    def advance(story: Coroutine, value: Any) -> None:
        wish = story.send(value)
        if isinstance(wish, Promise):
            wish.add_done_callback(lambda promise: awake.append((story, promise.result())))
            return
        batch = _Batch(story, [store.get(task.key) if store and task.key else None for task in wish])
        for index, task in enumerate(wish):
            if batch.answers[index] is None:
                batch.missing += 1
                heapq.heappush(ready, (task.rank, next(tickets), task, batch, index))
        if not batch.missing:
            awake.append((story, batch.answers))

    while True:
        capacity = pool.capacity()
        while True:
            if not awake and under_way < _STORIES_PER_WORKER * capacity and (story := next(untold, None)):
                awake.append((story, None))
                under_way += 1
            if not awake:
                break
            try:
                advance(*awake.popleft())
            except StopIteration:
                under_way -= 1
        if not under_way:
            return
        while ready and len(running) < capacity:
            _, _, task, batch, index = heapq.heappop(ready)
            running[pool.submit(cloudpickle.dumps(task.work))] = task, batch, index
        assert running, "a story waits for a promise that nobody will keep"
        if meanwhile and time.monotonic() > began + _SECONDS_TO_START:
            meanwhile()
            meanwhile = None
        for future in wait(running, 0.5, FIRST_COMPLETED).done:
            task, batch, index = running.pop(future)
            batch.answers[index] = answer = pool.answer(future)
            if store and task.key and answer is not None and not isinstance(answer, Failed):
                store.put(task.key, answer)
            batch.missing -= 1
            if not batch.missing:
                awake.append((batch.story, batch.answers))
