"""Addresses, keys and a client's sockets."""

from __future__ import annotations

import ipaddress
import os
import re
from pathlib import Path
from typing import NamedTuple

import zmq

from .messages import MOST_BYTES, WireError

DEFAULT_ADDRESS = "tcp://127.0.0.1:5556"
"""Where the twin publishes unless it is told otherwise. Requests go to the next port."""

Keys = str | os.PathLike[str] | None
_TCP = re.compile(r"(?:tcp://)?(?:(\[[0-9a-fA-F:.]+\]|[\w.-]+|\*):)?(\d{1,5})", re.ASCII)


class Address(NamedTuple):
    """The stream is published at `stream`, and requests go to `requests`: the next port, or a second path."""

    host: str
    port: int | None

    @classmethod
    def parse(cls, text: str) -> Address:
        if isinstance(text, str) and text.startswith("ipc://") and text[6:].isprintable() and text[6:].strip("*"):
            return cls(text[6:], None)
        found = _TCP.fullmatch(text) if isinstance(text, str) else None
        if found is None or int(found[2]) > 65534:
            raise WireError(f"{text!r} is no address: write tcp://HOST:PORT with a port up to 65534, or ipc://PATH")
        return cls("127.0.0.1" if found[1] in (None, "localhost") else found[1], int(found[2]))

    @property
    def stream(self) -> str:
        return f"ipc://{self.host}" if self.port is None else f"tcp://{self.host}:{self.port}"

    @property
    def requests(self) -> str:
        return f"ipc://{self.host}.requests" if self.port is None else f"tcp://{self.host}:{self.port + 1}"

    @property
    def local(self) -> bool:
        try:
            return self.port is None or ipaddress.ip_address(self.host.strip("[]")).is_loopback
        except ValueError:
            return False


def read_key(path: Path, secret: bool = False) -> tuple[bytes, bytes]:
    """The public and the secret key of a ZeroMQ certificate. The second is empty unless it is asked for."""
    from zmq.auth.certs import load_certificate

    if not path.is_file():
        raise WireError(f"{path}: there is no such key file; `lineless keys FOLDER` makes the keys")
    try:
        public, private = load_certificate(path)
        for key in (public, private) if secret else (public,):
            if not key or not re.fullmatch(rb"[0-9a-zA-Z.\-:+=^!/*?&<>()\[\]{}@%$#]{40}", key):
                raise ValueError
        if secret and private and zmq.curve_public(private) != public:
            raise ValueError
    except OSError as error:
        raise WireError(f"{path}: cannot read the key: {error.strerror}") from None
    except (ValueError, IndexError, zmq.ZMQError):
        raise WireError(f"{path}: this is no {'secret' if secret else 'public'} CURVE key") from None
    return public, private if secret and private else b""


def connect(context: zmq.Context[zmq.Socket[bytes]], kind: int, address: Address, keys: Keys) -> zmq.Socket[bytes]:
    """A SUB socket on the stream, or a DEALER for requests."""
    socket: zmq.Socket[bytes] = context.socket(kind)
    try:
        socket.linger, socket.maxmsgsize, socket.ipv6 = 0, MOST_BYTES + 100, address.host.startswith("[")
        if keys:
            socket.curve_serverkey = read_key(Path(keys, "twin.key"))[0]
            socket.curve_publickey, socket.curve_secretkey = read_key(Path(keys, "subscriber.key_secret"), secret=True)
        if kind == zmq.SUB:
            socket.subscribe(b"")
        else:
            socket.immediate = True  # What was meant for one twin must not queue up for the next.
        socket.connect(address.stream if kind == zmq.SUB else address.requests)
    except (zmq.ZMQError, WireError) as error:
        socket.close()
        if isinstance(error, WireError):
            raise
        raise WireError(f"cannot connect to {address.stream}: {zmq.strerror(error.errno or 0)}") from None
    return socket
