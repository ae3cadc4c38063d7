"""A running simulation as a source: the SimPy model takes no step before the stream's clock has come to it."""

import math
import time
from collections.abc import Callable
from queue import Empty, SimpleQueue
from threading import Thread
from typing import NamedTuple

from ros_bridge.lineless_ros.wire import Message
from ros_bridge.stream.milestones import Milestones
from ros_bridge.stream.observer import Observer
from ros_bridge.stream.source import EventSource, Poses
from twin.domain import InvalidScheduleError, Run, Schedule, Shop
from twin.running import execute, prepare
from twin.simulation.model import Model

_BUDGET = 0.008  # seconds for which the model may work before it shows how far it is


class _Progress(NamedTuple):
    time: float
    events: list[Message]
    poses: Poses
    over: bool = False
    run: Run | None = None


class _Abandoned(Exception):
    """Ends the model's thread when nobody waits for it any more."""


class LiveSource(EventSource):
    """The model has a thread of its own, so that the heartbeat goes on while it searches for a route."""

    def __init__(self, shop: Shop, schedule: Schedule, traffic: bool, seed: int) -> None:
        prepared = prepare(shop, schedule, traffic)
        super().__init__(prepared.shop)
        self._milestones = Milestones(prepared.shop, prepared.decisions)
        self._execute = lambda observe: execute(prepared, traffic, seed, observe)
        self._run: Run | None = None
        self._published = -math.inf  # after a seek back, the events up to here are not news
        self._worker = _Worker(self._milestones, self._execute)
        self._poses = self._worker.first_poses

    def advance(self, until: float) -> list[Message]:
        progress = self._worker.advance(until)
        if progress is None or progress.time < self.time:
            return []
        self.time, self._poses, self.over, self._run = progress.time, progress.poses, progress.over, progress.run
        return [event for event in progress.events if event["time"] > self._published]

    def rewind(self, time: float) -> None:
        """The seed makes the model repeat itself, so it is run again from the start."""
        self._worker.close()
        self._worker = _Worker(self._milestones, self._execute)
        self.time, self._published, self.over = time, time, False

    def poses(self) -> Poses:
        return self._poses

    def result(self) -> Run | None:
        return self._run

    def close(self) -> None:
        self._worker.close()


class _Worker:
    def __init__(self, milestones: Milestones, execute: Callable[[Callable[[Model], None]], Run]) -> None:
        self._milestones = milestones
        self._asks: SimpleQueue[float | None] = SimpleQueue()
        self._answers: SimpleQueue[_Progress | Exception] = SimpleQueue()
        self._until, self._deadline, self._busy = -1.0, math.inf, True
        Thread(target=self._work, args=(execute,), daemon=True).start()
        self.first_poses = self._answer(None).poses

    def advance(self, until: float) -> _Progress | None:
        if not self._busy:
            self._busy = True
            self._asks.put(until)
        try:
            return self._answer(2 * _BUDGET)
        except Empty:
            return None

    def close(self) -> None:
        self._asks.put(None)

    def _answer(self, wait: float | None) -> _Progress:
        answer, self._busy = self._answers.get(timeout=wait), False
        if isinstance(answer, Exception):
            raise answer
        return answer

    def _work(self, execute: Callable[[Callable[[Model], None]], Run]) -> None:
        try:
            run = execute(self._observe)
            self._finish({"kind": "ended", "makespan": run.makespan}, run)
        except InvalidScheduleError as error:
            self._finish({"kind": "failed", "message": str(error.verdict.violations[-1])[:10_000]}, None)
        except _Abandoned:
            pass
        except Exception as error:
            self._answers.put(error)

    def _observe(self, model: Model) -> None:
        """Like SimPy's own real-time environment, this waits before each step. It adds no event to the model."""
        self._env = env = model.env
        self._observer, step = Observer(model, self._milestones), env.step

        def paced_step() -> None:
            while (coming := env.peek()) < math.inf:
                if coming <= self._until and (coming == env.now or time.perf_counter() < self._deadline):
                    break
                now = self._until if coming > self._until else env.now
                self._answers.put(_Progress(now, self._observer.events(now), self._observer.poses(now)))
                if (until := self._asks.get()) is None:
                    raise _Abandoned
                self._until, self._deadline = until, time.perf_counter() + _BUDGET
            step()

        env.step = paced_step  # type: ignore[method-assign]

    def _finish(self, last: Message, run: Run | None) -> None:
        now = float(self._env.now)
        events = [*self._observer.events(now), {"time": now, **last}]
        self._answers.put(_Progress(now, events, self._observer.poses(now), True, run))
