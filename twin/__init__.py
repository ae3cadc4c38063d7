"""Shops, schedules and runs, and the simulation that judges a schedule."""

from typing import TYPE_CHECKING

from layouts.lazy import lazy_names

__all__ = [
    "Battery",
    "Buffer",
    "Closure",
    "Disturbances",
    "Failure",
    "Fleet",
    "InvalidScheduleError",
    "Job",
    "Move",
    "Operation",
    "Run",
    "Schedule",
    "ScheduledOperation",
    "Shop",
    "Variation",
    "Verdict",
    "Violation",
    "simulate",
    "validate",
]

if TYPE_CHECKING:
    from twin.disturbances import Battery, Buffer, Closure, Disturbances, Failure, Variation
    from twin.run import Run
    from twin.schedule import Move, Schedule, ScheduledOperation
    from twin.shop import Fleet, Job, Operation, Shop
    from twin.simulation import simulate, validate
    from twin.verdict import InvalidScheduleError, Verdict, Violation
else:
    __getattr__, __dir__ = lazy_names(
        __name__,
        {
            "twin.disturbances": ["Battery", "Buffer", "Closure", "Disturbances", "Failure", "Variation"],
            "twin.run": ["Run"],
            "twin.schedule": ["Move", "Schedule", "ScheduledOperation"],
            "twin.shop": ["Fleet", "Job", "Operation", "Shop"],
            "twin.simulation": ["simulate", "validate"],
            "twin.verdict": ["InvalidScheduleError", "Verdict", "Violation"],
        },
    )
