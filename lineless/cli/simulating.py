"""The command that executes a schedule in the twin, once or many times."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

import lineless
from lineless.cli import study_summaries, summaries
from lineless.cli.console import note, say, say_json
from lineless.cli.options import Seed, ShopFlags, ShopName, Traffic, keep_inputs, with_shop_flags
from lineless.cli.progress import counting
from lineless_base.errors import InputError

if TYPE_CHECKING:
    from scenarios.studies import Risk
    from twin import Run, Shop


@with_shop_flags
def simulate(
    source: ShopName,
    schedule: Annotated[
        str | None, Argument(metavar="SCHEDULE", help="A schedule file. A dispatching policy needs none.")
    ] = None,
    output: Annotated[
        str | None,
        Option("-o", "--output", metavar="FILE", help="Write to this .json, .yaml, .csv or .xlsx file."),
    ] = None,
    traffic: Traffic = False,
    seed: Seed = 0,
    policy: Annotated[
        str, Option(metavar="NAME", help="keep-order, replan, fifo, spt, nearest, or FILE.py:FUNCTION.")
    ] = "keep-order",
    replications: Annotated[
        int | None, Option(metavar="N", help="Run N times with different luck, and give the makespan's distribution.")
    ] = None,
    deadline: Annotated[
        float | None, Option(metavar="T", help="With --replications: give the chance of finishing by then.")
    ] = None,
    workers: Annotated[
        int | None, Option(metavar="N", help="With --replications: cores to use; by default all.")
    ] = None,
    json: Annotated[bool, Option("--json", help="Write the result as JSON to standard output.")] = False,
    *,
    flags: ShopFlags,
) -> None:
    """Execute a schedule in the twin, and write the run with its KPIs.

    With --replications, say instead how long it may take, and which machines and AMRs were critical how often.
    """
    from scenarios.control.policies import load_policy, run_policy
    from twin.running import prepare

    for flag, value in (("--deadline", deadline), ("--workers", workers)):
        if value is not None and replications is None:
            raise InputError(f"{flag} needs --replications N")
    chosen = load_policy(policy)
    if chosen.needs_plan and schedule is None:
        raise InputError("SCHEDULE is missing: make one with `lineless solve`, or give --policy fifo, spt or nearest")
    shop = lineless.load_shop(source, **flags)
    plan = None if schedule is None else lineless.load_schedule(schedule)
    if plan is not None and not chosen.needs_plan:
        note(f"warning: the policy {policy} follows no plan, so {schedule} is not used")
    if output is not None:
        _check_path(output)
        keep_inputs(output, source, schedule, flags["floor"])
    as_json = json or (output is None and replications is None)
    tell = note if as_json else say

    try:
        if replications is None:
            run = run_policy(shop, plan, chosen, traffic=traffic, seed=seed)
            verdict, finished = lineless.Verdict(run.planned_makespan, run.violations), True
            lines = _give_run(run, output, as_json)
        else:
            from scenarios.studies import replicate

            verdict = prepare(shop, plan, traffic).verdict if plan and chosen.needs_plan else lineless.Verdict(0.0)
            how: dict[str, Any] = {"deadline": deadline, "traffic": traffic, "seed": seed, "workers": workers}
            with counting("replications") as (progress, _):
                risk = replicate(shop, plan, replications, policy=chosen, progress=progress, **how)
            lines, finished = _give_risk(risk, shop, output, as_json), bool(risk.makespans)
    except lineless.InvalidScheduleError as error:
        tell(
            *summaries.of_shop(shop), *summaries.of_verdict(error.verdict), "It cannot be executed: no run is written."
        )
        raise Exit(1) from None
    tell(*summaries.of_shop(shop), *lines, *([] if verdict.valid else summaries.of_verdict(verdict)))
    raise Exit(0 if verdict.valid and finished else 1)


def _check_path(output: str) -> None:
    from lineless_base.documents import reading
    from lineless_base.tables import writing
    from lineless_base.writing import check_writable

    check_writable(output)
    if (suffix := writing.suffix_of(output)) not in ("", *reading.SUFFIXES, *writing.SUFFIXES):
        raise InputError(f"{output}: cannot write this as {suffix}; use .json, .yaml, .csv or .xlsx")


def _give_run(run: "Run", output: str | None, as_json: bool) -> list[str]:
    from lineless_base.documents.writing import format_json
    from twin.files.runs import run_document

    if output is not None:
        lineless.save_run(run, output)
    if as_json:
        say_json(format_json(run_document(run)))
    return [*summaries.of_run(run), *([] if output is None else [summaries.written("run", output)])]


def _give_risk(risk: "Risk", shop: "Shop", output: str | None, as_json: bool) -> list[str]:
    from lineless_base.documents.writing import format_json
    from scenarios.studies.risk.files import risk_document, save_risk

    if output is not None:
        save_risk(risk, shop, output)
    if as_json:
        say_json(format_json(risk_document(risk, shop)))
    saved = [] if output is None else [summaries.written("results", output)]
    return [*study_summaries.of_risk(risk), *study_summaries.histogram(risk), *saved]


COMMANDS = (simulate,)
