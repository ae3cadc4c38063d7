"""What each operation or visit waited for last, and how the time since was lost."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from operator import attrgetter

from twin.domain import TOLERANCE
from twin.domain.working_time import lost_while_open
from twin.simulation.activities import Activity, Actor, Amr, Route, Visit
from twin.simulation.model import Model
from twin.simulation.steps import Drive

Losses = dict[str, float]  # by cause


@dataclass
class Wait:
    cause: Activity | None
    losses: Losses = field(default_factory=dict)  # between the cause's end and this start
    arcs: Sequence[tuple[int, float]] = ()  # the traffic part of that


def added(one: Losses, other: Losses) -> Losses:
    return {cause: one.get(cause, 0.0) + other.get(cause, 0.0) for cause in one | other}


def downtime(activities: Iterable[Activity]) -> float:
    return sum(_down(each.actor, each.began, each.ended) for each in activities)


def _down(actor: Actor, start: float, end: float) -> float:
    return lost_while_open(actor.calendar, actor.closed, start, end)


def operation_wait(operation: Activity, planned: float) -> Wait:
    """`planned` is the start of its set-up, if it has one."""
    cause = _latest(operation.predecessors)
    last = max(operation.predecessors, key=attrgetter("ended"), default=None)
    if last and last.kind == "setup":  # What held up the set-up has held up the operation.
        last = cause
    ready = max(planned, last.ended) if last else planned
    return Wait(cause, {"breakdowns": _down(operation.actor, ready, operation.began)})


def visit_wait(model: Model, visit: Visit) -> Wait:
    """The cause is the AMR's last visit, unless it could have been here before what it came for was ready."""
    assert visit.dwell is not None and isinstance(visit.dwell.actor, Amr)
    amr, previous = visit.dwell.actor, visit.previous
    network, as_planned = model.network, model.network_as_planned

    def drive_from(spot: int) -> float:
        origin, goal = (as_planned.spots[network.names[each]] for each in (spot, visit.spot))
        return as_planned.times_to(goal, amr.speed)[origin]

    def unhindered(last: Visit | None) -> float:
        """The arrival on an empty floor."""
        free, spot = (amr.history[last.last_activity].ended, last.spot) if last else (0.0, amr.home)
        return max(free, visit.leave) + drive_from(spot) * visit.time_scale

    way = [each for each in amr.history[visit.first_activity : visit.last_activity] if isinstance(each, Route)]
    slower = sum(_time_in_motion(route) * (1 - 1 / route.slowdown) for route in way if route.slowdown > 1)
    lost = {"variation": slower, "breakdowns": downtime(way)}
    could_arrive = unhindered(previous) + sum(lost.values()) + _down_while_closed(way, visit.leave)
    if previous and previous.purpose == "charge":
        detour = max(0.0, unhindered(previous) - unhindered(visit.previous_work))
        down = min(detour, _down_for_charge(previous))
        lost = added(lost, {"charging": detour - down, "breakdowns": down})
        previous = visit.previous_work
    if previous is None:  # the plan starts every AMR at the load station
        lost["docking"] = max(0.0, drive_from(amr.home) - drive_from(network.dock(model.shop.load)))

    ready = max((need.ended for need in visit.needs), default=-math.inf)
    if ready >= could_arrive:
        wait = Wait(_latest(visit.needs))
    else:
        wait = Wait(_latest([amr.history[previous.last_activity]]) if previous else None, lost)
    could_begin = amr.closed.fit(max(ready, could_arrive, visit.not_before), visit.open_for)
    if visit.dwell.began > could_begin + TOLERANCE:
        _share_wait(model, visit, visit.dwell, way, could_begin, wait)
    return wait


def _down_while_closed(way: list[Route], since: float) -> float:
    """That is no loss to a breakdown, but an AMR that has failed on its way does not drive then either."""
    spans = [(route.actor, max(since, route.began), route.ended) for route in way if not route.actor.closed.never_down]
    return sum(actor.calendar.lost(start, end) - _down(actor, start, end) for actor, start, end in spans if start < end)


