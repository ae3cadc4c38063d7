"""How one schedule fares over many replications."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from statistics import mean, stdev

from lineless_base import InputError, checks
from lineless_base.clock import Clock
from scenarios.studies.risk import estimates
from scenarios.studies.risk.estimates import Interval
from twin.analysis.outcome import Outcome
from twin.domain import TOLERANCE


@dataclass(frozen=True)
class Risk:
    """How a schedule or a policy fared over many replications. Times are in the shop's unit of time.

    A replication that ends in a deadlock or a flat battery is unfinished. It misses every deadline and due date,
    and counts as endless in percentiles. Means are taken over the finished ones.

    Args:
        outcomes: The figures of each replication, in the order of their seeds.
        planned_makespan: The makespan of the schedule, or None for a policy that follows none.
        deadline: The time by which all jobs should be done. It is the default of `chance` and `deadline_met`.
        random: Whether the shop has random disturbances. If not, all replications are alike and the figures exact.
        objective: The shop's objective, to which `values` refer.
        planned_value: The schedule's value of it, or None for a policy that follows none.
        due_dates: Those of the orders that have one, by their names.
        clock: The shop's unit of time and its start.

    Raises:
        InputError: If there are no outcomes.
    """

    outcomes: Sequence[Outcome] = field(repr=False)
    planned_makespan: float | None = None
    deadline: float | None = None
    random: bool = True
    _: KW_ONLY
    objective: str = "makespan"
    planned_value: float | None = None
    due_dates: Mapping[str, float] = field(default_factory=dict, repr=False)
    clock: Clock = field(default_factory=Clock, repr=False)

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

    @cached_property
    def values(self) -> tuple[float, ...]:
        """The objective's values in the finished replications, in the order of their seeds."""
        if self.objective == "makespan":
            return self.makespans
        return tuple(each.value for each in self.outcomes if each.value is not None)

    @cached_property
    def mean_value(self) -> float | None:
        """The objective's mean value, or None if no replication finished."""
        return mean(self.values) if self.values else None

    @property
    def value_interval(self) -> Interval | None:
        """The 95% confidence interval of that mean, or None if too few replications finished."""
        if self.mean_value is not None and not self.random:
            return self.mean_value, self.mean_value
        interval = estimates.mean_interval(self.values)
        if interval is None or self.objective in ("makespan", "max-lateness"):
            return interval
        return max(0.0, interval[0]), interval[1]  # Most runs may have 0, and none has less.

    def value_percentile(self, percent: float) -> float:
        """Find the value of the objective that a share of the replications do not exceed.

        Args:
            percent: The share, from 0 to 100.

        Returns:
            The value in the objective's unit. It is infinite if too many replications are unfinished.
        """
        return estimates.percentile([*self.values, *[math.inf] * len(self.unfinished)], check_percentile(percent))

    def chance(self, deadline: float | None = None) -> float:
        """Estimate the chance of meeting a deadline or, if there is none, every due date.

        Args:
            deadline: A time in the shop's unit of time. By default it is the risk's own deadline.

        Returns:
            The share of replications that do, from 0 to 1.

        Raises:
            InputError: If there is neither a deadline nor a due date, or the deadline is negative.
        """
        return self.on_time(self.deadline if deadline is None else deadline) / len(self.outcomes)

    def chance_interval(self, deadline: float | None = None) -> Interval:
        """Say how well that chance is known.

        Args:
            deadline: A time in the shop's unit of time. By default it is the risk's own deadline.

        Returns:
            The ends of its 95% confidence interval, each from 0 to 1.

        Raises:
            InputError: If there is neither a deadline nor a due date, or the deadline is negative.
        """
        return self.share_interval(self.on_time(self.deadline if deadline is None else deadline))

    def share_interval(self, hits: int) -> Interval:
        """Say how well a chance is known from the replications in which it came true.

        Args:
            hits: Their number.

        Returns:
            The ends of its 95% confidence interval, each from 0 to 1.
        """
        count = len(self.outcomes)
        return estimates.chance_interval(hits, count) if self.random else (hits / count, hits / count)

    def on_time(self, deadline: float | None = None) -> int:
        """Count the replications in which every order is complete by its due date.

        Args:
            deadline: One due date for all, in the shop's unit of time. In a shop without due dates it is by default
                the risk's own deadline.

        Returns:
            Their number.

        Raises:
            InputError: If there is neither a deadline nor a due date, or the deadline is negative.
        """
        if deadline is None and self.due_dates:
            return sum(each.makespan is not None and not each.late for each in self.outcomes)
        return self.deadline_met(deadline)

    def deadline_met(self, deadline: float | None = None) -> int:
        """Count the replications in which all work is done by a deadline.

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
    def order_chances(self) -> dict[str, float]:
        """For each order with a due date, the share of replications in which it is on time, the lowest first."""
        late = Counter(order for each in self.outcomes for order in each.late)
        worst_first = sorted(self.due_dates, key=lambda order: -late[order])
        return {order: (len(self.makespans) - late[order]) / len(self.outcomes) for order in worst_first}

    @property
    def mean_late_orders(self) -> float | None:
        """The mean number of late orders, or None if no replication finished."""
        return sum(len(each.late) for each in self.outcomes) / len(self.makespans) if self.makespans else None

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
    def setups(self) -> dict[str, float]:
        """Each machine's mean share of its open time that goes to set-ups."""
        return self._means(lambda each: {name: each.setups.get(name, 0.0) for name in each.machines})

    @property
    def amrs(self) -> dict[str, float]:
        """The fleet's mean share of its open time that is loaded, empty, waiting and idle."""
        return self._means(lambda each: each.amrs)

    def _means(self, part: Callable[[Outcome], Mapping[str, float]]) -> dict[str, float]:
        parts = [part(each) for each in self.outcomes if each.makespan is not None]
        return {key: math.fsum(each[key] for each in parts) / len(parts) for key in (parts[0] if parts else ())}


def check_percentile(percent: object) -> float:
    value = checks.finite(percent, "the percentile")
    if not 0 <= value <= 100:
        raise InputError(f"the percentile must lie between 0 and 100, but is {value:g}")
    return value
