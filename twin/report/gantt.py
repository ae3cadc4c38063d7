"""The Gantt chart: a row for each machine and each AMR."""

import math
from collections.abc import Sequence
from itertools import cycle, groupby
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from twin.analysis.kpis import Span, amr_spans
from twin.domain.run import Run
from twin.report.style import EMPTY, FAINT, INK, JOBS, LOADED, WAITING, label, rounded, text_width

_MOST_NAMED_ROWS = 80
_LETTERS = 7.5
_ON_A_BAR: dict[str, Any] = {"size": _LETTERS, "ha": "center", "va": "center_baseline", "in_layout": False}

# Height and lightness differ as well as hue, so that the three can be told apart in grey too.
_LOOKS = {"waiting": (WAITING, 0.44), "loaded": (LOADED, 0.8), "empty": (EMPTY, 0.6)}
_OUTAGES = {"down": ("#CC3311", "xxxx"), "charging": ("#009988", "////")}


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
    colours = _job_colours(run)
    bars = [Bar(machines[row.machine], row.start, row.end, row.job) for row in run.operations]
    shapes = _draw_bars(axes, bars, 0.8, [colours[row.job] for row in run.operations])
    shapes.set(edgecolor=FAINT, linewidth=0.4 if len(bars) < 30 * len(machines) else 0.15 * (len(bars) < 5000))
    _name_jobs(axes, bars, points / _horizon(run), INK, len(machines))
    _frame(axes, run, list(machines), [run.kpis.machines[name].utilisation for name in machines], "busy")
    axes.set_title("Machines")
    keys = [Patch(color=colour, label=label(job, 12)) for job, colour in colours.items() if len(colours) <= len(JOBS)]
    if keys := keys + _draw_outages(axes, run, machines):
        _legend(axes, keys, [str(key.get_label()) for key in keys])


def draw_amrs(axes: Axes, run: Run, points: float) -> None:
    names = run.shop.fleet.names
    spans = amr_spans(run.shop, run.moves, run.tracks)
    for activity, (colour, height) in _LOOKS.items():
        bars = [Bar(row, *span[1:]) for row, amr in enumerate(names) for span in spans[amr] if span[0] == activity]
        _draw_bars(axes, bars, height, [colour]).set_gid(activity)
        if activity == "loaded" and run.shop.fleet.mode == "pooled":
            _name_jobs(axes, bars, points / _horizon(run), "white", len(names))
    if run.shop.fleet.mode == "dedicated" and len(names) <= _MOST_NAMED_ROWS:
        _name_tours(axes, [spans[amr] for amr in names], points / _horizon(run), _job_colours(run))
    shares = [run.kpis.amrs[amr].loaded / (run.makespan or 1) for amr in names]
    _frame(axes, run, names, shares, "loaded")
    axes.set_title("AMRs")
    axes.set_xlabel("time")

    keys: list[Patch | Line2D] = [Patch(color=_LOOKS[name][0], label=name) for name in ("loaded", "empty", "waiting")]
    keys += _draw_outages(axes, run, {name: row for row, name in enumerate(names)})
    keys.append(Line2D([], [], color=INK, linewidth=1, label="makespan"))
    if _slipped(run):
        keys.append(Line2D([], [], color=INK, linewidth=1, linestyle="--", label="planned"))
    _legend(axes, keys, [str(key.get_label()) for key in keys])


def _draw_outages(axes: Axes, run: Run, rows: dict[str, int]) -> list[Patch]:
    """Hatch the times when a machine or AMR was down or charging. Returns their keys for the legend."""
    keys = []
    for kind, (colour, hatch) in _OUTAGES.items():
        own = [
            Bar(rows[each.of], each.start, each.end, None)
            for each in run.outages
            if each.kind == kind and each.of in rows
        ]
        if own:
            _draw_bars(axes, own, 0.9, ["none"]).set(edgecolor=colour, hatch=hatch, linewidth=0.6, gid=kind)
            keys.append(Patch(facecolor="none", edgecolor=colour, hatch=hatch, label=kind))
    return keys


def _job_colours(run: Run) -> dict[str, str]:
    return dict(zip((job.name for job in run.shop.jobs), cycle(JOBS)))


def _legend(axes: Axes, keys: Sequence[Patch | Line2D], names: list[str]) -> None:
    axes.legend(
        keys, names, loc="lower right", bbox_to_anchor=(1, 1), ncols=len(keys), borderaxespad=0, columnspacing=1
    )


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
            axes.text((start + end) / 2, row, text, color=colour, **_ON_A_BAR)


def _name_tours(axes: Axes, rows: list[list[Span]], points_per_time: float, colours: dict[str, str]) -> None:
    """Tag each job once on its dedicated AMR, in its colour, where the tag hides the least: on the longest wait."""
    for row, spans in enumerate(rows):
        for job, group in groupby(spans, key=lambda span: span[3]):
            tour = list(group)
            if job is None:
                continue
            first, last = tour[0][1], tour[-1][2]
            half = (text_width(label(job), _LETTERS) + 4) / points_per_time / 2
            if 2 * half <= last - first:
                _, start, end, _ = max(tour, key=lambda span: (span[0] == "waiting", span[2] - span[1]))
                middle = min(max((start + end) / 2, first + half), last - half)
                tag = {"facecolor": colours[job], "linewidth": 0, "pad": 1.2}
                axes.text(middle, row, label(job), color=INK, bbox=tag, **_ON_A_BAR)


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
