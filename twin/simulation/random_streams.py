"""All that one seed decides in a run."""

from collections.abc import Sequence
from itertools import chain

from twin.domain import Disturbances, ScheduledOperation, Setup, Shop
from twin.domain.calendar import Calendar, Period, failure_calendar
from twin.domain.decisions import Decisions, PlannedOperation, PlannedSetup, Task
from twin.domain.distributions import draw_factor, random_stream
from twin.domain.disturbances import applying_to
from twin.domain.history import began_before, recorded_downtime
from twin.domain.working_time import closed_time, closed_times, down_or_closed


class RandomStreams:
    """`machines` and `amrs` say when each is down. Chance does not act again on what a schedule records as past.

    `closed` says when each is closed, and `stops` when a machine is either.
    """

    def __init__(self, shop: Shop, decisions: Decisions, seed: int, disturbances: Disturbances | None = None) -> None:
        """`disturbances` take the place of the shop's."""
        given = shop.disturbances if disturbances is None else disturbances
        self._seed, self._now, self._downtime = seed, decisions.recorded_until, recorded_downtime(decisions.downtime)

        def calendar(name: str, group: str, since: float) -> Calendar:
            return failure_calendar(applying_to(given.failures, name, group), seed, group, name, since)

        self._since = {name: self._end_of_record(decisions.amrs.get(name, ())) for name in shop.fleet.names}
        for name in shop.machines:
            operations = decisions.machines.get(name, ())
            setups = [setup for setup in decisions.setups if setup.row.machine == name] if self._now else []
            self._since[name] = self._end_of_record([*operations, *setups])
        self.amrs = {name: calendar(name, "amrs", self._since[name]) for name in shop.fleet.names}
        self.machines = {name: calendar(name, "machines", self._since[name]) for name in shop.machines}
        # Work in the record took place when it did, even after hours.
        self._hours = closed_times(shop)
        self.closed = self._hours
        if self._now and shop.has_closed_time:
            self.closed = {name: closed_time(shop, name, since) for name, since in self._since.items()}
        self.stops = {name: down_or_closed(down, self.closed[name]) for name, down in self.machines.items()}
        self._processing = {name: applying_to(given.processing, name, "machines") for name in self.machines}
        self._travel = {
            name: (variations[-1], random_stream(seed, "travel", name))
            for name in self.amrs
            if (variations := applying_to(given.travel, name, "amrs"))
        }

    def _end_of_record(self, tasks: Sequence[Task | PlannedSetup]) -> float:
        now = self._now
        return max([now, *(task.row.end for task in tasks if began_before(task.row, now))]) if now else 0.0

    def time_of(self, operation: PlannedOperation | PlannedSetup) -> float:
        """Its working time in this run. A set-up has no random factor."""
        row, time = operation.row, operation.time or 0.0
        if operation.past:  # Its row spans the pauses that it will have again.
            time = max(0.0, time - self.closed[row.machine].lost(row.start, row.end))
        variations = self._processing[row.machine]
        if variations and isinstance(operation, PlannedOperation) and not began_before(row, self._now):
            time *= draw_factor(variations[-1], random_stream(self._seed, "processing", row.job, row.step))
        return time

    def down(self, name: str, start: float, end: float) -> list[Period]:
        """When a machine or AMR was down, in the record of the past or after it."""
        periods = (self.amrs if name in self.amrs else self.machines)[name].between(start, end)
        recorded = self._downtime.get(name)
        return Calendar(sorted([*recorded.periods(), *periods])).between(start, end) if recorded else periods

    def with_record(self, amr: str) -> Calendar:
        """When an AMR is down, in the record of the past too."""
        recorded = self._downtime.get(amr)
        return Calendar(chain(recorded.periods(), self.amrs[amr].periods()), amr) if recorded else self.amrs[amr]

    def paused(self, row: ScheduledOperation | Setup) -> float:
        """For how long an operation or set-up stood still because its machine was down or closed."""
        periods = self.down(row.machine, row.start, row.end) + self._hours[row.machine].between(row.start, row.end)
        return Calendar(sorted(periods)).lost(row.start, row.end) if periods else 0.0

    def slowdown(self, amr: str, depart: float) -> float:
        """The factor on an AMR's next route. None drives faster than it can, so a factor below 1 counts as 1."""
        drawn = draw_factor(*self._travel[amr]) if amr in self._travel else 1.0
        return max(1.0, drawn) if depart >= self._since[amr] else 1.0
