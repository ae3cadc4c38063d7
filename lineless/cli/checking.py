"""The commands that put a schedule before the twin."""

from dataclasses import asdict
from typing import Annotated

from typer import Exit, Option

import lineless
from lineless.cli import summaries
from lineless.cli.console import note, say, say_json
from lineless.cli.options import Amrs, FloorName, Mode, Output, ScheduleFile, Seed, ShopName, Speed, check_output


def validate(
    source: ShopName,
    schedule: ScheduleFile,
    as_json: Annotated[bool, Option("--json", help="Print the verdict as JSON.")] = False,
    floor: FloorName = None,
    amrs: Amrs = None,
    speed: Speed = None,
    mode: Mode = None,
) -> None:
    """Judge a schedule from any source, and list every violation."""
    from layouts.files.dumping import format_json

    shop = lineless.load_shop(source, floor=floor, amrs=amrs, speed=speed, mode=mode)
    verdict = lineless.validate(shop, lineless.load_schedule(schedule))
    if as_json:
        say_json(format_json({"valid": verdict.valid, **asdict(verdict)}))
    else:
        # The shop is named too, because a forgotten --floor or --amrs can turn the verdict either way.
        say(*summaries.of_verdict(verdict), *summaries.of_shop(shop))
    raise Exit(0 if verdict.valid else 1)


def simulate(
    source: ShopName,
    schedule: ScheduleFile,
    output: Output = None,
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
        run = lineless.simulate(shop, plan, seed=seed)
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
