"""What a schedule decides: who does what, where, in which order, and not before when."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter

from twin.domain.driven import Driven
from twin.domain.schedule import TOLERANCE, Move, Schedule, ScheduledOperation, Setup
from twin.domain.shop import Shop
from twin.domain.verdict import Verdict


@dataclass(slots=True, eq=False)
class PlannedSetup:
    """A schedule's set-up, with what the shop says about it."""

    row: Setup
    time: float
    past: bool = False
    needs_job: bool = False


@dataclass(slots=True, eq=False)
class PlannedOperation:
    """A schedule's operation, with what the shop says about it."""

    row: ScheduledOperation
    index: int  # of its row in the schedule
    time: float | None  # that it takes; None on a wrong machine
    past: bool = False  # it had started when the schedule was made, and takes what its row records
    instant: int = 0  # see `sort_by_time`
    has_length: bool = True
    setups: Sequence[PlannedSetup] = ()  # on its machine since the operation before; only a past has more than one
    has_own_turn: bool = False  # even if it has no length, since set-ups depend on the order
    parts: Sequence[str] = ()  # the jobs that it needs

    @property
    def first_start(self) -> float:
        """When its machine is planned to begin with it, or with its set-up."""
        return self.setups[0].row.start if self.setups else self.row.start


@dataclass(slots=True, eq=False)
class PlannedMove:
    """A schedule's move, with what the shop says about it. The fields are those of `PlannedOperation`, and more."""

    row: Move
    index: int
    time: float | None  # the least that it takes
    past: bool = False
    instant: int = 0
    has_length: bool = True
    position: int = 0  # among its job's tasks
    release: float = 0.0  # of its job, if it is that job's first move and still to come
    time_scale: float = 1.0  # the share of the shop's times that it takes: below 1 in a past that was quicker
    pickup_time: float = 0.0
    drop_time: float = 0.0
    after: PlannedOperation | None = None  # its dedicated AMR first stays for this, which is a part's last task

    @property
    def drive_time(self) -> float:
        return (self.time or 0.0) - self.pickup_time - self.drop_time


Task = PlannedOperation | PlannedMove
TaskTimes = Mapping[Task | PlannedSetup, tuple[float, float]]  # start and end
time_order = attrgetter("instant", "has_length")


@dataclass(frozen=True)
class Decisions:
    """The order of work for each job, machine and AMR. Up to `recorded_until`, the rows include all disturbances."""

    jobs: dict[str, list[Task]]
    machines: dict[str, list[PlannedOperation]]
    amrs: dict[str, list[PlannedMove]]
    recorded_until: float = 0.0
    downtime: Sequence[tuple[str, float, float]] = ()  # that the rows include
    driven: Driven | None = None
    setups: Sequence[PlannedSetup] = ()  # in the order of the schedule's rows

    @cached_property
    def joins(self) -> dict[Task, PlannedOperation]:
        """For the last task of each part, the operation that needs it."""
        joins = (join for operations in self.machines.values() for join in operations if join.parts)
        return {last: join for join in joins for last in self.ends_of(join.parts)}

    def ends_of(self, jobs: Sequence[str]) -> list[Task]:
        """The last task of each."""
        return [last for job in jobs for last in self.jobs[job][-1:]]


@dataclass(frozen=True)
class Prepared:
    """A schedule that can be executed. `times` are those of its replay without traffic and disturbances."""

    shop: Shop
    plan: Schedule
    verdict: Verdict
    decisions: Decisions
    times: TaskTimes


def retimed(
    plan: Schedule, times: TaskTimes | Mapping[Task, tuple[float, float]]
) -> tuple[list[ScheduledOperation], list[Move]]:
    """The plan's rows, in the plan's order, with these times."""
    operations, moves = list(plan.operations), list(plan.moves)
    for task, (start, end) in times.items():
        if start == task.row.start and end == task.row.end:
            continue
        if isinstance(task, PlannedOperation):
            row = task.row
            operations[task.index] = ScheduledOperation(row.job, row.step, row.machine, start, end)
        elif isinstance(task, PlannedMove):
            move = task.row
            moves[task.index] = Move(move.amr, move.job, move.origin, move.destination, start, end)
    return operations, moves


def retimed_setups(setups: Sequence[PlannedSetup], times: TaskTimes) -> list[Setup]:
    """A recorded set-up that no operation follows stays as it is."""
    return [
        replace(each.row, start=times[each][0], end=times[each][1]) if each in times else each.row for each in setups
    ]


def sort_by_time(tasks: list[PlannedOperation] | list[PlannedMove]) -> None:
    """Tasks whose starts are equal within the tolerance share an `instant`. Those of no length come first in it."""
    tasks.sort(key=attrgetter("row.start"))
    instant, previous = 0, float("-inf")
    for task in tasks:
        row = task.row
        if exceeds(row.start, previous):
            instant += 1
        task.instant, task.has_length, previous = instant, exceeds(row.end, row.start), row.start
    tasks.sort(key=time_order)


def exceeds(time: float, limit: float) -> bool:
    """Whether `time` is later than `limit` by more than the tolerance, or than a float can resolve up there."""
    return time - limit > TOLERANCE and time - limit >= 1e-15 * abs(limit)


def differs(time: float, other: float) -> bool:
    return exceeds(time, other) or exceeds(other, time)
