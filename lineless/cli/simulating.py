"""The commands that give a schedule to the twin: to be judged, or to be executed once or many times."""

from dataclasses import asdict, replace
from typing import Annotated, Any

from typer import Argument, Exit, Option

import lineless
from lineless.cli import study_summaries, summaries
from lineless.cli.console import note, say, say_document
from lineless.cli.options import (
    IgnoreOptions,
    Output,
    PlanTraffic,
    Seed,
    ShopFlags,
    ShopName,
    check_output,
    read_time,
    takes,
    with_shop_flags,
)
from lineless.cli.progress import counting
from lineless.cli.remembering import options_to_remember, shop_and_plan
from lineless_base import InputError

_POLICIES = "Follow the schedule: keep-order or replan. Or dispatch: fifo, spt, nearest, edd or FILE.py:FUNCTION."


@with_shop_flags
def validate(
    source: ShopName,
    schedule: Annotated[str, Argument(metavar="SCHEDULE", help="A schedule file (JSON, YAML, CSV or .xlsx).")],
    as_json: Annotated[bool, Option("--json", help="Print the verdict as JSON.")] = False,
    traffic: PlanTraffic = None,
    seed: Seed = 0,
    ignore_options: IgnoreOptions = False,
    *,
    flags: ShopFlags,
) -> None:
    """Check a schedule from any source, and list every rule that it breaks.

    If the schedule is only a table of Job, Step, Machine, Start and End, the AMRs' moves are worked out from it.

    With --traffic, or if the shop has disturbances, also run it and say why it is late.
    """
    from twin.domain.run import standstill
    from twin.validation.inference.outcomes import inference_outcome

    inputs = shop_and_plan(source, schedule, flags, traffic, ignore_options)
    shop, plan = inputs.shop, inputs.schedule()
    verdict = lineless.validate(shop, plan, traffic=inputs.traffic, seed=seed)
    moves = inference_outcome(plan, verdict)
    if as_json:
        violations = [asdict(violation) for violation in verdict.violations]
        result = {"valid": verdict.valid, "makespan": verdict.makespan, "violations": violations}
        if inputs.applied:
            result["options"] = inputs.applied
        if moves is not None:
            result["moves"] = moves
        if verdict.run is not None and standstill(verdict.run):
            result |= {"run_makespan": None, "blocked": [each._asdict() for each in verdict.run.blocked]}
        elif verdict.run is not None:
            from twin.files.runs import delay_document

            result |= {"run_makespan": verdict.run.makespan, "delay": delay_document(verdict.run.delay)}
        say_document(result)
    else:
        lines = summaries.of_verdict(verdict, shop)
        if moves == "derived":
            lines.append(summaries.labelled("moves", "derived, since the schedule lists none"))
        # The shop is named too, because a forgotten --floor or --amrs can turn the verdict either way.
        say(*lines, *summaries.of_shop(shop))
        if verdict.run:
            say(*summaries.of_delay(verdict.run))
    raise Exit(0 if verdict.valid else 1)


@with_shop_flags
def simulate(
    source: ShopName,
    schedule: Annotated[
        str | None, Argument(metavar="SCHEDULE", help="A schedule file. A dispatch rule needs none.")
    ] = None,
    output: Output = None,
    traffic: PlanTraffic = None,
    seed: Seed = 0,
    policy: Annotated[str, takes("NAME", _POLICIES)] = "keep-order",
    replications: Annotated[
        int | None, takes("N", "Run N times, each with other random disturbances, and sum the runs up.")
    ] = None,
    deadline: Annotated[
        str | None, takes("T", "With --replications: the chance of finishing by this time or date.")
    ] = None,
    workers: Annotated[int | None, takes("N", "With --replications: cores to use; by default all.")] = None,
    json: Annotated[bool, Option("--json", help="Write the result as JSON to standard output.")] = False,
    ignore_options: IgnoreOptions = False,
    *,
    flags: ShopFlags,
) -> None:
    """Simulate a schedule, and write what happened (the run) with its key figures.

    A run that ends in a deadlock or a flat battery is written up to that moment, and the exit code is 1.

    With --replications, say instead how long it may take, and how often each machine and AMR set the finish time.
    """
    from scenarios.control.policies import load_policy, run_policy
    from twin.running import prepare

    for flag, value in (("--deadline", deadline), ("--workers", workers)):
        if value is not None and replications is None:
            raise InputError(f"{flag} needs --replications N")
    chosen = load_policy(policy)
    if chosen.needs_plan and schedule is None:
        raise InputError(
            "SCHEDULE is missing: make one with `lineless solve`, or give --policy fifo, spt, nearest or edd"
        )
    if schedule is None:
        shop, plan = lineless.load_shop(source, **flags), None
        options = options_to_remember(source, shop, False)
    else:
        inputs = shop_and_plan(source, schedule, flags, traffic, ignore_options)
        shop, plan, options, traffic = inputs.shop, inputs.schedule(), inputs.options, inputs.traffic
    traffic = bool(traffic)
    by = None if deadline is None else read_time(deadline, "end", shop, "--deadline")
    if plan is not None and not chosen.needs_plan:
        note(f"warning: the policy {policy} follows no plan, so {schedule} is not used")
    check_output(output, source, schedule, flags["floor"])
    as_json = json or (output is None and replications is None)
    tell = note if as_json else say

    try:
        if replications is None:
            run = run_policy(shop, plan, chosen, traffic=traffic, seed=seed)
            verdict, finished = lineless.Verdict(run.planned_makespan, run.violations), True
            lines = _give_run(run, options, output, as_json)
        else:
            verdict = prepare(shop, plan, traffic).verdict if plan and chosen.needs_plan else lineless.Verdict(0.0)
            how: dict[str, Any] = {"deadline": by, "traffic": traffic, "seed": seed, "workers": workers}
            with counting("replications") as (progress, _):
                risk = lineless.replicate(shop, plan, replications, policy=chosen, progress=progress, **how)
            lines, finished = _give_risk(risk, shop, output, as_json), bool(risk.makespans)
    except lineless.InvalidScheduleError as error:
        kept = error.verdict.run
        lines = _give_run(kept, options, output, as_json) if kept else ["It cannot be executed: no run is written."]
        tell(*summaries.of_shop(shop), *summaries.of_verdict(error.verdict, shop), *lines)
        raise Exit(1) from None
    tell(*summaries.of_shop(shop), *lines, *([] if verdict.valid else summaries.of_verdict(verdict, shop)))
    raise Exit(0 if verdict.valid and finished else 1)


def _give_run(run: "lineless.Run", options: dict[str, Any], output: str | None, as_json: bool) -> list[str]:
    from twin.files.runs import run_document

    run = replace(run, plan=replace(run.plan, options=options))
    lines = summaries.of_run(run)
    if output is not None:
        lineless.save_run(run, output)
        lines.append(summaries.labelled("run", output))
    if as_json:
        say_document(run_document(run))
    return lines


def _give_risk(risk: "lineless.Risk", shop: "lineless.Shop", output: str | None, as_json: bool) -> list[str]:
    from scenarios.studies.risk.files import risk_document, save_risk

    lines = [*study_summaries.of_risk(risk), *study_summaries.histogram(risk)]
    if output is not None:
        save_risk(risk, shop, output)
        lines.append(summaries.labelled("results", output))
    if as_json:
        say_document(risk_document(risk, shop))
    return lines
