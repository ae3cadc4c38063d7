"""Where a job's time went, from time 0 until it was complete, read from the rows of a run.

Each moment has one cause, so the parts add up to the job's completion.
"""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from operator import attrgetter
from typing import NamedTuple

from twin.analysis.itineraries import Task, itineraries
from twin.analysis.spans import stays_with_parts
from twin.domain import TOLERANCE, Job, Move, Run, ScheduledOperation, Setup
from twin.domain.calendar import Calendar, Period
from twin.domain.history import recorded_downtime
from twin.domain.joins import joins_above, product_of
from twin.domain.travel import fleet_travel
from twin.domain.working_time import closed_time, closed_times

CAUSES = ("release", "work", "transport", "machine", "setups", "closed", "amr", "breakdowns", "traffic", "plan", "part")


class _Use(NamedTuple):
    """A machine or an AMR is taken, by a job or by none."""

    start: float
    end: float
    job: str | None = None


@dataclass
class Spent:
    """`parts` are by cause. `queues` divides the part "machine" by machine, and then by the order that had it.

    `closures` has, by machine or AMR, what of the part "closed" fell into hours in which the rest of the shop worked.
    `repairs` divides the part "breakdowns" in the same way, and `awaited` the cause "part" by the job waited for.
    """

    parts: dict[str, float] = field(default_factory=lambda: dict.fromkeys(CAUSES, 0.0))
    queues: dict[str, dict[str, float]] = field(default_factory=dict)
    closures: dict[str, float] = field(default_factory=dict)
    repairs: dict[str, float] = field(default_factory=dict)
    awaited: dict[str, float] = field(default_factory=dict)


