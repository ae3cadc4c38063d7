"""Publishes a run, or a simulation as it runs."""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass

from lineless_base import FilePath, InputError, checks, counted
from lineless_base.garbage import collector_paused
from lineless_base.tables.writing import check_table_path, write_table
from ros_bridge.lineless_ros.wire import DEFAULT_ADDRESS
from ros_bridge.stream.caveats import timing_caveat
from ros_bridge.stream.clock import PlaybackClock
from ros_bridge.stream.drift import Drift, drifts
from ros_bridge.stream.errors import TOLD_TO_STOP, StreamError
from ros_bridge.stream.feedback import FeedbackSource
from ros_bridge.stream.live import LiveSource
from ros_bridge.stream.publisher import Publisher
from ros_bridge.stream.recording import RecordingSource
from ros_bridge.stream.seconds import SecondsSource, in_seconds, in_unit_of
from ros_bridge.stream.sockets import Sockets
from ros_bridge.stream.source import EventSource, Tell
from twin.domain import Run, Schedule, Shop
from twin.domain.run import refuse_standstill
from twin.files.format_detection import check_output_path
from twin.files.runs import save_run

MOST_HZ = 1000


@dataclass(frozen=True)
class Simulation:
    """A simulation that has yet to run. `replay` runs it step by step, as the stream's time passes.

    Args:
        shop: The shop to simulate.
        schedule: The schedule to execute.
        traffic: Whether the AMRs take up room on the lanes and wait for each other.
        seed: The seed of the shop's random disturbances.
    """

    shop: Shop
    schedule: Schedule
    traffic: bool = False
    seed: int = 0


