"""Finished work on disk, under a key that is a digest of all that it depends on."""

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from lineless_base.writing import make_folder, write_text


def digest(*values: object) -> str:
    """Of values that JSON can hold. The order of a mapping counts, as that of machine options can steer a search."""
    return hashlib.sha256(json.dumps(values).encode()).hexdigest()[:32]


class Store:
    """Results by key.

    Args:
        folder: Where the results are kept, a file for each.
        sources: The source files that the keys stand for. Once one is edited, a worker may have loaded either version,
            so nothing more is kept.
    """

    def __init__(self, folder: Path, sources: Sequence[Path]) -> None:
        self._folder, self._sources = make_folder(folder), sources
        self._edit_times = self._read_edit_times()
        self._written: set[str] = set()
        self.reused: set[str] = set()  # the keys of the results that were found, and that an earlier store wrote

    def get(self, key: str) -> Any:
        """None unless the file is whole, and was written under this key."""
        try:
            checksum, _, text = (self._folder / key).read_text(encoding="ascii").partition("\n")
        except (OSError, UnicodeError):
            return None
        if checksum != digest(key, text):
            return None
        if key not in self._written:
            self.reused.add(key)
        return json.loads(text)

    def put(self, key: str, value: object) -> None:
        if self._read_edit_times() == self._edit_times:
            text = json.dumps(value, separators=(",", ":"))
            write_text(f"{digest(key, text)}\n{text}", self._folder / key)
            self._written.add(key)

    def _read_edit_times(self) -> list[int] | None:
        try:
            return [file.stat().st_mtime_ns for file in self._sources]
        except OSError:
            return None
