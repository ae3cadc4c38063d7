"""How a shop was read from tables, so that a planner can check it before trusting the plan."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Reading:
    """What a shop's tables were taken to mean. The shop itself tells its orders, operations, work and unit.

    Args:
        used: The heading of each column that was read, with what it was read as: ("Run Time", "time per piece").
        left_out: The headings of the columns that were not read.
        operations_done: How many operations are done already, and so are not planned.
        orders_done: How many orders are left out because all their operations are done.
        assumptions: What the tables left open and how it was decided, each as a phrase for the planner.
        done: The order and the number of each operation that is done already.
    """

    used: Sequence[tuple[str, str]] = ()
    left_out: Sequence[str] = ()
    operations_done: int = 0
    orders_done: int = 0
    assumptions: Sequence[str] = ()
    done: Sequence[tuple[str, str]] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "used", tuple((heading, role) for heading, role in self.used))
        object.__setattr__(self, "left_out", tuple(self.left_out))
        object.__setattr__(self, "assumptions", tuple(self.assumptions))
        object.__setattr__(self, "done", tuple((order, number) for order, number in self.done))
