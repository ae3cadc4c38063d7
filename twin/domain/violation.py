"""One broken rule."""

from dataclasses import dataclass

from lineless_base import format_number


@dataclass(frozen=True, slots=True)
class Violation:
    """One broken rule.

    Args:
        kind: The rule, such as "machine-overlap". The manual lists all kinds.
        time: When it is broken, in the shop's unit of time.
        message: What is wrong, for a person.
    """

    kind: str
    time: float
    message: str

    def __str__(self) -> str:
        return f"{self.kind} at {format_number(self.time)}: {self.message}"
