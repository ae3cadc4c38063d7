"""Floors in other systems' formats: VDMA LIF, Nav2 route GeoJSON, Open-RMF and openTCS."""

from collections.abc import Callable
from typing import Any

from layouts.exchange import lif, nav2, opentcs, rmf
from layouts.exchange.draft import Choices, Draft
from layouts.floor import GraphFloor
from lineless_base.documents.reading import Document
from lineless_base.errors import InputError

EXPORTS: dict[str, Callable[[GraphFloor, str], dict[str, Any]]] = {
    ".lif": lif.export,
    ".lif.json": lif.export,
    ".geojson": nav2.export,
}
_READERS = {"layouts": lif.read, "features": nav2.read, "levels": rmf.read, "occupied_thresh": nav2.refuse_map}


def is_foreign(text: str, document: Document | None) -> bool:
    if document is None:
        return text.lstrip().startswith("<")
    return isinstance(document.value, dict) and "jobs" not in document.value and bool(_READERS.keys() & document.value)


def read_foreign(text: str, document: Document | None, choices: Choices) -> GraphFloor | None:
    """The floor, or None if the file is in none of these formats."""
    draft, foreign = Draft(dict(choices)), is_foreign(text, document)
    if foreign and document is None:
        opentcs.read(text, draft)
    elif foreign and document is not None:
        next(read for key, read in _READERS.items() if key in document.value)(document, draft)
    if draft.choices:
        raise InputError(f"this format has no {next(iter(draft.choices))} to choose")
    return draft.floor() if foreign else None
