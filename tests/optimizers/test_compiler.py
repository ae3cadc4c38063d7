import ast
from pathlib import Path

import optimizers
from optimizers.heuristics.general import kernels as general
from optimizers.model.compiler import KERNEL_SOURCES
from twin.simulation.traffic.kernels import arrays

PACKAGE = Path(optimizers.__file__).parent


def imported_by(path):
    """The project's files that a file imports from."""
    imports = [node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.ImportFrom)]
    names = {name for node in imports for each in node.names for name in (node.module, f"{node.module}.{each.name}")}
    files = {PACKAGE.parent / f"{name.replace('.', '/')}.py" for name in names}
    return {file for file in files if file.exists()}


def test_the_cache_is_keyed_by_the_files_with_kernels_and_what_they_import_and_by_no_other():
    decorators = {"@kernel", "@subkernel", "@inline"}
    with_kernels = {path for path in PACKAGE.rglob("*.py") if decorators & set(path.read_text().splitlines())}
    assert with_kernels.union(*map(imported_by, general.KERNEL_SOURCES)) == set(general.KERNEL_SOURCES)
    assert set().union(*map(imported_by, KERNEL_SOURCES)) <= set(KERNEL_SOURCES) < set(general.KERNEL_SOURCES)


def test_the_cache_of_the_kernels_of_traffic_is_keyed_by_all_that_they_import():
    assert set().union(*map(imported_by, arrays.KERNEL_SOURCES)) <= set(arrays.KERNEL_SOURCES)