class OrderTime:
    """While a job waits, the cause is whatever its next machine or its AMR is doing instead, or a missing part."""

    def __init__(self, run: Run) -> None:
        self._run, self._closed, self._travel = run, closed_times(run.shop), fleet_travel(run.shop)
        self._shop_closed = closed_time(run.shop, None)
        self._orders = {job.name: job.order_name for job in run.shop.jobs}
        down = [(each.of, each.start, each.end) for each in run.outages if each.kind == "down"]
        self._down = defaultdict(lambda: Calendar(()), recorded_downtime([*down, *run.plan.downtime]))
        self._work, self._setups = _by_machine(run.operations), _by_machine(run.setups)
        self._tasks, self._planned = itineraries(run.shop, run.operations, run.moves), _by_job(run.plan.moves)
        self._duties = _amr_duties(run, self._tasks)

    def of(self, job: Job) -> Spent:
        """For a job that is complete."""
        self._spent, self._job = Spent(), job
        done, tasks = self._run.kpis.jobs[job.name].completion, self._tasks[job.name]
        now = self._spent.parts["release"] = max(0.0, min(job.release, tasks[0].start))
        planned = iter(self._planned[job.name])
        for task, following in zip(tasks, [*tasks[1:], None], strict=True):
            start, end = min(done, max(now, task.start)), min(done, max(now, task.end))
            if isinstance(task, ScheduledOperation):
                self._wait_at(task, [(now, start)])
                self._add("work", self._while_up(task.machine, [(start, end)]))
            else:
                operation = following if isinstance(following, ScheduledOperation) else None
                self._wait_for(task, next(planned, task).start, operation, [(now, start)])
                self._ride(task, operation, [(start, end)])
            now = end
        return self._spent

    def _wait_at(self, operation: ScheduledOperation, left: list[Period]) -> None:
        if self._is_part_last(operation, 0.0):
            left = self._while_part_missing(operation, left)
        left = self._while_busy(operation.machine, self._while_up(operation.machine, left))
        self._add("plan", self._while_part_missing(operation, self._while_kept(operation, left)))

    def _last_part(self, operation: ScheduledOperation) -> tuple[float, str]:
        """When the last of the parts that it needs was delivered, and which that was."""
        parts, jobs = self._job.operations[operation.step - 1].needs, self._run.kpis.jobs
        return max(((jobs[part].completion, part) for part in parts if part in jobs), default=(-math.inf, ""))

    def _is_part_last(self, operation: ScheduledOperation, arrival: float) -> bool:
        """Whether a part came no sooner than the job could, and found the machine ready."""
        delivered, machine = self._last_part(operation)[0], operation.machine
        if delivered < arrival - TOLERANCE:
            return False
        after = [(delivered, operation.start)]
        uses = _divided(after, self._work[machine])[0]
        if not self._run.shop.setup_needs_job:
            uses += _divided(after, self._setups[machine])[0]
        return sum(use.end - use.start for use in uses) + self._down[machine].lost(*after[0]) <= TOLERANCE

    def _while_part_missing(self, operation: ScheduledOperation, left: list[Period]) -> list[Period]:
        delivered, part = self._last_part(operation)
        missing = [(start, min(end, delivered)) for start, end in left if start < delivered]
        for start, end in self._without("closed", self._shop_closed, missing):
            self._await(part, end - start)
        return [(max(start, delivered), end) for start, end in left if end > delivered]

    def _await(self, part: str, time: float) -> None:
        self._spent.parts["part"] += time
        self._spent.awaited[part] = self._spent.awaited.get(part, 0.0) + time

    def _goes_into(self, job: str | None, step: int | None = None) -> bool:
        """Whether a job is a part of this one, directly or not. With `step`, that operation must need it."""
        joins = joins_above(self._run.shop.joins, str(job)) if job is not None else ()
        return any(join.job == self._job.name and step in (None, join.step) for join in joins)

    def _while_kept(self, operation: ScheduledOperation, left: list[Period]) -> list[Period]:
        """A machine that stands idle is being kept for the operation that it does next."""
        work, rest = self._work[operation.machine], []
        for start, end in left:
            index = bisect_right(work, start, key=attrgetter("start"))
            if index < len(work) and work[index].start < operation.start:
                self._queue(operation.machine, work[index].job, end - start)
            else:
                rest.append((start, end))
        return rest

    def _wait_for(self, move: Move, planned: float, operation: ScheduledOperation | None, left: list[Period]) -> None:
        """Of the AMR, the next machine and the parts needed there, the cause is the one that was ready last."""
        if operation and self._is_part_last(operation, move.start + self._least_time(move)):
            left = self._while_part_missing(operation, left)
        is_machine_last = operation is not None and operation.start > move.end + TOLERANCE
        left = self._while_open(move.amr, left)
        if operation and is_machine_last:
            left = self._while_busy(operation.machine, self._while_up(operation.machine, left))
        left = self._while_up(move.amr, left)
        taken, left = _divided(left, self._duties[move.amr], spare=move.job)
        for use in taken:
            if operation and self._goes_into(use.job, operation.step):
                self._await(str(use.job), use.end - use.start)
            else:
                self._add("amr", [use[:2]])
        if operation:
            left = self._while_busy(operation.machine, self._while_up(operation.machine, left))
            left = self._while_part_missing(operation, self._while_kept(operation, left))
        duties, least = self._duties[move.amr], self._least_time(move)
        for start, end in left:
            index = bisect_right(duties, start, key=attrgetter("start"))
            if any(use.job not in (None, move.job) and use.start < move.start for use in duties[index : index + 2]):
                self._add("plan", [(start, end)])  # The AMR stands idle, but the plan has another job go first.
            elif self._closed[move.amr].between(start, min(end + least, move.start)):
                self._add("closed", [(start, end)])  # The move would not end within the shift.
            else:
                due = min(end, max(start, planned))
                self._add("plan", [(start, due)])
                self._add("traffic" if self._run.traffic else "amr", [(due, end)])

    def _ride(self, move: Move, operation: ScheduledOperation | None, left: list[Period]) -> None:
        """A move that takes longer than it needs may be waiting for room at a busy machine."""
        needed, rest = self._least_time(move), []
        for start, end in self._while_up(move.amr, left):
            until = min(end, start + needed)
            self._add("transport", [(start, until)])
            needed -= until - start
            rest.append((until, end))
        if operation and self._run.traffic and self._run.shop.fleet.mode == "dedicated":
            rest = self._while_part_missing(operation, rest)  # Its parts need the dock first.
        if operation and self._run.shop.disturbances.buffers:
            rest = self._while_busy(operation.machine, self._while_up(operation.machine, rest))
        self._add("traffic" if self._run.traffic else "transport", rest)

    def _least_time(self, move: Move) -> float:
        return self._travel[move.amr].move_time(move.origin, move.destination, loaded=True)

    def _while_up(self, name: str, left: list[Period]) -> list[Period]:
        """Book the time in which a machine or an AMR is closed or down. This and the next three return what is left."""
        left, down, repairs = self._while_open(name, left), self._down[name], self._spent.repairs
        repairs[name] = repairs.get(name, 0.0) + sum(down.lost(*period) for period in left)
        return self._without("breakdowns", down, left)

    def _while_open(self, name: str, left: list[Period]) -> list[Period]:
        closed, closures = self._closed[name], self._spent.closures
        own = sum(closed.lost(*period) - self._shop_closed.lost(*period) for period in left)
        closures[name] = closures.get(name, 0.0) + own
        return self._without("closed", closed, left)

    def _without(self, cause: str, calendar: Calendar, left: list[Period]) -> list[Period]:
        self._add(cause, [part for period in left for part in calendar.between(*period)])
        return [(start, end) for period in left for start, end in calendar.up_between(*period) if end > start]

    def _while_busy(self, machine: str, left: list[Period]) -> list[Period]:
        working, left = _divided(left, self._work[machine])
        for use in working:
            self._queue(machine, use.job, use.end - use.start)
        setting_up, left = _divided(left, self._setups[machine])
        self._add("setups", [use[:2] for use in setting_up])
        return left

    def _queue(self, machine: str, job: str | None, time: float) -> None:
        """The other lots of its own order are its own work. Another order's part goes by that order's name."""
        joins = self._run.shop.joins
        order = self._orders[product_of(joins, str(job))]
        if self._goes_into(job):
            self._await(str(job), time)
        elif self._job.order_name in (order, self._orders[str(job)]):
            self._spent.parts["work"] += time
        else:
            if order == self._orders[product_of(joins, self._job.name)]:
                order = self._orders[str(job)]
            self._spent.parts["machine"] += time
            ahead = self._spent.queues.setdefault(machine, {})
            ahead[order] = ahead.get(order, 0.0) + time

    def _add(self, cause: str, periods: Iterable[Period]) -> None:
        self._spent.parts[cause] += sum(end - start for start, end in periods)


