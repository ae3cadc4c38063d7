"""How far the robots fell behind the run that they followed, or got ahead of it."""

from bisect import bisect_right
from operator import attrgetter
from typing import NamedTuple

from twin.domain import TOLERANCE, Run
from twin.domain.run import unfinished

_NOTICEABLE = 0.005


class Drift(NamedTuple):
    """When something was due by the run, and when it came. `drift` is negative if it was early.

    Its `kind` is the end of an "operation" or a "move", a move's "arrival" at its destination, or a "waypoint". Work
    may be held to the run's clock, so it is the last two that show a robot to be early.
    """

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
    for row, done in moves:
        what, passages = f"{row.job or 'empty'} to {row.destination}", run.passages.get(row.amr, ())
        last = bisect_right(passages, row.end + 2 * TOLERANCE, key=attrgetter("end")) - 1
        if last >= 0 and passages[last].end > row.start:
            ends.append(("arrival", row.amr, what, passages[last].end, real.passages[row.amr][last].end))
        ends.append(("move", row.amr, what, row.end, done.end))
    for amr, passages in run.passages.items():
        for number, (passage, driven) in enumerate(zip(passages, real.passages[amr], strict=True)):
            ends.append(("waypoint", amr, str(number), passage.end, driven.end))
    stop = unfinished(real)
    found = [Drift(kind, of, what, due, time, time - due) for kind, of, what, due, time in ends]
    return sorted((each for each in found if stop is None or each.time <= stop.time), key=lambda each: each.time)


def summary(run: Run, real: Run) -> str:
    """In seconds, since robots drift by little."""
    seconds, unit = run.shop.clock.seconds or 1, " s" if run.shop.time_unit else ""
    found = [each._replace(time=each.time * seconds, drift=each.drift * seconds) for each in drifts(run, real)]
    behind = (real.makespan - run.makespan) * seconds
    latest, earliest = (extreme(found, key=attrgetter("drift")) for extreme in (max, min))
    late = f"at most {latest.drift:.2f}{unit} late, at {latest.time:.2f}{unit}"
    early = f"at most {-earliest.drift:.2f}{unit} early, at {earliest.time:.2f}{unit}"
    end = f"{abs(behind):.2f}{unit} {'behind' if behind > -_NOTICEABLE else 'ahead of'} the run at the end"
    late = late if latest.drift >= _NOTICEABLE else "never late"
    return f"{end}; {late}; {early if earliest.drift <= -_NOTICEABLE else 'never early'}"
