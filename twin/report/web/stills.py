"""Pictures as SVG, for pages without scripts, for print and for notebooks.

They are placed in per cent of their width, so that they fit any screen while their letters keep their size. They have
no ids and no style sheet, so that any number of them can share a page.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import pairwise

from markupsafe import Markup

from layouts.motion import heading_to
from twin.analysis.products import of_products, product_word
from twin.domain import Run
from twin.report.content.blocking import Blockage
from twin.report.content.chart import Bar, Chart
from twin.report.content.congestion import Congestion
from twin.report.content.outline import Outline
from twin.report.style import BAR_HEIGHTS, CLOSED, DRIVE, HEAT, OUTAGES, label, text_width
from twin.report.web.shell import render

_MOST_ROWS = 120
_MOST_LANES = 4000
_STEPS = 2000  # across the time axis; finer bars are merged
_NARROW = 420  # pixels, the least width for which names are placed
_USUAL = 550  # pixels, the width of a time axis for which bars are named
_AXIS = 22  # pixels above the rows, for the time axis
_HATCH = 16  # steps between two strokes


def gantt_still(chart: Chart) -> Markup:
    machines = [row for row in chart.rows if row.kind == "machine"]
    amrs = chart.rows[len(machines) :]
    shown = machines[: max(_MOST_ROWS // 2, _MOST_ROWS - len(amrs))]
    rows = [*shown, *amrs[: _MOST_ROWS - len(shown)]]
    height = max(11, min(26, 520 // max(1, len(rows))))

    def across(time: float) -> float:
        return round(100 * chart.share(time), 3)

    shapes: defaultdict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    names = []

    def draw(bar: Bar, kind: str, colour: str, top: float, tall: float) -> None:
        left, right = (round(across(time) * _STEPS / 100) for time in (bar.start, bar.end))
        width = max(1, right - left)
        shapes[kind, colour][f"M{left} {top:.1f}h{width}v{tall:.1f}h-{width}z"] = None
        if kind in OUTAGES:
            for x in range(left + -left % _HATCH, right - _HATCH + 1, _HATCH):
                cross = f"m-{_HATCH} 0l{_HATCH} {tall}" if kind == "down" else ""
                shapes[kind, colour][f"M{x} {top + tall}l{_HATCH} -{tall}{cross}"] = None

    plan_height = 4 if "plan" in chart.kinds else 0
    for number, row in enumerate(rows):
        room = (height - plan_height - 2) / row.levels
        for bar in row.bars:
            tall, middle = room * BAR_HEIGHTS[bar.kind], number * height + 1 + (bar.level + 0.5) * room
            draw(bar, bar.kind, chart.bar_colour(bar), middle - tall / 2, tall)
            width = across(bar.end) - across(bar.start)
            if room >= 11 and (text := chart.caption(bar, width / 100 * _USUAL, lambda text: text_width(text, 10))):
                names.append((text, round(across(bar.start) + width / 2, 2), round(middle + 3.5, 1)))
        for bar in row.plan:
            draw(bar, "plan", DRIVE, (number + 1) * height - 4, 2)
        for bar in row.closed:
            draw(bar, "closed", CLOSED, number * height, height)
        for bar in row.outages:
            draw(bar, bar.kind, chart.bar_colour(bar), number * height + 1, height - 2)
    outages_last = sorted(shapes, key=lambda key: (key[0] in OUTAGES, key[0] == "closed"))
    return _drawn(
        "gantt",
        rows=[(label(row.name, 14), _AXIS + (number + 0.5) * height + 3.5) for number, row in enumerate(rows)],
        left_out=len(chart.rows) - len(rows),
        height=len(rows) * height,
        divide=_AXIS + sum(row.kind == "machine" for row in rows) * height,
        axis=_AXIS,
        steps=_STEPS,
        shapes=[(kind, colour, "".join(shapes[kind, colour])) for kind, colour in outages_last],
        names=names,
        ticks=[(text, across(time)) for time, text in chart.axis(6)],
        dues=[(due, across(due.time), _AXIS + due.row * height) for due in chart.dues if due.row < len(shown)],
        marks=[(mark, across(mark.time)) for mark in chart.marks],
    )


def floor_still(outline: Outline, congestion: Congestion | None = None, blockage: Blockage | None = None) -> Markup:
    """With `congestion`, a lane's width is its use and its colour the time lost, and the worst spots are numbered."""
    width, size = _NARROW, max(7.0, min(14.0, 100 / math.sqrt(len(outline.symbols))))
    height = max(110, min(420, (width - 60) / outline.aspect + 64))
    project = outline.fitted(width, height, (30, 32))

    def at(x: float, y: float) -> tuple[str, str]:
        return f"{100 * x / width:.2f}%", f"{100 * y / height:.2f}%"

    lanes, arrows = [], []
    for start, end, one_way in outline.lanes[:_MOST_LANES]:
        (x, y), (to_x, to_y) = project(start), project(end)
        lanes.append((*at(x, y), *at(to_x, to_y)))
        if one_way and math.hypot(to_x - x, to_y - y) > 16:
            degrees = math.degrees(heading_to((x, y), (to_x, to_y)))
            arrows.append((*at(0.3 * x + 0.7 * to_x, 0.3 * y + 0.7 * to_y), degrees))
    spots = []
    if congestion:
        most_lost = {kind: congestion.most_lost(kind) for kind in ("lane", "dock")}
        most_uses, ranks = congestion.most_uses or 1, {spot: rank for rank, spot in enumerate(congestion.worst, 1)}
        for spot in congestion.spots[:_MOST_LANES]:
            share = spot.lost / most_lost[spot.kind] if spot.lost > 0 else 0
            (x, y), (to_x, to_y) = project(spot.start), project(spot.end)
            heavy = size * (0.75 + 0.3 * share) + 1.5 if spot.kind == "dock" else 1 + 7 * spot.uses / most_uses
            ends, middle = (*at(x, y), *at(to_x, to_y)), at((x + to_x) / 2, (y + to_y) / 2)
            colour = HEAT[math.ceil(share * (len(HEAT) - 1))]
            spots.append((spot, ranks.get(spot), ends, middle, round(heavy, 1), colour))
    places = [(symbol.kind, *at(*project(symbol.at))) for symbol in outline.symbols[:_MOST_LANES]]
    names = [(text, *at(x, y)) for text, x, y in outline.names(project, width, 10, size + 3 if spots else size / 2 + 4)]
    # The most important places and spots are drawn last, and so lie on top.
    shapes = {"lanes": lanes, "arrows": arrows, "places": places[::-1], "spots": spots[::-1], "names": names}
    marks: dict[str, list[object]] = {"amrs": [], "held": [], "waits": []}
    if blockage:
        marks["amrs"] += [(name.removeprefix("AMR"), *at(*project(where))) for name, where in blockage.amrs.items()]
        marks["held"] += [at(*project(where)) for where in blockage.held.values()]
        for points in ([project(point) for point in arrow] for arrow in blockage.arrows):
            pieces = [(*at(*start), *at(*end)) for start, end in pairwise(points)]
            marks["waits"].append((pieces, math.degrees(heading_to(*points[-2:]))))
    return _drawn("floor", aspect=round(width / height, 3), size=round(size, 1), **shapes, **marks)


def progress_still(run: Run, planned: Mapping[str, float], chart: Chart) -> Markup:
    """How many products are finished by when, in the plan and in the run."""
    count = len(run.shop.products)

    def stairs(times: Mapping[str, float]) -> str:
        steps = Counter(round(100 * chart.share(time), 1) for time in sorted(of_products(run.shop, times).values()))
        return f"M0 {count}" + "".join(f"H{step}v-{jobs}" for step, jobs in steps.items()) + "H100"

    done = stairs(run.kpis.completions)
    ticks = [(text, round(100 * chart.share(time), 2)) for time, text in chart.axis(6)]
    return _drawn("progress", word=product_word(run.shop), count=count, planned=stairs(planned), done=done, ticks=ticks)


def _drawn(name: str, **values: object) -> Markup:
    return Markup(render(f"still-{name}.html", **values))
