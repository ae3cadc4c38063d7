"""Pictures of a run."""

from pathlib import Path

from layouts.errors import InputError
from layouts.floor import Floor
from layouts.writing import FilePath, atomic
from twin.run import Run
from twin.shop import Shop

__all__ = ["report"]

_FORMATS = ("png", "svg", "pdf")


def report(run: Run | Shop | Floor, path: FilePath) -> None:
    """Draw the Gantt chart of machines and AMRs, and the floor, into a .png, .svg or .pdf file.

    Given a shop or a floor, draw the floor alone, with the names of its nodes.
    """
    suffix = Path(path).suffix
    if (kind := suffix[1:].lower()) not in _FORMATS:
        cause = f"cannot draw a {suffix} file" if suffix else "the name has no extension"
        raise InputError(f"{path}: {cause}; a report is a .png, .svg or .pdf file")

    from twin.report.page import save_page

    with atomic(path) as temporary:
        save_page(run, temporary, kind)
