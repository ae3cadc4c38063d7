"""How one schedule fares over many replications."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from statistics import mean, stdev

from lineless_base import InputError, checks
from scenarios.studies.risk import estimates
from scenarios.studies.risk.estimates import Interval
from twin.analysis.outcome import Outcome
from twin.domain import TOLERANCE


@dataclass(frozen=True)
class Risk:
    """How a schedule or a policy fared over many replications. Times are in the shop's unit of time.

    A replication that ends in a deadlock or a flat battery is unfinished. It misses every deadline, and counts as
    endless in percentiles. Means are taken over the finished ones.

    Args:
        outcomes: The figures of each replication, in the order of their seeds.
        planned_makespan: The makespan of the schedule, or None for a policy that follows none.
        deadline: The time by which all jobs should be done. It is the default of `chance` and `on_time`.
        random: Whether the shop has random disturbances. If not, all replications are alike and the figures exact.

    Raises:
        InputError: If there are no outcomes.
    """

    outcomes: Sequence[Outcome] = field(repr=False)
    planned_makespan: float | None = None
    deadline: float | None = None
    random: bool = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "outcomes", tuple(self.outcomes))
        if not self.outcomes:
            raise InputError("a risk needs at least one replication")

    @cached_property
    def makespans(self) -> tuple[float, ...]:
        """The makespans of the finished replications, in the order of their seeds."""
        return tuple(each.makespan for each in self.outcomes if each.makespan is not None)

    @property
    def unfinished(self) -> tuple[Outcome, ...]:
        """The replications that ended in a deadlock or a flat battery."""
        return tuple(each for each in self.outcomes if each.makespan is None)

    @cached_property
    def mean(self) -> float | None:
        """The mean makespan, or None if no replication finished."""
        return mean(self.makespans) if self.makespans else None

    @property
    def std(self) -> float | None:
        """The standard deviation of the makespan, or None if too few replications finished to show it."""
        if len(self.makespans) > 1:
            return stdev(self.makespans)
        return 0.0 if self.makespans and not self.random else None

    @property
    def interval(self) -> Interval | None:
        """The 95% confidence interval of the mean makespan, or None if too few replications finished."""
        if self.mean is not None and not self.random:
            return self.mean, self.mean
        return estimates.mean_interval(self.makespans)

    def percentile(self, percent: float) -> float:
        """Find the makespan that a share of the replications do not exceed.

        Args:
            percent: The share, from 0 to 100.

        Returns:
            The makespan in the shop's unit of time. It is infinite if too many replications are unfinished.
        """
        endless = [math.inf] * len(self.unfinished)
        return estimates.percentile([*self.makespans, *endless], check_percentile(percent))

    def chance(self, deadline: float | None = None) -> float:
        """Estimate the chance of meeting a deadline.

        Args:
            deadline: A time in the shop's unit of time. By default it is the risk's own deadline.

        Returns:
            The share of replications that are on time, from 0 to 1.

        Raises:
            InputError: If there is no deadline, or it is negative.
        """
        return self.on_time(deadline) / len(self.outcomes)

    def chance_interval(self, deadline: float | None = None) -> Interval:
        """Say how well the chance of meeting a deadline is known.

        Args:
            deadline: A time in the shop's unit of time. By default it is the risk's own deadline.

        Returns:
            The ends of its 95% confidence interval, each from 0 to 1.

        Raises:
            InputError: If there is no deadline, or it is negative.
        """
        if not self.random:
            return self.chance(deadline), self.chance(deadline)
        return estimates.chance_interval(self.on_time(deadline), len(self.outcomes))

    def on_time(self, deadline: float | None = None) -> int:
        """Count the replications that meet a deadline.

        Args:
            deadline: A time in the shop's unit of time. By default it is the risk's own deadline.

        Returns:
            Their number.

        Raises:
            InputError: If there is no deadline, or it is negative.
        """
        latest = checks.non_negative(self.deadline if deadline is None else deadline, "the deadline") + TOLERANCE
        return sum(makespan <= latest for makespan in self.makespans)

    @property
    def critical(self) -> dict[str, float]:
        """The share of finished replications in which each machine or AMR was on the critical path, largest first."""
        counts = Counter(name for each in self.outcomes for name in each.critical)
        return {name: counts[name] / len(self.makespans) for name in sorted(counts, key=lambda x: (-counts[x], x))}

    @property
    def delay(self) -> dict[str, float]:
        """The mean time lost against the plan, by cause."""
        return self._means(lambda each: each.delay)

    @property
    def machines(self) -> dict[str, float]:
        """Each machine's mean utilisation, from 0 to 1."""
        return self._means(lambda each: each.machines)

    @property
    def amrs(self) -> dict[str, float]:
        """The fleet's mean share of time that is loaded, empty, waiting and idle."""
        return self._means(lambda each: each.amrs)

    def _means(self, part: Callable[[Outcome], Mapping[str, float]]) -> dict[str, float]:
        parts = [part(each) for each in self.outcomes if each.makespan is not None]
        return {key: math.fsum(each[key] for each in parts) / len(parts) for key in (parts[0] if parts else ())}


def check_percentile(percent: object) -> float:
    value = checks.finite(percent, "the percentile")
    if not 0 <= value <= 100:
        raise InputError(f"the percentile must lie between 0 and 100, but is {value:g}")
    return value
