"""The one place where a shop's unit of time becomes the seconds in which robots, the stream and ROS count."""

from dataclasses import replace

from ros_bridge.lineless_ros.wire import Message
from ros_bridge.stream.source import EventSource, Poses
from twin.domain import Run
from twin.domain.rescaling import run_in_unit, shop_in_unit


def in_seconds(run: Run) -> Run:
    """A run whose shop has no unit is taken to be in seconds."""
    return run_in_unit(run, "s")


def in_unit_of(run: Run, real: Run) -> Run:
    """What the robots made of `in_seconds(run)`, in that run's own unit."""
    return replace(run_in_unit(real, run.shop.time_unit), shop=run.shop, plan=run.plan)


class SecondsSource(EventSource):
    """Tells a live simulation in seconds. It runs in its shop's own unit, so it is the same run as `simulate` gives."""

    def __init__(self, source: EventSource) -> None:
        super().__init__(shop_in_unit(source.shop, "s"))
        self._source, self._seconds = source, source.shop.clock.seconds or 1

    def advance(self, until: float) -> list[Message]:
        events = self._source.advance(until / self._seconds)
        is_there = self._source.time == until / self._seconds  # A rounding error must not leave it short.
        self.time, self.over = until if is_there else self._source.time * self._seconds, self._source.over
        times = ({key: event[key] * self._seconds for key in ("time", "makespan") if key in event} for event in events)
        return [event | own for event, own in zip(events, times, strict=True)]

    def rewind(self, time: float) -> None:
        self._source.rewind(time / self._seconds)
        self.time, self.over = time, False

    def poses(self) -> Poses:
        poses = self._source.poses().items()
        return {amr: [*pose[:3], *(rate / self._seconds for rate in pose[3:])] for amr, pose in poses}

    def result(self) -> Run | None:
        return self._source.result()

    def close(self) -> None:
        self._source.close()
