"""The commands that search for a schedule."""

from dataclasses import replace
from typing import Annotated, Any

from typer import Argument, Option

import lineless
from lineless.cli import study_summaries, summaries
from lineless.cli.console import note, say, say_document
from lineless.cli.options import (
    IgnoreOptions,
    Output,
    Seed,
    ShopFlags,
    ShopName,
    check_output,
    keep_inputs,
    read_time,
    takes,
    with_shop_flags,
)
from lineless.cli.progress import watching
from lineless.cli.remembering import options_to_remember, shop_and_plan
from lineless.cli.reporting import run_for_lists
from lineless_base import InputError, in_file, located
from lineless_base.writing import make_folder

_DEMO_SECONDS = 3

Solver = Annotated[str, takes("NAME", "auto, ga or classic-ga (genetic), milp or cp (exact).")]
TimeLimit = Annotated[float | None, takes("S", "Seconds to search: 10, or no limit with --generations.")]
Generations = Annotated[int | None, takes("N", "Stop a genetic search after N generations, for a repeatable result.")]
ForTraffic = Annotated[bool, Option("--traffic", help="Return the schedule that runs best in traffic.")]
AgainForTraffic = Annotated[
    bool | None,
    Option("--traffic/--no-traffic", help="Plan for traffic. By default, if the old plan was.", show_default=False),
]
Workers = Annotated[int | None, takes("N", "Cores to use; by default all.")]
Parameters = Annotated[list[str] | None, takes("KEY=VALUE", "Set a parameter of the solver. May be repeated.")]


def demo(
    output: Annotated[str, Option("-o", "--output", metavar="DIR", help="The folder for the files.")] = "lineless-demo",
) -> None:
    """Solve, validate, simulate and report the bundled shop ft06."""
    from scenarios.bundled import BUNDLED

    folder = make_folder(output)
    shop = lineless.load_shop(BUNDLED["ft06"])
    lineless.save_shop(shop, folder / "shop.yaml")
    say(*summaries.of_shop(shop), "", "1. Solve")
    with watching(shop) as (progress, notify):
        schedule = lineless.solve(shop, time_limit=_DEMO_SECONDS, seed=1, progress=progress, notify=notify)
    lineless.save_schedule(schedule, folder / "schedule.json")
    say(*summaries.of_schedule(schedule, shop), "", "2. Validate")
    say(*summaries.of_verdict(lineless.validate(shop, schedule), shop), "", "3. Simulate")
    run = lineless.simulate(shop, schedule)
    lineless.save_run(run, folder / "run.json")
    say(*summaries.of_run(run), "", "4. Report")
    reports = {"report": "report.html", "picture": "report.png"}
    for name in reports.values():
        lineless.report(run, folder / name)
    files = reports | {"shop": "shop.yaml", "schedule": "schedule.json", "run": "run.json"}
    say(*(summaries.labelled(what, folder / name) for what, name in files.items()))


@with_shop_flags
def solve(
    source: ShopName,
    output: Output = None,
    solver: Solver = "auto",
    time_limit: TimeLimit = None,
    generations: Generations = None,
    seed: Seed = 0,
    traffic: ForTraffic = False,
    workers: Workers = None,
    option: Parameters = None,
    robust: Annotated[
        float | None, takes("P", "Choose the schedule with the best finish that P% of runs meet, such as 90.")
    ] = None,
    replications: Annotated[
        int | None, takes("N", "With --robust: the runs by which a schedule is judged; by default 200.")
    ] = None,
    write_model: Annotated[str | None, takes("FILE", "First write the MILP model to this .lp or .mps file.")] = None,
    *,
    flags: ShopFlags,
) -> None:
    """Find a schedule for a shop's machines and AMRs.

    Ctrl-C ends the search and keeps the best schedule so far.
    """
    if replications is not None and robust is None:
        raise InputError("--replications needs --robust P")
    search = _search(option, solver=solver, time_limit=time_limit, generations=generations, seed=seed, workers=workers)
    shop = lineless.load_shop(source, **flags)
    check_output(output, source, flags["floor"])
    if write_model is not None:
        import optimizers

        keep_inputs(write_model, source, flags["floor"])
        optimizers.write_model(shop, write_model)
        tell = note if output is None else say
        tell(summaries.labelled("model", write_model))
    with watching(shop) as (search["progress"], search["notify"]):
        if robust is None:
            schedule, more = lineless.solve(shop, traffic=traffic, **search), []
        else:
            if replications is not None:
                search["replications"] = replications
            schedule, risk = lineless.solve_robust(shop, percentile=robust, traffic=traffic, **search)
            more = study_summaries.of_robust(risk)
    _give(shop, replace(schedule, options=options_to_remember(source, shop, traffic)), more, output, traffic)


