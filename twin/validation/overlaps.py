"""One thing at a time, on a machine or an AMR."""

from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from typing import TypeVar

from twin.domain import Violation
from twin.domain.decisions import PlannedMove, PlannedOperation, exceeds
from twin.validation.wording import describe, duration

T = TypeVar("T", PlannedOperation, PlannedMove)

# A schedule with everything at time 0 has pairs by the hundred million. Past this, a row's partners are only counted.
_PARTNERS = 5


def on_machines(machines: dict[str, list[PlannedOperation]]) -> Iterator[Violation]:
    for operations in machines.values():
        for operation, _, message in overlapping(operations):
            yield Violation("machine-overlap", operation.row.start, message)


def overlapping(tasks: Sequence[T]) -> Iterator[tuple[T, T, str]]:
    """For tasks in order of time: each one that begins during another, that other, and a message."""
    running: list[tuple[float, int, T]] = []
    for count, task in enumerate(tasks):
        row = task.row
        while running and not exceeds(running[0][0], row.start):
            heappop(running)
        for listed, (end, _, other) in enumerate(running[:_PARTNERS], 1):
            if exceeds(row.end, other.row.start):
                message = f"{describe(row)} starts {duration(end - row.start)} before {describe(other.row)} ends"
                if listed == _PARTNERS < len(running):
                    message += f", and overlaps {len(running) - listed} more"
                yield task, other, message
        heappush(running, (row.end, count, task))
