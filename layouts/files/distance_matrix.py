"""A matrix of distances with station names on both edges."""

import re
from collections.abc import Callable, Iterable
from functools import partial
from itertools import pairwise, zip_longest
from statistics import median_low

from layouts.files.conventions import current_conventions
from layouts.files.zero_distances import settle_zeros
from layouts.floor import MatrixFloor
from lineless_base import InputError, checks, limits, located, numbers, warn
from lineless_base.cells import UnreadableCell
from lineless_base.tables import headings
from lineless_base.tables.cell_formats import displayed
from lineless_base.tables.reading import TITLE_ROWS, Row, Table
from lineless_base.units import Unit

_TRAVEL_TIME = re.compile("(?:travel|transport|drive|driving)?times?|fahrzeit(?:en)?")
_NO_DISTANCE = ("", "-", "\N{EN DASH}", "\N{EM DASH}", "x", "X")
_ABOUT_DISTANCES = re.compile("dist|time|unit|entfern|zeit|einheit", re.IGNORECASE)
_EDGE = re.compile(r"(?<![a-z])(?:(from|origin|source|von)|to|destination|dest|target|nach)(?![a-z])")
_DOWN, _ACROSS = "\N{DOWNWARDS ARROW}", "\N{RIGHTWARDS ARROW}"


def has_matrix(table: Table) -> bool:
    """Whether some row of headings comes again down the side, or stands above a square of numbers."""
    labels = {checks.folded(displayed(row.cells[0])) for row in table.rows[: limits.MOST_STATIONS]} - {""}
    for index, row in enumerate(table.rows[:TITLE_ROWS]):
        if len(row.cells) < 2 or numbers.is_number(row.cells[0]):
            continue
        if table.delimiter == " " and len(set(row.cells)) < len(row.cells):
            continue  # Headings of several words, such as "task 0  task 1", and no stations.
        if sum(checks.folded(displayed(cell)) in labels for cell in row.cells[1:]) >= max(2, len(row.cells) / 2):
            return True
        below = table.rows[index + 1 :]
        if len(below) == len(row.cells) and all(each.cell(at) == "0" for at, each in enumerate(below)):
            return True
    return False


def read_matrix(table: Table) -> MatrixFloor:
    limits.at_most(max((len(row.cells) for row in table.rows), default=0) - 1, limits.MOST_STATIONS, "stations")
    header, *rows = _from_header(table)
    while rows and _is_caption(rows[-1]) and rows[-1].cells[0] not in header.cells:
        rows.pop()
    if rows and headings.is_total(rows[-1].cells[0]) and rows[-1].cells[0] not in header.cells:
        rows.pop()
    for row in (header, *rows):
        for cell in row.cells:
            if isinstance(cell, UnreadableCell):
                raise table.error(row, cell)
    header, rows = _matrix_columns(header, rows)
    names, rows = _label(header, rows)
    stations = tuple(map(displayed, names))
    corner = header.cells[0] if len(names) < len(header.cells) else ""
    with located(table.where(header.line)):
        checks.distinct((checks.named(name, "a station's name") for name in stations), "station")
    spelt = checks.Spellings(stations)
    labelled: dict[str, Row] = {}
    for row in rows:
        with located(table.where(row.line)):
            origin = spelt(displayed(row.cells[0]))
            checks.one_of(origin, spelt.known, "station")
            if origin in labelled:
                raise InputError(f"station {origin!r} has a second row")
            labelled[origin] = row
    if missing := [name for name in stations if name not in labelled]:
        raise InputError(f"the distance matrix has no row for {missing[0]}: {len(rows)} rows, {len(stations)} stations")
    mark = table.mark(cell for row in rows for cell in row.cells[1:])
    unit = _matrix_unit(table, header, corner)
    kind = distance_kind(corner, unit, (cell for row in rows for cell in row.cells[1:]))
    conventions = current_conventions()
    value = partial(conventions.value, mark=mark, kind=kind, unit=conventions.distance_unit(unit))
    distances = []
    for origin, cells in zip(stations, _mirrored([list(labelled[name].cells[1:]) for name in stations]), strict=True):
        with located(table.where(labelled[origin].line)):
            # A sheet has no short rows, only empty cells.
            cells += [""] * (len(stations) - len(cells) if table.sheet else 0)
            distances.append(_distances(origin, cells, stations, value))
    distances = _as_from_rows(distances, corner)
    if not conventions.zero_is_no_way and _warn_if_one_side_is_zero(stations, distances):
        return MatrixFloor(stations, distances)
    return MatrixFloor(stations, settle_zeros(stations, distances))


def distance_kind(heading: str, unit: Unit | None, cells: Iterable[str]) -> str:
    """Whether a floor's table gives distances ("length") or travel times ("time"). The conventions note which."""
    if unit:
        is_time = unit.kind == "time"
    else:
        is_time = bool(_TRAVEL_TIME.fullmatch(headings.word_of(heading))) or any(map(numbers.is_duration, cells))
    current_conventions().has_travel_times |= is_time
    return "time" if is_time else "length"


def _warn_if_one_side_is_zero(stations: tuple[str, ...], rows: list[list[float]]) -> bool:
    size = range(len(rows))
    if any(rows[a][b] for a in size for b in range(a)) != any(rows[b][a] for a in size for b in range(a)):
        a, b = next((a, b) for a in size for b in size if rows[b][a] and a != b)
        cause = f"one side of the diagonal is all 0, so ways such as {stations[a]} to {stations[b]} take no time"
        warn(f"{cause}; leave those cells empty if the distances hold both ways")
        return True
    return False


