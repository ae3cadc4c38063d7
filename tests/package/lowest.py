"""Prints each dependency pinned to the lowest version that pyproject.toml allows, as constraints for pip."""

import re
import tomllib
from itertools import chain
from pathlib import Path

PROJECT = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def lowest_pins():
    """For example, `dask[distributed]>=2024.1` gives `dask==2024.1`."""
    requirements = chain(PROJECT["dependencies"], *PROJECT["optional-dependencies"].values())
    bounds = (re.match(r"([\w.-]+)(?:\[.*\])?>=([\w.]+)", requirement) for requirement in requirements)
    return [f"{bound[1]}=={bound[2]}" for bound in bounds if bound]


if __name__ == "__main__":
    print("\n".join(lowest_pins()))
