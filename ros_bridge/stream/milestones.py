"""The milestones of a run: the instants at which something begins or ends, and what each has to wait for.

An operation, a set-up, an empty move and an outage each have two, the start and the end. A loaded move has four: the
start and the end of its pick-up, and those of its drop.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from heapq import heappop, heappush
from itertools import pairwise

from layouts.travel import Travel
from lineless_base import InputError
from lineless_base.checks import LARGEST_NUMBER
from ros_bridge.lineless_ros.wire import Message
from twin.domain import TOLERANCE, InvalidScheduleError, Run, Schedule, Shop
from twin.domain.calendar import Calendar, Period
from twin.domain.decisions import Decisions, PlannedMove, PlannedOperation, PlannedSetup, Task
from twin.domain.delays import Outage
from twin.domain.travel import fleet_travel
from twin.domain.working_time import closed_times, down_or_closed
from twin.running import prepare

# Of things at one instant, those that free a place come first.
FINISH, PICK, OPERATION, DROP = range(4)


@dataclass(eq=False, slots=True)
class Milestone:
    """An instant of the run, with the stream's `events` that tell of it.

    Attributes:
        time: When it came in the run.
        priority: Orders the milestones of one instant.
        after: The milestones that must come first.
        resource: The machine or AMR whose work it starts or ends. That work pauses while the resource is down.
        standing_amr: The AMR that must stand still for it: at `station`, or without one at a charger.
        rank: Its index in `Milestones.all`.
        earliest: The time that holds even for robots that may be early: that of a job's release or of a breakdown.
        open_for: For how long its AMR must stay open from then on, which is the time of the move that it begins.
    """

    time: float
    priority: int
    events: list[Message]
    after: list[Milestone] = field(default_factory=list)
    resource: str | None = None
    standing_amr: str | None = None
    station: str | None = None
    rank: int = 0
    earliest: float = 0.0
    open_for: float = 0.0


class Milestones:
    """`all` is in order of time, and none comes before what it waits for. `of` has a task's, from start to end.

    `calendars` say when work pauses: while a machine or AMR is down, or a machine is `closed`.
    """

    def __init__(self, shop: Shop, decisions: Decisions, outages: Sequence[Outage] = ()) -> None:
        self.decisions = decisions
        periods: dict[str, list[Period]] = {name: [] for name in (*shop.machines, *shop.fleet.names)}
        for outage in outages:
            if outage.kind == "down":
                periods[outage.of].append((outage.start, outage.end))
        self.calendars = {name: Calendar(sorted(own)) for name, own in periods.items()}
        self.closed = closed_times(shop)
        self.calendars |= {name: down_or_closed(self.calendars[name], self.closed[name]) for name in shop.machines}
        operations = [operation for own in decisions.machines.values() for operation in own]
        self.of: dict[Task, list[Milestone]] = {operation: _of_operation(operation) for operation in operations}
        travel = fleet_travel(shop)
        for amr, moves in decisions.amrs.items():
            self.of |= {move: _of_move(move, travel[amr], self.calendars[amr]) for move in moves}
        orders: list[Sequence[Task]] = [*decisions.jobs.values(), *decisions.machines.values()]
        for tasks in (*orders, *decisions.amrs.values()):
            for earlier, later in pairwise(tasks):
                self.of[later][0].after.append(self.of[earlier][-1])
        releases = {job.name: job.release for job in shop.jobs}
        for job, tasks in decisions.jobs.items():
            self.of[tasks[0]][0].earliest = releases[job]
            if job not in shop.joins:
                last = [task for task in tasks if shop.finish == "unload" or isinstance(task, PlannedOperation)][-1]
                self.of[last][-1].events.append({"kind": "job-finished", "job": job})
        self._link_parts()
        self.outages = {outage: _of_outage(shop, outage) for outage in outages}
        self.setups = {setup: _of_operation(setup, "setup") for setup in decisions.setups}
        self._link_setups()
        groups = *self.outages.values(), *self.of.values(), *self.setups.values()
        self.all = _in_order([each for own in groups for each in own])

    def _link_parts(self) -> None:
        """A join waits for its parts, and a dedicated AMR for the end of a part that it need not carry any further."""
        for last, join in self.decisions.joins.items():
            delivered, start, row = self.of[last][-1], self.of[join][0], join.row
            about = {"job": last.row.job, "part_of": row.job}
            delivered.events.append({"kind": "job-finished", **about})
            start.events.append({"kind": "part-joined", **about, "step": row.step, "machine": row.machine})
            start.after.append(delivered)
        for moves in self.decisions.amrs.values():
            for move in moves:
                if move.after:
                    self.of[move][0].after.append(self.of[move.after][-1])

    def _link_setups(self) -> None:
        """A set-up lies between two operations of its machine, and may have to wait for its job and the parts."""
        if not self.setups:
            return
        before = {later: earlier for tasks in self.decisions.jobs.values() for earlier, later in pairwise(tasks)}
        for operations in self.decisions.machines.values():
            last: list[Milestone] = []
            for operation in operations:
                for setup in filter(self.setups.__contains__, operation.setups):
                    start, end = self.setups[setup]
                    start.after += last
                    if setup.needs_job and operation in before:
                        awaited = before[operation], *self.decisions.ends_of(operation.parts)
                        start.after += (self.of[task][-1] for task in awaited)
                    self.of[operation][0].after.append(end)
                    last = [end]
                last = self.of[operation][-1:]


def milestones_of(run: Run) -> Milestones:
    """The order of work is read from the run's own rows, since a policy may have changed the plan's."""
    shop = replace(run.shop, fleet=replace(run.shop.fleet, lost=()))
    schedule = Schedule(run.operations, run.moves, setups=run.setups)
    try:
        decisions = prepare(shop, schedule, False).decisions
    except InvalidScheduleError as error:
        try:
            # A change of plan brings detours, which the validator accepts only before the rescheduling.
            decisions = prepare(shop, replace(schedule, rescheduled_at=LARGEST_NUMBER), False).decisions
        except InvalidScheduleError:
            faults = [each for each in error.verdict.violations if each.kind != "wrong-duration"]
            raise InputError(f"the operations and moves are not those of a whole run: {faults[0].message}") from None
    return Milestones(shop, replace(decisions, setups=decisions.setups[: len(run.setups)]), run.outages)


def outage_event(shop: Shop, kind: str, name: str, begins: bool) -> Message:
    if kind == "charging":
        return {"kind": "charging-started" if begins else "charging-finished", "amr": name}
    what = "amr" if name in shop.fleet.speeds else "machine"
    return {"kind": f"{what}-{'down' if begins else 'up'}", what: name}


def _of_operation(operation: PlannedOperation | PlannedSetup, kind: str = "operation") -> list[Milestone]:
    row = operation.row
    about = {"job": row.job, "step": row.step, "machine": row.machine}
    start = Milestone(row.start, OPERATION, [{"kind": f"{kind}-started", **about}], [], row.machine)
    return [start, Milestone(row.end, FINISH, [{"kind": f"{kind}-finished", **about}], [start], row.machine)]


def _of_move(move: PlannedMove, travel: Travel, calendar: Calendar) -> list[Milestone]:
    row, amr = move.row, move.row.amr
    about = {"amr": amr, "job": row.job, "from": row.origin, "to": row.destination}
    started, finished = [{"kind": "move-started", **about}], [{"kind": "move-finished", **about}]
    if row.job is None:
        start = Milestone(row.start, PICK, started)
        return [start, Milestone(row.end, PICK, finished, [start], None, amr, row.destination)]
    # A pick-up or a drop takes longer if the AMR breaks down in the middle of it.
    loaded_at = min(calendar.finish(row.start, travel.pickup_time), row.end)
    _, arrived_at = travel.driving_period(row.start, row.end, loaded=True)
    for since, until in reversed(calendar.between(row.start, row.end)):
        if until > arrived_at + TOLERANCE:
            arrived_at -= until - since
    start = Milestone(row.start, PICK, started, [], amr, amr, row.origin, open_for=move.time or 0.0)
    loaded = Milestone(loaded_at, PICK, [], [start], amr, amr, row.origin)
    arrived = Milestone(max(loaded_at, arrived_at), DROP, [], [loaded], amr, amr, row.destination)
    return [start, loaded, arrived, Milestone(row.end, FINISH, finished, [arrived], amr, amr, row.destination)]


def _of_outage(shop: Shop, outage: Outage) -> list[Milestone]:
    amr = outage.of if outage.kind == "charging" else None
    began, ended = (outage_event(shop, outage.kind, outage.of, begins) for begins in (True, False))
    start = Milestone(outage.start, PICK, [began], [], amr, amr)
    end = Milestone(outage.end, FINISH, [ended], [start], amr, amr)
    if outage.kind == "down":
        start.earliest, end.earliest = outage.start, outage.end
    return [start, end]


def successors(milestones: Sequence[Milestone]) -> dict[Milestone, list[Milestone]]:
    """For each milestone, those that wait for it."""
    later: dict[Milestone, list[Milestone]] = {each: [] for each in milestones}
    for each in milestones:
        for earlier in each.after:
            later[earlier].append(each)
    return later


def _in_order(milestones: list[Milestone]) -> list[Milestone]:
    """Sort them by time, but each after all that it waits for, and set their ranks."""
    waiting, later = {each: len(each.after) for each in milestones}, successors(milestones)
    # A rounding error in a milestone's time does not change its place.
    keys = {each: (each.time + each.priority * TOLERANCE, index) for index, each in enumerate(milestones)}
    ready = sorted(keys[each] for each in milestones if not each.after)
    ordered: list[Milestone] = []
    while ready:
        milestone = milestones[heappop(ready)[1]]
        milestone.rank = len(ordered)
        ordered.append(milestone)
        for each in later[milestone]:
            waiting[each] -= 1
            if not waiting[each]:
                heappush(ready, keys[each])
    if len(ordered) < len(milestones):
        raise InputError("the operations and moves are not those of a whole run: they wait for each other in a circle")
    return ordered
