"""How one schedule fares over many replications."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from statistics import mean, stdev

from lineless_base import checks
from lineless_base.errors import InputError
from scenarios.studies.risk import estimates
from scenarios.studies.risk.estimates import Interval
from twin.analysis.outcome import Outcome
from twin.domain.schedule import TOLERANCE


@dataclass(frozen=True)
class Risk:
    """Replications that end in a deadlock or a flat battery are `unfinished`. They miss every deadline and count as
    endless in percentiles. Means are over the others, and None if there are no others.

    Unless the shop leaves something to chance, and so is `random`, all replications are alike and the figures exact.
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
        """Of the replications that finished, in the order of their seeds."""
        return tuple(each.makespan for each in self.outcomes if each.makespan is not None)

    @property
    def unfinished(self) -> tuple[Outcome, ...]:
        return tuple(each for each in self.outcomes if each.makespan is None)

    @cached_property
    def mean(self) -> float | None:
        return mean(self.makespans) if self.makespans else None

    @property
    def std(self) -> float | None:
        if len(self.makespans) > 1:
            return stdev(self.makespans)
        return 0.0 if self.makespans and not self.random else None

    @property
    def interval(self) -> Interval | None:
        """The 95% confidence interval of the mean."""
        if self.mean is not None and not self.random:
            return self.mean, self.mean
        return estimates.mean_interval(self.makespans)

    def percentile(self, percent: float) -> float:
        """The makespan that this many per cent of the replications keep to."""
        endless = [math.inf] * len(self.unfinished)
        return estimates.percentile([*self.makespans, *endless], check_percentile(percent))

    def chance(self, deadline: float | None = None) -> float:
        """The share of replications that meet a deadline, by default the risk's own."""
        return self.on_time(deadline) / len(self.outcomes)

    def chance_interval(self, deadline: float | None = None) -> Interval:
        """The 95% confidence interval of that chance."""
        if not self.random:
            return self.chance(deadline), self.chance(deadline)
        return estimates.chance_interval(self.on_time(deadline), len(self.outcomes))

    def on_time(self, deadline: float | None = None) -> int:
        """How many replications meet a deadline."""
        latest = checks.non_negative(self.deadline if deadline is None else deadline, "the deadline") + TOLERANCE
        return sum(makespan <= latest for makespan in self.makespans)

    @property
    def critical(self) -> dict[str, float]:
        """In which share of the finished replications each machine or AMR was on the critical chain, most first."""
        counts = Counter(name for each in self.outcomes for name in each.critical)
        return {name: counts[name] / len(self.makespans) for name in sorted(counts, key=lambda x: (-counts[x], x))}

    @property
    def delay(self) -> dict[str, float]:
        """The mean time lost against the plan, by cause."""
        return self._means(lambda each: each.delay)

    @property
    def machines(self) -> dict[str, float]:
        """Each machine's mean utilisation."""
        return self._means(lambda each: each.machines)

    @property
    def amrs(self) -> dict[str, float]:
        """The fleet's mean share of time that is loaded, empty, waiting and idle."""
        return self._means(lambda each: each.amrs)

    def _means(self, part: Callable[[Outcome], Mapping[str, float]]) -> dict[str, float]:
        parts = [part(each) for each in self.outcomes if each.makespan is not None]
        return {key: math.fsum(each[key] for each in parts) / len(parts) for key in (parts[0] if parts else ())}


def check_percentile(percent: object) -> float:
    if not 0 <= (value := checks.finite(percent, "the percentile")) <= 100:
        raise InputError(f"the percentile must lie between 0 and 100, but is {value:g}")
    return value
