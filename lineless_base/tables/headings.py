"""Reading a heading as people write it: which column it stands for, and which unit it gives."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import NamedTuple

from lineless_base.units import UNIT_WITHOUT_BRACKETS, Unit, unit_named

_UNIT = re.compile(rf"[(\[](.*)[)\]]|(?<!^per)[\s_/,]+(?:in[\s_]+)?({UNIT_WITHOUT_BRACKETS})\.?$")
_ENDINGS = ("", "id", "no", "nr", "num", "number", "nummer", "index", "code", "name", "s")
_REMARKS = re.compile("note|remark|comment|descr|bemerk|notiz|kommentar|beschreib")

Rank = tuple[int, int]  # of a heading for a column, by its word and then its ending; the lower, the surer


class Column(NamedTuple):
    """What else a column may be called. The words are separated by spaces, and written as `word_of` gives them.

    Args:
        synonyms: Words that mean nothing else.
        weak_synonyms: Words that may mean something else. They count, in this order, only if no better one is there.
        holds_names: Whether its cells are names. A name such as 1.2 says nothing about the table's decimal mark.
    """

    synonyms: str = ""
    weak_synonyms: str = ""
    holds_names: bool = False

    def spellings(self, name: str) -> dict[str, Rank]:
        """Every word that stands for this column, which is called `name`."""
        words = dict.fromkeys([word_of(name), *self.synonyms.split()], 0)
        words |= {word: rank for rank, word in enumerate(self.weak_synonyms.split(), 1)}
        ranked = reversed(words.items())  # A word that arises twice keeps its better rank.
        return {word + end: (rank, number) for word, rank in ranked for number, end in enumerate(_ENDINGS)}


Vocabulary = Mapping[str, Column]  # by name; a column that is not listed has no other names


@lru_cache(4096)
def word_of(heading: str) -> str:
    """A heading without its case, its unit, and its spaces and punctuation."""
    return re.sub(r"[\W_]", "", _UNIT.sub("", _plain(heading)))


def unit_of(heading: str) -> Unit | None:
    """The unit of "Time (min)", "Speed in m/s" or "Minutes"."""
    text = _plain(heading)
    if found := _UNIT.search(text):
        return unit_named(found[1] or found[2] or "")
    return unit_named(text) if re.fullmatch(UNIT_WITHOUT_BRACKETS, text.removesuffix(".")) else None


def is_unit_column(heading: str) -> bool:
    return word_of(heading) in ("unit", "units", "uom", "einheit")


def is_remark(heading: str) -> bool:
    return not word_of(heading) or bool(_REMARKS.search(word_of(heading)))


def is_units(cells: Iterable[str]) -> bool:
    """Whether a row only gives the units of the headings above it."""
    return all(re.fullmatch(r"[(\[].*[)\]]|-|m|", cell) or _is_unit(cell) for cell in cells)


def is_total(cell: str) -> bool:
    return word_of(cell) in ("total", "totals", "subtotal", "grandtotal", "sum", "summe", "gesamt")


def _is_unit(cell: str) -> bool:
    return cell != "M" and bool(re.fullmatch(UNIT_WITHOUT_BRACKETS, cell.lower()))


def _plain(heading: str) -> str:
    return unicodedata.normalize("NFKC", heading[:100]).casefold()