def _down_for_charge(visit: Visit) -> float:
    """For how long an AMR was down between setting off for a charger and being charged, or the one before it there."""
    charge = visit.dwell
    assert charge is not None
    own = charge.actor.calendar.lost(visit.leave, charge.ended)
    ahead = sum(each.actor.calendar.lost(max(visit.leave, each.began), each.ended) for each in visit.needs)
    return own + ahead


def _latest(activities: Sequence[Activity]) -> Activity | None:
    """The operation or visit that ended last among these, or behind the instant that did."""
    latest = max(activities, key=attrgetter("ended"), default=None)
    while latest is not None and latest.task is None:
        latest = max(latest.predecessors, key=attrgetter("ended"), default=None)
    return latest


def _time_in_motion(route: Route) -> float:
    return sum([step.end - step.start if isinstance(step, Drive) else step.time for step in route.steps])


def _share_wait(model: Model, visit: Visit, dwell: Activity, way: list[Route], since: float, wait: Wait) -> None:
    """Split the time from when a visit could have begun until it did: breakdowns first, then the dock, then lanes."""
    waited, own = dwell.began - since - dwell.actor.closed.lost(since, dwell.began), dwell.actor.calendar
    down = own.lost(max([since, *(each.ended for each in way)]), dwell.began)
    # Before this, the AMR stood still because it had no reason to hurry.
    hurry = since - sum(map(_time_in_motion, way)) - downtime(way)
    halts: list[tuple[int, float]] = []  # the arc at the head of the queue, and the time
    for route in way:
        stopped = route.start
        for step in route.steps:
            if step.start > stopped + TOLERANCE and isinstance(step, Drive) and step.arc >= 0:
                stopped = max(stopped, hurry)
                if (halt := step.start - stopped - own.lost(stopped, step.start)) > TOLERANCE:
                    arc, broken = _head_of_queue(model, step, stopped)
                    down += min(halt, broken)
                    halts.append((arc, halt))
            stopped = step.end
    # It has also braked for each of its own failures, and started again.
    failures = sum(len(own.between(route.began, route.ended)) for route in way)
    if failures:
        down += failures * model.network.kinematics(model.shop.fleet.speeds[dwell.actor.name]).stop_time

    dock_clear = 0.0
    user = visit.dock_user
    if user and user.dwell:
        later = user.dwell.actor.history[user.last_activity : user.last_activity + 9]
        drives = (drive for each in later if isinstance(each, Route) for drive in each.drives)
        dock_clear = next(drives, user.dwell).start + model.handover
        down += user.dwell.actor.calendar.lost(since, min(dock_clear, dwell.began))
    parked = model.traffic and any(route.goal != visit.spot for route in way)

    down = min(waited, down)
    docking = waited - down if parked or not way else min(waited - down, max(0.0, dock_clear - since))
    traffic = waited - down - docking
    wait.losses = added(wait.losses, {"breakdowns": down, "docking": docking, "traffic": traffic})
    if traffic > TOLERANCE:
        # With no halt, the time went into a detour or into turns, and each leg has its share.
        halts = halts or [(drive.arc, 1.0) for route in way for drive in route.drives if drive.arc >= 0]
        total = sum(halt for _, halt in halts)
        wait.arcs = [(arc, traffic * halt / total) for arc, halt in halts]


def _head_of_queue(model: Model, drive: Drive, since: float) -> tuple[int, float]:
    """Follow a drive that waited from `since` on to the one that held it up, to the one that held that up, and so on.

    Returns the arc at the head of that queue, and the longest time for which an AMR in it was down meanwhile.
    """
    network, until, down, arc = model.network, drive.start, 0.0, drive.arc
    for _ in model.amrs:
        for arcs in network.line(drive.arc, drive.count) if network.closures else ():
            if any(start < drive.end and since < end <= drive.end for start, end in network.arc_road[arcs[0]].closed):
                return arcs[0], down
        if drive.held_by is None:
            break
        drive, calendar, arc = drive.held_by
        down = max(down, calendar.lost(since, max(until, drive.start)))
        if drive.start <= since:
            break
    return arc, down
