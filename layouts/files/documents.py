"""JSON and YAML documents: reading them, and saying where in them something is."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import reduce
from operator import getitem
from pathlib import Path
from typing import Any

from layouts import checks
from layouts.errors import InputError
from layouts.files.yaml_values import DEEPEST, Place, parse_yaml
from layouts.writing import FilePath

SUFFIXES = (".json", ".yaml", ".yml")
_JSON_SUFFIXES = (".json", ".geojson", ".lif")

_BEGINNING = re.compile(r"""[{\[]|---|%YAML|["']?[a-z_]+["']?:(\s|$)""")
_ITEMS = {"jobs": "job", "lanes": "lane", "moves": "move", "operations": "operation", "distances": "distances row"}
# Finding a line in JSON takes a second, slower parse, which is not worth the wait above this size.
_LONGEST_SEARCHED = 5_000_000


@dataclass(frozen=True)
class Document:
    value: Any
    text: str
    lines: dict[Place, int] | None = None

    def part(self, place: Place) -> Any:
        return reduce(getitem, place, self.value)

    @contextmanager
    def at(self, *place: str | int, words: bool = True) -> Iterator[None]:
        """Put the line and the place in front of any InputError raised inside."""
        try:
            yield
        except InputError as error:
            raise self.error(place, str(error), place if words else ()) from None

    def error(self, place: Place, message: str, spoken: Place) -> InputError:
        """An error on the line of `place`, with `spoken` put into words."""
        line = self._line(place)
        return InputError(": ".join(filter(None, [f"line {line}" if line else "", self._words(spoken), message])))

    def _line(self, place: Place) -> int | None:
        lines = self.lines or {}
        if self.lines is None and len(self.text) < _LONGEST_SEARCHED and "\n" in self.text.strip():
            with suppress(InputError):
                lines = parse_yaml(self.text.replace("\t", " "))[1]
        return next((lines[place[:end]] for end in range(len(place), 0, -1) if place[:end] in lines), None)

    def _words(self, place: Place) -> str:
        """("jobs", 1, "operations", 2) becomes "job J2, step 3"."""
        words: list[str] = []
        value = self.value
        for depth, key in enumerate(place):
            value = value[key] if isinstance(value, list) and isinstance(key, int) else _entry(value, key)
            if isinstance(key, str):
                words.append(key)
            elif words and words[-1] in _ITEMS:
                item = "step" if words[-1] == "operations" and "jobs" in place[:depth] else _ITEMS[words[-1]]
                name = _entry(value, "name") if item == "job" else None
                words[-1] = f"{item} {name if isinstance(name, str) else key + 1}"
            else:
                words.append(f"entry {key + 1}")
        return ", ".join(words)


def is_document(text: str, path: FilePath) -> bool:
    """Whether a file is JSON or YAML: by its extension or, failing that, by how it begins."""
    suffix = Path(path).suffix.lower()
    if suffix in (*SUFFIXES, *_JSON_SUFFIXES, ".csv", ".tsv"):
        return suffix not in (".csv", ".tsv")
    first = re.search(r"^[ \t]*([^#\s].*)", text, re.MULTILINE)
    return bool(first and _BEGINNING.match(first[1]))


def parse_document(text: str, path: FilePath) -> Document:
    suffix = Path(path).suffix.lower()
    if suffix in _JSON_SUFFIXES or (suffix not in SUFFIXES and re.match(r'\s*\{\s*"', text)):
        return Document(_parse_json(text), text)
    value, lines = parse_yaml(text)
    return Document(value, text, lines)


def _entry(value: Any, key: str | int) -> Any:
    return value.get(key) if isinstance(value, dict) else None


def _parse_json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_duplicates)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError(f"the file is nested more than {DEEPEST} levels deep") from None
    except InputError:
        if len(text) < _LONGEST_SEARCHED:
            _raise_duplicate_with_line(text)
        raise
    except ValueError:
        raise InputError("a number has thousands of digits") from None


def _raise_duplicate_with_line(text: str) -> None:
    try:
        parse_yaml(text.replace("\t", " "))
    except InputError as error:
        if str(error).endswith("appears twice"):
            raise error from None


def _without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        checks.distinct((key for key, _ in pairs), "the key")
    return mapping
