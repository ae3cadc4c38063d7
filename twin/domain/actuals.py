"""What the shop floor reports, in the planner's own terms."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Actual:
    """An operation that has started."""

    job: str  # or an order, for all its lots
    step: str  # the operation's number, name or position; empty for the job's next one
    machine: str  # or a work centre; empty if the operation has only one
    start: float
    end: float | None  # None while it is under way
    where: str  # its place, for messages
