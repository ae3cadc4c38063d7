"""The commands that put a schedule before the twin."""

from dataclasses import asdict
from typing import Annotated

from typer import Exit, Option

import lineless
from lineless.cli import summaries
from lineless.cli.console import note, say, say_json
from lineless.cli.options import (
    Amrs,
    FloorName,
    Mode,
    Output,
    ScheduleFile,
    Seed,
    ShopName,
    Speed,
    Traffic,
    check_output,
)


def validate(
    source: ShopName,
    schedule: ScheduleFile,
    as_json: Annotated[bool, Option("--json", help="Print the verdict as JSON.")] = False,
    traffic: Traffic = False,
    seed: Seed = 0,
    floor: FloorName = None,
    amrs: Amrs = None,
    speed: Speed = None,
    mode: Mode = None,
) -> None:
    """Judge a schedule from any source, and list every violation.

    With --traffic, or if the shop has disturbances, also run it and say why it is late.
    """
    from layouts.files.dumping import format_json

    shop = lineless.load_shop(source, floor=floor, amrs=amrs, speed=speed, mode=mode)
    verdict = lineless.validate(shop, lineless.load_schedule(schedule), traffic=traffic, seed=seed)
    if as_json:
        violations = [asdict(violation) for violation in verdict.violations]
        result = {"valid": verdict.valid, "makespan": verdict.makespan, "violations": violations}
        if verdict.run is not None:
            from twin.files.runs import delay_document

            result |= {"run_makespan": verdict.run.makespan, "delay": delay_document(verdict.run.delay)}
        say_json(format_json(result))
    else:
        # The shop is named too, because a forgotten --floor or --amrs can turn the verdict either way.
        say(
            *summaries.of_verdict(verdict),
            *summaries.of_shop(shop),
            *(summaries.of_delay(verdict.run) if verdict.run else ()),
        )
    raise Exit(0 if verdict.valid else 1)


def simulate(
    source: ShopName,
    schedule: ScheduleFile,
    output: Output = None,
    traffic: Traffic = False,
    seed: Seed = 0,
    floor: FloorName = None,
    amrs: Amrs = None,
    speed: Speed = None,
    mode: Mode = None,
) -> None:
    """Execute a schedule in the twin, and write the run with its KPIs."""
    from layouts.files.dumping import format_json
    from twin.files.runs import run_document

    shop = lineless.load_shop(source, floor=floor, amrs=amrs, speed=speed, mode=mode)
    plan = lineless.load_schedule(schedule)
    check_output(output, source, schedule, floor)
    tell = note if output is None else say
    try:
        run = lineless.simulate(shop, plan, traffic=traffic, seed=seed)
    except lineless.InvalidScheduleError as error:
        tell(
            *summaries.of_shop(shop), *summaries.of_verdict(error.verdict), "It cannot be executed: no run is written."
        )
        raise Exit(1) from None
    lines = [*summaries.of_shop(shop), *summaries.of_run(run)]
    if output is None:
        say_json(format_json(run_document(run)))
    else:
        lineless.save_run(run, output)
        lines.append(summaries.written("run", output))
    if run.violations:
        lines += summaries.of_verdict(lineless.Verdict(run.planned_makespan, run.violations))
    tell(*lines)
    raise Exit(1 if run.violations else 0)
