"""What people call the columns of a table."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from lineless_base.checks import nearest
from lineless_base.units import BARE, Unit, unit_named

# After the bar come words that may mean something else. They count, in this order, only if no better one is there.
_SYNONYMS = {
    "Job": "workorder productionorder shoporder auftrag fertigungsauftrag | order lot batch part product item "
    "workpiece teil artikel task",
    "Step": "sequence seq operationsequence opseq operationstep stepsequence routingstep processstep schritt "
    "arbeitsschritt | operationno operationnr operationnumber opno opnr opnumber operation op oper arbeitsgang "
    "vorgang stage position pos task process order",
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
_UNIT = re.compile(rf"[(\[](.*)[)\]]|(?<!^per)[\s_/,]+(?:in[\s_]+)?({BARE})\.?$")
_ENDINGS = ("", "id", "no", "nr", "num", "number", "nummer", "index", "code", "name", "s")
_REMARKS = re.compile("note|remark|comment|descr|bemerk|notiz|kommentar|beschreib")

Rank = tuple[int, int]


@lru_cache(4096)
def word_of(heading: str) -> str:
    """A heading without its case, its unit, and its spaces and punctuation."""
    return re.sub(r"[\W_]", "", _UNIT.sub("", _plain(heading)))


def unit_of(heading: str) -> Unit | None:
    """That of "Time (min)", "Speed in m/s" or "Minutes"."""
    text = _plain(heading)
    if found := _UNIT.search(text):
        return unit_named(found[1] or found[2] or "")
    return unit_named(text) if re.fullmatch(BARE, text.removesuffix(".")) else None


def is_unit_column(heading: str) -> bool:
    return word_of(heading) in ("unit", "units", "uom", "einheit")


def is_travel_time(heading: str) -> bool:
    return bool(re.fullmatch("(?:travel|transport|drive|driving)?times?|fahrzeit(?:en)?", word_of(heading)))


def is_remark(heading: str) -> bool:
    return not word_of(heading) or bool(_REMARKS.search(word_of(heading)))


def is_units(cells: Iterable[str]) -> bool:
    """Whether a row only gives the units of the headings above it."""
    return all(re.fullmatch(r"[(\[].*[)\]]|-|m|", cell) or _is_unit(cell) for cell in cells)


def is_total(cell: str) -> bool:
    return word_of(cell) in ("total", "totals", "subtotal", "grandtotal", "sum", "summe", "gesamt")


def spellings(column: str) -> dict[str, Rank]:
    """Every word that stands for a column. The lower its rank, the surer."""
    sure, _, weak = (part.split() for part in _SYNONYMS.get(column, "").partition("|"))
    words = dict.fromkeys([word_of(column), *sure], 0) | {word: rank for rank, word in enumerate(weak, 1)}
    ranked = reversed(words.items())  # A word that arises twice keeps its better rank.
    return {word + end: (rank, number) for word, rank in ranked for number, end in enumerate(_ENDINGS)}


def misspelt(heading: str, columns: list[str]) -> str | None:
    """The column that a heading may be a slip for."""
    words = {word: column for column in columns for word, rank in spellings(column).items() if rank == (0, 0)}
    return words.get(nearest(word_of(heading), words) or "")


def _is_unit(cell: str) -> bool:
    return cell != "M" and bool(re.fullmatch(BARE, cell.lower()))


def _plain(heading: str) -> str:
    return unicodedata.normalize("NFKC", heading[:100]).casefold()
