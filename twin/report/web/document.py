"""The page of a run, or of a schedule that cannot run."""

from markupsafe import Markup

from layouts.floor import Floor
from lineless_base.wording import counted
from twin.domain.objective import completions
from twin.domain.schedule import TOLERANCE
from twin.domain.shop import Shop
from twin.report import style
from twin.report.content.congestion import MOST_LINKS, congestion_of
from twin.report.content.findings import CAUSES, findings_of, sizes
from twin.report.content.outline import SCHEMATIC, outline_of
from twin.report.content.scene import Scene
from twin.report.web.payload import payload
from twin.report.web.shell import ASSETS, asset, environment, page
from twin.report.web.stills import floor_still, gantt_still, progress_still

_SCRIPTS = ("model", "words", "surface", "floor-map", "floor", "gantt-bars", "gantt", "controls", "tables", "main")
_MOST_VIOLATIONS = 1000


def scene_page(scene: Scene, *, player_only: bool = False) -> str:
    run, chart, listed = scene.run, scene.chart, scene.violations[:_MOST_VIOLATIONS]
    values: dict[str, object] = {
        "scene": scene,
        "run": run,
        "chart": chart,
        "kinds": chart.kinds,
        "places": {place.kind for place in scene.outline.places},
        "schematic": SCHEMATIC if scene.outline.schematic else None,
        "style": style,
        "stills": None if player_only else {"floor": floor_still(scene.outline), "gantt": gantt_still(chart)},
    }
    if not player_only:
        values |= {"findings": findings_of(scene), "sizes": sizes(scene.shop), "violations": listed}
    if run and not player_only:
        congestion = congestion_of(run, scene.outline.stations)
        planned = completions(run.shop, run.plan.operations, run.plan.moves)
        parts = [(CAUSES[cause], part) for cause, part in run.delay.parts.items() if abs(part) > TOLERANCE]
        values |= {
            "congestion": congestion,
            "congestion_map": floor_still(scene.outline, congestion),
            "most_links": MOST_LINKS,
            "planned": planned,
            "progress": progress_still(run, list(planned.values()), chart),
            "causes": sorted(parts, key=lambda part: -abs(part[1])),
        }
    body = environment(ASSETS).get_template("player.html" if player_only else "run.html").render(values)
    return page(
        f"{style.label(scene.shop.name, 80)}: schedule report",
        Markup(body),
        script=asset(*(f"{name}.js" for name in _SCRIPTS)),
        data=payload(scene, listed),
        style=asset("run.css", *(["embedded.css"] if player_only else [])),
    )


def floor_page(subject: Shop | Floor) -> str:
    outline, name = outline_of(subject), subject.name if isinstance(subject, Shop) else "Floor"
    about = sizes(subject) if isinstance(subject, Shop) else counted(len(outline.stations), "station")
    values = {"name": name, "about": about, "schematic": SCHEMATIC if outline.schematic else None}
    body = environment(ASSETS).get_template("floor.html").render(values, picture=floor_still(outline))
    return page(style.label(name, 80), Markup(body))
