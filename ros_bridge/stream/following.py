"""Follows and steers a stream from Python, with no ROS."""

import time
from collections.abc import Callable, Iterator
from contextlib import closing

import zmq

from lineless_base import checks
from lineless_base.errors import InputError
from lineless_base.writing import FilePath
from ros_bridge.lineless_ros.wire import DEFAULT_ADDRESS, Message, Subscriber
from ros_bridge.lineless_ros.wire.connection import Address, connect
from ros_bridge.lineless_ros.wire.messages import FROM_TWIN, decode, encode
from ros_bridge.stream.errors import TOLD_TO_STOP, StreamError
from ros_bridge.stream.sockets import wire_errors

COMMANDS = ("pause", "resume", "step", "seek", "rate", "stop", "status")


def watch(
    address: str = DEFAULT_ADDRESS,
    *,
    keys: FilePath | None = None,
    frames: bool = False,
    resume: tuple[str, int] | None = None,
    timeout: float = 30.0,
    tell: Callable[[str], None] | None = None,
) -> Iterator[Message]:
    """Every event of a stream, once and in order from the first to "ended" or "failed". `frames` adds those.

    `resume` is the `session` and `seq` of the last event that is not wanted again. Raises StreamError if the run
    failed, or after `timeout` seconds without a twin.
    """
    checks.positive(timeout, "the timeout")
    tell = tell or (lambda _: None)
    with wire_errors(), Subscriber(address, keys=keys, resume=resume) as subscriber:
        heard, lost, session = time.monotonic(), False, resume and resume[0]
        while not subscriber.finished:
            messages = subscriber.poll(0.2)
            if lost and subscriber.alive:
                tell("the twin is back")
            elif not lost and subscriber.frame and not subscriber.alive:
                tell("the twin's heartbeat has stopped")
            lost = bool(subscriber.frame) and not subscriber.alive
            for message in messages:
                if message["type"] == "event" or (frames and message["type"] == "frame"):
                    yield message
                elif message["type"] == "refused" and message["request"] is None:
                    tell(message["message"])
                elif message["type"] == "snapshot" and message["session"] != session:
                    tell("the twin was restarted: its events begin anew" if session else f"following {message['shop']}")
                    session = message["session"]
            if any(message["type"] != "refused" for message in messages):
                heard = time.monotonic()
            elif time.monotonic() - heard > timeout:
                raise StreamError(f"the twin at {address} is gone" if subscriber.frame else _nobody(address, keys))
        if subscriber.state and subscriber.state.failure not in (None, TOLD_TO_STOP):
            failure = subscriber.state.failure
            raise StreamError(f"the replay ended early: {failure}")


def control(
    command: str,
    value: float | None = None,
    address: str = DEFAULT_ADDRESS,
    *,
    keys: FilePath | None = None,
    timeout: float = 10.0,
) -> Message:
    """Send "pause", "resume", "step" (seconds, by default 1), "seek" (a time), "rate", "stop" or "status".

    Returns the twin's answer, with its `time`, `status` and `rate`.
    """
    checks.one_of(command, COMMANDS, "command")
    if value is None and command in ("seek", "rate"):
        raise InputError(f"{command} needs a number, as in `{command} 10`")
    if value is not None:
        if command not in ("step", "seek", "rate"):
            raise InputError(f"{command} takes no number")
        value = (checks.non_negative if command == "seek" else checks.positive)(value, f"the number for {command}")
    wait = 1000 * checks.positive(timeout, "the timeout")
    context: zmq.Context[zmq.Socket[bytes]] = zmq.Context()
    with wire_errors(), context, closing(connect(context, zmq.DEALER, Address.parse(address), keys)) as socket:
        socket.sndtimeo = socket.rcvtimeo = int(min(wait, 2**31 - 1))
        try:
            socket.send(encode(command, value=value))
            answer = decode(socket.recv(), FROM_TWIN)
        except zmq.Again:
            raise StreamError(_nobody(address, keys)) from None
    if answer["type"] == "refused":
        raise InputError(answer["message"])
    return answer


def _nobody(address: str, keys: FilePath | None) -> str:
    hint = "with the same keys" if keys else "and does it need --keys"
    return f"no twin answers at {address}: is `lineless replay` running there, {hint}?"
