"""The plot of makespan over time."""

from pathlib import Path

from benchmarks.results import Results
from benchmarks.suites import SUITES
from lineless_base.writing import atomic

PANELS = 3
EARLIEST = 0.01  # seconds; the time axis is logarithmic

# The makespan axis is logarithmic too, or classic-ga would press the others together. Its ticks, times the bound:
_ABOVE_BOUND = (1, 1.1, 1.25, 1.5, 2, 3, 4, 6, 8)

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_CURVES = {
    "lineless": ("Lineless", "#0072B2"),
    "cp-sat": ("CP-SAT", "#D55E00"),
    "classic-ga": ("classic-ga", "#009E73"),
}


def draw_convergence(results: Results, path: Path) -> bool:
    """Draw the largest of the paper's cases that all contestants ran. False if there is none."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import StrMethodFormatter

    suite = SUITES["reference"]
    cases = {}
    for case in suite.cases():
        rows = {solver: row for solver in _CURVES if (row := results.get(case.name, solver, suite.budget))}
        if len(rows) == len(_CURVES):
            cases[case.name] = rows
    if not cases:
        return False
    # With many to choose from, every second one spans more sizes.
    step = 2 if len(cases) >= 2 * PANELS - 1 else 1
    shown = list(cases)[::-step][:PANELS][::-1]

    figure = Figure(figsize=(max(6, 4 * len(shown)), 3.8), layout="constrained")
    for axes, name in zip(figure.subplots(1, len(shown), squeeze=False)[0], shown, strict=True):
        for solver, row in cases[name].items():
            label, colour = _CURVES[solver]
            points = [*row.convergence, (row.seconds, row.value)] if row.makespan is not None else []
            times, makespans = [max(time, EARLIEST) for time, _ in points], [makespan for _, makespan in points]
            axes.step(times, makespans, where="post", color=colour, label=label, marker="o", markevery=slice(-1, None))
        bound = max(row.lower_bound or 0 for row in cases[name].values())
        axes.axhline(bound, color="0.3", linestyle="--", linewidth=1, label="lower bound")
        axes.set(title=name, xscale="log", yscale="log", xlabel="seconds")
        ticks = [bound * factor for factor in _ABOVE_BOUND if bound * factor <= axes.get_ylim()[1]]
        axes.set_yticks(ticks, [f"{tick:.0f}" for tick in ticks])
        axes.set_yticks([], minor=True)
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.tick_params(which="minor", labelbottom=False)
        axes.grid(alpha=0.3)
    figure.axes[0].set_ylabel("makespan")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    with atomic(path) as temporary:
        figure.savefig(temporary, format="png", dpi=110)
    return True