def _mirrored(rows: list[list[str]]) -> list[list[str]]:
    """A matrix that is filled in on one side of its diagonal only holds both ways."""
    size = len(rows)
    full = [row + [""] * (size - len(row)) for row in rows]
    above = any(any(row[index + 1 : size]) for index, row in enumerate(full))
    below = any(any(row[:index]) for index, row in enumerate(full))
    if size < 3 or above == below or any(len(row) > size for row in rows):
        return rows
    return [[full[a][b] or full[b][a] for b in range(size)] for a in range(size)]


def _is_caption(row: Row) -> bool:
    return row.filled == 1 and not _is_distance(row.cells[-1])


def _is_distance(cell: str) -> bool:
    return numbers.is_number(cell) or numbers.is_duration(cell) or isinstance(cell, UnreadableCell)


def _from_header(table: Table) -> list[Row]:
    """The rows from the header on. Titles and notes may stand above it."""
    rows = [row for row in table.rows if not headings.is_units(row.cells) or len(set(row.cells) - {"", "-"}) > 1]
    width = median_low([len(row.cells) for row in rows[-len(rows) // 2 :]] or [0])
    for index, (row, below) in enumerate(pairwise(rows[:TITLE_ROWS])):
        if len(row.cells) <= width / 2:
            continue
        names = [cell for cell in row.cells if cell and not numbers.is_number(cell)]
        figures = sum(map(_is_distance, below.cells))
        # Stations may be numbered, so a header is also known by the rows below that repeat its cells.
        numbered = len(row.cells) > 1 and set(row.cells[1:]) <= {each.cells[0] for each in rows[index + 1 :]}
        names_above_figures = len(names) >= max(2, len(row.cells) / 2) and figures >= len(below.cells) / 3
        if names_above_figures or (numbered and not numbers.is_number(row.cells[0])):
            return rows[index:]
    raise InputError(
        f"{f'sheet {table.sheet}: ' if table.sheet else ''}found no table of distances; it needs a header of station "
        "names, such as from,LOAD,M1,M2,UNLOAD, and below it a row for each station, or the columns From, To, Distance"
    )


def _matrix_columns(header: Row, rows: list[Row]) -> tuple[Row, list[Row]]:
    """The column of row names first, wherever it stood, and no columns of remarks."""
    if not rows or any(len(row.cells) > len(header.cells) for row in rows):
        return header, rows
    columns = list(zip_longest(header.cells, *(row.cells for row in rows), fillvalue=""))
    wordy = [index for index, column in enumerate(columns) if not any(map(_is_distance, column[1:]))]
    labels = set(filter(None, header.cells))
    names = max(range(len(columns)), key=lambda index: len(labels.intersection(columns[index][1:])))
    if all(map(numbers.is_number, filter(None, columns[names][1:]))):
        names = 0  # Distances may happen to equal the names of numbered stations.
    # A station's own column is never a remark, even if the rows fall short of it.
    remarks = {index for index in wordy if columns[index][0] not in columns[names][1:] and any(columns[index][1:])}
    order = [names, *(index for index in range(len(columns)) if index != names and index not in remarks)]

    def arranged(row: Row) -> Row:
        return Row(row.line, tuple(row.cells[index] for index in order if index < len(row.cells)))

    return arranged(header), [arranged(row) for row in rows]


def _label(header: Row, rows: list[Row]) -> tuple[tuple[str, ...], list[Row]]:
    """The stations, and the rows with a station in front. The corner cell or the row names may be left out."""
    names = header.cells
    if len(rows) == len(names) and all(numbers.is_number(row.cells[0]) for row in rows[1:]):
        return names, [Row(row.line, (name, *row.cells)) for name, row in zip(names, rows, strict=True)]
    no_corner = names[0] and any(row.cells[0] == names[0] for row in rows) and len(rows) >= len(names)
    return names if no_corner else names[1:], rows


def _distances(origin: str, cells: list[str], stations: tuple[str, ...], read: Callable[[str], float]) -> list[float]:
    is_one_short = origin == stations[-1] and len(cells) == len(stations) - 1
    if is_one_short and cells and cells[-1] not in _NO_DISTANCE and read(cells[-1]):
        cells = [*cells, ""]  # An empty diagonal ends the last row early.
    if len(cells) != len(stations):
        counts = f"{len(cells)} distances for {len(stations)} stations"
        raise InputError(f"the distance matrix is ragged: the row of {origin} has {counts}")
    row = []
    for to, cell in zip(stations, cells, strict=True):
        what = f"the distance from {origin} to {to}"
        with located(what):
            value = 0.0 if to == origin and cell in _NO_DISTANCE else read(cell)
        row.append(checks.non_negative(value, what))
    return row


def _matrix_unit(table: Table, header: Row, corner: str) -> Unit | None:
    """From the corner or a row of units, or else from a title or the sheet's name."""
    top = table.rows[:TITLE_ROWS]
    unit_rows = [row for row in top if row.line != header.line and headings.is_units(row.cells)]
    near = [corner, *(cell for row in unit_rows for cell in row.cells)]
    titles = [table.sheet or "", *(" ".join(row.cells) for row in top if row.line < header.line)]
    for labels in (near, filter(_ABOUT_DISTANCES.search, titles)):
        units = {unit[1:]: unit for unit in map(headings.unit_of, labels) if unit and unit.kind in ("time", "length")}
        if len(units) > 1:
            names = " and ".join(repr(unit.name) for unit in units.values())
            raise InputError(f"the matrix has the units {names}; use one for all, and give it in the corner")
        if units:
            return units.popitem()[1]
    return None


def _as_from_rows(rows: list[list[float]], corner: str) -> list[list[float]]:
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
