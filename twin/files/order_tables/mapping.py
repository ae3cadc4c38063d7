"""What the user says about columns: a role for a heading, and a meaning for a status. It can be saved as a file."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from lineless_base import FilePath, InputError, checks, in_file, limits, located
from lineless_base.documents.reading import parse_document
from lineless_base.documents.writing import write_document
from lineless_base.tables.headings import word_of
from lineless_base.text import decode, read_bytes
from twin.files.order_tables.roles import ROLES, flag_of

IGNORE = "Ignore"
STATES = ("open", "done", "cancelled")

_ROLES = {flag_of(role): role for role in (*ROLES, IGNORE)}
_ALIASES = {"order": "job", "total-time": "time", "set-up": "setup", "due-date": "due", "per-piece": "time-per-piece"}
_STATUS = "status:"


@dataclass
class ColumnMapping:
    roles: dict[str, str] = field(default_factory=dict)  # by heading, as the user has typed it
    states: dict[str, str] = field(default_factory=dict)  # by status, without case and spaces
    needed: list[str] = field(default_factory=list)  # the headings that a table must have; a file may list more

    def add(self, heading: object, role: object) -> None:
        """A later entry for a heading replaces an earlier one."""
        if not isinstance(heading, str) or not isinstance(role, str) or not heading.strip():
            raise InputError(f"expected a heading and its role, not {heading!r:.60} and {role!r:.60}")
        typed = "-".join(role.lower().replace("_", " ").split())
        if heading.lower().startswith(_STATUS):
            checks.one_of(typed, STATES, "meaning of a status")
            self.states[checks.folded(heading[len(_STATUS) :])] = typed
            return
        checks.one_of(_ALIASES.get(typed, typed), _ROLES, "role")
        self.roles[heading] = _ROLES[_ALIASES.get(typed, typed)]

    def roles_in(self, header: Sequence[str]) -> dict[int, str]:
        """By the column's index."""
        return {index: role for heading, role in self.roles.items() for index in _meant(heading, header)}

    def check_headings(self, header: Sequence[str]) -> None:
        for heading in self.needed:
            if not heading.lower().startswith(_STATUS) and not _meant(heading, header):
                raise InputError(f"--column: there is no column {heading!r:.60}{checks.suggestion(heading, header)}")


def read_mapping(columns: Mapping[str, str] | FilePath | None, entries: Sequence[str] | None) -> ColumnMapping:
    """From a mapping or its file, and then from entries such as "Run Time=time-per-piece"."""
    mapping, typed = ColumnMapping(), list(columns.items()) if isinstance(columns, Mapping) else []
    if columns is not None and not isinstance(columns, Mapping):
        with in_file(columns):
            _add_file(mapping, columns)
    for entry in [entries] if isinstance(entries, str) else entries or ():
        heading, sign, role = entry.rpartition("=")
        if not sign:
            raise InputError(f'--column needs HEADING=ROLE, such as "Run Time=time-per-piece", not {entry!r:.60}')
        typed.append((heading.strip(), role))
    for heading, role in typed:
        with located("--column"):
            mapping.add(heading, role)
        mapping.needed.append(heading)
    return mapping


def save_mapping(roles: Iterable[tuple[str, str | None]], given: ColumnMapping, path: FilePath) -> None:
    """A heading that has no role, or two, is left out, so that it is told by its cells and its place again."""
    found: dict[str, set[str | None]] = {}
    for heading, role in roles:
        found.setdefault(heading, set()).add(role)
    kept = given.roles | {heading: role for heading, (role, *more) in found.items() if heading and role and not more}
    states = {f"{_STATUS}{status}": state for status, state in given.states.items()}
    write_document({heading: flag_of(role) for heading, role in kept.items()} | states, path, line_for_each=True)


def _add_file(mapping: ColumnMapping, path: FilePath) -> None:
    document = parse_document(decode(read_bytes(path), path), path)
    if not isinstance(document.value, dict):
        raise InputError("a mapping of columns has a line such as `Run Time: time-per-piece` for each heading")
    limits.at_most(len(document.value), limits.MOST_COLUMNS, "columns")
    for heading, role in document.value.items():
        with document.at(heading):
            mapping.add(str(heading), role)


def _meant(heading: str, header: Sequence[str]) -> list[int]:
    """The columns with this heading, or else the only one that differs from it just in its unit or punctuation."""
    typed, word = checks.folded(heading), word_of(heading)
    same = [index for index, cell in enumerate(header) if checks.folded(cell) == typed]
    if same or not word or "(" in heading or "[" in heading:
        return same
    alike = [index for index, cell in enumerate(header) if word_of(cell) == word]
    return alike if len(alike) == 1 else []
