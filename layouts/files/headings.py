"""What people call the columns of a table."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from layouts.checks import nearest

# After the bar come words that may mean something else. They count, in this order, only if no better one is there.
_SYNONYMS = {
    "Job": "workorder productionorder shoporder auftrag fertigungsauftrag | order lot batch part product item "
    "workpiece teil artikel task",
    "Step": "sequence seq operationsequence opseq operationstep stepsequence routingstep processstep schritt "
    "arbeitsschritt | operation op oper arbeitsgang vorgang stage position pos task process order",
    "Machine": "workcenter workcentre workstation maschine arbeitsplatz mach | station resource equipment cell wc",
    "Time": "duration processingtime processtime proctime operationtime optime runtime cycletime machiningtime zeit "
    "dauer bearbeitungszeit | processing dur pt seconds minutes hours",
    "Release": "releasetime releasedate releasedat readytime earlieststart freigabe | ready arrival arrivaltime",
    "Start": "starttime startsat begin begintime plannedstart beginn startzeit anfang | from von",
    "End": "endtime endsat finish finishtime plannedend plannedfinish completion completiontime stop stoptime ende "
    "endzeit | to bis",
    "AMR": "agv robot vehicle roboter fahrzeug | transporter carrier",
    "From": "origin source fromstation fromnode von | start",
    "To": "destination dest target tostation tonode nach ziel | end",
    "Distance": "dist entfernung distanz abstand strecke | length metres meters traveltime time",
}
_SECONDS = {
    word: seconds
    for words, seconds in (
        ("s sec secs second seconds sek sekunden", 1),
        ("min mins minute minutes minuten", 60),
        ("h hr hrs hour hours std stunden", 3600),
    )
    for word in words.split()
}
_UNIT = re.compile(rf"[(\[](.*)[)\]]|[\s_/,]+(?:in[\s_]+)?({'|'.join(_SECONDS)}|m|met(?:re|er)s)\.?$")
_ENDINGS = ("", "id", "no", "nr", "num", "number", "nummer", "index", "code", "name", "s")
_REMARKS = re.compile("note|remark|comment|descr|bemerk|notiz|kommentar|beschreib")

Rank = tuple[int, int]


@lru_cache(4096)
def word_of(heading: str) -> str:
    """A heading without its case, its unit, and its spaces and punctuation."""
    return re.sub(r"[\W_]", "", _UNIT.sub("", _plain(heading)))


def seconds_in_unit(heading: str) -> int | None:
    """For "Time (min)", 60."""
    found = _UNIT.search(_plain(heading))
    return _SECONDS.get((found[1] or found[2] or "").strip(" .") if found else word_of(heading))


def is_remark(heading: str) -> bool:
    return not word_of(heading) or bool(_REMARKS.search(word_of(heading)))


def is_units(cells: Iterable[str]) -> bool:
    """Whether a row only gives the units of the headings above it."""
    return all(re.fullmatch(r"[(\[].*[)\]]|-|m|", cell) or cell.lower() in _SECONDS for cell in cells)


def is_total(cell: str) -> bool:
    return word_of(cell) in ("total", "totals", "subtotal", "grandtotal", "sum", "summe", "gesamt")


def spellings(column: str) -> dict[str, Rank]:
    """Every word that stands for a column. The lower its rank, the surer."""
    sure, _, weak = (part.split() for part in _SYNONYMS.get(column, "").partition("|"))
    words = dict.fromkeys([word_of(column), *sure], 0) | {word: rank for rank, word in enumerate(weak, 1)}
    return {word + end: (rank, number) for word, rank in words.items() for number, end in enumerate(_ENDINGS)}


def misspelt(heading: str, columns: list[str]) -> str | None:
    """The column that a heading may be a slip for."""
    words = {word: column for column in columns for word, rank in spellings(column).items() if rank == (0, 0)}
    return words.get(nearest(word_of(heading), words) or "")


def _plain(heading: str) -> str:
    return unicodedata.normalize("NFKC", heading[:100]).casefold()
