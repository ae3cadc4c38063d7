"""How messages speak of rows and times: by the clock of the shop that is being judged."""

from contextlib import AbstractContextManager
from contextvars import ContextVar

from lineless_base import showing
from lineless_base.clock import Clock
from lineless_base.context import holding
from twin.domain import Move, ScheduledOperation, Setup

_PLAIN_NUMBERS = Clock()
_clock: ContextVar[Clock] = ContextVar("clock", default=_PLAIN_NUMBERS)


def using_clock(clock: Clock) -> AbstractContextManager[None]:
    """Inside, times are worded by this clock."""
    return holding(_clock, clock)


def moment(time: float) -> str:
    return showing.moment(_clock.get(), time)


def duration(time: float) -> str:
    return showing.duration(_clock.get(), time)


def describe(row: ScheduledOperation | Setup | Move) -> str:
    times = f"({showing.period(_clock.get(), row.start, row.end)})"
    if isinstance(row, Setup):
        return f"the set-up of {row.machine} for {row.job} step {row.step} {times}"
    if isinstance(row, ScheduledOperation):
        return f"{row.job} step {row.step} on {row.machine} {times}"
    what = "empty move" if row.job is None else f"move of {row.job}"
    return f"{row.amr}'s {what} from {row.origin} to {row.destination} {times}"
