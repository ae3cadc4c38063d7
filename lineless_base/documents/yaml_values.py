"""YAML as lists, mappings and text. Scalars stay as typed, so 007, NO and 1e3 can be names."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import yaml

from lineless_base.errors import InputError
from lineless_base.limits import DEEPEST, MOST_REPEATED, at_most_under

KeyPath = tuple[str | int, ...]  # the keys and list indexes that lead to a part of a document

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_FALSE_SPACES = {"\t": "tabs", "\xa0": "no-break spaces"}
_NULLS = ("", "~", "null", "Null", "NULL")


def parse_yaml(text: str) -> tuple[Any, dict[KeyPath, int]]:
    """The document, and the line of each part of it."""
    builder = _Builder(yaml.parse(text, Loader=_LOADER))
    try:
        return builder.document(), builder.lines
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        context = f" {error.context} that begins on line {error.context_mark.line + 1}" if error.context_mark else ""
        above = "".join(text.split("\n")[: line + 1])
        hint = "".join(f"; use plain spaces, not {name}" for blank, name in _FALSE_SPACES.items() if blank in above)
        raise InputError(f"line {line + 1}: not valid YAML: {error.problem}{context}{hint}") from None
    except (yaml.YAMLError, UnicodeError) as error:
        raise InputError(f"not valid YAML: {str(error).splitlines()[0]}") from None


@dataclass
class _Builder:
    """Works on the parser's events, where depth and aliases can be refused before they cost anything."""

    events: Iterator[Any]
    lines: dict[KeyPath, int] = field(default_factory=dict)
    anchors: dict[str, tuple[Any, int]] = field(default_factory=dict)
    size: int = 0
    repeated: int = 0

    def document(self) -> Any:
        documents = []
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                value = self.value(next(self.events), ())
                if value is not None:
                    documents.append(value)
                if len(documents) > 1:
                    raise _error(event, "a second YAML document begins here; a file holds one")
        if not documents:
            raise InputError("the file holds nothing but comments")
        return documents[0]

    def value(self, event: Any, key_path: KeyPath) -> Any:
        if len(key_path) > DEEPEST:
            raise _error(event, f"the file is nested more than {DEEPEST} levels deep")
        self.lines.setdefault(key_path, event.start_mark.line + 1)
        if isinstance(event, yaml.AliasEvent):
            return self.alias(event)
        if event.tag and event.tag.removeprefix("tag:yaml.org,2002:") not in ("str", "int", "float", "map", "seq"):
            raise _error(event, f"the YAML tag {event.tag} is not supported")
        before = self.size
        self.size += 1
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            value = None if not event.style and not event.tag and event.value in _NULLS else event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self.value(item, (*key_path, index)) for index, item in enumerate(self.inside(key_path))]
        else:
            value = self.mapping(key_path)
        if event.anchor:
            self.anchors[event.anchor] = value, self.size - before
        return value

    def inside(self, key_path: KeyPath) -> Iterator[Any]:
        """The first event of each entry of the list or mapping that has just begun."""
        key = key_path[-1] if key_path else None
        for count, event in enumerate(self.events, 1):
            if isinstance(event, yaml.CollectionEndEvent):
                return
            at_most_under(key, count)
            yield event

    def mapping(self, key_path: KeyPath) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for event in self.inside(key_path):
            key = self.alias(event) if isinstance(event, yaml.AliasEvent) else getattr(event, "value", None)
            if not isinstance(key, str):
                raise _error(event, "a key must be a name, not a list or a mapping")
            if key in own:
                raise _error(event, f"the key {key!r} appears twice")
            if isinstance(event, yaml.ScalarEvent) and event.anchor:
                self.anchors[event.anchor] = key, 1
            self.lines[(*key_path, key)] = event.start_mark.line + 1
            value = self.value(next(self.events), (*key_path, key))
            if key != "<<" or getattr(event, "style", None):
                own[key] = value
                continue
            for source in value if isinstance(value, list) else [value]:
                if not isinstance(source, dict):
                    raise _error(event, "<< can only merge mappings")
                merged = source | merged
        return merged | own

    def alias(self, event: Any) -> Any:
        if event.anchor not in self.anchors:
            raise _error(event, f"the alias *{event.anchor} has no finished anchor before it")
        value, size = self.anchors[event.anchor]
        self.size += size
        self.repeated += size
        if self.repeated > MOST_REPEATED:
            raise _error(event, f"aliases repeat more than {MOST_REPEATED:,} values")
        return value


def _error(event: Any, message: str) -> InputError:
    return InputError(f"line {event.start_mark.line + 1}: {message}")
