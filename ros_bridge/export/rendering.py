"""The templates of the package. They are given numbers and legal names only, never a user's own text."""

from pathlib import Path

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined

TEMPLATES = Path(__file__).with_name("templates")


def number(value: float) -> str:
    """Always with a point and never with an exponent, since ROS takes 1 for an integer and YAML 1e-05 for a text."""
    return np.format_float_positional(value + 0.0, precision=12, fractional=False, trim="0")


_ENVIRONMENT = Environment(
    loader=FileSystemLoader(TEMPLATES),
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
    finalize=lambda value: number(value) if isinstance(value, float) else value,
)


def render(template: str, **values: object) -> str:
    return _ENVIRONMENT.get_template(f"{template}.j2").render(values)
