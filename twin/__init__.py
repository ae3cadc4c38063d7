"""Shops, schedules and runs, and the simulation that judges a schedule."""

from typing import TYPE_CHECKING

from lineless_base.lazy import lazy_names
from twin.domain.display import Displayed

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
    from twin.domain.verdict import InvalidScheduleError, Verdict
    from twin.domain.violation import Violation
    from twin.running import simulate, validate
else:
    __getattr__, __dir__ = lazy_names(__name__)


def _to_html(value: Displayed) -> str:
    from twin.report.notebook import to_html

    return to_html(value)


Displayed._to_html = _to_html
