"""The twin's two sockets, and who may reach them."""

import socket as system
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import zmq
from zmq.utils import z85

from lineless_base import FilePath, InputError
from ros_bridge.lineless_ros.wire import WireError
from ros_bridge.lineless_ros.wire.connection import Address, read_key
from ros_bridge.lineless_ros.wire.messages import MOST_BYTES

_MOST_AT_ONCE = 200  # so that no flood of requests holds up the heartbeat
_TRIES = 50
_LINGER = 500  # milliseconds for the last messages to go out


@contextmanager
def wire_errors() -> Iterator[None]:
    """Turn a WireError into an InputError. `wire` cannot raise those itself, since it also runs without Lineless."""
    try:
        yield
    except WireError as error:
        raise InputError(str(error)) from None


class Sockets:
    """With port 0, any free pair of ports is taken, and `address` tells which."""

    def __init__(self, bind: str, keys: FilePath | None, insecure: bool) -> None:
        with wire_errors():
            self.address = Address.parse(bind)
            if not (self.address.local or keys or insecure):
                raise InputError(
                    f"{bind} is not a loopback address, so others could read the stream and steer the robots. Make "
                    "CURVE keys with `lineless keys FOLDER` and give --keys FOLDER, or opt out with --insecure"
                )
            self._keys = _Keys(Path(keys)) if keys else None
        self.subscribers = 0
        self._context: zmq.Context[zmq.Socket[bytes]] = zmq.Context()
        self._authenticator: Any = None
        self._paths: list[Path] = []
        try:
            if self._keys:
                from zmq.auth.thread import ThreadAuthenticator

                self._authenticator = ThreadAuthenticator(self._context)
                self._authenticator.start()
                self._authenticator.configure_curve_callback("*", self._keys)
            self._bind()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        if self._authenticator:
            self._authenticator.stop()
        self._context.destroy()
        for path in self._paths:
            if path.is_socket():
                path.unlink(missing_ok=True)

    def publish(self, message: bytes) -> None:
        self._stream.send(message)

    def requests(self, wait: float) -> Iterator[tuple[list[bytes], list[bytes]]]:
        """Each with its return address. A REQ socket's has an empty part more than a DEALER's."""
        # It cuts its timeout down to whole milliseconds, so half of one is added.
        zmq.select([self._stream, self._requests], [], [], max(0.0, wait) + 0.0005)
        with suppress(zmq.Again):
            for _ in range(_MOST_AT_ONCE):
                # An XPUB socket gets a 1 for each subscriber that comes, and a 0 for each that goes.
                self.subscribers += {b"\1": 1, b"\0": -1}.get(self._stream.recv(zmq.NOBLOCK), 0)
        with suppress(zmq.Again):
            for _ in range(_MOST_AT_ONCE):
                parts = self._requests.recv_multipart(zmq.NOBLOCK)
                envelope = 2 if len(parts) > 2 and not parts[1] else 1
                yield parts[:envelope], parts[envelope:]

    def reply(self, to: list[bytes], messages: list[bytes]) -> bool:
        """Returns whether the client is still connected. One that reads no answers gets no more."""
        try:
            self._requests.send_multipart([*to, *messages], zmq.NOBLOCK)
        except zmq.ZMQError as error:
            return error.errno == zmq.EAGAIN
        return True

    def _bind(self) -> None:
        wanted = self.address
        if wanted.port is None:
            paths = [Path(each.removeprefix("ipc://")) for each in (wanted.stream, wanted.requests)]
            for path in paths:
                _check_path(path)
            self._paths = [path.absolute() for path in paths]
        for left in reversed(range(_TRIES if wanted.port == 0 else 1)):
            self._stream, self._requests = self._socket(zmq.XPUB, 4096), self._socket(zmq.ROUTER, MOST_BYTES + 100)
            self._stream.xpub_verboser = self._requests.router_mandatory = True
            self._requests.sndhwm = self._requests.rcvhwm = 100
            endpoint = wanted.stream
            try:
                self._stream.bind(endpoint)
                if wanted.port == 0:
                    bound = self._stream.getsockopt_string(zmq.LAST_ENDPOINT)
                    self.address = wanted._replace(port=int(bound.rpartition(":")[2]))
                endpoint = self.address.requests
                self._requests.bind(endpoint)
                return
            except zmq.ZMQError as error:
                self._stream.close(0)
                self._requests.close(0)
                if not left:
                    taken = "; a replay takes the port of --bind and the next" if error.errno == zmq.EADDRINUSE else ""
                    raise InputError(f"cannot bind {endpoint}: {zmq.strerror(error.errno or 0)}{taken}") from None

    def _socket(self, kind: int, most_bytes: int) -> zmq.Socket[bytes]:
        socket: zmq.Socket[bytes] = self._context.socket(kind)
        # Before binding, since connections keep the value of that moment. With the default, closing can wait for ever
        # on a peer that has just left.
        socket.linger = _LINGER
        socket.maxmsgsize, socket.ipv6 = most_bytes, self.address.host.startswith("[")
        if self._keys:
            socket.curve_publickey, socket.curve_secretkey = self._keys.own
            socket.curve_server = True
        return socket


class _Keys:
    """The twin's own pair, and the public keys of those whom it admits."""

    def __init__(self, folder: Path) -> None:
        self.own = read_key(folder / "twin.key_secret", secret=True)
        paths = [path for path in sorted(folder.glob("*.key")) if path.name != "twin.key"]
        self._admitted = {z85.decode(read_key(path)[0]) for path in paths or [folder / "subscriber.key"]}

    def callback(self, domain: str, key: bytes) -> bool:
        return z85.decode(key) in self._admitted


def _check_path(path: Path) -> None:
    """ZeroMQ deletes whatever lies at the path that it binds."""
    if path.is_socket():
        with system.socket(system.AF_UNIX) as probe:
            if probe.connect_ex(str(path)) == 0:
                raise InputError(f"cannot bind ipc://{path}: another program uses it")
    elif path.exists() or path.is_symlink():
        raise InputError(f"cannot bind ipc://{path}: a file of that name exists, and would be lost")
