"""The Gantt chart: a row for each machine and each AMR."""

import math
from collections.abc import Sequence
from itertools import cycle
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from twin.kpis import activities
from twin.report.style import EMPTY, FAINT, INK, JOBS, LOADED, WAITING, label, rounded, text_width
from twin.run import Run

_MOST_NAMED_ROWS = 80
_LETTERS = 7.5

# Height and lightness differ as well as hue, so that the three can be told apart in grey too.
_LOOKS = {"waiting": (WAITING, 0.44), "loaded": (LOADED, 0.8), "empty": (EMPTY, 0.6)}


class Bar(NamedTuple):
    row: int
    start: float
    end: float
    job: str | None


def rows_height(rows: int) -> float:
    """Inches for this many rows."""
    return min(13.0, max(min(0.34 * rows + 0.1, 3.4), 0.18 * rows))


def draw_machines(axes: Axes, run: Run, points: float) -> None:
    """`points` is about how wide the axes will be."""
    machines = {name: row for row, name in enumerate(run.shop.machines)}
    colours = dict(zip((job.name for job in run.shop.jobs), cycle(JOBS)))
    bars = [Bar(machines[row.machine], row.start, row.end, row.job) for row in run.operations]
    shapes = _draw_bars(axes, bars, 0.8, [colours[row.job] for row in run.operations])
    shapes.set(edgecolor=FAINT, linewidth=0.4 if len(bars) < 30 * len(machines) else 0.15 * (len(bars) < 5000))
    _name_jobs(axes, bars, points / _horizon(run), INK, len(machines))
    _frame(axes, run, list(machines), [run.kpis.machines[name].utilisation for name in machines], "busy")
    axes.set_title("Machines")


def draw_amrs(axes: Axes, run: Run, points: float) -> None:
    names = run.shop.fleet.names
    spans = activities(run.shop, run.moves)
    for activity, (colour, height) in _LOOKS.items():
        bars = [Bar(row, *span[1:]) for row, amr in enumerate(names) for span in spans[amr] if span[0] == activity]
        _draw_bars(axes, bars, height, [colour]).set_gid(activity)
        _name_jobs(axes, bars, points / _horizon(run), "white" if activity == "loaded" else INK, len(names))
    shares = [run.kpis.amrs[amr].loaded / (run.makespan or 1) for amr in names]
    _frame(axes, run, names, shares, "loaded")
    axes.set_title("AMRs")
    axes.set_xlabel("time")

    keys: list[Patch | Line2D] = [Patch(color=_LOOKS[name][0], label=name) for name in ("loaded", "empty", "waiting")]
    keys.append(Line2D([], [], color=INK, linewidth=1, label="makespan"))
    if _slipped(run):
        keys.append(Line2D([], [], color=INK, linewidth=1, linestyle="--", label="planned"))
    axes.legend(handles=keys, loc="lower right", bbox_to_anchor=(1, 1), ncols=len(keys), borderaxespad=0)


def _draw_bars(axes: Axes, bars: list[Bar], height: float, colours: list[str]) -> PolyCollection:
    half = height / 2
    corners = [
        [(start, row - half), (end, row - half), (end, row + half), (start, row + half)] for row, start, end, _ in bars
    ]
    # Snapped to whole pixels, a thin bar would vanish or swell.
    shapes = PolyCollection(corners, facecolors=colours, linewidths=0, snap=False)
    axes.add_collection(shapes, autolim=False)
    return shapes


def _name_jobs(axes: Axes, bars: list[Bar], points_per_time: float, colour: str, rows: int) -> None:
    """Write the job on each bar that has room for it."""
    if rows > _MOST_NAMED_ROWS:
        return
    for row, start, end, job in bars:
        room = (end - start) * points_per_time
        if job is not None and room > _LETTERS and text_width(text := label(job), _LETTERS) <= room:
            middle = (start + end) / 2
            axes.text(
                middle, row, text, color=colour, size=_LETTERS, ha="center", va="center_baseline", in_layout=False
            )


def _frame(axes: Axes, run: Run, names: Sequence[str], shares: list[float], share: str) -> None:
    rows = range(0, len(names), math.ceil(len(names) / _MOST_NAMED_ROWS))
    axes.set(xlim=(0, _horizon(run)), ylim=(len(names) - 0.4, -0.6), axisbelow=True)
    axes.set_yticks(rows, [label(names[row]) for row in rows])
    side = axes.secondary_yaxis("right")
    side.set_yticks(rows, [f"{shares[row]:.0%} {share}" for row in rows], color=FAINT, size=8)
    for each in (axes, side):
        each.tick_params(axis="y", length=0)
    axes.grid(axis="x", color="#EEEEEE")
    axes.axvline(run.makespan, color=INK, linewidth=1)
    if _slipped(run):
        axes.axvline(run.planned_makespan, color=INK, linewidth=1, linestyle="--")


def _slipped(run: Run) -> bool:
    return rounded(run.makespan) != rounded(run.planned_makespan)


def _horizon(run: Run) -> float:
    """The end of the time axis. Moves may outlast the makespan."""
    return 1.01 * max(run.makespan, run.planned_makespan, *(move.end for move in run.moves)) or 1.0
