"""The targets. Each takes Lineless's rows and a peer's rows on the same cases, and says whether it is met."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean, geometric_mean

from benchmarks.results import Row

# Best known values are published to two decimals.
ROUNDING = 0.005
# A solver notices its deadline a moment after it has passed.
GRACE = 1.05


@dataclass(frozen=True)
class Figure:
    text: str
    met: bool


# A contestant's rows -> its figure. Every row has a makespan, unless the run had no shop to solve.
Measure = Callable[[Sequence[Row]], Figure]
# The makespans of Lineless over those of a peer -> the figure.
Comparison = Callable[[Mapping[str, float]], Figure]


def at_best_known(rows: Sequence[Row]) -> Figure:
    reached = sum(row.value <= _best(row) + ROUNDING for row in rows)
    beaten = sum(row.value < _best(row) - ROUNDING for row in rows)
    text = f"{reached} of {len(rows)}{f' ({beaten} below it)' if beaten else ''}, mean {_mean_gap(rows):+.2%}"
    return Figure(text, reached == len(rows))


def mean_gap_within(share: float) -> Measure:
    def measure(rows: Sequence[Row]) -> Figure:
        return Figure(f"mean {_mean_gap(rows):+.2%}", _mean_gap(rows) <= share)

    return measure


def proven(rows: Sequence[Row]) -> Figure:
    texts = (f"{row.case} in {row.seconds:.1f} s" if row.proven else f"{row.case} not proven" for row in rows)
    return Figure(", ".join(texts), all(row.proven and row.seconds <= row.limit * GRACE for row in rows))


def within(*, megabytes: float, makespan: float = math.inf) -> Measure:
    def measure(rows: Sequence[Row]) -> Figure:
        (row,) = rows
        return Figure(
            f"{row.value:.2f} after {row.seconds:.1f} s (process {row.wall:.1f} s), {row.megabytes:.0f} MB",
            row.value <= makespan and row.megabytes < megabytes and row.seconds <= row.limit * GRACE,
        )

    return measure


def overhead_under(seconds: float) -> Measure:
    """The time that a process takes besides its search."""

    def measure(rows: Sequence[Row]) -> Figure:
        overheads = [row.wall - row.seconds for row in rows]
        return Figure(" and ".join(f"{each:.2f} s" for each in overheads), max(overheads) < seconds)

    return measure


def geometric_mean_at_most(ratio: float) -> Comparison:
    def compare(ratios: Mapping[str, float]) -> Figure:
        mean = geometric_mean(ratios.values())
        return Figure(f"{mean:.3f}", mean <= ratio)

    return compare


def never_above(ratio: float) -> Comparison:
    def compare(ratios: Mapping[str, float]) -> Figure:
        worst = max(ratios, key=ratios.__getitem__)
        return Figure(f"at worst {ratios[worst] - 1:+.2%} ({worst})", ratios[worst] <= ratio)

    return compare


def _best(row: Row) -> float:
    assert row.best_known is not None, f"{row.case} has no best known value"
    return row.best_known


def _mean_gap(rows: Sequence[Row]) -> float:
    gaps = (row.value - _best(row) for row in rows)
    return fmean(0.0 if abs(gap) <= ROUNDING else gap / _best(row) for gap, row in zip(gaps, rows, strict=True))
