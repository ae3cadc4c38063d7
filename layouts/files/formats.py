"""Our own formats and their versions, and which of them a document is."""

from lineless_base import InputError, checks
from lineless_base.documents.reading import Document, KeyPath
from lineless_base.documents.schema import described

FORMATS = {kind: f"lineless-{kind}/1" for kind in ("shop", "floor", "schedule", "run", "scenario")}
# A document without `format` is of the first kind of which it has a key.
_KEYS_OF_KINDS = (
    ("run", {"tracks"}),
    ("scenario", {"vary"}),
    ("shop", {"jobs", "fleet", "floor"}),
    ("schedule", {"operations", "moves"}),
    ("scenario", {"shop"}),
    ("floor", {"stations", "nodes", "generate"}),
)


def document_kind(document: Document, key_path: KeyPath = ()) -> str | None:
    """Which of our kinds the document is: by its `format` or, failing that, by its keys."""
    value = document.part(key_path)
    if not isinstance(value, dict):
        return None
    declared = value.get("format")
    if declared is None:
        return next((kind for kind, keys in _KEYS_OF_KINDS if keys & value.keys()), None)
    with document.at(*key_path, "format", words=False):
        name, _, version = declared.partition("/") if isinstance(declared, str) else ("", "", "")
        if f"{name}/1" in FORMATS.values() and version.isdecimal() and version != "1":
            raise InputError(f"the format is {declared}, but this version of Lineless reads {name}/1; upgrade it")
        checks.one_of(declared if isinstance(declared, str) else described(declared), FORMATS.values(), "format")
    return name.removeprefix("lineless-")


def expect_kind(kind: str, document: Document, key_path: KeyPath = ()) -> None:
    if (found := document_kind(document, key_path)) not in (kind, None):
        raise document.error(key_path, f"this is a {found}, but a {kind} is needed here")
