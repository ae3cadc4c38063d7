"""What the corner and the titles of a matrix say: its unit, and which edge is "from"."""

import re

from lineless_base.errors import InputError, warn
from lineless_base.tables import headings
from lineless_base.tables.reading import TITLE_ROWS, Row, Table
from lineless_base.units import Unit

_ABOUT_DISTANCES = re.compile("dist|time|unit|entfern|zeit|einheit", re.IGNORECASE)
_EDGE = re.compile(r"(?<![a-z])(?:(from|origin|source|von)|to|destination|dest|target|nach)(?![a-z])")
_DOWN, _ACROSS = "\N{DOWNWARDS ARROW}", "\N{RIGHTWARDS ARROW}"


def matrix_unit(table: Table, header: Row, corner: str) -> Unit | None:
    """From the corner or a row of units, or else from a title or the sheet's name."""
    top = table.rows[:TITLE_ROWS]
    near = [
        corner,
        *(cell for row in top if row.line != header.line and headings.is_units(row.cells) for cell in row.cells),
    ]
    titles = [table.sheet or "", *(" ".join(row.cells) for row in top if row.line < header.line)]
    for labels in (near, filter(_ABOUT_DISTANCES.search, titles)):
        units = {unit[1:]: unit for unit in map(headings.unit_of, labels) if unit and unit.kind in ("time", "length")}
        if len(units) > 1:
            names = " and ".join(repr(unit.name) for unit in units.values())
            raise InputError(f"the matrix has the units {names}; use one for all, and give it in the corner")
        if units:
            return units.popitem()[1]
    return None


def as_from_rows(rows: list[list[float]], corner: str) -> list[list[float]]:
    """The matrix with a row for each origin. A corner names the rows and then the columns, unless it has arrows."""
    is_from = [bool(word) for word in _EDGE.findall(corner.lower())]  # for each word that says "from" or "to"
    arrows = re.findall(f"[{_DOWN}{_ACROSS}]", corner)
    about_rows = 1 if arrows == [_ACROSS, _DOWN] else 0
    if sorted(is_from) != [False, True] or is_from[about_rows]:
        return rows
    turned = list(map(list, zip(*rows, strict=True)))
    # "To/From" is also said with no order in mind.
    is_meant = "\\" in corner or len(arrows) == 2
    if turned != rows:
        taken, other = ("to", "From \\ To") if is_meant else ("from", "To \\ From")
        warn(f"the corner says {corner!r:.40}, and each row is taken as {taken}; if that is wrong, write {other} there")
    return turned if is_meant else rows
