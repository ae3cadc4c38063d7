"""The compiled parts of the general search."""

from pathlib import Path

from lineless_base.kernels import kernel_from
from optimizers.model.compiler import GENERAL_SOURCES

KERNEL_SOURCES = [*GENERAL_SOURCES, *sorted(Path(__file__).parent.glob("[a-z]*.py"))]
kernel = kernel_from(KERNEL_SOURCES)
