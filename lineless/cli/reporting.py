"""The command that reports."""

import os
from typing import Annotated

from typer import Argument, Exit, Option

import lineless
from lineless.cli import summaries
from lineless.cli.console import say
from lineless.cli.options import (
    IgnoreOptions,
    PlanTraffic,
    Seed,
    ShopFlags,
    keep_inputs,
    output_option,
    with_shop_flags,
)
from lineless.cli.remembering import shop_and_plan
from lineless_base import InputError
from lineless_base.writing import check_writable
from scenarios import studies


@with_shop_flags
def report(
    source: Annotated[
        str, Argument(metavar="RUN", help="A run, a sweep's folder, a schedule (with --shop), a floor or a shop.")
    ],
    output: Annotated[str, output_option("FILE", "The report: .html, .xlsx, .gif, .png, .svg or .pdf.")],
    shop: Annotated[
        str | None, Option("--shop", metavar="SHOP", help="Simulate the given schedule on this shop first.")
    ] = None,
    traffic: PlanTraffic = None,
    seed: Seed = 0,
    ignore_options: IgnoreOptions = False,
    *,
    flags: ShopFlags,
) -> None:
    """Write a run as a page that works offline, a workbook of dispatch lists, an animation or a picture.

    Given a schedule and --shop, simulate it first; if it cannot run, the page says why. Given a sweep's folder, write
    its page. Given a floor or a shop, draw the floor; a shop's page also has the graphs of its products.
    """
    from scenarios.bundled import locate

    check_writable(output)
    keep_inputs(output, source, shop, flags["floor"])
    if shop is not None:
        inputs = shop_and_plan(shop, source, flags, traffic, ignore_options)
        _report_schedule(inputs.shop, inputs.schedule(), output, inputs.traffic, seed)
    elif traffic or seed:
        raise InputError("--traffic and --seed say how to simulate a schedule, so they need --shop")
    # Any folder is for `load_sweep` to read or refuse, unless it merely has the name of a bundled shop.
    elif studies.is_sweep(source) or os.path.isdir(locate(source)):
        if given := [name for name, value in flags.items() if value is not None]:
            raise InputError(f"{source}: this is a sweep, so --{given[0]} does not apply")
        studies.report_sweep(studies.load_sweep(source), output)
        say(_written(output))
    else:
        _report_file(source, output, flags)


def run_for_lists(
    shop: "lineless.Shop", schedule: "lineless.Schedule", output: str, traffic: bool
) -> "lineless.Run | None":
    """The run whose dispatch lists go with a schedule, if that is written as a workbook."""
    if not output.lower().endswith(".xlsx"):
        return None
    try:
        return lineless.simulate(shop, schedule, traffic=traffic)
    except lineless.InvalidScheduleError as error:
        return error.verdict.run


def _report_schedule(
    shop: "lineless.Shop", schedule: "lineless.Schedule", output: str, traffic: bool, seed: int
) -> None:
    bound = _lower_bound(shop, output)
    try:
        verdict = lineless.report_schedule(shop, schedule, output, traffic=traffic, seed=seed, lower_bound=bound)
    except lineless.InvalidScheduleError as error:
        missing = "there are no lists" if output.lower().endswith(".xlsx") else "there is no picture"
        say(
            *summaries.of_verdict(error.verdict, shop),
            f"It cannot run, so {missing}. An .html report shows why.",
        )
        raise Exit(1) from None
    delay = summaries.of_delay(verdict.run) if verdict.run else []
    say(*summaries.of_verdict(verdict, shop), *summaries.of_shop(shop), *delay, _written(output))
    raise Exit(0 if verdict.valid else 1)


def _report_file(source: str, output: str, flags: ShopFlags) -> None:
    from scenarios.bundled import locate
    from twin.files.converting import read_any
    from twin.files.overrides import Overrides

    loaded = read_any(locate(source), Overrides(**flags))
    if isinstance(loaded, lineless.Schedule):
        raise InputError(f"{source}: this is a schedule, but a run is needed here; add --shop SHOP to simulate it")
    bound = _lower_bound(loaded.shop, output, loaded) if isinstance(loaded, lineless.Run) else None
    lineless.report(loaded, output, lower_bound=bound)
    say(_written(output))


def _lower_bound(shop: "lineless.Shop", output: str, run: "lineless.Run | None" = None) -> float | None:
    """The shop's lower bound. None if the report is a picture, which shows none, or the run's valid plan has one."""
    from twin.report import format_of

    solver = run.plan.solver if run and not run.violations else None
    has_bound = solver and solver.lower_bound is not None and (solver.objective or "makespan") == shop.objective
    if has_bound or format_of(output) != "html":
        return None
    from optimizers import lower_bound  # which loads the solvers

    return lower_bound(shop)


def _written(output: str) -> str:
    what = {".html": "report", ".htm": "report", ".xlsx": "lists"}.get(os.path.splitext(output)[1].lower(), "picture")
    return summaries.labelled(what, output)
