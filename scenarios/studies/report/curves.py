"""The objective and utilisation along the fleet's size, its speed, another of its limits or the lot size."""

import math
from collections.abc import Sequence
from itertools import pairwise

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, PercentFormatter

from lineless_base import counted
from scenarios.studies.report.selection import COLOURS, MARKERS, Selection
from scenarios.studies.results.columns import Row
from twin.domain import TOLERANCE
from twin.report.style import DOWN, FAINT, INK, label, rounded

_BOX = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": "none", "alpha": 0.85}


def draw_values(figure: FigureBase, shown: Selection) -> None:
    sweep, criteria, axes = shown.sweep, shown.criteria, figure.subplots()
    mean, planned, ci_low, ci_high = map(criteria.column, ("mean", "planned", "ci_low", "ci_high"))
    alone = len(shown.series) == 1
    rows = [row for each in shown.series.values() for row in each]
    spread = any(row["random"] and row[ci_low] is not None for row in rows)
    off_plan = alone and any(abs(row[mean] - row[planned]) > TOLERANCE for row in rows)
    tails, bounds = alone and spread, []
    key: list[Artist] = []
    for (name, each), colour, marker in zip(shown.series.items(), COLOURS, MARKERS, strict=False):
        along = _values(each, str(shown.axis))
        if spread:
            low, high = _values(each, ci_low), _values(each, ci_high)
            axes.fill_between(along, low, high, color=colour, alpha=0.2, linewidth=0)
        bound = along, _values(each, shown.bound_column)
        if bound not in bounds:
            bounds.append(bound)
            axes.plot(*bound, "--", color=FAINT if alone else colour, linewidth=1)
        if off_plan:
            axes.plot(along, _values(each, planned), ".-", color=COLOURS[1], linewidth=1.2)
        if tails:
            axes.plot(along, _values(each, criteria.column("p95")), ":", color=colour, linewidth=1.2)
        named = ("mean of the runs" if spread else "run") if alone else name
        key += axes.plot(along, _values(each, mean), color=colour, marker=marker, linewidth=2, label=named)
    ink = COLOURS[0] if alone else FAINT
    if spread:
        key.append(Patch(color=ink, alpha=0.2, linewidth=0, label="95% confidence band"))
    if tails:
        key.append(Line2D([], [], color=ink, linestyle=":", label="95% of runs are below"))
    if off_plan:
        key.append(Line2D([], [], color=COLOURS[1], marker=".", label="plan"))
    key.append(Line2D([], [], color=FAINT, linestyle="--", linewidth=1, label="lower bound"))
    if shown.deadline is not None:
        named = f"deadline {criteria.at(shown.deadline)}"
        key.append(axes.axhline(shown.deadline, color=DOWN, linewidth=1.2, label=named))
    _frame(axes, shown, rows)
    against = "fleet size" if shown.axis == "amrs" else str(shown.axis).replace("_", " ")
    axes.set(title=shown.title(f"{label(sweep.name, 40)}: {criteria.name} against {against}", True))
    axes.set_ylabel(criteria.title)
    axes.margins(y=0.06)
    if criteria.objective == "makespan":
        axes.set_ylim(bottom=max(0, axes.get_ylim()[0]))
    if shown.axis == "amrs" and criteria.objective == sweep.best.criteria.objective:
        _point_out(axes, shown)
    _legend(figure, key, shown)


