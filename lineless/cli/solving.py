"""The commands that search for a schedule."""

from typing import Annotated

from typer import Option

import lineless
from layouts.errors import InputError
from lineless.cli import summaries
from lineless.cli.console import note, say, say_json
from lineless.cli.options import (
    Output,
    Seed,
    ShopFlags,
    ShopName,
    check_output,
    keep_inputs,
    with_shop_flags,
)
from lineless.cli.progress import watching

_DEMO_SECONDS = 3


def demo(
    output: Annotated[str, Option("-o", "--output", metavar="DIR", help="The folder for the files.")] = "lineless-demo",
) -> None:
    """Solve, validate, simulate and draw the bundled shop ft06."""
    from layouts.writing import make_folder
    from scenarios.bundled import BUNDLED

    folder = make_folder(output)
    shop = lineless.load_shop(BUNDLED["ft06"])
    lineless.save_shop(shop, folder / "shop.yaml")
    say(*summaries.of_shop(shop), "", "1. Solve")
    with watching() as (progress, notify):
        schedule = lineless.solve(shop, time_limit=_DEMO_SECONDS, seed=1, progress=progress, notify=notify)
    lineless.save_schedule(schedule, folder / "schedule.json")
    say(*summaries.of_schedule(schedule), "", "2. Validate")
    say(*summaries.of_verdict(lineless.validate(shop, schedule)), "", "3. Simulate")
    run = lineless.simulate(shop, schedule)
    lineless.save_run(run, folder / "run.json")
    say(*summaries.of_run(run), "", "4. Draw")
    lineless.report(run, folder / "report.png")
    files = {"picture": "report.png", "shop": "shop.yaml", "schedule": "schedule.json", "run": "run.json"}
    say(*(summaries.written(what, folder / name) for what, name in files.items()))


@with_shop_flags
def solve(
    source: ShopName,
    output: Output = None,
    solver: Annotated[str, Option("--solver", metavar="NAME", help="auto, ga, classic-ga, milp or cp.")] = "auto",
    time_limit: Annotated[
        float | None, Option(metavar="S", help="Seconds to search: 10, or no limit with --generations.")
    ] = None,
    generations: Annotated[
        int | None, Option(metavar="N", help="Stop a GA after N generations, which makes its result repeatable.")
    ] = None,
    seed: Seed = 0,
    traffic: Annotated[bool, Option("--traffic", help="Return the schedule that runs best in traffic.")] = False,
    workers: Annotated[int | None, Option(metavar="N", help="Cores to use; by default all.")] = None,
    option: Annotated[
        list[str] | None, Option(metavar="KEY=VALUE", help="Set a parameter of the solver. May be repeated.")
    ] = None,
    write_model: Annotated[
        str | None, Option(metavar="FILE", help="First write the MILP model to this .lp or .mps file.")
    ] = None,
    *,
    flags: ShopFlags,
) -> None:
    """Find a schedule for a shop's machines and AMRs.

    Ctrl-C ends the search and keeps the best schedule so far.
    """
    from layouts.files.dumping import format_json
    from twin.files.schedules import schedule_document

    options = _parameters(option or [])
    shop = lineless.load_shop(source, **flags)
    check_output(output, source, flags["floor"])
    tell = note if output is None else say
    if write_model is not None:
        import optimizers

        keep_inputs(write_model, source, flags["floor"])
        optimizers.write_model(shop, write_model)
        tell(summaries.written("model", write_model))
    with watching() as (progress, notify):
        schedule = lineless.solve(
            shop,
            solver=solver,
            time_limit=time_limit,
            seed=seed,
            workers=workers,
            traffic=traffic,
            generations=generations,
            options=options,
            progress=progress,
            notify=notify,
        )
    lines = [*summaries.of_shop(shop), *summaries.of_schedule(schedule)]
    if output is None:
        say_json(format_json(schedule_document(schedule)))
    else:
        lineless.save_schedule(schedule, output)
        lines.append(summaries.written("schedule", output))
    tell(*lines)


def _parameters(settings: list[str]) -> dict[str, str]:
    parameters: dict[str, str] = {}
    for setting in settings:
        key, sign, value = (part.strip() for part in setting.partition("="))
        if not key or not sign:
            raise InputError(f"--option needs KEY=VALUE, not {setting!r}")
        if key in parameters:
            raise InputError(f"--option {key} is given twice")
        parameters[key] = value
    return parameters


COMMANDS = (demo, solve)
