"""From a shop to a schedule: the GAs, the exact solvers and the lower bounds."""

from optimizers.capabilities import SOLVERS
from optimizers.search import Progress
from optimizers.solving import lower_bound, solve, write_model

__all__ = ["SOLVERS", "Progress", "lower_bound", "solve", "write_model"]
