"""Confidence intervals and percentiles of a sample. All intervals and limits have the same level."""

import math
from collections import Counter
from collections.abc import Sequence
from statistics import mean, stdev

LEVEL = 0.95

Interval = tuple[float, float]


def mean_interval(sample: Sequence[float]) -> Interval | None:
    """Student's interval for the mean. One value shows no spread, so it has none."""
    if len(sample) < 2:
        return None
    from scipy.special import stdtrit

    half = float(stdtrit(len(sample) - 1, (1 + LEVEL) / 2)) * stdev(sample) / math.sqrt(len(sample))
    middle = mean(sample)
    return middle - half, middle + half


def least_chance(hits: int, trials: int, level: float = LEVEL) -> float:
    """The one-sided limit of Clopper and Pearson, which the true chance exceeds in at least `level` of all samples."""
    from scipy.special import betaincinv

    return float(betaincinv(hits, trials - hits + 1, 1 - level)) if hits else 0.0


def chance_interval(hits: int, trials: int) -> Interval:
    level = (1 + LEVEL) / 2
    return least_chance(hits, trials, level), 1 - least_chance(trials - hits, trials, level)


def trials_to_show(chance: float) -> int | None:
    """How many trials, all of them hits, show at least this chance. None can show certainty."""
    return math.ceil(math.log(1 - LEVEL) / math.log(chance)) if chance < 1 else None


def percentile(sample: Sequence[float], percent: float) -> float:
    """The least value of the sample that this many per cent of it do not exceed."""
    return sorted(sample)[max(0, math.ceil(round(percent * len(sample) / 100, 9)) - 1)]


def histogram(sample: Sequence[float], bins: int) -> tuple[list[float], list[int]]:
    """The edges of equal bins from the least value to the greatest, which must differ, and the count in each bin."""
    low, width = min(sample), (max(sample) - min(sample)) / bins
    counts = Counter(min(bins - 1, int((value - low) / width)) for value in sample)
    return [low + number * width for number in range(bins + 1)], [counts[number] for number in range(bins)]
