"""The exact solvers, MILP on CBC and CP-SAT, each in a child process.

The two libraries cannot share a process, so only a child imports `milp` or `cp`.
"""

from optimizers.exact.export import write_model
from optimizers.exact.size import model_size, too_large
from optimizers.exact.solver import ExactSolver

__all__ = ["ExactSolver", "model_size", "too_large", "write_model"]
