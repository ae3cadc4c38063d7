"""A floor as a CSV table of distances, row = from."""

import csv
import io
import math
from itertools import pairwise, zip_longest
from statistics import median_low

from layouts import checks
from layouts.errors import InputError, located
from layouts.files import numbers
from layouts.files.tables import Row, parse_table
from layouts.floor import Floor, MatrixFloor

_NO_DISTANCE = ("", "-", "\N{EN DASH}", "\N{EM DASH}", "x", "X")


def parse_distances(text: str) -> MatrixFloor:
    table = parse_table(text)
    header, *rows = _from_header(table.rows)
    while rows and _is_caption(rows[-1]) and rows[-1].cells[0] not in header.cells:
        rows.pop()
    stations, rows = _label(*_matrix_columns(header, rows))
    with located(f"line {header.line}"):
        checks.distinct((checks.named(name, "a station's name") for name in stations), "station")
    spelling = {name.casefold(): name for name in stations} | {name: name for name in stations}
    distances: dict[str, list[float]] = {}
    for row in rows:
        with located(f"line {row.line}"):
            label, *cells = row.cells
            origin = spelling.get(label) or spelling.get(label.casefold(), label)
            checks.one_of(origin, stations, "station")
            if origin in distances:
                raise InputError(f"station {origin!r} has a second row")
            distances[origin] = _distances(origin, cells, stations, table.mark(c for r in rows for c in r.cells[1:]))
    if missing := [name for name in stations if name not in distances]:
        raise InputError(f"the distance matrix has no row for {missing[0]}: {len(rows)} rows, {len(stations)} stations")
    return MatrixFloor(stations, [distances[name] for name in stations])


def format_distances(floor: Floor) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["from", *map(_guard, floor.stations)])
    for origin in floor.stations:
        row = {to: floor.distance(origin, to) for to in floor.stations}
        if cut_off := [to for to, distance in row.items() if math.isinf(distance)]:
            raise InputError(f"no lanes lead from {origin} to {cut_off[0]}, which a table of distances cannot say")
        writer.writerow([_guard(origin), *(repr(distance).removesuffix(".0") for distance in row.values())])
    return text.getvalue()


def _guard(name: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running a name as a formula. `_unguard` takes it off."""
    return f"'{name}" if name.lstrip("'").startswith(("=", "+", "-", "@", "#")) else name


def _unguard(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _guard(cell) != cell else cell


def _is_caption(row: Row) -> bool:
    return sum(map(bool, row.cells)) == 1 and not numbers.is_number(row.cells[-1])


def _from_header(rows: tuple[Row, ...]) -> list[Row]:
    """The rows from the header on. Titles and notes may stand above it."""
    width = median_low([len(row.cells) for row in rows[-len(rows) // 2 :]] or [0])
    for index, (row, below) in enumerate(pairwise(rows)):
        if len(row.cells) <= width / 2:
            continue
        names = [cell for cell in row.cells if cell and not numbers.is_number(cell)]
        figures = sum(map(numbers.is_number, below.cells))
        # Stations may be numbered, so a header is also known by the rows below that repeat its cells.
        numbered = row.cells[1:] == tuple(each.cells[0] for each in rows[index + 1 :])
        if numbered and not numbers.is_number(row.cells[0]):
            return list(rows[index:])
        if len(names) >= max(2, len(row.cells) / 2) and figures >= len(below.cells) / 3:
            return list(rows[index:])
    raise InputError(
        "found no table of distances; it needs a header of station names, such as from,LOAD,M1,M2,UNLOAD, "
        "and below it a row for each station"
    )


def _matrix_columns(header: Row, rows: list[Row]) -> tuple[Row, list[Row]]:
    """The column of row names first, wherever it stood, and no columns of remarks."""
    if not rows or any(len(row.cells) > len(header.cells) for row in rows):
        return header, rows
    columns = list(zip_longest(header.cells, *(row.cells for row in rows), fillvalue=""))
    wordy = [index for index, column in enumerate(columns) if not any(map(numbers.is_number, column[1:]))]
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


def _distances(origin: str, cells: list[str], stations: tuple[str, ...], mark: str | None) -> list[float]:
    if origin == stations[-1] and len(cells) == len(stations) - 1 and cells and not _is_zero(cells[-1], mark):
        cells = [*cells, ""]  # An empty diagonal ends the last row early.
    if len(cells) != len(stations):
        raise InputError(
            f"the distance matrix is ragged: the row of {origin} has {len(cells)} distances "
            f"for {len(stations)} stations"
        )
    row = []
    for to, cell in zip(stations, cells, strict=True):
        what = f"the distance from {origin} to {to}"
        with located(what):
            value = 0.0 if to == origin and cell in _NO_DISTANCE else numbers.number(cell, mark)
        row.append(checks.non_negative(value, what))
    return row


def _is_zero(cell: str, mark: str | None) -> bool:
    return cell in _NO_DISTANCE or numbers.number(cell, mark) == 0
