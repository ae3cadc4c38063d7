"""The page of a run, or of a schedule that cannot run."""

from functools import partial

from markupsafe import Markup

from layouts.floor import Floor
from lineless_base import counted
from twin.analysis.open_time import amr_shares, fleet_shares
from twin.analysis.overview import what_was_read
from twin.analysis.products import product_word
from twin.domain import Run, Shop
from twin.domain.objective import completions
from twin.report import style
from twin.report.content.congestion import MOST_LINKS, congestion_of
from twin.report.content.findings import CAUSES, delay_parts, findings_of, sizes
from twin.report.content.outline import Outline, outline_of
from twin.report.content.subject import Subject
from twin.report.web.lists import list_values
from twin.report.web.payload import payload
from twin.report.web.products import product_data, product_words
from twin.report.web.shell import asset, page, render
from twin.report.web.stills import floor_still, gantt_still, progress_still

_SCRIPTS = (
    "model",
    "clock",
    "words",
    "lettering",
    "surface",
    "floor-map",
    "floor",
    "gantt-bars",
    "gantt",
    "controls",
    "tables",
    "main",
)
_MOST_VIOLATIONS = 1000


def report_page(subject: Subject, *, player_only: bool = False) -> str:
    """With `player_only`, it has just the floor and the chart that play the run, for a frame in a notebook."""
    run, chart, outline, listed = subject.run, subject.chart, subject.outline, subject.violations[:_MOST_VIOLATIONS]
    values: dict[str, object] = {"subject": subject, "run": run, "chart": chart, "kinds": chart.kinds, "style": style}
    values |= {"symbols": {symbol.kind for symbol in outline.symbols}, "schematic": outline.note}
    clock = subject.shop.clock
    values |= {"when": partial(style.when, clock), "how_long": partial(style.how_long, clock)}
    values |= {"shop": subject.shop, "product_word": product_word(subject.shop)}
    scripts = [f"{name}.js" for name in _SCRIPTS]
    if player_only:
        body, sheets = render("player.html", stills=None, **values), asset("run.css", "embedded.css")
    else:
        values |= {"findings": findings_of(subject), "sizes": sizes(subject.shop), "violations": listed}
        values |= {"read": what_was_read(subject.shop)} | (list_values(run) if run else {"orders": None})
        styles = ["run.css"]
        if subject.shop.has_assembly:
            values["product_words"] = product_words(subject.shop, run)
            scripts += ["product-graph.js", "product-way.js"]
            styles.append("products.css")
        if subject.blockage:
            values["standstill_map"] = floor_still(outline, blockage=subject.blockage)
        elif run:
            values |= _delay_values(run, subject) | _congestion_values(run, outline)
            values |= {"amr_shares": amr_shares(run), "fleet_shares": fleet_shares(run)}
        stills = {"floor": floor_still(outline), "gantt": gantt_still(chart)}
        body, sheets = render("run.html", stills=stills, **values), asset(*styles)
    title, script = f"{style.label(subject.shop.name, 80)}: schedule report", asset(*scripts)
    return page(title, Markup(body), script=script, data=payload(subject, listed), style=sheets)


def floor_page(floor: Shop | Floor) -> str:
    outline, name = outline_of(floor), floor.name if isinstance(floor, Shop) else "Floor"
    about = sizes(floor) if isinstance(floor, Shop) else counted(len(outline.stations), "station")
    body = partial(render, "floor.html", name=name, about=about, schematic=outline.note, picture=floor_still(outline))
    if not isinstance(floor, Shop) or not floor.has_assembly:
        return page(style.label(name, 80), Markup(body(product_words=[])))
    return page(
        style.label(name, 80),
        Markup(body(shop=floor, run=None, product_words=product_words(floor))),
        script=asset("lettering.js", "product-graph.js", "shop.js"),
        data={"assembly": product_data(floor), "jobs": [style.label(job.name, 80) for job in floor.jobs]},
        style=asset("products.css"),
    )


def _delay_values(run: Run, subject: Subject) -> dict[str, object]:
    """The plan against the run, for assets/delays.html."""
    planned = completions(run.shop, run.plan.operations, run.plan.moves)
    causes = sorted(((CAUSES[cause], part) for cause, part in delay_parts(run).items()), key=lambda each: -abs(each[1]))
    return {"planned": planned, "progress": progress_still(run, planned, subject.chart), "causes": causes}


def _congestion_values(run: Run, outline: Outline) -> dict[str, object]:
    """The use of the lanes and the time lost, for assets/delays.html."""
    congestion = congestion_of(run, outline)
    return {"congestion": congestion, "congestion_map": floor_still(outline, congestion), "most_links": MOST_LINKS}
