"""The decorators of the solvers' kernels, and the files that their cache depends on."""

from pathlib import Path

from lineless_base import kernels
from lineless_base.kernels import announcing, inline, interpreted, kernel_from, subkernel

__all__ = ["GENERAL_SOURCES", "KERNEL_SOURCES", "announcing", "inline", "interpreted", "kernel", "subkernel"]

# Every file that compiled code is made from: those with kernels, and those that define what the kernels use.
_MODEL = Path(__file__).parent
KERNEL_SOURCES = [
    Path(kernels.__file__),
    *(_MODEL / f"{name}.py" for name in ("compiler", "decoder", "placing", "problem", "schedule_builder")),
    *sorted(_MODEL.parent.glob("heuristics/kernels/[a-z]*.py")),
]

kernel = kernel_from(KERNEL_SOURCES)

# The general search has a cache of its own, so that work on it leaves the makespan's kernels compiled.
GENERAL_SOURCES = [
    *KERNEL_SOURCES,
    *(_MODEL / f"{name}.py" for name in ("general_builder", "general_placing", "scoring")),
]
