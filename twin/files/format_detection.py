"""Chooses a file's format: by its content when it is read, and by its extension when it is written."""

from contextlib import suppress

from layouts.exchange import foreign_reader
from layouts.files.floor_tables import looks_like_floor
from layouts.files.formats import document_kind
from lineless_base import FilePath, InputError
from lineless_base.documents.reading import Document, parse_document
from lineless_base.documents.writing import check_document_path, write_document
from lineless_base.numbers import is_number
from lineless_base.sources import Source
from lineless_base.tables.reading import Table, parse_table
from lineless_base.tables.records import sheet_named
from lineless_base.tables.writing import SUFFIXES, suffix_of
from lineless_base.writing import check_writable
from twin.domain import Run
from twin.files.job_tables import JOBS
from twin.files.order_tables.layout import holds_operations, parts_in
from twin.files.result_tables import declared_format, read_result, write_result
from twin.files.schedule_tables import OPERATIONS

_HEAD = 100_000


def kind_of(source: Source) -> str | None:
    """A "shop", "floor", "schedule", "run" or "scenario", or an "instance": bare numbers, as in benchmark files."""
    if foreign_reader(source):
        return "floor"
    if source.document is not None:
        return document_kind(source.document)
    tables = source.tables if source.is_table else []
    if not source.is_table:
        with suppress(InputError):
            tables = [parse_table(source.text[:_HEAD])]
    has_operations = any(map(OPERATIONS.fit, tables))
    if has_operations and (declared := declared_format(source.tables)):
        return document_kind(Document({"format": declared}, ""))
    # Split at spaces, the title of a benchmark file has words such as jobs, machines and time.
    delimited = [table for table in tables if table.delimiter != " " or JOBS.fit(table)]
    if any(holds_operations(table) and not OPERATIONS.fit(table) for table in delimited):
        return "shop"
    if has_operations:
        return "schedule"
    # No table has all the columns of either, so go by how many there are.
    job_columns, operation_columns = (max(map(columns.found_in, tables), default=0) for columns in (JOBS, OPERATIONS))
    # In a workbook, a floor may stand beside jobs that lack a column.
    may_hold_jobs = len(tables) != 1 and (job_columns > 2 or sheet_named(tables, "jobs"))
    if not may_hold_jobs and any(map(looks_like_floor, tables)):
        return "floor"
    if operation_columns > 3:
        return "schedule"
    if any(parts_in(table) >= {"job", "order"} for table in delimited):
        return "shop"  # Orders, whose routings are elsewhere.
    if source.sheets is None and all(map(_is_instance, tables)):
        return "instance"
    if job_columns >= (1 if source.is_table else 3):
        return "shop"
    return None if source.is_table else "instance"


def is_also_jobs(source: Source) -> bool:
    """Whether a schedule's table has a column Time too, so that it can serve as its own table of jobs."""
    return any(holds_operations(table) and OPERATIONS.fit(table) for table in source.tables)


def _is_instance(table: Table) -> bool:
    """Whether this is a benchmark file: split by spaces, or by tabs with a short first line of numbers."""
    if table.delimiter == " " or len(table.rows) < 2:
        return table.delimiter == " "
    first, second = table.rows[0].cells, table.rows[1].cells
    return table.delimiter == "\t" and len(first) < min(4, len(second)) and all(map(is_number, first))


def check_output_path(path: FilePath) -> None:
    if suffix_of(path) in SUFFIXES:
        check_writable(path)
    else:
        check_document_path(path, ".csv or .xlsx")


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


def save_result(document: dict[str, object], path: FilePath, run: Run | None = None) -> None:
    """A workbook also gets the orders and the dispatch lists of the `run`."""
    check_output_path(path)
    if suffix_of(path) in SUFFIXES:
        write_result(document, path, run)
    else:
        write_document(document, path)
