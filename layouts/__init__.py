"""The floor: tables of distances and graphs of lanes, generated or read from files."""

from typing import TYPE_CHECKING

from lineless_base.lazy import lazy_names

__all__ = [
    "GraphFloor",
    "InputError",
    "InputWarning",
    "Lane",
    "LinelessError",
    "MatrixFloor",
    "generate_floor",
    "load_floor",
    "save_floor",
]

if TYPE_CHECKING:
    from layouts.files.floors import load_floor, save_floor
    from layouts.floor import GraphFloor, Lane, MatrixFloor
    from layouts.generators import generate_floor
    from lineless_base import InputError, InputWarning, LinelessError
else:
    __getattr__, __dir__ = lazy_names(__name__)
