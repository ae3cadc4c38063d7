"""Splits a run's lateness by cause.

The critical chain is followed back from the last completion: from each operation or visit to whatever it waited for
last. Going forward again, each link adds the time that it lost. Where the plan had slack, the delay so far shrinks,
and all its causes with it in proportion. So the parts always add up to how late the chain is.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from operator import attrgetter
from typing import TypeVar

from twin.delays import Delay
from twin.execution.activities import Activity, Robot
from twin.execution.agenda import Visit
from twin.execution.world import World
from twin.model.decisions import Step
from twin.schedule import TOLERANCE

# From one AMR leaving a dock until the next stands there, each drives about two cells.
_HANDOVER_CELLS = 4

Key = TypeVar("Key")


@dataclass
class Link:
    cause: Activity | None
    before: dict[str, float] = field(default_factory=dict)  # the time lost between the cause's end and this start
    lanes: dict[tuple[str, str], float] = field(default_factory=dict)


def explain(world: World, last: Activity, lateness: float, faulty_plan: bool) -> Delay:
    lanes: defaultdict[tuple[str, str], float] = defaultdict(float)
    stations: defaultdict[str, float] = defaultdict(float)
    links = {visit: _visit_link(world, visit) for visit in world.visits}
    for visit, link in links.items():
        stations[visit.station] += link.before.get("docking", 0.0)
        for lane, lost in link.lanes.items():
            lanes[lane] += lost

    chain = []
    activity: Activity | None = last
    while activity is not None:
        link = links[activity.task] if isinstance(activity.task, Visit) else _operation_link(activity)
        chain.append((activity, link))
        activity = link.cause
    # What no link explains is a wait for room at a station that the plan did not foresee, or else the plan's fault.
    rest = "plan" if faulty_plan else "docking"
    parts: dict[str, float] = {}
    for activity, link in reversed(chain):
        task = activity.task
        assert task is not None
        due, planned = (task.due, task.duration) if isinstance(task, Visit) else (task.row.start, task.time or 0.0)
        parts = _fitted(parts, link.before, activity.began - due, rest)
        during = {
            "variation": activity.duration - planned,
            "breakdowns": activity.ended - activity.began - activity.duration,
        }
        parts = _fitted(
            parts, during, activity.ended - (task.row.end if isinstance(task, Step) else due + planned), rest
        )
    parts = _fitted(parts, {}, lateness, rest) if lateness >= 0 else {"plan" if faulty_plan else "variation": lateness}
    return Delay(**parts, lanes=_noticeable(lanes), stations=_noticeable(stations))


def _noticeable(losses: dict[Key, float]) -> dict[Key, float]:
    return {key: lost for key, lost in losses.items() if lost > TOLERANCE}


def _fitted(parts: dict[str, float], more: dict[str, float], lateness: float, rest: str) -> dict[str, float]:
    """Both sets of parts together, made to add up to `lateness`."""
    parts = {cause: max(0.0, parts.get(cause, 0.0) + more.get(cause, 0.0)) for cause in parts | more}
    total, lateness = sum(parts.values()), max(0.0, lateness)
    if lateness > total + TOLERANCE or not total:
        return parts | {rest: parts.get(rest, 0.0) + lateness - total}
    return {cause: part * lateness / total for cause, part in parts.items()}


def _latest(activities: Sequence[Activity]) -> Activity | None:
    """The operation or visit that ended last among these, or behind the mark that did."""
    latest = max(activities, key=attrgetter("ended"), default=None)
    while latest is not None and latest.task is None:
        latest = max(latest.after, key=attrgetter("ended"), default=None)
    return latest


def _operation_link(operation: Activity) -> Link:
    ready = max(
        [operation.task.row.start if isinstance(operation.task, Step) else 0.0, *(a.ended for a in operation.after)]
    )
    return Link(_latest(operation.after), {"breakdowns": operation.actor.calendar.lost(ready, operation.began)})


def _visit_link(world: World, visit: Visit) -> Link:
    dwell, previous = visit.dwell, visit.previous
    assert dwell is not None and isinstance(dwell.actor, Robot)
    robot = dwell.actor
    times = world.network.times_to(visit.spot, robot.speed)
    free = robot.history[previous.last_activity].ended if previous else 0.0
    origin, lost = previous.spot if previous else robot.home, {}
    if previous and previous.purpose == "charge":
        previous = previous.previous
        set_off = max(robot.history[previous.last_activity].ended if previous else 0.0, visit.leave)
        lost["charging"] = max(0.0, free + times[origin] - set_off - times[previous.spot if previous else robot.home])
    free = max(free, visit.leave)

    way = [
        each
        for each in robot.history[visit.first_activity : visit.last_activity]
        if each.task is None and each.kind != "mark"
    ]
    lost["variation"] = sum(each.duration * (each.stretch - 1) for each in way)
    lost["breakdowns"] = sum(each.ended - each.began - each.duration * each.stretch for each in way)
    could_arrive = free + times[origin] + lost["variation"] + lost["breakdowns"]
    ready = max((need.ended for need in visit.needs), default=-math.inf)
    if ready >= could_arrive:
        link, could_begin = Link(_latest(visit.needs)), ready
    else:
        link = Link(_latest([robot.history[previous.last_activity]]) if previous else None, lost)
        could_begin = could_arrive
        if previous is None:  # the plan starts every AMR at the load station
            lost["docking"] = max(0.0, times[origin] - times[world.network.dock(world.shop.load)])
    _share_wait(world, visit, way, max(could_begin, visit.not_before), link)
    return link


def _share_wait(world: World, visit: Visit, way: list[Activity], could_begin: float, link: Link) -> None:
    """Split the time from when a visit could have begun until it did."""
    assert visit.dwell is not None
    robot, wait = visit.dwell.actor, visit.dwell.began - could_begin
    if wait <= TOLERANCE:
        return
    halts: defaultdict[tuple[str, str], float] = defaultdict(float)
    down, parked = robot.calendar.lost(max([could_begin, *(each.ended for each in way)]), visit.dwell.began), False
    unhurried = could_begin - sum(each.ended - each.began for each in way)
    for drive in way:
        if drive.arc:
            since = drive.after[-1].ended if drive.after else 0.0
            # Before that, the AMR stood still because it had no reason to hurry.
            since = max(since, unhurried)
            halts[drive.arc.lane.origin, drive.arc.lane.destination] += max(0.0, drive.began - since) + 1e-9
            down += _breakdown_within(drive, since, drive.began)
            parked |= drive.arc.destination in world.bays and drive.arc.destination != visit.spot
    dock_clear = 0.0
    if visit.dock_user and visit.dock_user.dwell:
        other = visit.dock_user.dwell.actor
        leaving = next(
            (
                each
                for each in other.history[visit.dock_user.last_activity : visit.dock_user.last_activity + 9]
                if each.arc
            ),
            None,
        )
        dock_clear = (leaving or visit.dock_user.dwell).began + _HANDOVER_CELLS * world.cell_time
        down += other.calendar.lost(could_begin, min(dock_clear, visit.dwell.began))
    down = min(wait, down)
    docking = (
        wait - down if (parked and world.traffic) or not way else min(wait - down, max(0.0, dock_clear - could_begin))
    )
    shares = {"breakdowns": down, "docking": docking, "traffic": wait - down - docking}
    link.before = {cause: link.before.get(cause, 0.0) + shares.get(cause, 0.0) for cause in link.before | shares}
    total = sum(halts.values())
    link.lanes = {lane: shares["traffic"] * halt / total for lane, halt in halts.items()}


def _breakdown_within(drive: Activity, start: float, end: float) -> float:
    """For how much of a halt the AMR itself, or one in the queue ahead of it, was down."""
    lost = 0.0
    ahead: Activity | None = drive
    while ahead is not None and ahead.ended > start and end > start:
        lost, ahead = max(lost, ahead.actor.calendar.lost(start, end)), ahead.held_by
    return lost
