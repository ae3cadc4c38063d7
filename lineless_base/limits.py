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

# The keys of a document that hold long lists, each with its limit and what that counts.
# Jobs count as operations, since each has at least one.
_LISTS = {
    "jobs": (MOST_OPERATIONS, "operations"),
    "operations": (MOST_OPERATIONS, "operations"),
    "nodes": (MOST_NODES, "nodes"),
    "vertices": (MOST_NODES, "nodes"),
    "lanes": (MOST_LANES, "lanes"),
}


def at_most(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise too_many(limit, what)


def too_many(limit: int, what: str) -> InputError:
    return InputError(f"there are more {what} than the limit of {limit:,}")


def at_most_under(key: object, count: int) -> None:
    """Refuse a list that is too long for its key, before its entries are looked at."""
    if key in _LISTS:
        at_most(count, *_LISTS[str(key)])


def has_more_matches(text: str, pattern: re.Pattern[str], most: int, clues: tuple[str, ...]) -> bool:
    """Whether the pattern matches more than `most` times. Every match holds a clue, and those are quicker to count."""
    return sum(map(text.count, clues)) > most and any(islice(pattern.finditer(text), most, None))


def is_run(text: str) -> bool:
    """Whether a file begins as a run, which has higher limits than any other."""
    return "lineless-run/" in text[:4096]
