"""The floor: tables of distances and graphs of lanes, generated or read from files."""

from typing import TYPE_CHECKING

from layouts.lazy import lazy_names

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
    from layouts.errors import InputError, InputWarning, LinelessError
    from layouts.files.floors import load_floor, save_floor
    from layouts.floor import GraphFloor, Lane, MatrixFloor
    from layouts.generators import generate_floor
else:
    __getattr__, __dir__ = lazy_names(
        __name__,
        {
            "layouts.errors": ["InputError", "InputWarning", "LinelessError"],
            "layouts.files.floors": ["load_floor", "save_floor"],
            "layouts.floor": ["GraphFloor", "Lane", "MatrixFloor"],
            "layouts.generators": ["generate_floor"],
        },
    )
