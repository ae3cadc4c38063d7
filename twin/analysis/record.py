"""What happened, in the terms of a run: rows, tracks, outages and the order of passage."""

import math
from dataclasses import replace
from operator import attrgetter

from twin.domain.decisions import differs
from twin.domain.delays import Outage, Passage
from twin.domain.run import Pose
from twin.domain.schedule import Move, Schedule, ScheduledOperation
from twin.simulation.activities import Activity, Amr
from twin.simulation.model import Model


def rows(world: Model, plan: Schedule) -> tuple[list[ScheduledOperation], list[Move]]:
    operations, moves = list(plan.operations), list(plan.moves)
    for workplace in world.workplaces.values():
        for step, work in workplace.operations.items():
            start, end = _snapped(work.began, step.row.start), _snapped(work.ended, step.row.end)
            operations[step.index] = replace(step.row, start=start, end=end)
    for visit in world.visits:
        if visit.trip is None or visit.dwell is None:
            continue
        row = moves[visit.trip.index]
        if visit.purpose == "pick":
            row = replace(row, start=_snapped(visit.dwell.began, row.start))
        else:
            row = replace(row, end=_snapped(visit.dwell.ended, row.end))
        if visit.purpose == "arrive":
            # A charge on the way is a part of the empty move.
            left = visit.previous.previous if visit.previous and visit.previous.purpose == "charge" else visit.previous
            row = replace(
                row, start=_snapped(max(row.start, left.dwell.ended if left and left.dwell else 0), row.start)
            )
        moves[visit.trip.index] = row
    return operations, moves


def _snapped(time: float, planned: float) -> float:
    return time if differs(time, planned) else planned


def track(world: Model, robot: Amr) -> list[Pose]:
    """Cells that follow each other with no halt, turn or change of speed become one stretch."""
    points = world.network.points
    poses: list[Pose] = [(0.0, *points[robot.home], 0.0)]
    last_motion = None
    for activity in robot.history:
        if activity.kind not in ("drive", "turn"):
            continue
        _, x, y, yaw = poses[-1]
        to_x, to_y = points[activity.arc.destination] if activity.arc else (x, y)
        turn = 0.0 if activity.arc else math.remainder(activity.heading - yaw, math.tau)
        if activity.arc and (to_x, to_y) != (x, y):
            yaw = activity.arc.heading
        work, done = activity.duration * activity.stretch, 0.0
        for start, end in _at_work(activity):
            # Too short a halt or stretch would only show rounding errors as speed.
            if start > poses[-1][0] + 1e-9:
                poses.append((start, *poses[-1][1:]))
                last_motion = None
            done += end - start
            share = done / work if end < activity.ended else 1.0
            pose = (end, x + share * (to_x - x), y + share * (to_y - y), yaw + share * turn)
            motion = (yaw, round(math.hypot(to_x - x, to_y - y) / work, 12)) if activity.arc and work else None
            if motion is not None and motion == last_motion:
                poses[-1] = pose
            elif end > poses[-1][0] or not world.network.cells:
                if activity.arc:
                    poses[-1] = (*poses[-1][:3], yaw)
                poses.append(pose)
            last_motion = motion
    return poses


def _at_work(activity: Activity) -> list[tuple[float, float]]:
    pauses = activity.actor.calendar.between(activity.began, activity.ended)
    times = [activity.began, *(time for pause in pauses for time in pause), activity.ended]
    return list(zip(times[::2], times[1::2], strict=True))


def outages(world: Model, until: float) -> list[Outage]:
    names = [*world.workplaces, *(robot.name for robot in world.robots)]
    found = [Outage("down", name, *period) for name in names for period in world.luck.down(name, 0, until)]
    charges = (activity for robot in world.robots for activity in robot.history if activity.kind == "charge")
    found += [Outage("charging", charge.actor.name, charge.began, charge.ended) for charge in charges]
    return sorted(found, key=attrgetter("start"))


def passages(world: Model) -> dict[str, list[Passage]]:
    """Each drive comes after the last one on every cell too close to its own. Also notes who held up whom."""
    network = world.network
    found: dict[str, list[Passage]] = {robot.name: [] for robot in world.robots}
    awaited: dict[str, dict[str, int]] = {name: {} for name in found}  # what an AMR's earlier passages already imply
    last_on: list[tuple[Activity, str, int] | None] = [None] * len(network.cells)
    drives = [activity for robot in world.robots for activity in robot.history if activity.arc]
    for drive in sorted(drives, key=attrgetter("began")):
        assert drive.arc is not None
        name, after = drive.actor.name, {}
        known = awaited[name]
        for cell in network.cells_near_cell[drive.arc.cell]:
            if (last := last_on[cell]) and last[1] != name and last[2] > known.get(last[1], -1):
                earlier, other, number = last
                known[other] = after[other] = number
                if drive.held_by is None or earlier.ended > drive.held_by.ended:
                    drive.held_by = earlier
        last_on[drive.arc.cell] = drive, name, len(found[name])
        x, y = network.points[drive.arc.destination]
        found[name].append(Passage(drive.began, drive.ended, x, y, tuple(after.items())))
    return found
