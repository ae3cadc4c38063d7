"""How far the robots fell behind the run that they followed."""

from collections.abc import Iterator
from typing import NamedTuple

from ros_bridge.stream.recording import unfinished
from twin.domain.run import Run


class Drift(NamedTuple):
    """The end of an operation, a move or the drive to a waypoint: when it was due by the run, and when it came."""

    kind: str
    of: str
    what: str
    due: float
    time: float
    drift: float


def drifts(run: Run, real: Run) -> list[Drift]:
    """In order of time, and without the forecast of an unfinished run."""
    until = stop.time if (stop := unfinished(real)) else float("inf")
    found = (Drift(*each, each[4] - each[3]) for each in _ends(run, real) if each[4] <= until)
    return sorted(found, key=lambda each: each.time)


def summary(run: Run, real: Run) -> str:
    worst = max(drifts(run, real), key=lambda each: each.drift)
    return (
        f"{real.makespan - run.makespan:.2f} behind the run at the end; at most {worst.drift:.2f}, at {worst.time:.2f}"
    )


def _ends(run: Run, real: Run) -> Iterator[tuple[str, str, str, float, float]]:
    for row, done in zip(run.operations, real.operations, strict=True):
        yield "operation", row.machine, f"{row.job} step {row.step}", row.end, done.end
    for move, made in zip(run.moves, real.moves, strict=True):
        yield "move", move.amr, f"{move.job or 'empty'} to {move.destination}", move.end, made.end
    for amr, passages in run.passages.items():
        for number, (passage, driven) in enumerate(zip(passages, real.passages[amr], strict=True)):
            yield "waypoint", amr, str(number), passage.end, driven.end
