"""Publishes a source's events and frames, and answers requests."""

import math
import time
from collections.abc import Callable, Iterable
from typing import NamedTuple

from ros_bridge.lineless_ros.wire import Message, WireError
from ros_bridge.lineless_ros.wire.messages import TO_TWIN, decode, encode
from ros_bridge.stream.errors import TOLD_TO_STOP
from ros_bridge.stream.log import Log
from ros_bridge.stream.pace import Pace
from ros_bridge.stream.sockets import Sockets
from ros_bridge.stream.source import Source

_SLOWEST_HEARTBEAT = 0.2
_GRACE = 3.0  # seconds after the end for a subscriber that is being restarted, or has not said how far it is
_SILENCE = 120.0  # seconds after which one that is behind counts as gone, though it is connected
_MOST_CLIENTS = 1_000


class _Client(NamedTuple):
    sender: list[bytes]
    heard: float
    seq: int


class Publisher:
    def __init__(
        self, source: Source, sockets: Sockets, pace: Pace, hz: float, wait: int, tell: Callable[[str], None]
    ) -> None:
        self.log = Log(source)
        self.stopped: str | None = None  # why, if somebody wants it to stop
        self._source, self._sockets, self._pace, self._wait, self._tell = source, sockets, pace, wait, tell
        self._period = min(1 / hz, _SLOWEST_HEARTBEAT)
        self._frames, self._next_frame = 0, time.monotonic()
        self._begun = False
        self._clients: dict[str, _Client] = {}
        self._refusals: set[str] = set()

    def play(self) -> None:
        """Until the timeline is over, or is stopped."""
        while not self.log.state.ended:
            self._turn()
            if self.stopped and not self.log.state.ended:
                self._source.over = True
                self._publish([{"time": self._source.time, "kind": "failed", "message": self.stopped}])
        self._send_frame()

    def stay(self) -> None:
        while not self.stopped:
            self._turn()
        self.play()

    def see_off(self, hurry: Callable[[], bool]) -> None:
        """Go on answering while a subscriber still lacks events."""
        ended, asked = time.monotonic(), -math.inf
        while not hurry():
            self._turn()
            now = time.monotonic()
            if now - asked < _SLOWEST_HEARTBEAT:
                continue
            asked, connected, behind = now, 0, False
            for client in self._clients.values():
                there = self._sockets.reply(client.sender, [encode("ok", request="events", **self._standing())])
                connected += there
                behind |= client.seq < self.log.seq and now - client.heard < (_SILENCE if there else _GRACE)
            if not behind and (self._sockets.subscribers <= connected or now - ended > _GRACE):
                return

    @property
    def _status(self) -> str:
        if self.log.state.ended:
            return "ended"
        if not self._begun:
            return "waiting"
        return "paused" if self._pace.paused and self._source.time >= self._pace.target else "running"

    def _turn(self) -> None:
        source = self._source
        if not self._begun and self._sockets.subscribers >= self._wait and not source.awaited():
            self._begun = True
            self._pace.until(source.time, True)
            if self._wait or source.feedback:
                self._tell("all are there: the run begins" + (", paused" if self._pace.paused else ""))
        until = self._pace.until(source.time, source.over or not self._begun)
        behind = False
        if self._begun and not source.over:
            self._publish(source.advance(until))
            behind = source.time < until and not (source.over or source.feedback)
        if source.over:
            self._pace.seek(source.time)
        now = time.monotonic()
        if now >= self._next_frame - 0.0005:
            self._send_frame()
            self._next_frame = max(self._next_frame + self._period, now - 5 * self._period)
        for sender, parts in self._sockets.requests(0.0 if behind else self._next_frame - time.monotonic()):
            if reply := self._answer(sender, parts):
                self._sockets.reply(sender, reply)

    def _publish(self, events: Iterable[Message]) -> None:
        for event in events:
            self._sockets.publish(self.log.add(event))

    def _send_frame(self) -> None:
        self._frames += 1
        sent = time.time()
        # Six decimals keep a frame small. This way of rounding is quicker than round(value, 6).
        poses = {
            amr: [round(value * 1e6) / 1e6 for value in (x, y, math.remainder(yaw, math.tau), speed, turn)]
            for amr, (x, y, yaw, speed, turn) in self._source.poses().items()
        }
        self._sockets.publish(encode("frame", **self._standing(), number=self._frames, sent=sent, poses=poses))

    def _standing(self) -> Message:
        return {
            "session": self.log.session,
            "seq": self.log.seq,
            "time": self._source.time,
            "status": self._status,
            "rate": self._pace.rate or 1.0,
        }

    def _answer(self, sender: list[bytes], parts: list[bytes]) -> list[bytes]:
        kind, stale = None, False
        try:
            if len(parts) != 1:
                raise WireError("a request is a message of one part")
            request = decode(parts[0], TO_TWIN)
            kind = request["type"]
            # A follower that outlived the last twin sends some of these, which is nothing to tell the user.
            if stale := kind in ("events", "report") and request["session"] != self.log.session:
                raise WireError("this is for another session: the twin was restarted, so ask for a snapshot")
            if kind == "report":
                self._source.report(request)
                return []
            if kind == "snapshot":
                self._note(request.get("client"), sender, -1)
                return self.log.snapshot()
            if kind == "events":
                self._note(request.get("client"), sender, request["after"])
                return [encode("ok", request=kind, **self._standing()), *self.log.after(request["after"])]
            self._obey(kind, request.get("value"))
            standing = self._standing()
            if kind in ("seek", "step"):
                standing |= {"time": self._pace.target}
            if kind in ("pause", "step") and standing["status"] == "running":
                standing |= {"status": "paused"}
            return [encode("ok", request=kind, **standing)]
        except WireError as error:
            if kind in (None, "report") and not stale and str(error) not in self._refusals and len(self._refusals) < 20:
                self._refusals.add(str(error))
                self._tell(f"refused a {kind or 'message'}: {error}")
            return [encode("refused", session=self.log.session, request=kind, message=str(error))]

    def _note(self, client: str | None, sender: list[bytes], seq: int) -> None:
        if client is not None:
            self._source.hear(client)
            self._clients.pop(client, None)
            self._clients[client] = _Client(sender, time.monotonic(), seq)
            if len(self._clients) > _MOST_CLIENTS:
                del self._clients[next(iter(self._clients))]

    def _obey(self, command: str, value: float | None) -> None:
        pace = self._pace
        if command == "pause":
            pace.pause(self._source.time)
        elif command == "resume":
            pace.paused = False
        elif command == "stop":
            self.stopped = TOLD_TO_STOP
        elif command == "step":
            self._require_more()
            pace.step(self._source.time, 1.0 if value is None else value)
        elif command == "rate" and value is not None:
            pace.set_rate(value)
        elif command == "seek" and value is not None:
            self._seek(float(value))

    def _seek(self, to: float) -> None:
        source = self._source
        if to < 0:
            raise WireError(f"the time must not be negative, but is {to:g}")
        if self.stopped:
            raise WireError("the replay has been stopped")
        if to < source.time or source.feedback:
            source.rewind(to)
            self._sockets.publish(self.log.rewind(to))
        else:
            self._require_more()
        self._pace.seek(to)

    def _require_more(self) -> None:
        if self._source.over:
            raise WireError(f"the run is over, at {self._source.time:g}")