def replay(
    run: Run | Simulation,
    bind: str = DEFAULT_ADDRESS,
    *,
    rate: float | None = None,
    hz: float = 50.0,
    wait: int = 0,
    paused: bool = False,
    stay: bool = False,
    feedback: bool = False,
    patience: float = 300.0,
    keys: FilePath | None = None,
    insecure: bool = False,
    output: FilePath | None = None,
    drift: FilePath | None = None,
    tell: Callable[[str], None] | None = None,
    early: bool = False,
) -> Run:
    """Publish the events and poses of a run as a stream, in real time, until the run ends or is stopped.

    The stream counts seconds, whatever the shop's unit of time. What is returned and saved is in the shop's unit.

    Args:
        run: A stored run, or a simulation to run while it is published.
        bind: Where to publish, as `tcp://HOST:PORT` or `ipc://PATH`. Requests come in at the next port. With port 0,
            any free pair is taken. An address beyond this computer needs `keys` or `insecure`.
        rate: How many times faster than real time to run, by default 1. With `feedback`, the robots' clock sets it.
        hz: The frames in one wall-clock second, from which subscribers take the AMRs' poses. At most 1000.
        wait: How many subscribers must be there before the run begins.
        paused: Whether to begin paused.
        stay: Whether to go on answering after the end, until the command "stop" comes.
        feedback: Whether robots drive the run and report back. Whatever depends on a late robot then waits for it.
            It needs a stored run in traffic.
        patience: With `feedback`, the seconds after which the run fails if a robot is overdue (by the robots' clock)
            or its reports have stopped (by the wall clock).
        keys: The folder of CURVE keys from `make_keys`. With it, only subscribers that have the keys are admitted.
        insecure: Whether to allow an address beyond this computer without `keys`.
        output: A file in which to save the run that is returned. With `feedback`, it is saved after an early end too.
        drift: With `feedback`, a file for a table of how late or early each operation, move and waypoint was.
        tell: Is called with a line of text for each thing that a person would want to know.
        early: With `feedback`, whether robots and work may start before their times in the run. Only its order is kept.

    Returns:
        What happened: with `feedback`, what the robots really did.

    Raises:
        StreamError: If the run fails or is stopped before its end.
        InputError: If an argument is wrong, the address cannot be bound, or robots cannot follow the run.
        InvalidScheduleError: If the schedule of a `Simulation` is refused before it starts.
    """
    if isinstance(run, Run):
        refuse_standstill(run, "replayed")
    if feedback and rate not in (None, 1):
        raise InputError("with --feedback the robots' clock sets the rate: change it in their simulator")
    clock = PlaybackClock(None if feedback else checks.positive(1.0 if rate is None else rate, "the rate"), paused)
    if checks.positive(hz, "the number of frames a second (hz)") > MOST_HZ:
        raise InputError(f"the number of frames a second (hz) must be at most {MOST_HZ}, but is {hz:g}")
    checks.whole(wait, "the number of subscribers to wait for", 0)
    checks.positive(patience, "the patience")
    if early and not feedback:
        raise InputError("--early needs --feedback: only robots that report back can be early")
    if output is not None:
        check_output_path(output)
    if drift is not None:
        if not feedback:
            raise InputError("--drift needs --feedback: only robots that report back can drift")
        check_table_path(drift)
        if output is not None and os.path.realpath(output) == os.path.realpath(drift):
            raise InputError(f"{drift}: the run (-o) and the table (--drift) need a file each")
    tell = tell or (lambda _: None)

    with (
        closing(Sockets(bind, keys, insecure)) as sockets,
        closing(_source(run, feedback, patience, tell, early)) as source,
    ):
        publisher = Publisher(source, sockets, clock, hz, wait, tell)
        with _interruptible(publisher) as interrupted:
            tell(f"publishing on {sockets.address.stream}" + (", with CURVE keys" if keys else ""))
            if feedback and (caveat := timing_caveat(source.shop.fleet)):
                tell(caveat)
            awaited = [counted(wait, "subscriber"), *source.awaited()] if wait else source.awaited()
            if awaited:
                tell(f"waiting for {', '.join(awaited[:10])}" + (", ..." if len(awaited) > 10 else ""))
            publisher.play()
            result, failure = source.result(), publisher.log.state.failure
            if result is not None and isinstance(run, Run):
                result = in_unit_of(run, result) if feedback else run
            if result is not None and (feedback or not failure):
                if output is not None:
                    save_run(result, output)
                    if failure:
                        tell(f"what happened until then is saved in {output}")
                if drift is not None and isinstance(run, Run):
                    write_table(drift, Drift._fields, drifts(run, result))
            if stay and not publisher.stopped:
                tell("the run is over; the stream stays open until Ctrl-C or `lineless control stop`")
                publisher.stay()
            publisher.drain(interrupted.is_set)
        if interrupted.is_set() and failure:
            raise KeyboardInterrupt
        if failure or result is None:
            message = f"the replay ended early: {failure}"
            raise StreamError(message, result if feedback else None, failure == TOLD_TO_STOP)
        return result


@collector_paused()
def _source(run: Run | Simulation, feedback: bool, patience: float, tell: Tell, early: bool) -> EventSource:
    if isinstance(run, Run):
        run = in_seconds(run)
        return FeedbackSource(run, patience, tell, early) if feedback else RecordingSource(run)
    if not isinstance(run, Simulation):
        raise InputError(f"replay takes a Run or a Simulation, not a {type(run).__name__}; load_run reads a file")
    if feedback:
        raise InputError("robots that report back follow a run's order of passage: simulate first, and replay the run")
    live = LiveSource(run.shop, run.schedule, run.traffic, checks.whole(run.seed, "the seed", 0))
    return live if run.shop.time_unit in (None, "s") else SecondsSource(live)


@contextmanager
def _interruptible(publisher: Publisher) -> Iterator[threading.Event]:
    """Ctrl-C or a request to terminate takes effect between two ticks, so that the record stays whole."""
    interrupted = threading.Event()

    def stop(*_: object) -> None:
        publisher.stopped = "it was interrupted"
        interrupted.set()

    own = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    before = {number: signal.signal(number, stop) for number in own}
    try:
        yield interrupted
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
