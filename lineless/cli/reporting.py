"""The command that draws."""

from typing import Annotated

from typer import Argument, Option

import lineless
from lineless.cli import summaries
from lineless.cli.console import say
from lineless.cli.options import keep_inputs


def report(
    run: Annotated[str, Argument(metavar="RUN", help="A run, as written by simulate; or any floor or shop.")],
    output: Annotated[str, Option("-o", "--output", metavar="FILE", help="The picture: .png, .svg or .pdf.")],
) -> None:
    """Draw a run: the Gantt chart of machines and AMRs, and the floor.

    Given a floor or a shop instead, draw the floor with the names of its nodes.
    """
    from layouts.errors import InputError
    from layouts.writing import check_writable
    from scenarios.bundled import locate
    from twin.files.converting import read_any
    from twin.files.shops import Overrides

    check_writable(output)
    keep_inputs(output, run)
    loaded = read_any(locate(run), Overrides())
    if isinstance(loaded, lineless.Schedule):
        raise InputError(f"{run}: this is a schedule, but a run is needed here; make one with `lineless simulate`")
    lineless.report(loaded, output)
    say(summaries.written("picture", output))


COMMANDS = (report,)
