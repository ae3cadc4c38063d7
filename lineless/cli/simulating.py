"""The command that executes a schedule in the twin."""

from typer import Exit

import lineless
from lineless.cli import summaries
from lineless.cli.console import note, say, say_json
from lineless.cli.options import (
    Output,
    ScheduleFile,
    Seed,
    ShopFlags,
    ShopName,
    Traffic,
    check_output,
    with_shop_flags,
)


@with_shop_flags
def simulate(
    source: ShopName,
    schedule: ScheduleFile,
    output: Output = None,
    traffic: Traffic = False,
    seed: Seed = 0,
    *,
    flags: ShopFlags,
) -> None:
    """Execute a schedule in the twin, and write the run with its KPIs."""
    from layouts.files.dumping import format_json
    from twin.files.runs import run_document

    shop = lineless.load_shop(source, **flags)
    plan = lineless.load_schedule(schedule)
    check_output(output, source, schedule, flags["floor"])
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


COMMANDS = (simulate,)
