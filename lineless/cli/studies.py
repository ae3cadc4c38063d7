"""The command that runs a sweep."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from lineless.cli.console import note, say
from lineless.cli.options import Decimal, Encoding, keep_inputs
from lineless.cli.progress import counting
from lineless.cli.study_summaries import of_sweep
from lineless.cli.summaries import written
from lineless_base.writing import inputs_kept


@inputs_kept()
def sweep(
    source: Annotated[str, Argument(metavar="SCENARIO", help="A scenario file (JSON or YAML).")],
    output: Annotated[str, Option("-o", "--output", metavar="DIR", help="The folder for the results.")],
    workers: Annotated[int | None, Option(metavar="N", help="Processes to use; by default one for each core.")] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster whose scheduler is at this address.")
    ] = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
) -> None:
    """Plan and replicate every combination of a scenario, and say how many AMRs are needed.

    Finished cells are kept in DIR, so the same command resumes a sweep that was interrupted. The exit status is 1 if
    a cell failed.
    """
    from lineless_base.dialect import dialect
    from scenarios import studies
    from scenarios.studies.sweeps.output import FILES

    with dialect(encoding, decimal):
        scenario = studies.load_scenario(source)
    scenario = replace(scenario, encoding=encoding or scenario.encoding, decimal=decimal or scenario.decimal)
    named = [scenario.shop, scenario.floor, *scenario.vary.get("floor", ())]
    inputs = [str(Path(scenario.folder, each)) for each in named if isinstance(each, str)]
    for name in FILES:
        keep_inputs(str(Path(output, name)), source, *inputs)
    try:
        with counting("sweep") as (progress, notify):
            result = studies.sweep(
                scenario, output, workers=workers, scheduler=scheduler, progress=progress, notify=notify
            )
    except KeyboardInterrupt:
        note(f"Interrupted. What is finished is kept in {output}, and the same command goes on from there.")
        raise Exit(130) from None
    files = {"results": "results.csv", "workbook": "results.xlsx", "page": "report.html"}
    say(*of_sweep(result), "", *(written(what, Path(output, name)) for what, name in files.items()))
    if result.failed:
        note(f"error: {len(result.failed)} of {len(result.rows)} cells failed; see `error` in results.csv")
        raise Exit(1)


COMMANDS = (sweep,)
