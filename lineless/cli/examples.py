"""The command that hands out the files of a bundled shop."""

from typing import Annotated

from typer import Argument, Option

from lineless.cli.console import say
from lineless.cli.summaries import labelled


def example(
    name: Annotated[str, Argument(metavar="NAME", help="A bundled shop: week, matrix, sample or ft06.")] = "week",
    output: Annotated[str, Option("-o", "--output", metavar="DIR", help="The folder for the files.")] = ".",
) -> None:
    """Copy the files of a bundled shop, to change as you like.

    The shop week is a small plant with its ERP export, which the tutorial plans.
    """
    from scenarios.bundled import copy_bundled

    say(*(labelled("shop" if path.suffix == ".yaml" else "orders", path) for path in copy_bundled(name, output)))
