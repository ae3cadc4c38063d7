"""Shops, schedules and runs, and the simulation that judges a schedule."""

from typing import TYPE_CHECKING

from lineless_base.lazy import lazy_names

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
    from twin.domain.disturbances import Battery, Buffer, Closure, Disturbances, Failure, Variation
    from twin.domain.run import Run
    from twin.domain.schedule import Move, Schedule, ScheduledOperation
    from twin.domain.shop import Fleet, Job, Operation, Shop
    from twin.domain.verdict import InvalidScheduleError, Verdict, Violation
    from twin.running import simulate, validate
else:
    __getattr__, __dir__ = lazy_names(
        __name__,
        {
            "twin.domain.disturbances": ["Battery", "Buffer", "Closure", "Disturbances", "Failure", "Variation"],
            "twin.domain.run": ["Run"],
            "twin.domain.schedule": ["Move", "Schedule", "ScheduledOperation"],
            "twin.domain.shop": ["Fleet", "Job", "Operation", "Shop"],
            "twin.running": ["simulate", "validate"],
            "twin.domain.verdict": ["InvalidScheduleError", "Verdict", "Violation"],
        },
    )
