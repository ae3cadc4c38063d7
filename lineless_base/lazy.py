"""Packages that import a name when it is first used, so that the command line starts at once."""

import ast
import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any


def lazy_names(package: str) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """A package's `__getattr__` and `__dir__`, for the names that its source imports under `if TYPE_CHECKING:`."""

    def find(name: str) -> Any:
        if name not in _modules(package):
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(_modules(package)[name]), name)

    return find, lambda: sorted({*vars(sys.modules[package]), *_modules(package)})


@cache
def _modules(package: str) -> dict[str, str]:
    """For each such name, the module that it comes from."""
    loader: Any = sys.modules[package].__loader__
    statements = ast.parse(loader.get_source(package)).body
    block = next(each for each in statements if isinstance(each, ast.If) and ast.unparse(each.test) == "TYPE_CHECKING")
    imports = [each for each in block.body if isinstance(each, ast.ImportFrom)]
    return {alias.name: str(each.module) for each in imports for alias in each.names}
