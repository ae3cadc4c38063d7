"""The Gantt chart: a row for each machine and each AMR."""

import math
from collections.abc import Sequence
from itertools import groupby
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from twin.analysis.open_time import amr_shares
from twin.domain import Run
from twin.domain.run import standstill
from twin.report.content.axis import clock_ticks
from twin.report.content.chart import Bar, Chart, Row
from twin.report.style import CLOSED, DOWN, EMPTY, FAINT, INK, JOBS, LOADED, OUTAGES, SETUP, WAITING, label, text_width

_MOST_NAMED_ROWS = 80
_FONT_SIZE = 7.5
_ON_A_BAR: dict[str, Any] = {"size": _FONT_SIZE, "ha": "center", "va": "center_baseline", "in_layout": False}
_ABOVE_RIGHT: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0, "columnspacing": 1}

# Height and lightness differ as well as hue, so that the three can be told apart in grey too.
_LOOKS = {"waiting": (WAITING, 0.44), "loaded": (LOADED, 0.8), "empty": (EMPTY, 0.6)}
_HATCHES = {"down": "xxxx", "charging": "////"}
# The name and the style of each line.
_MARKS = {"finish": ("makespan", "-"), "planned": ("planned", "--"), "stop": ("standstill", "-")}

Placed = list[tuple[int, Bar]]  # bars with the numbers of their rows


def rows_height(rows: int) -> float:
    """Inches for this many rows."""
    return min(13.0, max(min(0.34 * rows + 0.1, 3.4), 0.18 * rows))


def draw_machines(axes: Axes, run: Run, chart: Chart, points: float) -> None:
    """`points` is about how wide the axes will be."""
    rows = [row for row in chart.rows if row.kind == "machine" and row.name in run.kpis.machines]
    bars = _placed(rows, "operation")
    shapes = _draw_bars(axes, bars, 0.8, [chart.colour(bar.job) for _, bar in bars])
    # The more bars there are, the thinner their edges, which would otherwise hide the colours.
    thin = 0.15 if len(bars) < 5000 else 0.0
    shapes.set(edgecolor=FAINT, linewidth=0.4 if len(bars) < 30 * len(rows) else thin)
    if len(rows) <= _MOST_NAMED_ROWS:
        _name_jobs(axes, bars, points / _horizon(run), INK)
    _frame(axes, run, chart, {row.name: f"{run.kpis.machines[row.name].utilisation:.0%} busy" for row in rows})
    axes.set_title("Machines")
    keys = [Patch(color=chart.colour(job), label=label(job, 12)) for job in chart.jobs if len(chart.jobs) <= len(JOBS)]
    if setups := _placed(rows, "setup"):
        _draw_bars(axes, setups, 0.5, [SETUP]).set_gid("setup")
        keys.append(Patch(color=SETUP, label="set-up"))
    _legend(axes, [*keys, *_draw_outages(axes, rows), *_draw_dues(axes, chart)])


def draw_amrs(axes: Axes, run: Run, chart: Chart, points: float) -> None:
    rows = [row for row in chart.rows if row.kind == "amr" and row.name in run.kpis.amrs]
    for kind, (colour, height) in _LOOKS.items():
        _draw_bars(axes, _placed(rows, kind), height, [colour]).set_gid(kind)
    if len(rows) <= _MOST_NAMED_ROWS:
        if run.shop.fleet.mode == "pooled":
            _name_jobs(axes, _placed(rows, "loaded"), points / _horizon(run), "white")
        else:
            _name_tours(axes, chart, rows, points / _horizon(run))
    shares = amr_shares(run)
    notes = {row.name: f"{shares[row.name]['loaded']:.0%} loaded" for row in rows}
    marks = _frame(axes, run, chart, notes)
    axes.set(title="AMRs", xlabel=f"time ({chart.clock.unit})" if chart.clock.unit else "time")
    if ticks := list(clock_ticks(chart.clock, 0.0, _horizon(run), int(points / 70))):
        axes.set_xticks([time for time, _ in ticks], [text for _, text in ticks])
        axes.set_xlabel("")
    keys = [Patch(color=_LOOKS[kind][0], label=kind) for kind in ("loaded", "empty", "waiting")]
    _legend(axes, [*keys, *_draw_outages(axes, rows), *marks])


def _placed(rows: list[Row], kind: str) -> Placed:
    return [(number, bar) for number, row in enumerate(rows) for bar in (*row.bars, *row.outages) if bar.kind == kind]


