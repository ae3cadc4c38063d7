"""Telling from its content what a file holds, and the documents of schedules and runs in any form."""

from contextlib import suppress

from layouts.exchange import is_foreign
from layouts.files.floor_tables import looks_like_floor
from lineless_base.documents.formats import document_kind
from lineless_base.documents.reading import Document, parse_document
from lineless_base.documents.writing import check_document_path, write_document
from lineless_base.errors import InputError
from lineless_base.numbers import is_number
from lineless_base.sources import Source
from lineless_base.tables.reading import Table, parse_table
from lineless_base.tables.records import sheet_named
from lineless_base.tables.writing import SUFFIXES, suffix_of
from lineless_base.writing import FilePath, check_writable
from twin.files.job_tables import JOBS
from twin.files.result_tables import declared_format, read_result, write_result
from twin.files.row_tables import OPERATIONS

_HEAD = 100_000


def kind_of(source: Source) -> str | None:
    """A "shop", "floor", "schedule", "run" or "scenario", or an "instance": bare numbers, as in benchmark files."""
    if is_foreign(source.text, source.document):
        return "floor"
    if source.document is not None:
        return document_kind(source.document)
    tables = source.tables if source.is_table else []
    if not source.is_table:
        with suppress(InputError):
            tables = [parse_table(source.text[:_HEAD])]
    if declared := declared_format(source.tables if any(map(OPERATIONS.fit, tables)) else ()):
        return document_kind(Document({"format": declared}, ""))
    if any(JOBS.fit(table) and not OPERATIONS.fit(table) for table in tables):
        return "shop"
    if any(map(OPERATIONS.fit, tables)):
        return "schedule"
    jobs, operations = (max(map(columns.found_in, tables), default=0) for columns in (JOBS, OPERATIONS))
    # In a workbook, a floor may stand beside jobs that lack a column.
    if (len(tables) == 1 or not (jobs > 2 or sheet_named(tables, "jobs"))) and any(map(looks_like_floor, tables)):
        return "floor"
    if operations > 3:
        return "schedule"
    if source.sheets is None and all(map(_is_instance, tables)):
        return "instance"
    if jobs >= (1 if source.is_table else 3):
        return "shop"
    return None if source.is_table else "instance"


def is_also_jobs(source: Source) -> bool:
    """Whether a schedule's table has a column Time too, so that it can serve as its own table of jobs."""
    return any(JOBS.fit(table) and OPERATIONS.fit(table) for table in source.tables)


def _is_instance(table: Table) -> bool:
    """Its title may well speak of jobs, machines and times. Without one, it begins with two or three numbers."""
    if table.delimiter == " " or len(table.rows) < 2:
        return table.delimiter == " "
    first, second = table.rows[0].cells, table.rows[1].cells
    return table.delimiter == "\t" and len(first) < min(4, len(second)) and all(map(is_number, first))


def result_document(source: Source, kind: str) -> Document:
    """The document of what should be a schedule or a run."""
    if source.document is not None:
        return source.document
    found = kind_of(source)
    if found == "instance":
        return parse_document(source.text, source.path)
    # A workbook may hold a schedule beside its shop, and a schedule that lacks columns looks like jobs.
    is_plain_shop = any(map(JOBS.fit, source.tables)) and max(map(OPERATIONS.found_in, source.tables)) <= 3
    if kind == "schedule" and found == "shop" and not is_plain_shop:
        found = kind
    if found not in (kind, None) or (found is None and kind == "run"):
        raise InputError(f"this is a {found or 'table'}, but a {kind} is needed here")
    return read_result(source.tables)


def check_output_path(path: FilePath) -> None:
    if suffix_of(path) in SUFFIXES:
        check_writable(path)
    else:
        check_document_path(path, ".csv or .xlsx")


def save_result(document: dict[str, object], path: FilePath) -> None:
    check_output_path(path)
    if suffix_of(path) in SUFFIXES:
        write_result(document, path)
    else:
        write_document(document, path)
