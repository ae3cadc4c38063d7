"""The document of a result, which is a schedule or a run, from and to a file of any format."""

from lineless_base.documents.reading import Document, parse_document
from lineless_base.documents.writing import write_document
from lineless_base.errors import InputError
from lineless_base.sources import Source
from lineless_base.tables.writing import SUFFIXES, suffix_of
from lineless_base.writing import FilePath
from twin.files.format_detection import check_output_path, kind_of
from twin.files.job_tables import JOBS
from twin.files.result_tables import read_result, write_result
from twin.files.schedule_tables import OPERATIONS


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


def save_result(document: dict[str, object], path: FilePath) -> None:
    check_output_path(path)
    if suffix_of(path) in SUFFIXES:
        write_result(document, path)
    else:
        write_document(document, path)
