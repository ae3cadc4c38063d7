"""Publishes a run, or a simulation as it runs."""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass

from lineless_base import checks
from lineless_base.errors import InputError
from lineless_base.garbage import collector_paused
from lineless_base.tables.writing import check_table_path, write_table
from lineless_base.wording import counted
from lineless_base.writing import FilePath
from ros_bridge.lineless_ros.wire import DEFAULT_ADDRESS
from ros_bridge.stream.drift import Drift, drifts
from ros_bridge.stream.errors import TOLD_TO_STOP, StreamError
from ros_bridge.stream.pace import Pace
from ros_bridge.stream.publisher import Publisher
from ros_bridge.stream.sockets import Sockets
from ros_bridge.stream.source import Source
from twin.domain.run import Run
from twin.domain.schedule import Schedule
from twin.domain.shop import Shop
from twin.files.format_detection import check_output_path
from twin.files.runs import save_run

MOST_HZ = 1000


@dataclass(frozen=True)
class Simulation:
    """A simulation that has yet to run, with the arguments of `simulate`."""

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
) -> Run:
    """Publish a run's timeline at `rate` times real time, with `hz` frames a second. Returns what happened.

    It begins once `wait` subscribers are there. With `stay`, it answers on after the end until it is told to stop.
    With `feedback`, the robots' reports set the time, and what they did is returned. That is saved to `output`, and as
    a table to `drift`, even if it ends early, which raises StreamError. An address beyond loopback needs a folder of
    `keys`, or `insecure`. `tell` gets a line of text for each thing that a person would want to know.
    """
    if feedback and rate not in (None, 1):
        raise InputError("with --feedback the robots' clock sets the rate: change it in their simulator")
    pace = Pace(None if feedback else checks.positive(1.0 if rate is None else rate, "the rate"), paused)
    if checks.positive(hz, "the number of frames a second (hz)") > MOST_HZ:
        raise InputError(f"the number of frames a second (hz) must be at most {MOST_HZ}, but is {hz:g}")
    checks.whole(wait, "the number of subscribers to wait for", 0)
    checks.positive(patience, "the patience")
    if output is not None:
        check_output_path(output)
    if drift is not None:
        if not feedback:
            raise InputError("--drift needs --feedback: only robots that report back can drift")
        check_table_path(drift)
        if output is not None and os.path.realpath(output) == os.path.realpath(drift):
            raise InputError(f"{drift}: the run (-o) and the table (--drift) need a file each")
    tell = tell or (lambda _: None)

    with closing(Sockets(bind, keys, insecure)) as sockets, closing(_source(run, feedback, patience, tell)) as source:
        publisher = Publisher(source, sockets, pace, hz, wait, tell)
        with _interruptible(publisher) as interrupted:
            tell(f"publishing on {sockets.address.stream}" + (", with CURVE keys" if keys else ""))
            if awaited := [counted(wait, "subscriber")] * bool(wait) + source.awaited():
                tell(f"waiting for {', '.join(awaited[:10])}{', ...' * (len(awaited) > 10)}")
            publisher.play()
            result, failure = source.result(), publisher.log.state.failure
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
            publisher.see_off(interrupted.is_set)
        if interrupted.is_set() and failure:
            raise KeyboardInterrupt
        if failure or result is None:
            message = f"the replay ended early: {failure}"
            raise StreamError(message, result if feedback else None, failure == TOLD_TO_STOP)
        return result


@collector_paused()
def _source(run: Run | Simulation, feedback: bool, patience: float, tell: Callable[[str], None]) -> Source:
    from ros_bridge.stream.feedback import Feedback
    from ros_bridge.stream.live import Live
    from ros_bridge.stream.recording import Recording

    if isinstance(run, Run):
        return Feedback(run, patience, tell) if feedback else Recording(run)
    if not isinstance(run, Simulation):
        raise InputError(f"replay takes a Run or a Simulation, not a {type(run).__name__}; load_run reads a file")
    if feedback:
        raise InputError("robots that report back follow a run's order of passage: simulate first, and replay the run")
    return Live(run.shop, run.schedule, run.traffic, checks.whole(run.seed, "the seed", 0))


@contextmanager
def _interruptible(publisher: Publisher) -> Iterator[threading.Event]:
    """Ctrl-C or a request to terminate takes effect between two turns, so that the record stays whole."""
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