def _draw_outages(axes: Axes, rows: list[Row]) -> list[Patch]:
    """Hatch the times when a machine or AMR was down or charging, and shade closed time. Returns their keys."""
    keys = []
    for kind, hatch in _HATCHES.items():
        if bars := _placed(rows, kind):
            _draw_bars(axes, bars, 0.9, ["none"]).set(edgecolor=OUTAGES[kind], hatch=hatch, linewidth=0.6, gid=kind)
            keys.append(Patch(facecolor="none", edgecolor=OUTAGES[kind], hatch=hatch, label=kind))
    if closed := [(number, bar) for number, row in enumerate(rows) for bar in row.closed]:
        _draw_bars(axes, closed, 1.0, [CLOSED]).set(alpha=0.75, gid="closed")
        keys.append(Patch(color=CLOSED, alpha=0.75, linewidth=0, label="closed"))
    return keys


def _draw_dues(axes: Axes, chart: Chart) -> list[Line2D]:
    keys = []
    for is_late, colour, name in ((False, "white", "due date"), (True, DOWN, "missed due date")):
        if dues := [due for due in chart.dues if due.is_late == is_late]:
            points = [due.time for due in dues], [due.row - 0.4 for due in dues]
            keys += axes.plot(*points, "v", color=colour, markeredgecolor=INK, markeredgewidth=0.7, label=name)
    return keys


def _legend(axes: Axes, keys: Sequence[Patch | Line2D]) -> None:
    if keys:
        # Given apart from their keys, names that start with an underscore are shown too.
        names = [str(key.get_label()) for key in keys]
        axes.legend(keys, names, ncols=len(keys), **_ABOVE_RIGHT)


def _draw_bars(axes: Axes, bars: Placed, height: float, colours: list[str]) -> PolyCollection:
    corners = []
    for row, bar in bars:
        top, bottom = row - height / 2, row + height / 2
        corners.append([(bar.start, top), (bar.end, top), (bar.end, bottom), (bar.start, bottom)])
    # Snapped to whole pixels, a thin bar would vanish or swell.
    shapes = PolyCollection(corners, facecolors=colours, linewidths=0, snap=False)
    axes.add_collection(shapes, autolim=False)
    return shapes


def _name_jobs(axes: Axes, bars: Placed, points_per_time: float, colour: str) -> None:
    """Write the job on each bar that has room for it."""
    for row, bar in bars:
        room = (bar.end - bar.start) * points_per_time
        if bar.job is not None and room > _FONT_SIZE and text_width(label(bar.job), _FONT_SIZE) <= room:
            axes.text((bar.start + bar.end) / 2, row, label(bar.job), color=colour, **_ON_A_BAR)


def _name_tours(axes: Axes, chart: Chart, rows: list[Row], points_per_time: float) -> None:
    """Tag each job once on its dedicated AMR, in its colour, where the tag hides the least: on the longest wait."""
    for number, row in enumerate(rows):
        for job, group in groupby(row.bars, key=lambda bar: bar.job):
            tour = list(group)
            if job is None:
                continue
            first, last = tour[0].start, tour[-1].end
            half = (text_width(label(job), _FONT_SIZE) + 4) / points_per_time / 2
            if 2 * half <= last - first:
                longest = max(tour, key=lambda bar: (bar.kind == "waiting", bar.end - bar.start))
                middle = min(max((longest.start + longest.end) / 2, first + half), last - half)
                tag = {"facecolor": chart.colour(job), "linewidth": 0, "pad": 1.2}
                axes.text(middle, number, label(job), color=INK, bbox=tag, **_ON_A_BAR)


def _frame(axes: Axes, run: Run, chart: Chart, notes: dict[str, str]) -> list[Line2D]:
    """Draw the rows' names on the left, their `notes` on the right, and the marks. Returns the marks' lines."""
    names = list(notes)
    rows = range(0, len(names), math.ceil(len(names) / _MOST_NAMED_ROWS))
    axes.set(xlim=(0, _horizon(run)), ylim=(len(names) - 0.4, -0.6), axisbelow=True)
    axes.set_yticks(rows, [label(names[row]) for row in rows])
    side = axes.secondary_yaxis("right")
    side.set_yticks(rows, [notes[names[row]] for row in rows], color=FAINT, size=8)
    for each in (axes, side):
        each.tick_params(axis="y", length=0)
    axes.grid(axis="x", color="#EEEEEE")
    marks = [(mark.time, *_MARKS[mark.kind]) for mark in chart.marks if mark.kind in _MARKS]
    return [axes.axvline(time, color=INK, linewidth=1, label=name, linestyle=style) for time, name, style in marks]


def _horizon(run: Run) -> float:
    """The end of the time axis. Moves may outlast the makespan."""
    if standstill(run):
        return 1.01 * run.until or 1.0
    return 1.01 * max(run.makespan, run.planned_makespan, *(move.end for move in run.moves)) or 1.0
