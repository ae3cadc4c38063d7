"""A file of events, one JSON line each, to which a restarted watcher adds where the last one stopped."""

import json
import os
from pathlib import Path
from typing import BinaryIO

from lineless_base import FilePath, InputError
from lineless_base.writing import check_writable
from ros_bridge.lineless_ros.wire import Message, WireError
from ros_bridge.lineless_ros.wire.messages import FROM_TWIN, MOST_BYTES, PROTOCOL, decode

_OPENING = f'{{"protocol": "{PROTOCOL}", "type": "event"'.encode()


class Journal:
    """`last` is the file's last event. Half a line after it, from a watcher that was killed, is cut off."""

    def __init__(self, path: FilePath) -> None:
        check_writable(path)
        self.last: Message | None = None
        if Path(path).is_file():
            with open(path, "r+b") as file:
                try:
                    self.last = _mend(file)
                except WireError:
                    cause = "this is no file of events, so none can be added to it"
                    raise InputError(f"{path}: {cause}; choose another name") from None
        self._path = path
        self._file: BinaryIO | None = None

    def add(self, event: Message) -> None:
        """The file appears with its first event, so a watcher that finds no twin leaves nothing behind."""
        self._file = self._file or open(self._path, "ab")  # noqa: SIM115
        self._file.write(json.dumps({"protocol": PROTOCOL, "type": "event", **event}).encode() + b"\n")
        self._file.flush()

    def close(self) -> None:
        if self._file:
            self._file.close()


def _mend(file: BinaryIO) -> Message | None:
    """Make the file end with a whole line, and return its last event."""
    file.seek(max(0, file.seek(0, os.SEEK_END) - 4 * MOST_BYTES))
    *lines, rest = file.read().split(b"\n")
    lines = [line for line in lines if line.strip()]
    last = _event(lines[-1]) if lines else None
    try:
        last = _event(rest)
        file.write(b"\n")
    except WireError:
        if not _OPENING.startswith(rest[: len(_OPENING)]) or _OPENING in rest[1:]:
            raise
        file.truncate(file.tell() - len(rest))
    return last


def _event(line: bytes) -> Message:
    return decode(line, {"event": {"session": lambda value: isinstance(value, str), **FROM_TWIN["event"]}})
