"""What a shop, a schedule and a run show of themselves in a notebook.

Nothing here has an id, a style sheet or a script outside a frame of its own, so any number can share a page.
"""

from functools import partial

from lineless_base import counted
from twin.analysis.overview import OBJECTIVE_NAMES, is_plain, what_was_read
from twin.domain import Job, Run, Schedule, Shop
from twin.report.content.chart import chart_as_given
from twin.report.content.findings import findings_of, sizes
from twin.report.content.outline import outline_of
from twin.report.content.subject import Subject
from twin.report.style import label, percent, rounded, when
from twin.report.web.document import report_page
from twin.report.web.shell import render
from twin.report.web.stills import floor_still, gantt_still

_MOST_JOBS, _MOST_OPERATIONS, _MOST_VIOLATIONS = 10, 12, 5
# A notebook stores its outputs, so a run with more rows than this is shown as a picture and not played.
_MOST_PLAYED = 3000


def to_html(value: object) -> str:
    """Of a shop, a schedule or a run."""
    if isinstance(value, Shop):
        return shop_html(value)
    if isinstance(value, Schedule):
        return schedule_html(value)
    assert isinstance(value, Run)
    return run_html(value)


def shop_html(shop: Shop) -> str:
    outline = outline_of(shop)
    facts = [(label(job.name), _routing(job)) for job in shop.jobs[:_MOST_JOBS]]
    if rest := len(shop.jobs) - len(facts):
        facts.append(("…", f"and {counted(rest, 'more job')}"))
    title = f"{label(shop.name, 80)}: {sizes(shop)}"
    return render(
        "notebook.html", title=title, facts=_read(shop) + facts, picture=floor_still(outline), note=outline.note
    )


def schedule_html(schedule: Schedule) -> str:
    title = f"Schedule of {counted(len(schedule.operations), 'operation')} and {counted(len(schedule.moves), 'move')}"
    facts = [] if schedule.makespan is None else [("Makespan", rounded(schedule.makespan))]
    if solver := schedule.solver:
        facts.append(("Solver", f"{label(solver.name, 40)}, {solver.status}"))
        if solver.objective and solver.value is not None:
            name = OBJECTIVE_NAMES.get(solver.objective) or label(solver.objective)
            facts.append((name.capitalize(), rounded(solver.value)))
        if solver.lower_bound is not None and schedule.gap is not None:
            facts.append(("Lower bound", f"{rounded(solver.lower_bound)}, a gap of {percent(schedule.gap)}"))
    chart = chart_as_given(schedule)
    return render("notebook.html", title=title, facts=facts, picture=gantt_still(chart) if chart.rows else "")


def run_html(run: Run) -> str:
    subject = Subject.of_run(run)
    findings = findings_of(subject)
    facts = _read(run.shop) + [(answer.question, f"{answer.short}. {answer.long}") for answer in findings.answers]
    for each in run.violations[:_MOST_VIOLATIONS]:
        facts.append(("Violation", label(f"{each.kind} at {when(run.shop.clock, each.time)}: {each.message}", 300)))
    title = f"{label(run.shop.name, 80)}: {findings.headline}"
    card = partial(render, "notebook.html", title=title, facts=facts, picture=gantt_still(subject.chart))
    if len(run.operations) + len(run.moves) > _MOST_PLAYED:
        return card(note='To play it: lineless.report(run, "run.html")')
    return card(player=report_page(subject, player_only=True), tall=subject.outline.wide)


def _read(shop: Shop) -> list[tuple[str, str]]:
    return [] if is_plain(shop) else [(what.capitalize(), label(text, 300)) for what, text in what_was_read(shop)]


def _routing(job: Job) -> str:
    operations = []
    for step in job.listed_steps[:_MOST_OPERATIONS]:
        operation = job.operations[step - 1]
        text = " or ".join(f"{label(machine)} ({rounded(time)})" for machine, time in job.work[step - 1].items())
        text = f"{label(operation.name)} on {text}" if operation.name else text
        text += f" with {' and '.join(map(label, operation.needs))}" if operation.needs else ""
        text += f" after {' and '.join(map(label, operation.after))}" if operation.after and job.has_choice else ""
        operations.append(text)
    if len(job.operations) > _MOST_OPERATIONS:
        operations.append("…")
    return label(f"In free order: {'; '.join(operations)}" if job.has_choice else " → ".join(operations), 300)
