"""Follows and steers a stream from Python, with no ROS."""

import time
from collections.abc import Callable, Iterator
from contextlib import closing

import zmq

from lineless_base import FilePath, InputError, checks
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
    """Follow a stream, and yield each of its events once and in order, from the first to "ended" or "failed".

    Args:
        address: Where `replay` publishes, as `tcp://HOST:PORT` or `ipc://PATH`.
        keys: The folder of CURVE keys, if the twin uses them.
        frames: Whether to yield the frames too, which hold the AMRs' poses.
        resume: The `session` and `seq` of the last event that was dealt with. Only later events are yielded.
        timeout: How long to wait for a twin that does not answer, in wall-clock seconds.
        tell: Is called with a line of text when something happens to the connection.

    Yields:
        Each message as a dictionary.

    Raises:
        StreamError: If the run failed, or no twin answered within `timeout`.
        InputError: If the address, the keys or the timeout are wrong.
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
                raise StreamError(f"the twin at {address} is gone" if subscriber.frame else _no_answer(address, keys))
        if subscriber.state and subscriber.state.failure not in (None, TOLD_TO_STOP):
            raise StreamError(f"the replay ended early: {subscriber.state.failure}")


def control(
    command: str,
    value: float | None = None,
    address: str = DEFAULT_ADDRESS,
    *,
    keys: FilePath | None = None,
    timeout: float = 10.0,
) -> Message:
    """Send one command to a running `replay`.

    Args:
        command: "pause", "resume", "step", "seek", "rate", "stop" or "status".
        value: For "step", how far to go in the shop's unit of time, by default 1. For "seek", the time to go to. For
            "rate", the units of the shop's time in one wall-clock second. The other commands take none.
        address: Where `replay` publishes, as `tcp://HOST:PORT` or `ipc://PATH`.
        keys: The folder of CURVE keys, if the twin uses them.
        timeout: How long to wait for the answer, in wall-clock seconds.

    Returns:
        The twin's answer, with its `time`, `status` and `rate`.

    Raises:
        InputError: If an argument is wrong, or the twin refuses the command.
        StreamError: If no twin answers within `timeout`.
    """
    checks.one_of(command, COMMANDS, "command")
    if value is None and command in ("seek", "rate"):
        raise InputError(f"{command} needs a number, as in `{command} 10`")
    if value is not None:
        if command not in ("step", "seek", "rate"):
            raise InputError(f"{command} takes no number")
        check = checks.non_negative if command == "seek" else checks.positive
        value = check(value, f"the number for {command}")
    wait = 1000 * checks.positive(timeout, "the timeout")
    context: zmq.Context[zmq.Socket[bytes]] = zmq.Context()
    with wire_errors(), context, closing(connect(context, zmq.DEALER, Address.parse(address), keys)) as socket:
        socket.sndtimeo = socket.rcvtimeo = int(min(wait, 2**31 - 1))
        try:
            socket.send(encode(command, value=value))
            answer = decode(socket.recv(), FROM_TWIN)
        except zmq.Again:
            raise StreamError(_no_answer(address, keys)) from None
    if answer["type"] == "refused":
        raise InputError(answer["message"])
    return answer


def _no_answer(address: str, keys: FilePath | None) -> str:
    hint = "with the same keys" if keys else "and does it need --keys"
    return f"no twin answers at {address}: is `lineless replay` running there, {hint}?"
