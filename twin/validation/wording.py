"""How messages speak of rows."""

from twin.schedule import Move, ScheduledOperation
from twin.verdict import figure


def describe(row: ScheduledOperation | Move) -> str:
    times = f"({figure(row.start)} to {figure(row.end)})"
    if isinstance(row, ScheduledOperation):
        return f"{row.job} step {row.step} on {row.machine} {times}"
    what = "empty move" if row.job is None else f"move of {row.job}"
    return f"{row.amr}'s {what} from {row.origin} to {row.destination} {times}"
