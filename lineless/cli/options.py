"""The arguments and options that several commands share."""

import inspect
from collections.abc import Callable
from contextvars import ContextVar
from functools import wraps
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from layouts.files.conventions import shared_conventions
from lineless_base import located
from lineless_base.context import holding
from lineless_base.dialect import dialect
from lineless_base.writing import check_not_input, inputs_kept
from twin.domain.presets import PRESETS
from twin.domain.shop import OBJECTIVES

if TYPE_CHECKING:
    from lineless_base.quantities import Kind
    from twin import Shop


def takes(metavar: str, help: str) -> Any:
    """An option that takes a value, which --help calls `metavar`. Its flag is the name of its parameter."""
    return Option(metavar=metavar, help=help)


def output_option(metavar: str, help: str) -> Any:
    return Option("-o", "--output", metavar=metavar, help=help)


_SHOPS = "A shop file (JSON, YAML, CSV, .xlsx, or a benchmark format), or a bundled one such as ft06."
ShopName = Annotated[str, Argument(metavar="SHOP", help=_SHOPS)]
Encoding = Annotated[str | None, takes("NAME", "The code page of files that are not Unicode, such as cp1251.")]
Decimal = Annotated[str | None, takes("MARK", "The decimal mark, if a table does not show which: point or comma.")]
Dates = Annotated[str | None, takes("ORDER", "The order of day and month, if the dates do not show it: dmy or mdy.")]
Traffic = Annotated[bool, Option("--traffic", help="Simulate traffic: AMRs wait for each other on lanes and at docks.")]
PlanTraffic = Annotated[
    bool | None,
    Option(
        "--traffic/--no-traffic",
        help="Simulate traffic: AMRs wait for each other. By default, if the plan was made for it.",
        show_default=False,
    ),
]
IgnoreOptions = Annotated[bool, Option("--ignore-options", help="Do not apply the flags that the plan was made with.")]
Seed = Annotated[int, takes("N", "The same seed gives the same random choices.")]
Output = Annotated[str | None, output_option("FILE", "Write to this .json, .yaml, .csv or .xlsx file.")]


ShopFlags = dict[str, Any]  # the keywords of `load_shop`
_FLOORS = "aisle, grid, loop, or a CSV, .xlsx, JSON, YAML, LIF, Nav2, Open-RMF or openTCS file"
_MODES = "dedicated (an AMR stays with its job) or pooled (any AMR makes any move)"
SHOP_FLAGS: dict[str, Any] = {
    "floor": Annotated[str | None, Option("--floor", metavar="FLOOR", help=f"Use this floor: {_FLOORS}.")],
    "amrs": Annotated[int | None, takes("N", "Use this many AMRs (mobile robots).")],
    "preset": Annotated[str | None, takes("NAME", f"Use this robot's size and limits: {', '.join(PRESETS)}.")],
    "speed": Annotated[str | None, takes("V", "Give every AMR this speed: per unit of time, or such as 1.5m/s.")],
    "acceleration": Annotated[str | None, takes("A", "Let AMRs gain this much speed per unit of time, or 1m/s2.")],
    "deceleration": Annotated[str | None, takes("A", "Let AMRs brake at this rate, not at their acceleration.")],
    "turn_rate": Annotated[str | None, takes("W", "Let AMRs turn at this many radians per unit of time.")],
    "turn_acceleration": Annotated[str | None, takes("A", "Let turns gain and lose speed at this rate.")],
    "mode": Annotated[str | None, Option("--mode", metavar="MODE", help=f"Use this transport mode: {_MODES}.")],
    "load": Annotated[str | None, takes("NAME", "Jobs enter at this station.")],
    "unload": Annotated[str | None, takes("NAME", "Jobs leave at this station.")],
    "time_unit": Annotated[str | None, takes("UNIT", "Count time in s, min or h. Other units are converted.")],
    "start": Annotated[str | None, takes("DATE", 'The date and time at time 0, such as "2026-12-21 06:00".')],
    "timezone": Annotated[str | None, takes("ZONE", "The clock's zone, for summer time, such as Europe/Berlin.")],
    "objective": Annotated[str | None, takes("NAME", f"Minimise this: {', '.join(OBJECTIVES)}.")],
    "lot_size": Annotated[float | None, takes("N", "Split each order into lots of at most this many pieces.")],
    "listed_order": Annotated[
        bool | None, Option("--listed-order", help="Bind free-order jobs to their listed order.")
    ],
    "routings": Annotated[str | None, takes("FILE", "The operations, by item or by order, for a table of orders.")],
    "bom": Annotated[str | None, takes("FILE", "The bill of materials, for a table of orders.")],
    "stations": Annotated[str | None, takes("FILE", "The stations and their capabilities, for a table of jobs.")],
    "column": Annotated[list[str] | None, takes("HEADING=ROLE", "Say what a column is, or ignore. May be repeated.")],
    "columns": Annotated[str | None, takes("FILE", "Take the columns' roles from this file.")],
    "save_columns": Annotated[str | None, takes("FILE", "Write the columns' roles to this .yaml or .json file.")],
    "zero_impossible": Annotated[str | None, takes("WHERE", "A 0 means not possible in: jobs, floor or both.")],
    "encoding": Encoding,
    "decimal": Decimal,
    "dates": Dates,
}
FILE_FLAGS = ("floor", "routings", "columns", "bom", "stations")  # those that may name a file to read
WRITING_FLAGS = ("save_columns",)  # those that name a file to write, which no plan may remember

_given: ContextVar[ShopFlags] = ContextVar("flags")


def given_flags() -> ShopFlags:
    """The shop flags on the command line, with those that hold for every file."""
    return {name: value for name, value in _given.get().items() if value not in (None, [], ())}


def read_time(text: str, kind: "Kind", shop: "Shop", flag: str) -> float:
    """The value of a flag such as --at: a number in the shop's unit, a time with its own, or a date."""
    from lineless_base.quantities import read_quantity

    with located(flag):
        return read_quantity(text, kind, shop.clock)


def with_shop_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the flags that override a shop file. It gets them together, as its keyword `flags`."""

    @wraps(command)
    def flagged(**given: Any) -> None:
        flags = {name: given.pop(name) for name in SHOP_FLAGS}
        everything = holding(_given, dict(flags))
        # These hold for every file that the command reads, not only for the shop.
        spelling = dialect(flags.pop("encoding"), flags.pop("decimal"), flags.pop("dates"))
        with everything, spelling, shared_conventions(), inputs_kept():
            command(**given, flags=flags)

    own = [each for each in inspect.signature(command, eval_str=True).parameters.values() if each.name != "flags"]
    keyword = inspect.Parameter.KEYWORD_ONLY
    added = [inspect.Parameter(name, keyword, default=None, annotation=kind) for name, kind in SHOP_FLAGS.items()]
    flagged.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
    flagged.__annotations__ = {each.name: each.annotation for each in (*own, *added)}
    return flagged


def check_output(output: str | None, *inputs: str | None) -> None:
    """Refuse an output file before the work begins: one that cannot be written, or that is one of the inputs."""
    from twin.files.format_detection import check_output_path

    if output is not None:
        check_output_path(output)
        keep_inputs(output, *inputs)


def keep_inputs(output: str, *inputs: str | None) -> None:
    """Refuse an output that is one of these, or that the command has read so far. Writing checks the latter again."""
    check_not_input(output, *filter(None, inputs))
