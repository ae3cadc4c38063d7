"""How much Lineless takes in. Each limit lies well above real use, and docs/limits.md lists them all."""

import re
from itertools import islice

from lineless_base.errors import InputError

MB = 2**20

MOST_BYTES = 64 * MB
MOST_RUN_BYTES = 1024 * MB  # A run in traffic records every AMR's way through every cell.
MOST_UNPACKED_BYTES = 256 * MB
MOST_ROWS = 1_000_000
MOST_COLUMNS = 16_384
MOST_CELLS = 5_000_000  # also the values of a document, and the elements of XML
MOST_NUMBERS = 2_000_000  # in a benchmark file
MOST_CELL_LENGTH = 32_767

DEEPEST = 50
MOST_REPEATED = 2_000_000  # values that YAML aliases stand for

MOST_OPERATIONS = 100_000
MOST_AMRS = 10_000
MOST_MACHINES = 1_000  # in a benchmark file or on a generated floor
MOST_STATIONS = 2_000  # in a table of distances
MOST_NODES = 100_000
MOST_LANES = 400_000
MOST_PARKING = 10_000

MOST_COMBINATIONS = 10_000

# The keys of a document that hold long lists. Jobs count as operations, since each has at least one.
_LISTS = {"operations": MOST_OPERATIONS, "nodes": MOST_NODES, "lanes": MOST_LANES}
_COUNTED_AS = {"jobs": "operations", "setups": "operations", "vertices": "nodes"}

_OPERATION = r"""(?:machine|options)["']?\s*:"""
# A node in our own files, in LIF or in GeoJSON.
_NODE = r"""(?<!coordinates"):\s*\[[-+\d\s.e]{1,60},[-+\d\s.e]{1,60}]|"nodePosition"\s*:|"type":\s*"Point\b"""


def at_most(count: float, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"there are more {what} than the limit of {limit:,}")


def at_most_under(key: object, count: int) -> None:
    """Refuse a list that is too long for its key, before its entries are looked at."""
    what = _COUNTED_AS.get(str(key), str(key))
    if what in _LISTS:
        at_most(count, _LISTS[what], what)


def check_document(text: str) -> None:
    """Refuse JSON or YAML with too many values, nodes or operations, before it is parsed."""
    if not is_run(text):
        at_most(max(text.count(","), text.count("\n")), MOST_CELLS, "values")
        at_most(_matches(text, _NODE, MOST_NODES, ("[", "nodePosition")), MOST_NODES, "nodes")
    # A run has each operation three times: in its shop, in its plan, and as it happened. Its set-up may come twice.
    has_setups = re.search(r"setups[\"']?\s*:", text) is not None
    copies = 3 + 2 * has_setups if is_run(text) else 1 + has_setups
    found = _matches(text, _OPERATION, copies * MOST_OPERATIONS, ("machine", "options"))
    at_most(found / copies, MOST_OPERATIONS, "operations")


def _matches(text: str, pattern: str, most: int, clues: tuple[str, ...]) -> int:
    """A count that is above `most` only if that of the matches is. Each holds a clue, and those count quicker."""
    count = sum(map(text.count, clues))
    return count if count <= most else sum(1 for _ in islice(re.finditer(pattern, text), most + 1))


def is_run(text: str) -> bool:
    """Whether a file begins as a run or as a schedule with a run's tracks, which have higher limits than others."""
    head = text[:4096]
    return "lineless-run/" in head or ("lineless-schedule/" in head and "rescheduled_at" in head and "driven" in head)
