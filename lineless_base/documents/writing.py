"""Writing documents as JSON or YAML, a row to a line, so that they can be read and compared."""

import json
import re
import unicodedata
from functools import partial
from pathlib import Path
from typing import Any

import yaml

from lineless_base.documents.reading import SUFFIXES
from lineless_base.errors import InputError
from lineless_base.writing import FilePath, check_writable, write_text

_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_str(self, data: str) -> yaml.ScalarNode:
        # Only double quotes bring every kind of line break back as it was.
        return self.represent_scalar("tag:yaml.org,2002:str", data, style=None if data.isprintable() else '"')


_Dumper.add_representer(str, _Dumper.represent_str)
_yaml: partial[Any] = partial(yaml.dump, Dumper=_Dumper, sort_keys=False, default_flow_style=None, width=120)


def check_document_path(path: FilePath, others: str = "") -> None:
    """Refuse a path that cannot take JSON or YAML. `others` names more formats for the message to offer."""
    check_writable(path)
    if (suffix := Path(path).suffix.lower()) not in ("", *SUFFIXES):
        raise InputError(f"{path}: cannot write this as {suffix}; use .json or .yaml{others and f', or {others}'}")


def write_document(value: dict[str, Any], path: FilePath, *, line_for_each: bool = False) -> None:
    """With `line_for_each`, YAML does not put a mapping of plain values on one line."""
    check_document_path(path)
    if Path(path).suffix.lower() in (".yaml", ".yml"):
        dump = partial(_yaml, value, default_flow_style=False if line_for_each else None)
        text = dump(allow_unicode=True)
        text = text if _reads_back(text) else dump(allow_unicode=False)
    else:
        text = format_json(value)
    write_text(text, path)


def format_json(value: dict[str, Any]) -> str:
    text = _json(value, "") + "\n"
    # JSON allows the upper control characters as they are, but a terminal would obey them.
    escaped = "[\x7f-\x9f]" if _reads_back(text) else "[^\0-\x7e]"
    return re.sub(escaped, lambda found: json.dumps(found[0])[1:-1], text)


def tidy(number: float) -> float:
    """6 for 6.0, in files that people edit."""
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


def _json(value: Any, indent: str) -> str:
    children = value.values() if isinstance(value, dict) else value if isinstance(value, list | tuple) else ()
    is_row = isinstance(value, tuple) and bool(value) and isinstance(value[0], float)
    if is_row or not any(isinstance(child, dict | list | tuple) for child in children):
        return _encode(value)
    inner = indent + " "
    if isinstance(value, dict):
        rows = [f"{inner}{_encode(key)}: {_json(child, inner)}" for key, child in value.items()]
        return "{\n" + ",\n".join(rows) + f"\n{indent}}}"
    return "[\n" + ",\n".join(inner + _json(child, inner) for child in value) + f"\n{indent}]"


def _reads_back(text: str) -> bool:
    """Reading joins letters and their accents, so names that keep them apart must be written as escapes."""
    return unicodedata.is_normalized("NFC", text)
