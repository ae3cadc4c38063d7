"""A table with named columns: finding its header, and reading its cells."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter

from lineless_base import checks, numbers
from lineless_base.cells import UnreadableCell
from lineless_base.errors import InputError, warn
from lineless_base.tables import headings
from lineless_base.tables.cell_formats import displayed
from lineless_base.tables.reading import TITLE_ROWS, Row, Table


@dataclass(frozen=True)
class Columns:
    """The columns of one kind of table. `what` names that kind in messages, as in "a list of lanes"."""

    vocabulary: headings.Vocabulary
    what: str
    required: Sequence[str]
    optional: Sequence[str] = ()

    @property
    def names(self) -> tuple[str, ...]:
        return *self.required, *self.optional

    def column(self, name: str) -> headings.Column:
        return self.vocabulary.get(name, headings.Column())

    def misspelt(self, heading: str, candidates: Sequence[str]) -> str | None:
        """Which of these columns a heading may be a slip for."""
        words = {word: name for name in candidates for word, rank in self._spellings[name].items() if rank == (0, 0)}
        return words.get(checks.nearest(headings.word_of(heading), words) or "")

    @cached_property
    def _spellings(self) -> dict[str, dict[str, headings.Rank]]:
        return {name: self.column(name).spellings(name) for name in self.names}

    @cached_property
    def _words(self) -> set[str]:
        return {word for column in self.required for word in self._spellings[column]}

    def found_in(self, table: Table) -> int:
        """How many of the required columns the table has."""
        return self.header(table)[0]

    def fit(self, table: Table) -> bool:
        return self.found_in(table) == len(self.required)

    def header(self, table: Table) -> tuple[int, int]:
        """The most required columns in any row, and the first row with that many. Titles may stand above it."""
        best = 0, 0
        for index, row in enumerate(table.rows[:TITLE_ROWS]):
            if best[0] < len(self.required) and not self._words.isdisjoint(map(headings.word_of, row.cells)):
                best = max(best, (len(self.positions(row.cells)[0].keys() & self.required), index), key=itemgetter(0))
        return best

    def positions(self, header: Sequence[str]) -> tuple[dict[str, int], list[tuple[str, int, int]]]:
        """The index of each column, and (column, index, index) wherever two headings fit a column equally well."""
        words = list(map(headings.word_of, header))
        offers = {
            column: sorted((ranks[word], index) for index, word in enumerate(words) if word in ranks)
            for column, ranks in self._spellings.items()
        }
        positions: dict[str, int] = {}
        rivals = []
        # One heading may fit two columns, so the column that has no other heading chooses first.
        for column in sorted(offers, key=lambda column: (column not in self.required, len(offers[column]))):
            if free := [offer for offer in offers[column] if offer[1] not in positions.values()]:
                positions[column] = free[0][1]
                rivals += [(column, free[0][1], index) for rank, index in free[1:2] if rank == free[0][0]]
        return positions, rivals


class Records:
    """The rows below the header. Errors name the place, but not the file."""

    def __init__(self, table: Table, columns: Columns) -> None:
        if not table.rows:
            raise InputError(f"sheet {table.sheet} is empty" if table.sheet else "the table is empty")
        self.table, self.columns = table, columns
        first = columns.header(table)[1]
        self.header, self._rows = table.rows[first], table.rows[first + 1 :]
        self._positions, rivals = columns.positions(self.header.cells)
        units_row = Row(0, ())
        self._has_warned_of_split = False
        if self._rows and headings.is_units(self._rows[0].cells):
            units_row, self._rows = self._rows[0], self._rows[1:]
        self.units = {
            column: headings.unit_of(self.heading(column)) or headings.unit_of(self.cell(units_row, column))
            for column in self._positions
        }
        for column, one, other in rivals:
            both = f"{self.header.cells[one]!r} and {self.header.cells[other]!r}"
            raise self.table.error(self.header, f"two columns may be the {column}: {both}; rename or remove one")
        self.unread = [cell for index, cell in enumerate(self.header.cells) if index not in self._positions.values()]
        for column in (column for column in columns.required if column not in self._positions):
            slip = next((cell for cell in self.unread if columns.misspelt(cell, [column])), None)
            listed = ", ".join(f"{cell!r:.40}" for cell in self.header.cells[:12] if cell)
            hint = f"it has {slip!r}, did you mean {column!r}?" if slip else f"it has {listed}"
            needs = f"{columns.what} needs {', '.join(columns.required)}"
            raise table.error(self.header, f"{needs}, but the column {column} is missing; {hint}")

    def __iter__(self) -> Iterator[Row]:
        """Without totals, repeats of the header, and notes below the table."""
        end = len(self._rows)
        while end and len(self.columns.required) > 2 and self._rows[end - 1].filled == 1:
            end -= 1
        for row in self._rows[:end]:
            is_whole = all(self.cell(row, column) for column in self.columns.required)
            if not is_whole and _is_total(row):
                continue
            if self.table.delimiter == "," and len(row.cells) > len(self.header.cells) and _is_figure(row.cells[-1]):
                counts = f"{len(row.cells)} cells for {len(self.header.cells)} headings"
                raise self.table.error(row, f"there are {counts}; put a name or number that has a comma in quotes")
            if row.cells != self.header.cells:
                yield row
        for row in self._rows[end:]:
            warn(f"{self.table.where(row.line)}: {row.cells[-1]!r:.60} stands alone, and is taken as a note")

    def warn_of_unread_columns(self, harmless: Sequence[str] = ()) -> None:
        """Notes need no warning, and nor do the headings that are one of the `harmless` words."""
        absent = [column for column in self.columns.optional if column not in self._positions]
        for heading in (each for each in self.unread[:20] if not headings.is_remark(each)):
            if headings.word_of(heading) in harmless:
                continue
            meant = self.columns.misspelt(heading, absent)
            hint = f"; did you mean {meant!r}?" if meant else ""
            warn(f"{self.table.where(self.header.line)}: the column {heading!r:.60} is not read{hint}")

    def cell(self, row: Row, column: str) -> str:
        """The raw cell, which is empty if there is no such column."""
        index = self._positions.get(column, len(row.cells))
        return row.cells[index] if index < len(row.cells) else ""

    def text(self, row: Row, column: str, *, in_full: bool = False) -> str:
        """A cell that must be filled: as its number format displays it or, `in_full`, with all its digits."""
        cell = self.cell(row, column)
        if not cell or isinstance(cell, UnreadableCell):
            raise self.table.error(row, f"{column}: {cell or 'the cell is empty'}")
        return str(cell) if in_full else displayed(cell)

    def heading(self, column: str) -> str:
        return self.cell(self.header, column)

    def number(self, row: Row, column: str, read: Callable[[str, str | None], float] = numbers.number) -> float:
        """A finite number. `read` gets the cell and the table's decimal mark."""
        if row.width > self.header.width and self.table.delimiter == ",":
            self._warn_if_split(row, column)
        try:
            value = read(self.cell(row, column), self._mark)
        except InputError as error:
            raise self.table.error(row, f"{column}: {error}") from None
        try:
            return checks.finite(value, column)
        except InputError as error:
            raise self.table.error(row, error) from None

    def _warn_if_split(self, row: Row, column: str) -> None:
        """A decimal comma without quotes makes two cells of a number, and pushes the rest of its row along."""
        whole, rest = self.cell(row, column), row.cell(self._positions[column] + 1)
        # Some programs end every row but the header in a comma.
        is_odd = len(row.cells) > len(self.header.cells) or self._has_even_row
        if is_odd and whole.isdecimal() and rest.isdecimal() and not self._has_warned_of_split:
            self._has_warned_of_split = True
            cause = f"there are more cells than headings, and {column} is read as {whole}"
            warn(f"{self.table.where(row.line)}: {cause}; if it is {whole},{rest}, put such numbers in quotes")

    @cached_property
    def _has_even_row(self) -> bool:
        return any(row.width == self.header.width for row in self._rows)

    @cached_property
    def _mark(self) -> str | None:
        columns = [name for name in self._positions if not self.columns.column(name).holds_names]
        return self.table.mark(self.cell(row, column) for row in self._rows for column in columns)


def _is_total(row: Row) -> bool:
    label, *figures = filter(None, row.cells)
    return headings.is_total(label) and all(map(_is_figure, figures))


def _is_figure(cell: str) -> bool:
    return cell[-1].isdecimal() and (numbers.is_number(cell) or ":" in cell)


def sheet_named(tables: Sequence[Table], *names: str) -> Table | None:
    """The sheet with the first of these names that any has, whatever its case."""
    words = {headings.word_of(table.sheet or ""): table for table in reversed(tables) if table.rows}
    return next((words[name] for name in names if name in words), None)


def only_sheet(tables: Sequence[Table], name: str) -> Table | None:
    """The one sheet of these, if any. Several are an error, which asks the user to call the right one `name`."""
    if len(tables) > 1:
        sheets = " and ".join(repr(table.sheet) for table in tables[:5])
        raise InputError(f"the sheets {sheets} could each be the {name.lower()}; call the right one {name}")
    return next(iter(tables), None)
