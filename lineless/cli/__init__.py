"""The command line. Each command imports what it needs when it runs, so that --help answers at once."""

import logging
import sys
import warnings
from typing import Annotated

import typer

from lineless.cli import examples, exporting, reporting, simulating, solving, streaming, studies
from lineless.cli.console import note, say
from lineless_base import InputError, InputWarning, LinelessError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for _command in (
    *(solving.demo, solving.solve, solving.reschedule, simulating.validate, simulating.simulate, reporting.report),
    *(studies.sweep, exporting.convert, streaming.replay, streaming.watch, streaming.control, streaming.keys),
    examples.example,
):
    app.command()(_command)
app.add_typer(exporting.app, name="export", help="Hand a run to ROS 2.")


def _version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        say(f"lineless {version('lineless')}")
        raise typer.Exit


@app.callback()
def _lineless(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Schedule machines and mobile robots (AMRs) together, then prove the schedule by simulation.

    Start with: lineless demo

    Exit status: 0 done or valid, 1 the schedule is invalid or none exists, 2 bad input or usage.
    """


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


def main(arguments: list[str] | None = None) -> None:
    logger = logging.getLogger("lineless")
    logger.handlers = [_Notices()]
    logger.setLevel(logging.INFO)
    with warnings.catch_warnings():
        warnings.simplefilter("default", InputWarning)
        warnings.showwarning = lambda message, *_, **__: note(f"warning: {message}")
        try:
            app(arguments, prog_name="lineless")
        except LinelessError as error:
            # Only a list of violations has lines of its own. In other messages a line break is part of a user's name.
            lines = [str(error)] if isinstance(error, InputError) else str(error).split("\n")
            note(f"error: {lines[0]}", *lines[1:])
            sys.exit(2 if isinstance(error, InputError) else 1)
        except BrokenPipeError:
            sys.exit(0)
        except OSError as error:
            note(f"error: {error}")
            sys.exit(2)
        except MemoryError:
            note("error: there is not enough memory for this shop")
            sys.exit(1)
