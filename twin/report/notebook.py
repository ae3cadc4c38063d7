"""What a shop, a schedule and a run show of themselves in a notebook.

Nothing here has an id, a style sheet or a script outside a frame of its own, so any number can share a page.
"""

from collections.abc import Sequence

from markupsafe import Markup

from lineless_base.wording import counted
from twin.domain.run import Run
from twin.domain.schedule import Schedule
from twin.domain.shop import Job, Shop
from twin.report.content.chart import chart_as_given
from twin.report.content.findings import findings_of, sizes
from twin.report.content.outline import SCHEMATIC, outline_of
from twin.report.content.scene import Scene
from twin.report.style import label, percent, rounded
from twin.report.web.document import scene_page
from twin.report.web.shell import ASSETS, environment
from twin.report.web.stills import floor_still, gantt_still

_MOST_JOBS, _MOST_STEPS, _MOST_VIOLATIONS = 10, 12, 5
# A notebook stores its outputs, so a run with more rows than this is shown as a picture and not played.
_MOST_PLAYED = 3000


def shop_html(shop: Shop) -> str:
    outline = outline_of(shop)
    facts = [(label(job.name), _routing(job)) for job in shop.jobs[:_MOST_JOBS]]
    if rest := len(shop.jobs) - len(facts):
        facts.append(("…", f"and {counted(rest, 'more job')}"))
    title = f"{label(shop.name, 80)}: {sizes(shop)}"
    return _card(title, facts, floor_still(outline), SCHEMATIC if outline.schematic else "")


def schedule_html(schedule: Schedule) -> str:
    title = f"Schedule of {counted(len(schedule.operations), 'operation')} and {counted(len(schedule.moves), 'move')}"
    facts = [] if schedule.makespan is None else [("Makespan", rounded(schedule.makespan))]
    if solver := schedule.solver:
        facts.append(("Solver", f"{label(solver.name, 40)}, {solver.status}"))
        if solver.lower_bound is not None and schedule.gap is not None:
            facts.append(("Lower bound", f"{rounded(solver.lower_bound)}, a gap of {percent(schedule.gap)}"))
    chart = chart_as_given(schedule)
    return _card(title, facts, gantt_still(chart) if chart.rows else Markup())


def run_html(run: Run) -> str:
    scene = Scene.of_run(run)
    findings = findings_of(scene)
    facts = [(answer.question, f"{answer.short}. {answer.long}") for answer in findings.answers]
    facts += [("Violation", label(str(violation), 300)) for violation in run.violations[:_MOST_VIOLATIONS]]
    title, still = f"{label(run.shop.name, 80)}: {findings.headline}", gantt_still(scene.chart)
    if len(run.operations) + len(run.moves) > _MOST_PLAYED:
        return _card(title, facts, still, 'To play it: lineless.report(run, "run.html")')
    return _card(title, facts, still, player=scene_page(scene, player_only=True), tall=scene.outline.wide)


def _routing(job: Job) -> str:
    steps = [
        " or ".join(f"{label(machine)} ({rounded(time)})" for machine, time in operation.options.items())
        for operation in job.operations[:_MOST_STEPS]
    ]
    return label(" → ".join(steps + ["…"] * (len(job.operations) > _MOST_STEPS)), 300)


def _card(
    title: str, facts: Sequence[tuple[str, str]], picture: Markup, note: str = "", player: str = "", tall: bool = False
) -> str:
    template = environment(ASSETS).get_template("notebook.html")
    return template.render(title=title, facts=facts, picture=picture, note=note, player=player, tall=tall)
