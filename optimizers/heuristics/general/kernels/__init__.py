"""The compiled parts of the general search. They have a cache of their own, apart from the makespan's kernels."""

from pathlib import Path

from lineless_base.kernels import kernel_from
from optimizers.model.compiler import KERNEL_SOURCES as _MODEL_SOURCES

KERNEL_SOURCES = [*_MODEL_SOURCES, *sorted(Path(__file__).parent.glob("[a-z]*.py"))]
kernel = kernel_from(KERNEL_SOURCES)