@with_shop_flags
def reschedule(
    source: ShopName,
    run: Annotated[str, Argument(metavar="RUN", help="The run so far, or a table of actual times.")],
    at: Annotated[str, takes("T", "Keep all that has started before this time, or this date and time.")],
    output: Output = None,
    solver: Solver = "auto",
    time_limit: TimeLimit = None,
    generations: Generations = None,
    seed: Seed = 0,
    traffic: AgainForTraffic = None,
    workers: Workers = None,
    option: Parameters = None,
    ignore_options: IgnoreOptions = False,
    plan: Annotated[str | None, takes("FILE", "Take the options that this schedule was made with.")] = None,
    *,
    flags: ShopFlags,
) -> None:
    """Plan the rest of a run anew, for the shop as it is now.

    SHOP may have new jobs with a `release`, a failure with `until`, and an AMR under the fleet's `lost`.
    """
    from scenarios.control.rescheduling import keep_order
    from twin.files.actual_tables import holds_actuals
    from twin.files.opening import open_file
    from twin.files.runs import run_in

    search = _search(option, solver=solver, time_limit=time_limit, generations=generations, seed=seed, workers=workers)
    inputs = shop_and_plan(source, plan or run, flags, traffic, ignore_options)
    shop, traffic, now = inputs.shop, inputs.traffic, read_time(at, "moment", inputs.shop, "--at")
    with in_file(run):
        file = open_file(run) if plan else inputs.file
        so_far = None if holds_actuals(file) else run_in(file)
    check_output(output, source, run, plan, flags["floor"])
    place = source if so_far is None else f"{source}, rescheduling {run}"  # A fault in a table names its file.
    with watching(shop) as (search["progress"], search["notify"]), located(place):
        schedule = lineless.reschedule(shop, so_far or run, now, traffic=traffic, **search)
    schedule = replace(schedule, options=inputs.options | ({"traffic": True} if traffic else {}))
    if so_far is None:
        more = summaries.of_actuals(shop, schedule)
    else:
        more = summaries.of_change(shop, so_far, schedule, keep_order(shop, so_far, now))
    _give(shop, schedule, more, output, traffic)


def _give(
    shop: "lineless.Shop", schedule: "lineless.Schedule", more: list[str], output: str | None, traffic: bool
) -> None:
    from twin.files.schedules import schedule_document

    lines = [*summaries.of_shop(shop), *summaries.of_schedule(schedule, shop), *more]
    if output is None:
        say_document(schedule_document(schedule))
        note(*lines)
    else:
        lineless.save_schedule(schedule, output, run=run_for_lists(shop, schedule, output, traffic))
        say(*lines, summaries.labelled("schedule", output))


def _search(settings: list[str] | None, **keywords: Any) -> dict[str, Any]:
    """The keywords of `solve`, with the `settings` of --option as its `options`."""
    parameters: dict[str, str] = {}
    for setting in settings or ():
        key, sign, value = (part.strip() for part in setting.partition("="))
        if not key or not sign:
            raise InputError(f"--option needs KEY=VALUE, not {setting!r}")
        if key in parameters:
            raise InputError(f"--option {key} is given twice")
        parameters[key] = value
    return keywords | {"options": parameters}
