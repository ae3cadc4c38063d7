"""Finished work on disk, under a key that is a digest of all that it depends on."""

import hashlib
import json
from pathlib import Path
from typing import Any

from lineless_base.writing import make_folder, write_text


def digest(*values: object) -> str:
    """Of values that JSON can hold. The order of a mapping counts, as that of machine options can steer a search."""
    return hashlib.sha256(json.dumps(values).encode()).hexdigest()[:32]


class Store:
    def __init__(self, folder: Path) -> None:
        self._folder = make_folder(folder)

    def get(self, key: str) -> Any:
        """None unless the file is whole, and was written under this key."""
        try:
            seal, _, text = (self._folder / key).read_text(encoding="ascii").partition("\n")
        except (OSError, UnicodeError):
            return None
        return json.loads(text) if seal == digest(key, text) else None

    def put(self, key: str, value: object) -> None:
        text = json.dumps(value, separators=(",", ":"))
        write_text(f"{digest(key, text)}\n{text}", self._folder / key)
