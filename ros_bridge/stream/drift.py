"""How far the robots fell behind the run that they followed."""

from typing import NamedTuple

from twin.domain import Run
from twin.domain.run import unfinished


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
    operations, moves = zip(run.operations, real.operations, strict=True), zip(run.moves, real.moves, strict=True)
    ends = [("operation", row.machine, f"{row.job} step {row.step}", row.end, done.end) for row, done in operations]
    ends += [("move", row.amr, f"{row.job or 'empty'} to {row.destination}", row.end, done.end) for row, done in moves]
    for amr, passages in run.passages.items():
        for number, (passage, driven) in enumerate(zip(passages, real.passages[amr], strict=True)):
            ends.append(("waypoint", amr, str(number), passage.end, driven.end))
    stop = unfinished(real)
    found = [Drift(kind, of, what, due, time, time - due) for kind, of, what, due, time in ends]
    return sorted((each for each in found if stop is None or each.time <= stop.time), key=lambda each: each.time)


def summary(run: Run, real: Run) -> str:
    behind, worst = real.makespan - run.makespan, max(drifts(run, real), key=lambda each: each.drift)
    return f"{behind:.2f} behind the run at the end; at most {worst.drift:.2f}, at {worst.time:.2f}"
