"""Columns with a known heading whose cells would be misread. Each stops the command, unless the user gave its role."""

import re

from twin.files.order_tables.layout import Layout
from twin.files.order_tables.roles import flag_of, plain_text

_COUNTS = ("Quantity", "Quantity done", "Quantity left", "Base quantity", "Lot size")
_MULTIPLE = re.compile(r"\b(?:x?1[.,' ]?000s?|000s|k|kpcs|th|tsd|tausend|thousands?|dz|dozens?|dutzend)\b")
_FRACTION = re.compile(r"0?[.,]\d*[1-9]\d*")
_BETWEEN_MACHINES = re.compile(r"\s*[,;|/+&]\s*|\s+(?:or|oder|and|und)\s+")


def check_counts(layout: Layout) -> None:
    """A share, or a number of thousands, is no number of pieces."""
    for index in layout.guessed(*_COUNTS):
        heading, cells = layout.headings[index], set(layout.cells(index))
        if not any(cell.strip("0.,% -") for cell in cells):
            continue
        is_share = "%" in heading.text or any("%" in cell + getattr(cell, "style", "") for cell in cells)
        if is_share or (heading.word == "yield" and any(map(_FRACTION.fullmatch, cells))):
            advice = (
                f"give {layout.flag(index, 'percent-done')} if it is what is done, or {layout.flag(index, 'ignore')}"
            )
            raise layout.error(f"the column {heading.text!r:.60} holds shares, and not pieces; {advice}")
        # Beside a base quantity, the times are for the same unit.
        has_unit = index + 1 < len(layout.headings) and re.search("unit|uom|einheit", layout.headings[index + 1].word)
        units = set(layout.cells(index + 1)) if has_unit and not layout.having("Base quantity") else set()
        if any(_MULTIPLE.search(plain_text(text)) for text in (heading.text, *units)):
            advice = f"write pieces, or give {layout.flag(index, flag_of(layout.roles[index]))} to take it as it is"
            raise layout.error(f"the column {heading.text!r:.60} counts in thousands or dozens; {advice}")


def check_machines(layout: Layout) -> None:
    """A cell such as "M1, M2" would become one more machine, which is free while those two are busy."""
    for index in layout.guessed("Machine"):
        names = {cell: plain_text(cell) for cell in set(layout.cells(index))}
        known = set(names.values())
        lists = {cell for cell, name in names.items() if _is_list(_BETWEEN_MACHINES.split(name), known)}
        for row in (row for row in layout.body if row.cell(index) in lists):
            advice = f"give each alternative its own row, or {layout.flag(index, 'machine')} if it is one machine"
            raise layout.table.error(row, f"{row.cell(index)!r:.60} seems to name several machines; {advice}")


def _is_list(parts: list[str], known: set[str]) -> bool:
    """Whether the parts are machines of other rows, or differ only in their numbers."""
    stems = {part.rstrip("0123456789") for part in parts}
    return len(set(parts)) > 1 and (known.issuperset(parts) or (len(stems) == 1 and stems != {""}))
