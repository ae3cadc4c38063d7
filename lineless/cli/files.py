"""The command that turns one file into another."""

from typing import Annotated

from typer import Argument, Option

from lineless.cli import summaries
from lineless.cli.console import say
from lineless.cli.options import ShopFlags, keep_inputs, with_shop_flags

_FORMATS = ".json, .yaml, .xlsx or .csv; for a floor also .lif or .geojson"


@with_shop_flags
def convert(
    source: Annotated[str, Argument(metavar="SOURCE", help="A shop, floor, schedule or run, or a bundled shop.")],
    output: Annotated[str, Option("-o", "--output", metavar="FILE", help=f"The new file: {_FORMATS}.")],
    *,
    flags: ShopFlags,
) -> None:
    """Write a shop, floor, schedule or run in another format.

    A shop written as .xlsx is a workbook to fill in.
    """
    from scenarios.bundled import locate
    from twin.files import converting
    from twin.files.shops import Overrides

    keep_inputs(output, source, flags["floor"])
    kind = converting.convert(locate(source), output, Overrides(**flags))
    say(summaries.labelled(kind, output))
