"""The page: a heading, the Gantt chart, and the floor below it."""

import math
import textwrap
import warnings
from pathlib import Path

import matplotlib.style
from matplotlib.figure import Figure

from layouts.floor import Floor
from lineless_base import counted
from twin.analysis.overview import OBJECTIVE_NAMES, is_plain, value_text, what_was_read
from twin.analysis.products import complete_count, job_counts
from twin.domain import Run, Shop
from twin.domain.objective import value_of
from twin.domain.run import STANDSTILLS, standstill
from twin.report.content.blocking import blockage_of
from twin.report.content.chart import chart_of_run
from twin.report.content.findings import delay_parts
from twin.report.content.order_findings import late_count
from twin.report.content.outline import outline_of
from twin.report.picture.floor import draw_blockage, draw_floor, floor_height
from twin.report.picture.gantt import draw_amrs, draw_machines, rows_height
from twin.report.style import FAINT, how_long, label, rounded, when

_MOST_BLOCKED = 6
# Names are never read as TeX, and stay text that can be searched.
_SETTINGS = {
    "text.parse_math": False,
    "svg.fonttype": "none",
    "pdf.fonttype": 42,
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.edgecolor": FAINT,
    "legend.frameon": False,
}


def save_page(shown: Run | Shop | Floor, path: Path, kind: str) -> None:
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        # A letter that the font lacks shows as a box, which says as much as a warning would.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure = draw_page(shown) if isinstance(shown, Run) else draw_map(shown)
        figure.savefig(path, format=kind, dpi=130)


def draw_map(floor: Shop | Floor) -> Figure:
    """The floor alone, large enough to read the names of its nodes."""
    outline = outline_of(floor)
    side = min(40.0, max(9.0, 1.7 * math.sqrt(len(outline.nodes))))
    height = floor_height(outline, side, side)
    figure = Figure((side + 2.2, height + 1), layout="constrained")
    draw_floor(figure.subplots(), outline, (side, height), node_names=True, in_shop=isinstance(floor, Shop))
    return figure


def draw_page(run: Run) -> Figure:
    shop, outline, chart = run.shop, outline_of(run.shop), chart_of_run(run)
    width = min(20.0, max(11.0, 8 + len(run.operations) / len(shop.machines) / 8))
    machines, amrs = rows_height(len(shop.machines)), rows_height(shop.fleet.count)
    floor = floor_height(outline, width - 1.5)
    heading = _heading(run)
    margins = 2.7 + 0.2 * max(0, heading.count("\n") - 2)
    figure = Figure((width, machines + amrs + floor + margins), layout="constrained")
    grid = figure.add_gridspec(2, height_ratios=[machines + amrs + 1.2, floor + 0.9])
    above, below = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    upper, lower = above.subplots(2, sharex=True, height_ratios=[machines, amrs])
    figure.suptitle(heading, x=0.01, ha="left", fontsize=12)

    # The names at the side take up to two inches.
    points = (width - 2) * 72
    draw_machines(upper, run, chart, points)
    draw_amrs(lower, run, chart, points)
    plan_view = below.subplots()
    draw_floor(plan_view, outline, (width - 1.5, floor))
    if standstill(run):
        draw_blockage(plan_view, blockage_of(run, outline))
    return figure


def _heading(run: Run) -> str:
    shop, solver = run.shop, run.plan.solver
    if stop := standstill(run):
        done = f"{complete_count(run)} complete"
        lines = [
            f"{label(shop.name, 40)}: stops in {STANDSTILLS[stop.kind]} at {when(shop.clock, stop.time)}, with {done}"
        ]
        lines += [textwrap.fill(label(each.message, 300), 110) for each in run.blocked[:_MOST_BLOCKED]]
        if len(run.blocked) > _MOST_BLOCKED:
            lines.append(f"and {len(run.blocked) - _MOST_BLOCKED} more")
        return "\n".join(lines)
    result = f"{label(shop.name, 40)}: makespan {how_long(shop.clock, run.makespan)}"
    if rounded(run.makespan) != rounded(run.planned_makespan):
        result += f"{' in traffic' if run.traffic else ''}, planned {rounded(run.planned_makespan)}"
    if shop.start:
        result += f", ends {when(shop.clock, run.makespan)}"
    if shop.objective != "makespan":
        result += f"; {OBJECTIVE_NAMES[shop.objective]} {value_text(shop.clock, shop.objective, run.value)}"
        planned = value_of(shop, run.plan.operations, run.plan.moves)
        result += f", planned {rounded(planned)}" if rounded(planned) != rounded(run.value) else ""
    if solver and (solver.objective or "makespan") != shop.objective:
        solver = None  # Its bound is of something else.
    if run.violations:
        result += f" (the plan has {counted(len(run.violations), 'violation')})"
    elif solver and solver.status == "optimal":
        result += " (optimal)"
    elif solver and solver.lower_bound is not None:
        result += f" (lower bound {rounded(solver.lower_bound)})"
    sizes = (len(shop.machines), "machine"), (shop.fleet.count, f"{shop.fleet.mode} AMR")
    lines = [textwrap.fill(result, 110), ", ".join([job_counts(shop), *(counted(*size) for size in sizes)])]
    if not is_plain(shop):
        lines += [textwrap.fill(f"{what.capitalize()}: {text}", 110) for what, text in what_was_read(shop)[:2]]
    if shop.due_dates:
        lines.append(late_count(run))
    causes = [
        f"{cause} {'+' if part > 0 else '-'}{how_long(shop.clock, abs(part))}"
        for cause, part in delay_parts(run).items()
    ]
    if causes:
        lines.append(f"Delay: {', '.join(causes)}")
    return "\n".join(lines)
