"""A sweep's plots and its page."""

import importlib
from pathlib import Path

from lineless_base import FilePath, InputError
from lineless_base.writing import atomic, write_text
from scenarios.studies.results.sweep import Sweep

PLOTS = ("makespan", "utilisation", "time")


def plots_of(sweep: Sweep) -> tuple[str, ...]:
    return PLOTS if sweep.criteria.objective == "makespan" else ("objective", *PLOTS)


def report_sweep(sweep: Sweep, path: FilePath) -> None:
    """Write a sweep's page or its plots.

    Args:
        sweep: The results, from `sweep` or `load_sweep`.
        path: The file to write: .html for a page that works offline, or .png, .svg or .pdf for the plots.

    Raises:
        InputError: If the file has another extension, or cannot be written.
    """
    suffix = Path(path).suffix
    kind = suffix[1:].lower()
    if kind not in ("html", "htm", "png", "svg", "pdf"):
        cause = f"cannot draw a sweep as {suffix}" if suffix else "the name has no extension"
        raise InputError(f"{path}: {cause}; use .html, .png, .svg or .pdf")
    from scenarios.studies.report import figures, page

    plots = plots_of(sweep)
    if kind in ("html", "htm"):
        write_text(page.page_html(sweep, {name: figures.render(sweep, [name], "png") for name in plots}), path)
    else:
        with atomic(path) as temporary:
            temporary.write_bytes(figures.render(sweep, plots, kind))


def write_pictures(sweep: Sweep, folder: Path) -> None:
    from scenarios.studies.report import figures, page

    pictures = {name: figures.render(sweep, [name], "png") for name in plots_of(sweep)}
    for name, picture in pictures.items():
        with atomic(folder / f"{name}.png") as temporary:
            temporary.write_bytes(picture)
    write_text(page.page_html(sweep, pictures), folder / "report.html")


def preload() -> None:
    """Do now what the first plot would have to: load the libraries and the fonts."""
    from scenarios.studies.report import figures

    figures.load_fonts()
    for name in (f"{__name__}.page", "lineless_base.workbooks.writing"):
        importlib.import_module(name)
