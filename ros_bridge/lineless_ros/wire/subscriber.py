"""Follows a twin: hands out each event once and in order, keeps the state, and carries the robots' reports."""

from __future__ import annotations

import math
import time
import uuid
from collections.abc import Mapping
from typing import Any, NamedTuple

import zmq

from .connection import DEFAULT_ADDRESS, Address, Keys, connect
from .messages import FROM_TWIN, Message, WireError, decode, encode
from .state import State

_RETRY = 1.0  # seconds until a request is made again. It is also how often the twin hears how far we are.
_MOST_EARLY = 10_000  # events kept beyond a gap. Later ones are fetched again.
_MOST_AT_ONCE = 5_000
_AMRS_A_REPORT = 1_000


class Report(NamedTuple):
    """A robot's measured pose, how many waypoints it has reached in all, and why it cannot go on, if so."""

    x: float
    y: float
    yaw: float
    reached: int
    gave_up: str | None = None


class Subscriber:
    """Has no thread: call `poll` often, and from one thread at a time.

    With `history`, a late subscriber gets all events since the first. Without, it begins after its snapshot.
    `resume` is the session and number of the last event that an earlier subscriber dealt with. The twin counts as
    gone after `timeout` seconds without a frame.
    """

    def __init__(
        self,
        address: str = DEFAULT_ADDRESS,
        *,
        keys: Keys = None,
        history: bool = True,
        resume: tuple[str, int] | None = None,
        timeout: float = 2.0,
    ) -> None:
        self.state: State | None = None
        self.frame: Message | None = None
        self.session, self.seq = resume or ("", 0)  # of the last event handed out
        self._address, self._keys, self._history, self._timeout = Address.parse(address), keys, history, timeout
        self._client = uuid.uuid4().hex
        self._early: dict[int, Message] = {}
        self._latest, self._told = 0, -1
        self._needs_snapshot = True
        self._heard = self._asked = self._pinged = -math.inf
        self._context: zmq.Context[zmq.Socket[bytes]] = zmq.Context()
        try:
            self._connect()
        except WireError:
            self._context.destroy(0)
            raise

    def __enter__(self) -> Subscriber:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if not self._context.closed:
            self._requests.close(linger=500)  # A last report is worth a short wait.
            self._context.destroy(0)

    @property
    def alive(self) -> bool:
        """Whether the twin's heartbeat goes on."""
        return time.monotonic() - self._heard < self._timeout

    @property
    def finished(self) -> bool:
        """Whether the run has ended or failed, and all its events have been handed out."""
        return bool(self.state and self.state.ended and not self._needs_snapshot and self.seq >= self._latest)

    def may_drive(self, amr: str) -> bool:
        """If not, the robot must stand still: the twin is gone, waits, is paused or has ended, or the AMR is down."""
        state, frame = self.state, self.frame
        if not (self.alive and state and frame and frame["session"] == state.session and amr in state.amrs):
            return False
        return frame["status"] == "running" and not state.ended and not state.amrs[amr].down

    def poll(self, wait: float = 0.0) -> list[Message]:
        """The "snapshot", "event", "frame", "ok" and "refused" messages that have come, waiting so long for one.

        A malformed message is dropped, and a "refused" one without a `request` tells of it.
        """
        deadline = time.monotonic() + wait
        found: list[Message] = []
        while True:
            for socket in (self._requests, self._stream):
                for _ in range(_MOST_AT_ONCE):
                    try:
                        self._take([decode(part, FROM_TWIN) for part in socket.recv_multipart(zmq.NOBLOCK)], found)
                    except zmq.Again:
                        break
                    except WireError as error:
                        found.append({"type": "refused", "request": None, "message": f"dropped a message: {error}"})
            self._catch_up()
            now = time.monotonic()
            if now - max(self._heard, self._connected) > max(self._timeout, 5.0):
                # ZeroMQ gives up for good on a peer that sent too much or failed the handshake.
                self._stream.close()
                self._requests.close()
                self._connect()
            if found or now >= deadline:
                return found
            self._poller.poll(math.ceil(1000 * min(deadline - now, 0.05)))

    def report(self, clock: float, amrs: Mapping[str, Report]) -> None:
        """Tell the twin how the robots stand when their clock shows `clock`. A lost report is made good by the next."""
        if self.state is None or self._needs_snapshot:
            return
        entries = [
            (name, {"pose": [float(x), float(y), float(yaw)], "reached": int(reached), "gave_up": why and why[:500]})
            for name, (x, y, yaw, reached, why) in amrs.items()
        ]
        for first in range(0, len(entries), _AMRS_A_REPORT):
            some = dict(entries[first : first + _AMRS_A_REPORT])
            self._send("report", client=self._client, session=self.state.session, clock=float(clock), amrs=some)

    def command(self, name: str, value: float | None = None) -> bool:
        """Send pause, resume, step, seek, rate or stop, if there is a twin. `poll` brings its "ok" or "refused"."""
        return self._send(name, value=value)

    def _connect(self) -> None:
        self._stream = connect(self._context, zmq.SUB, self._address, self._keys)
        self._requests = connect(self._context, zmq.DEALER, self._address, self._keys)
        self._connected = time.monotonic()
        self._poller = zmq.Poller()
        self._poller.register(self._stream, zmq.POLLIN)
        self._poller.register(self._requests, zmq.POLLIN)

    def _send(self, kind: str, **fields: Any) -> bool:
        try:
            self._requests.send(encode(kind, **fields), zmq.NOBLOCK)
        except zmq.Again:
            return False
        return True

    def _take(self, messages: list[Message], found: list[Message]) -> None:
        head = messages[0]
        kind, known = head["type"], self.state is not None and head["session"] == self.state.session
        if kind == "snapshot":
            if self._needs_snapshot and not (known and head["seq"] < self.seq):
                self._begin(State.from_snapshot(head, (each for each in messages if each["type"] == "part")))
                found.append(head)
                self._hand_out(found)
            return
        if kind == "frame":
            self.frame, self._heard = head, time.monotonic()
        if not known and not self._needs_snapshot:
            self._needs_snapshot, self._asked = True, -math.inf
        if known:
            for message in messages:
                if message["session"] != head["session"] or message["type"] not in ("event", "frame", "ok"):
                    continue
                self._latest = max(self._latest, message["seq"])
                if message["type"] == "event" and self.seq < message["seq"] <= self.seq + _MOST_EARLY:
                    self._early[message["seq"]] = message
            self._hand_out(found)
        if head.get("request") == "events" and kind != "frame":
            self._asked = -math.inf if len(messages) > 1 or self.seq >= self._latest else self._asked
        # A restarted twin refuses the reports that were meant for the last one. The snapshot sets that right.
        elif kind in ("frame", "ok", "refused") and (known or head.get("request") != "report"):
            found.append(head)

    def _begin(self, state: State) -> None:
        if state.session != self.session or self.seq > state.seq:
            self.session, self.seq = state.session, 0 if self._history else state.seq
            self._latest, self._told, self._early = 0, -1, {}
        self.state, self._latest = state, max(self._latest, state.seq)
        self._needs_snapshot, self._asked = False, -math.inf

    def _hand_out(self, found: list[Message]) -> None:
        while self.state and not self._needs_snapshot and (event := self._early.pop(self.seq + 1, None)):
            self.seq += 1
            found.append(event)
            if self.seq > self.state.seq and event["kind"] == "rewound":
                self._needs_snapshot, self._asked = True, -math.inf
            elif self.seq > self.state.seq:
                self.state.apply(event)

    def _catch_up(self) -> None:
        """Ask for what is missing. The same request tells the twin how far we are, so that it does not leave early."""
        now = time.monotonic()
        done = self.finished and self._told != self.seq
        if now - self._asked < _RETRY and not done:
            return
        if self._needs_snapshot:
            if self._send("snapshot", client=self._client):
                self._asked = now
        elif (done or self.seq < self._latest or now - self._pinged >= _RETRY) and self._send(
            "events", client=self._client, session=self.session, after=self.seq
        ):
            self._asked, self._pinged, self._told = now, now, self.seq
