"""Plots with a bar or a dot for each combination."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter
from matplotlib.transforms import ScaledTranslation

from scenarios.studies.report.selection import COLOURS, Selection
from scenarios.studies.results.columns import DELAYS
from twin.domain import TOLERANCE
from twin.report.style import CHARGING, DOWN, EMPTY, FAINT, INK, LOADED, label, rounded

_CAUSES = dict(zip(DELAYS, (EMPTY, "#EECC66", DOWN, CHARGING, "#AA3377", "#555555", "#BBBBBB"), strict=True))
_NAMES = {"dispatching": "no plan, with all delays", "closed": "slipped into closed time"}
_ACTIVITIES = {
    "loaded": ("driving loaded", LOADED),
    "empty": ("driving empty", "#33BBEE"),
    "waiting": ("waiting", "#999933"),
    "idle": ("idle", "#DDE2E8"),
}

Part = tuple[str, str, np.ndarray]  # a name, a colour and a value for each row


def draw_time(figure: FigureBase, shown: Selection) -> None:
    left, right = figure.subplots(1, 2, sharey=True, width_ratios=[3, 2])
    bound, planned, mean = (_values(shown, each) for each in (shown.bound_column, "planned_makespan", "makespan_mean"))
    delays = [(_NAMES.get(cause, cause), colour, _values(shown, f"delay_{cause}")) for cause, colour in _CAUSES.items()]
    # A run that ends early takes from the plan's part of the bar, so that the bar's length is the mean.
    lost = sum(np.maximum(0, each) for _, _, each in delays)
    own = np.maximum(0, mean - lost)
    parts = [
        ("plan" if np.allclose(bound, planned) else "plan: lower bound", "#B5CAE4", np.minimum(bound, own)),
        ("plan: above the bound", "#6699CC", np.maximum(0, own - bound)),
    ]
    _stack(left, [*parts, *((cause, colour, np.maximum(0, each)) for cause, colour, each in delays)], 3)
    for place, value in enumerate(mean):
        left.annotate(rounded(value), (value, place), (3, 0), textcoords="offset points", va="center", fontsize=8.5)
    left.set_xlim(0, 1.13 * (mean.max() or 1))
    left.set_title(shown.title("Where the time goes", False))
    left.set_xlabel(f"Mean {shown.criteria.title.lower()}")
    _name_rows(left, shown)
    _stack(right, [(name, colour, _values(shown, f"amr_{key}")) for key, (name, colour) in _ACTIVITIES.items()], 2)
    right.set(title="What the AMRs do", xlabel="Share of their time", xlim=(0, 1))
    right.xaxis.set_major_formatter(PercentFormatter(1))
    right.tick_params(left=False)


def draw_values(figure: FigureBase, shown: Selection) -> None:
    axes, places, deadline = figure.subplots(), range(len(shown.rows)), shown.deadline
    criteria = shown.criteria
    mean, spread = _values(shown, criteria.column("mean")), any(row["random"] for row in shown.rows)
    if spread:
        low, high = (_values(shown, criteria.column(end)) for end in ("ci_low", "ci_high"))
        axes.hlines(places, low, high, color=COLOURS[0], alpha=0.3, linewidth=9, label="95% confidence interval")
        axes.plot(_values(shown, criteria.column("p95")), places, "<", color=FAINT, label="95% of runs are below")
    axes.plot(_values(shown, shown.bound_column), places, "|", color=INK, markersize=13, label="lower bound")
    axes.plot(_values(shown, criteria.column("planned")), places, "D", color=COLOURS[1], markersize=5, label="plan")
    axes.plot(mean, places, "o", color=COLOURS[0], label="mean of the runs" if spread else "run")
    if deadline is not None:
        axes.axvline(deadline, color=DOWN, linewidth=1.2, label=f"deadline {criteria.at(deadline)}")
    axes.set(title=shown.title(f"{label(shown.sweep.name, 40)}: {criteria.name}", False), xlabel=criteria.title)
    axes.grid(axis="y")
    _name_rows(axes, shown)
    figure.legend(loc="outside lower center", ncols=shown.legend_columns)


def draw_utilisation(figure: FigureBase, shown: Selection) -> None:
    panels = {"AMRs": "amr", "Busiest machine": "busiest", "Average machine": "machine"}
    every = figure.subplots(1, len(panels), sharey=True)
    for axes, (title, name) in zip(every, panels.items(), strict=True):
        shares = _values(shown, f"{name}_utilisation")
        drawn = axes.barh(range(len(shares)), shares, 0.7, color=COLOURS[0])
        axes.bar_label(drawn, [f"{share:.0%}" for share in shares], padding=3, fontsize=8.5)
        axes.set(title=title, xlabel="Utilisation", xlim=(0, 1.18), xticks=[0, 0.5, 1])
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.tick_params(left=False)
    _name_rows(every[0], shown)


def _stack(axes: Axes, parts: Sequence[Part], columns: int) -> None:
    reached, key = np.zeros(len(parts[0][2])), []
    for name, colour, values in parts:
        if values.max() > TOLERANCE:
            axes.barh(range(len(values)), values, 0.72, reached, color=colour, edgecolor="white", linewidth=0.4)
            key.append(Patch(color=colour, label=name))
            reached = reached + values
    # Below the axis by a fixed distance, however many bars there are.
    below = axes.transAxes + ScaledTranslation(0, -0.45, axes.figure.dpi_scale_trans)
    axes.legend(handles=key, loc="upper left", bbox_to_anchor=(0, 0), bbox_transform=below, ncols=columns)


def _name_rows(axes: Axes, shown: Selection) -> None:
    axes.set_yticks(range(len(shown.rows)), [shown.name_of(row) for row in shown.rows])
    axes.set_ylim(len(shown.rows) - 0.4, -0.6)
    axes.tick_params(left=False)
    for text, row in zip(axes.get_yticklabels(), shown.rows, strict=True):
        text.set_fontweight("bold" if row is shown.sweep.best.row else "normal")


def _values(shown: Selection, column: str) -> np.ndarray:
    return np.array([row[column] for row in shown.rows], dtype=float)
