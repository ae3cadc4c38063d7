"""Floors in other systems' formats: VDMA LIF, Nav2 route GeoJSON, Open-RMF and openTCS.

To add a format, write a module whose `read` fills a FloorBuilder, and list it here.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

from layouts.exchange import lif, nav2, opentcs, rmf
from layouts.exchange.builder import FloorBuilder
from layouts.floor import GraphFloor
from lineless_base.sources import Source

_Export = Callable[[GraphFloor, str], dict[str, Any]]

# By the end of the file's name.
EXPORTS: dict[str, _Export] = {".lif": lif.export, ".lif.json": lif.export, ".geojson": nav2.export}
# By a key at the top of a JSON or YAML document.
_READERS = {"layouts": lif.read, "features": nav2.read, "levels": rmf.read, "occupied_thresh": nav2.refuse_map}


def foreign_reader(source: Source) -> Callable[[FloorBuilder], None] | None:
    """The function that reads this file, or None if the file is in none of these formats."""
    document = source.document
    if document is None:
        return partial(opentcs.read, source.text) if source.text.lstrip().startswith("<") else None
    if not isinstance(document.value, dict) or "jobs" in document.value:
        return None
    return next((partial(read, document) for key, read in _READERS.items() if key in document.value), None)
