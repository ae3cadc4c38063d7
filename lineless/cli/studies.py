"""The command that runs a sweep."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit

from lineless.cli.console import note, say
from lineless.cli.options import Dates, Decimal, Encoding, output_option, takes
from lineless.cli.progress import counting
from lineless.cli.study_summaries import of_sweep
from lineless.cli.summaries import labelled
from lineless_base.dialect import dialect
from lineless_base.writing import inputs_kept
from scenarios import studies


@inputs_kept()
def sweep(
    source: Annotated[str, Argument(metavar="SCENARIO", help="A scenario file (JSON or YAML).")],
    output: Annotated[str, output_option("DIR", "The folder for the results.")],
    workers: Annotated[int | None, takes("N", "Processes to use; by default one for each core.")] = None,
    scheduler: Annotated[
        str | None, takes("ADDRESS", "Run on the Dask cluster whose scheduler is at this address.")
    ] = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    dates: Dates = None,
) -> None:
    """Plan and simulate every combination of a scenario, and say how many AMRs are needed.

    Finished results are kept in DIR, so the same command resumes a sweep that was interrupted. It says how many it
    reused. The exit status is 1 if a combination failed.
    """
    with dialect(encoding, decimal, dates):
        scenario = studies.load_scenario(source)
    flags: dict[str, Any] = {"encoding": encoding, "decimal": decimal, "dates": dates}
    scenario = replace(scenario, **{key: value for key, value in flags.items() if value})
    try:
        with counting("sweep") as (bar, notify):
            result = studies.sweep(scenario, output, workers=workers, scheduler=scheduler, progress=bar, notify=notify)
    except KeyboardInterrupt:
        note(f"Interrupted. What is finished is kept in {output}, and the same command goes on from there.")
        raise Exit(130) from None
    files = {"results": "results.csv", "workbook": "results.xlsx", "page": "report.html"}
    say(*of_sweep(result), *(labelled(what, Path(output, name)) for what, name in files.items()))
    if result.failed:
        note(f"error: {len(result.failed)} of {len(result.rows)} combinations failed; results.csv says why")
        raise Exit(1)