def _divided(periods: list[Period], uses: Sequence[_Use], spare: str | None = None) -> tuple[list[_Use], list[Period]]:
    """The parts of these periods in which it is used, but not by the job `spare`, and the other parts."""
    taken, free = [], []
    for start, end in periods:
        for index in range(bisect_right(uses, start, key=attrgetter("end")), len(uses)):
            use = uses[index]
            if use.start >= end:
                break
            if use.end > start and (spare is None or use.job != spare):
                free.append((start, max(start, use.start)))
                taken.append(_Use(max(start, use.start), min(end, use.end), use.job))
                start = taken[-1].end
        free.append((start, end))
    return taken, [(start, end) for start, end in free if end > start]


def _by_machine(rows: Sequence[ScheduledOperation | Setup]) -> defaultdict[str, list[_Use]]:
    uses = defaultdict(list)
    for row in sorted(rows, key=attrgetter("start", "end")):
        uses[row.machine].append(_Use(row.start, row.end, row.job))
    return uses


def _by_job(rows: Sequence[Task]) -> defaultdict[str | None, list[Task]]:
    tasks = defaultdict(list)
    for row in sorted(rows, key=attrgetter("start", "end")):
        tasks[row.job].append(row)
    return tasks


def _amr_duties(run: Run, tasks: dict[str, list[Task]]) -> defaultdict[str, list[_Use]]:
    """Its moves and its charging, in order and without overlaps. A dedicated AMR is taken for all of a job's way."""
    found, travel = [], fleet_travel(run.shop)
    for move in run.moves:
        # An empty AMR that sets off early may stand about for hours, which says nothing about the size of the fleet.
        most = math.inf if move.job else travel[move.amr].move_time(move.origin, move.destination, loaded=False)
        found.append((move.amr, _Use(move.start, min(move.end, move.start + most), move.job)))
    found += [(each.of, _Use(each.start, each.end)) for each in run.outages if each.kind == "charging"]
    if run.shop.fleet.mode == "dedicated":
        for job, own in tasks.items():
            moves = [task for task in own if isinstance(task, Move)]
            found += [(move.amr, _Use(move.start, moves[-1].end, job)) for move in moves[:1]]
        stays = stays_with_parts(run.shop, run.operations, run.moves)
        found += [(move.amr, _Use(move.end, until, move.job)) for move, until in stays.items()]
    duties: defaultdict[str, list[_Use]] = defaultdict(list)
    for amr, use in sorted(found, key=lambda each: each[1][:2]):
        start = max(use.start, duties[amr][-1].end) if duties[amr] else use.start
        if use.end > start:
            duties[amr].append(use._replace(start=start))
    return duties
