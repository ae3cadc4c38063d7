"""Finding a shop by its file or by the name of a bundled one."""

import os
from collections.abc import Sequence
from pathlib import Path

from layouts.floor import Floor
from lineless_base import checks
from lineless_base.errors import InputError
from lineless_base.writing import FilePath
from twin.domain.shop import Shop
from twin.files import read_shop

BUNDLED = {path.stem: path for path in sorted(Path(__file__).with_name("shops").glob("*.yaml"))}


def locate(source: FilePath) -> FilePath:
    """A user's own file comes before a bundled shop of the same name."""
    if isinstance(source, str) and not os.path.isfile(source):
        if source in BUNDLED:
            return BUNDLED[source]
        if source.isalnum() and not os.path.exists(source):
            hint = f"; did you mean {meant!r}?" if (meant := checks.nearest(source, BUNDLED)) else ""
            raise InputError(f"{source}: there is no such file; the bundled shops are {', '.join(BUNDLED)}{hint}")
    return source


def load_shop(
    source: FilePath,
    *,
    floor: Floor | FilePath | None = None,
    amrs: int | None = None,
    speed: float | Sequence[float] | None = None,
    mode: str | None = None,
    load: str | None = None,
    unload: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Shop:
    """Read a shop file (JSON, YAML, CSV, .xlsx, JSPLIB, Taillard, FJSP or .dat), or a bundled shop: "sample" or "ft06".

    The keywords override the file before the shop is checked. `floor` is a floor, a file, "aisle", "grid" or "loop".
    `encoding` and `decimal` ("." or ",") settle a file that leaves them open.
    """
    return read_shop(
        locate(source),
        floor=floor,
        amrs=amrs,
        speed=speed,
        mode=mode,
        load=load,
        unload=unload,
        encoding=encoding,
        decimal=decimal,
    )
