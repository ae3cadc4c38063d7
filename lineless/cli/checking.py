"""The command that judges a schedule."""

from dataclasses import asdict
from typing import Annotated

from typer import Exit, Option

import lineless
from lineless.cli import summaries
from lineless.cli.console import say, say_document
from lineless.cli.options import ScheduleFile, Seed, ShopFlags, ShopName, Traffic, with_shop_flags


@with_shop_flags
def validate(
    source: ShopName,
    schedule: ScheduleFile,
    as_json: Annotated[bool, Option("--json", help="Print the verdict as JSON.")] = False,
    traffic: Traffic = False,
    seed: Seed = 0,
    *,
    flags: ShopFlags,
) -> None:
    """Check a schedule from any source, and list every rule that it breaks.

    If the schedule is only a table of Job, Step, Machine, Start and End, the AMRs' moves are worked out from it.

    With --traffic, or if the shop has disturbances, also run it and say why it is late.
    """
    from twin.validation.inference.outcomes import inference_outcome

    shop = lineless.load_shop(source, **flags)
    plan = lineless.load_schedule(schedule)
    verdict = lineless.validate(shop, plan, traffic=traffic, seed=seed)
    moves = inference_outcome(plan, verdict)
    if as_json:
        violations = [asdict(violation) for violation in verdict.violations]
        result = {"valid": verdict.valid, "makespan": verdict.makespan, "violations": violations}
        if moves is not None:
            result["moves"] = moves
        if verdict.run is not None:
            from twin.files.runs import delay_document

            result |= {"run_makespan": verdict.run.makespan, "delay": delay_document(verdict.run.delay)}
        say_document(result)
    else:
        lines = summaries.of_verdict(verdict)
        if moves == "derived":
            lines.append(summaries.labelled("moves", "derived, since the schedule lists none"))
        # The shop is named too, because a forgotten --floor or --amrs can turn the verdict either way.
        say(*lines, *summaries.of_shop(shop))
        if verdict.run:
            say(*summaries.of_delay(verdict.run))
    raise Exit(0 if verdict.valid else 1)
