"""How messages speak of rows."""

from lineless_base import format_number
from twin.domain import Move, ScheduledOperation, Setup


def describe(row: ScheduledOperation | Setup | Move) -> str:
    times = f"({format_number(row.start)} to {format_number(row.end)})"
    if isinstance(row, Setup):
        return f"the set-up of {row.machine} for {row.job} step {row.step} {times}"
    if isinstance(row, ScheduledOperation):
        return f"{row.job} step {row.step} on {row.machine} {times}"
    what = "empty move" if row.job is None else f"move of {row.job}"
    return f"{row.amr}'s {what} from {row.origin} to {row.destination} {times}"
