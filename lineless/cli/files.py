"""The commands that turn one file into another."""

from typing import Annotated

from typer import Argument, Option

import lineless
from lineless.cli import summaries
from lineless.cli.console import say
from lineless.cli.options import Amrs, FloorName, Mode, Speed, keep_inputs


def report(
    run: Annotated[str, Argument(metavar="RUN", help="A run, as written by simulate.")],
    output: Annotated[str, Option("-o", "--output", metavar="FILE", help="The picture: .png, .svg or .pdf.")],
) -> None:
    """Draw a run: the Gantt chart of machines and AMRs, and the floor."""
    from layouts.writing import check_writable

    check_writable(output)
    keep_inputs(output, run)
    loaded = lineless.load_run(run)
    lineless.report(loaded, output)
    say(summaries.written("picture", output))


def convert(
    source: Annotated[str, Argument(metavar="SOURCE", help="A shop, floor, schedule or run, or a bundled shop.")],
    output: Annotated[
        str, Option("-o", "--output", metavar="FILE", help="The new file: .json, .yaml or, for a floor, .csv.")
    ],
    floor: FloorName = None,
    amrs: Amrs = None,
    speed: Speed = None,
    mode: Mode = None,
) -> None:
    """Write a shop, floor, schedule or run in another format."""
    from scenarios.bundled import locate
    from twin.files import converting
    from twin.files.shops import Overrides

    keep_inputs(output, source, floor)
    kind = converting.convert(locate(source), output, Overrides(floor, amrs, speed, mode))
    say(summaries.written(kind, output))
