"""JSON and YAML documents: reading them, and saying where in them something is."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import reduce
from operator import getitem
from pathlib import Path
from typing import Any

from lineless_base import checks, limits
from lineless_base.documents.yaml_values import KeyPath as KeyPath
from lineless_base.documents.yaml_values import parse_yaml
from lineless_base.errors import InputError
from lineless_base.writing import FilePath

SUFFIXES = (".json", ".yaml", ".yml")
TABLE_SUFFIXES = (".csv", ".tsv", ".tab")
_JSON_SUFFIXES = (".json", ".geojson", ".lif")

_BEGINNING = re.compile(r"""[{\[]|---|%YAML|["']?[a-z_]+["']?:(\s|$)""")
_ITEMS = {"jobs": "job", "lanes": "lane", "moves": "move", "operations": "operation", "distances": "distances row"}
_ITEMS |= {"setups": "set-up"}
# Finding a line in JSON takes a second, slower parse, which is not worth the wait above this size.
_LONGEST_SEARCHED = 5_000_000

Locations = dict[KeyPath, str]  # where the parts of a document stand in the tables that it was made from


@dataclass(frozen=True)
class Document:
    """Nested lists and mappings. `lines` says where each part stands; for JSON it is looked up in `text`."""

    value: Any
    text: str
    lines: Mapping[KeyPath, int | str] | None = None

    def part(self, key_path: KeyPath) -> Any:
        return reduce(getitem, key_path, self.value)

    @contextmanager
    def at(self, *key_path: str | int, words: bool = True) -> Iterator[None]:
        """Put the line, and with `words` the path, in front of any InputError raised inside."""
        try:
            yield
        except InputError as error:
            raise self.error(key_path, str(error), key_path if words else ()) from None

    def error(self, key_path: KeyPath, message: str, named: KeyPath | None = None) -> InputError:
        """An error on the line of `key_path`. It begins with that path in words, or with the shorter `named`."""
        line = self._line(key_path)
        where = f"line {line}" if isinstance(line, int) else line
        return InputError(": ".join(filter(None, [where, self._words(key_path if named is None else named), message])))

    def _line(self, key_path: KeyPath) -> int | str | None:
        lines = self.lines or {}
        if self.lines is None and len(self.text) < _LONGEST_SEARCHED and "\n" in self.text.strip():
            with suppress(InputError):
                lines = parse_yaml(self.text.replace("\t", " "))[1]
        return next((lines[key_path[:end]] for end in range(len(key_path), 0, -1) if key_path[:end] in lines), None)

    def _words(self, key_path: KeyPath) -> str:
        """("jobs", 1, "operations", 2) becomes "job J2, step 3"."""
        words: list[str] = []
        value = self.value
        for depth, key in enumerate(key_path):
            value = value[key] if isinstance(value, list) and isinstance(key, int) else _entry(value, key)
            if isinstance(key, str):
                words.append(key)
            elif words and words[-1] in _ITEMS:
                item = "step" if words[-1] == "operations" and "jobs" in key_path[:depth] else _ITEMS[words[-1]]
                name = _entry(value, "name") if item == "job" else None
                words[-1] = f"{item} {name if isinstance(name, str) else key + 1}"
            else:
                words.append(f"entry {key + 1}")
        return ", ".join(words)


def is_document(text: str, path: FilePath) -> bool:
    """Whether a file is JSON or YAML: by its extension or, failing that, by how it begins."""
    suffix = Path(path).suffix.lower()
    if suffix in (*SUFFIXES, *_JSON_SUFFIXES, *TABLE_SUFFIXES):
        return suffix not in TABLE_SUFFIXES
    first = re.search(r"^[ \t]*([^#\s].*)", text, re.MULTILINE)
    return bool(first and _BEGINNING.match(first[1]))


def parse_document(text: str, path: FilePath) -> Document:
    limits.check_document(text)
    suffix = Path(path).suffix.lower()
    if suffix in _JSON_SUFFIXES or (suffix not in SUFFIXES and re.match(r'\s*\{\s*"', text)):
        return Document(parse_json(text), text)
    value, lines = parse_yaml(text)
    return Document(value, text, lines)


def _entry(value: Any, key: str | int) -> Any:
    return value.get(key) if isinstance(value, dict) else None


def _check_depth(value: Any) -> None:
    level = [value]
    for _ in range(limits.DEEPEST + 1):
        groups = (each.values() if isinstance(each, dict) else each for each in level if isinstance(each, dict | list))
        level = [child for group in groups for child in group if isinstance(child, dict | list)]
    if level:
        raise RecursionError


def parse_json(text: str) -> Any:
    try:
        value = json.loads(text, object_pairs_hook=_without_duplicates)
        if len(text) < _LONGEST_SEARCHED:
            _check_depth(value)
        return value
    except json.JSONDecodeError as error:
        if "trailing comma" in error.msg:  # Python 3.13 points at the comma, and earlier ones at the bracket.
            error = json.JSONDecodeError(error.msg, text, len(text) - len(text[error.pos + 1 :].lstrip()))
        cause, before, after = error.msg, text[: error.pos].rstrip()[-1:], text[error.pos : error.pos + 1]
        if after in ("/", "#"):
            cause = "JSON has no comments"
        elif before == "," and after in ("]", "}"):
            cause = f"no comma may stand before {after}"
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON: {cause}") from None
    except RecursionError:
        raise InputError(f"the file is nested more than {limits.DEEPEST} levels deep") from None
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
