"""The judge of schedules. It shares no timing code with the solvers."""

from twin.validation.judge import validate

__all__ = ["validate"]
