"""Shops, schedules and runs as values, and the rules that planning and simulation share."""

from twin.domain.disturbances import Battery, Buffer, Closure, Disturbances, Failure, Variation
from twin.domain.machine import Machine
from twin.domain.run import Run
from twin.domain.schedule import TOLERANCE, Move, Schedule, ScheduledOperation, Setup
from twin.domain.shifts import Closed, Shift
from twin.domain.shop import Fleet, Job, Operation, Shop
from twin.domain.verdict import InvalidScheduleError, Verdict
from twin.domain.violation import Violation

__all__ = [
    "TOLERANCE",
    "Battery",
    "Buffer",
    "Closed",
    "Closure",
    "Disturbances",
    "Failure",
    "Fleet",
    "InvalidScheduleError",
    "Job",
    "Machine",
    "Move",
    "Operation",
    "Run",
    "Schedule",
    "ScheduledOperation",
    "Setup",
    "Shift",
    "Shop",
    "Variation",
    "Verdict",
    "Violation",
]