def draw_utilisation(figure: FigureBase, shown: Selection) -> None:
    panels = zip(
        figure.subplots(1, 2, sharey=True),
        ("Utilisation of the AMRs", "Utilisation of the machines"),
        (("busy", "amr_utilisation"), ("busiest", "busiest_utilisation")),
        (("driving loaded", "amr_loaded"), ("average", "machine_utilisation")),
        strict=True,
    )
    rows = [row for each in shown.series.values() for row in each]
    key: list[Artist] = []
    for axes, title, (upper, solid), (lower, dashed) in panels:
        key = []
        for (name, each), colour, marker in zip(shown.series.items(), COLOURS, MARKERS, strict=False):
            along = _values(each, str(shown.axis))
            key += axes.plot(along, _values(each, solid), color=colour, marker=marker, linewidth=2, label=name)
            axes.plot(along, _values(each, dashed), "--", color=colour, linewidth=1.2)
        ink = COLOURS[0] if len(shown.series) == 1 else FAINT
        styles = [Line2D([], [], color=ink, linewidth=2), Line2D([], [], color=ink, linestyle="--", linewidth=1.2)]
        axes.legend(styles, [upper, lower], loc="lower right", bbox_to_anchor=(1, 0.99), ncols=2, borderaxespad=0)
        _frame(axes, shown, rows)
        axes.set_title(title, pad=20)
        axes.set_ylim(0, 1.03)
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    if len(shown.series) > 1:
        _legend(figure, key, shown)


def _point_out(axes: Axes, shown: Selection) -> None:
    """Name the fleets that the best series' advice is about."""
    advice = shown.sweep.best
    goal = "on time" if shown.criteria.chance_column == "on_time" else "for the deadline"
    notes: dict[int | None, list[str]] = {}
    notes.setdefault(advice.smallest_fleet, []).append(f"smallest fleet {goal}")
    notes.setdefault(advice.enough_fleet, []).append("more stop helping")
    notes.setdefault(advice.congested_fleet, []).append("worse by congestion")
    rows = [row for row in advice.rows if row["amrs"] in notes]
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    places = [(row["amrs"] - left) / (right - left) for row in rows]
    # The notes stand above all curves, and one below the other where they would touch.
    stacked = any(later - earlier < 0.27 for earlier, later in pairwise(places))
    levels = len(rows) if stacked else min(1, len(rows))
    axes.set_ylim(top=top + 0.11 * (top - bottom) * levels)
    for number, (row, place) in enumerate(zip(rows, places, strict=True)):
        at, height = (row["amrs"], shown.criteria.mean(row)), 0.98 - 0.1 * number if stacked else 0.98
        axes.plot(*at, "o", markersize=14, markerfacecolor="none", markeredgecolor=INK)
        leader = {"arrowstyle": "-", "color": FAINT, "linewidth": 0.7, "shrinkA": 0, "shrinkB": 7}
        axes.annotate("", at, (place, height), textcoords="axes fraction", arrowprops=leader)
        text = f"{counted(at[0], 'AMR')}: {rounded(at[1])}\n{', '.join(notes[at[0]])}"
        side, shift = ("right", -0.006) if place > 0.65 else ("left", 0.006)
        axes.text(place + shift, height, text, transform=axes.transAxes, ha=side, va="top", fontsize=9, bbox=_BOX)


def _frame(axes: Axes, shown: Selection, rows: Sequence[Row]) -> None:
    along = sorted(set(_values(rows, str(shown.axis))))
    if len(along) <= 16 and along[-1] - along[0] <= 24 * min((b - a for a, b in pairwise(along)), default=1):
        axes.set_xticks(along, [f"{value:g}" for value in along])
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=shown.axis == "amrs"))
    limit = str(shown.axis).replace("_", " ").capitalize()
    axes.set_xlabel({"amrs": "Fleet size (AMRs)", "lot_size": "Lot size"}.get(str(shown.axis), f"{limit} of the AMRs"))
    axes.grid(axis="y")


def _legend(figure: FigureBase, key: list[Artist], shown: Selection) -> None:
    longest = max(map(len, shown.series))
    columns = next(count for count, letters in ((5, 16), (4, 26), (2, math.inf)) if longest <= letters)
    figure.legend(
        handles=key, loc="outside lower center", ncols=shown.legend_columns if len(shown.series) == 1 else columns
    )


def _values(rows: Sequence[Row], column: str) -> list[float]:
    return [math.nan if row[column] is None else float(row[column]) for row in rows]
