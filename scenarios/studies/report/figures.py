"""Lays out a sweep's plots, and turns them into files."""

import io
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

from scenarios.studies.report import bars, curves
from scenarios.studies.report.selection import Selection, select
from scenarios.studies.results.sweep import Sweep
from twin.report.style import FAINT, INK, label

_WIDTH = 10.0
_SETTINGS = {
    "text.parse_math": False,
    "svg.hashsalt": "lineless",
    "pdf.fonttype": 42,
    "font.size": 10,
    "text.color": INK,
    "axes.titlesize": 11,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.edgecolor": FAINT,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#E4E7EB",
    "legend.frameon": False,
    "legend.fontsize": 9,
}
# Without dates, the same sweep gives the same files.
_SAVING: dict[str, dict[str, Any]] = {
    "png": {"pil_kwargs": {"compress_level": 2}},
    "svg": {"metadata": {"Date": None}},
    "pdf": {"metadata": {"CreationDate": None}},
}


def render(sweep: Sweep, plots: Sequence[str], kind: str) -> bytes:
    """The plots, one below the other, as a file of this kind."""
    shown = select(sweep)
    heights = [_height(shown, name) for name in plots]
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        # A letter that the font lacks shows as a box, which says as much as a warning would.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure = Figure((_WIDTH, sum(heights)), dpi=140, layout="constrained")
        parts = figure.subfigures(len(plots), height_ratios=heights, squeeze=False)[:, 0]
        for part, name in zip(parts, plots, strict=True):
            if not shown.rows:
                part.text(0.5, 0.5, f"{label(sweep.name, 60)}: no combination has a result", ha="center")
            elif name == "time":
                bars.draw_time(part, shown.of_makespan)
            elif name == "utilisation":
                (curves if shown.axis else bars).draw_utilisation(part, shown)
            else:
                (curves if shown.axis else bars).draw_values(part, shown.of_makespan if name == "makespan" else shown)
        # Left to `savefig`, laying out would draw everything a second time.
        figure.get_layout_engine().execute(figure)  # type: ignore[union-attr]
        figure.set_layout_engine(None)
        return _saved(figure, kind)


def load_fonts() -> None:
    figure = Figure((1, 1))
    figure.subplots().set_title("0", fontweight="bold")
    _saved(figure, "png")


def _height(shown: Selection, plot: str) -> float:
    if plot == "time" or not shown.axis:
        return 1.7 + 0.27 * max(2, len(shown.rows))
    return (3.7 if plot == "utilisation" else 4.6) + 0.1 * len(shown.series)


def _saved(figure: Figure, kind: str) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format=kind, **_SAVING[kind])
    return file.getvalue()
