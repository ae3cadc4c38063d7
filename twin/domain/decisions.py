"""What a schedule decides: who does what, where, in which order, and not before when."""

from collections.abc import Sequence
from dataclasses import dataclass

from twin.domain.schedule import TOLERANCE, Move, Schedule, ScheduledOperation
from twin.domain.shop import Shop
from twin.domain.verdict import Verdict


@dataclass(slots=True, eq=False)
class PlannedOperation:
    """A planned operation. `index` is its row's place in the schedule, `time` what the shop says that it takes.

    One that is `past` had started when the schedule was made, and takes what its row records.
    """

    row: ScheduledOperation
    index: int
    time: float | None
    past: bool = False
    rank: int = 0


@dataclass(slots=True, eq=False)
class PlannedMove:
    """A planned move. `time` is the least that it takes, and `position` its place among its job's tasks."""

    row: Move
    index: int
    time: float | None
    past: bool = False
    rank: int = 0
    position: int = 0


Task = PlannedOperation | PlannedMove


@dataclass(frozen=True)
class Decisions:
    """The order of work for each job, machine and AMR. Up to `recorded_until`, the rows include all disturbances."""

    jobs: dict[str, list[Task]]
    machines: dict[str, list[PlannedOperation]]
    amrs: dict[str, list[PlannedMove]]
    recorded_until: float = 0.0
    downtime: Sequence[tuple[str, float, float]] = ()  # that the rows include


@dataclass(frozen=True)
class Prepared:
    """A schedule that can be executed. `slips` has start and end of each task that is off plan even on paper."""

    shop: Shop
    plan: Schedule
    verdict: Verdict
    decisions: Decisions
    slips: dict[Task, tuple[float, float]]


def rank(tasks: list[PlannedOperation] | list[PlannedMove]) -> None:
    """Sort tasks by time. Those that start at one instant share a rank: even if they have no length, else odd."""
    tasks.sort(key=lambda task: task.row.start)
    instant, previous = 0, float("-inf")
    for task in tasks:
        row = task.row
        if exceeds(row.start, previous):
            instant += 2
        task.rank, previous = instant + exceeds(row.end, row.start), row.start
    tasks.sort(key=lambda task: task.rank)


def instantaneous(task: Task) -> bool:
    return task.rank % 2 == 0


def exceeds(time: float, limit: float) -> bool:
    """Whether `time` is later than `limit` by more than the tolerance, or than a float can resolve up there."""
    return time - limit > TOLERANCE and time - limit >= 1e-15 * abs(limit)


def differs(time: float, other: float) -> bool:
    return exceeds(time, other) or exceeds(other, time)
