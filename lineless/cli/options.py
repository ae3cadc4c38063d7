"""The arguments and options that several commands share."""

import inspect
import os
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

from typer import Argument, Option

from layouts.errors import InputError

ShopName = Annotated[
    str,
    Argument(
        metavar="SHOP",
        help="A shop file (JSON, YAML, JSPLIB, Taillard, FJSP or .dat), or a bundled shop: sample or ft06.",
    ),
]
ScheduleFile = Annotated[str, Argument(metavar="SCHEDULE", help="A schedule file (JSON or YAML).")]
FloorName = Annotated[
    str | None,
    Option(
        "--floor",
        metavar="FLOOR",
        help="Use this floor: aisle, grid, loop, or a CSV, JSON, YAML, LIF, Nav2, Open-RMF or openTCS file.",
    ),
]
Amrs = Annotated[int | None, Option("--amrs", metavar="N", help="Use this many AMRs.")]
Speed = Annotated[float | None, Option("--speed", metavar="V", help="Give every AMR this speed.")]
Mode = Annotated[str | None, Option("--mode", metavar="MODE", help="Use this transport mode: dedicated or pooled.")]
Traffic = Annotated[bool, Option("--traffic", help="Give the AMRs their size, so that they share lanes and docks.")]
Seed = Annotated[int, Option("--seed", metavar="N", help="The seed of all random choices.")]
Output = Annotated[
    str | None,
    Option("-o", "--output", metavar="FILE", help="Write to this .json or .yaml file instead of standard output."),
]


ShopFlags = dict[str, Any]  # the keywords of `load_shop`
_SHOP_FLAGS = {"floor": FloorName, "amrs": Amrs, "speed": Speed, "mode": Mode}


def with_shop_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the flags that override a shop file. It gets them together, as its keyword `flags`."""

    @wraps(command)
    def flagged(**given: Any) -> None:
        flags = {name: given.pop(name) for name in _SHOP_FLAGS}
        command(**given, flags=flags)

    own = [each for each in inspect.signature(command).parameters.values() if each.name != "flags"]
    keyword = inspect.Parameter.KEYWORD_ONLY
    added = [inspect.Parameter(name, keyword, default=None, annotation=kind) for name, kind in _SHOP_FLAGS.items()]
    flagged.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
    flagged.__annotations__ = {each.name: each.annotation for each in (*own, *added)}
    return flagged


def check_output(output: str | None, *inputs: str | None) -> None:
    """Refuse an output file before the work begins: one that cannot be written, or that is one of the inputs."""
    from layouts.files.dumping import check_document_path

    if output is not None:
        check_document_path(output)
        keep_inputs(output, *inputs)


def keep_inputs(output: str, *inputs: str | None) -> None:
    for source in inputs:
        if source and os.path.isfile(source) and os.path.isfile(output) and os.path.samefile(source, output):
            raise InputError(f"{output}: this file is also an input, and would be lost; choose another name")
