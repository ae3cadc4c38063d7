"""Gazebo Classic's topics. The master says who publishes what, and data then flows between peers over plain TCP."""

import contextlib
import selectors
import socket
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from .protobuf import decode, encode

_HEADER = 8  # hex digits, which give the length of a frame
_LARGEST = 1 << 27
_TIMEOUT = 10.0  # seconds for a connection, a greeting or a write


@dataclass
class _Peer:
    """The master, a publisher of the topic `source`, or a subscriber that has asked for the topic `sink`."""

    socket: socket.socket
    source: str = ""
    sink: str = ""
    unread: bytearray = field(default_factory=bytearray)


class Transport:
    """Has no thread: call `receive` often. Once the master is gone, every method raises an OSError."""

    def __init__(self, host: str, port: int) -> None:
        self._selector = selectors.DefaultSelector()
        self._peers: list[_Peer] = []
        self._types: dict[str, str] = {}
        self._greeted = False
        try:
            # Gazebo speaks IPv4 only.
            self._master = self._add(socket.create_connection((socket.gethostbyname(host), port), _TIMEOUT))
            # Only on the interface that leads to the master, so a local Gazebo means loopback.
            self._server = socket.create_server((self._master.socket.getsockname()[0], 0), backlog=1024)
            self._selector.register(self._server, selectors.EVENT_READ)
            deadline = time.monotonic() + _TIMEOUT
            while not self._greeted:
                if time.monotonic() > deadline:
                    raise TimeoutError("the master does not answer")
                self.receive(0.1)
        except OSError:
            self.close()
            raise
        time.sleep(0.1)  # The master greets before it listens, and then loses what has come in between.

    def close(self) -> None:
        for key in list((self._selector.get_map() or {}).values()):
            key.fileobj.close()  # type: ignore[union-attr]
        self._selector.close()

    def advertise(self, topic: str, kind: str) -> None:
        host, port = self._server.getsockname()
        _send(self._master, _packet("advertise", {1: topic, 2: f"gazebo.msgs.{kind}", 3: host, 4: port}))

    def subscribe(self, topic: str, kind: str) -> None:
        self._types[topic] = f"gazebo.msgs.{kind}"
        _send(self._master, _packet("subscribe", self._subscription(topic)))

    def heard(self, topic: str) -> bool:
        """Whether what is published on the topic reaches anyone."""
        return any(peer.sink == topic for peer in self._peers)

    def publish(self, topic: str, message: Mapping[int, Any]) -> None:
        for peer in [peer for peer in self._peers if peer.sink == topic]:
            try:
                _send(peer, encode(message))
            except OSError:
                self._drop(peer)

    def receive(self, wait: float) -> dict[str, list[bytes]]:
        """The messages that have come on each topic, oldest first, waiting so long for anything to happen."""
        found: dict[str, list[bytes]] = {}
        for key, _ in self._selector.select(wait):
            peer: _Peer | None = key.data
            if peer is None:
                self._add(self._server.accept()[0])
                continue
            try:
                frames = _read(peer)
                if peer.source:
                    found.setdefault(peer.source, []).extend(frames)
                else:
                    for frame in frames:
                        self._handle(peer, decode(frame))
            except (OSError, ValueError, KeyError, AttributeError, TypeError) as error:
                if peer is self._master:
                    raise ConnectionError(f"the master is gone: {error}") from None
                self._drop(peer)
        return found

    def _handle(self, peer: _Peer, packet: Mapping[int, Any]) -> None:
        kind = packet[2]
        if peer is not self._master:
            if kind == b"sub":
                peer.sink = decode(packet[3])[1].decode()
        elif kind == b"publishers_init":
            self._greeted = True
        elif kind in (b"publisher_subscribe", b"publisher_advertise"):
            publisher = decode(packet[3])
            topic, address = publisher[1].decode(), (publisher[3].decode(), publisher[4])
            # A publisher may have left since the master heard of it.
            with contextlib.suppress(OSError):
                known = any(other.source == topic and other.socket.getpeername() == address for other in self._peers)
                if topic in self._types and not known:
                    source = self._add(socket.create_connection(address, _TIMEOUT), topic)
                    _send(source, _packet("sub", self._subscription(topic)))

    def _subscription(self, topic: str) -> dict[int, Any]:
        host, port = self._server.getsockname()
        return {1: topic, 2: host, 3: port, 4: self._types[topic], 5: False}

    def _add(self, connection: socket.socket, source: str = "") -> _Peer:
        connection.settimeout(_TIMEOUT)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        peer = _Peer(connection, source)
        self._peers.append(peer)
        self._selector.register(connection, selectors.EVENT_READ, peer)
        return peer

    def _drop(self, peer: _Peer) -> None:
        self._peers.remove(peer)
        self._selector.unregister(peer.socket)
        peer.socket.close()


def _packet(kind: str, message: Mapping[int, Any]) -> bytes:
    return encode({1: {1: int(time.time()), 2: 0}, 2: kind, 3: message})


def _send(peer: _Peer, frame: bytes) -> None:
    peer.socket.sendall(b"%08x" % len(frame) + frame)


def _read(peer: _Peer) -> list[bytes]:
    data = peer.socket.recv(1 << 22)
    if not data:
        raise ConnectionError("it closed the connection")
    if hasattr(socket, "TCP_QUICKACK"):
        # Gazebo holds a small frame back until the last is acknowledged, which Linux may put off for 40 ms.
        peer.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
    unread = peer.unread
    unread += data
    frames, at = [], 0
    while len(unread) - at >= _HEADER:
        size = int(unread[at : at + _HEADER], 16)
        if not 0 <= size <= _LARGEST:
            raise ValueError(f"a frame of {size} bytes")
        if len(unread) - at - _HEADER < size:
            break
        frames.append(bytes(unread[at + _HEADER : at + _HEADER + size]))
        at += _HEADER + size
    del unread[:at]
    return frames
