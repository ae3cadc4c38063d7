"""A run in traffic as an order that holds at any speed: each AMR's waypoints, and what each has to wait for."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from operator import attrgetter

from layouts.floor import GraphFloor
from layouts.geometry import point_distance
from layouts.motion import STRAIGHT, heading_to, turn_angle
from layouts.schematic import station_points
from lineless_base import InputError
from lineless_base.showing import moment
from ros_bridge.lineless_ros.wire import Waypoint
from ros_bridge.stream.milestones import Milestone, Milestones
from ros_bridge.stream.recording import whole_tracks
from ros_bridge.stream.speeds import Speeds
from twin.domain import TOLERANCE, Run
from twin.domain.calendar import Calendar
from twin.domain.decisions import PlannedOperation
from twin.domain.delays import Passage
from twin.domain.disturbances import applying_to
from twin.domain.run import unfinished
from twin.domain.tracks import Pose
from twin.domain.travel import kinematics_at

_SLACK = 2 * TOLERANCE


@dataclass(slots=True)
class PlannedWaypoint:
    """A waypoint, and what the drive to it has to wait for. It stands for one passage of the run.

    Attributes:
        duration: How long the drive took in the run, breakdowns aside.
        after: The waypoints that other AMRs must have reached first, each as the AMR and its number.
        not_before: When the AMR drove off, if it had to wait in the run. It has turned by then.
        closed: When its lane is closed, if ever.
        follows: The milestone that must be past first, such as the end of a pick-up.
        leads_to: The milestones that wait for the AMR to get here.
        turn_to: The heading to which it must turn first, if any.
        leaves: When that turn had to begin for the drive to start on time.
    """

    waypoint: Waypoint
    duration: float
    after: tuple[tuple[str, int], ...]
    not_before: float
    closed: Calendar | None
    follows: Milestone | None = None
    leads_to: list[Milestone] = field(default_factory=list)
    turn_to: float | None = None
    leaves: float = 0.0


def require_drivable(run: Run) -> None:
    """Raise InputError unless real robots can follow the run without touching."""
    if stop := unfinished(run):
        raise InputError(
            f"this is the record of a replay that broke off at {moment(run.shop.clock, stop.time)}, which robots "
            "cannot follow: replay the run that it followed. Without --feedback, it can be mirrored"
        )
    if not run.traffic:
        floor = "" if isinstance(run.shop.floor, GraphFloor) else " --floor grid"
        raise InputError(
            "robots that report back need a run in traffic: in this one the AMRs pass through each other. Make one "
            f"with `lineless solve SHOP{floor} --traffic -o schedule.json` and `lineless simulate SHOP schedule.json"
            f"{floor} --traffic -o run.json`. Without --feedback, any run can be mirrored"
        )
    for amr, passages in run.passages.items():
        for number, passage in enumerate(passages):
            earlier = [run.passages[other][index] for other, index in passage.after]
            if any(each.end > passage.start + _SLACK for each in (*earlier, *passages[max(0, number - 1) : number])):
                raise InputError(f"passage {number} of {amr} begins before one that it must wait for has ended")
    for move in run.moves:
        if not run.passages.get(move.amr) and run.shop.floor.distance(move.origin, move.destination) > 0:
            raise InputError(f"the run has no passages for {move.amr}: simulate it again with --traffic")


def plan_routes(run: Run, milestones: Milestones) -> dict[str, list[PlannedWaypoint]]:
    """Each AMR's waypoints. It also makes the milestones wait for an AMR to arrive, and for room in a buffer."""
    if run.shop.fleet.mode == "dedicated":
        _hold_dedicated_amrs(run, milestones)
    if run.shop.disturbances.buffers and (run.shop.fleet.mode == "pooled" or run.shop.joins):
        _wait_for_buffers(run, milestones)
    halts: defaultdict[str, list[Milestone]] = defaultdict(list)
    for milestone in milestones.all:
        if milestone.standing_amr:
            halts[milestone.standing_amr].append(milestone)
    assert isinstance(run.shop.floor, GraphFloor)
    found, speeds = {}, Speeds(run.shop.floor)
    for amr, track in whole_tracks(run).items():
        passages = run.passages.get(amr, ())
        route = found[amr] = _route(run, amr, track[0], milestones.calendars[amr], speeds)
        for earlier, later in pairwise(halts[amr]):
            if earlier not in later.after:
                later.after.append(earlier)
        for halt in halts[amr]:
            # It lies between two drives: the one before leads to it, and the one after follows it.
            count = _passages_by(passages, halt.time)
            if count < len(route):
                route[count].follows = halt
                if halt.time >= route[count].leaves - _SLACK:
                    route[count].not_before = 0.0  # It waited for nothing but its work.
            if count:
                planned = route[count - 1]
                planned.leads_to.append(halt)
                if planned.waypoint.kind != "dock":
                    kind = "dock" if halt.station else "stop"
                    planned.waypoint = planned.waypoint._replace(kind=kind, station=halt.station)
    return found


def _route(run: Run, amr: str, home: Pose, calendar: Calendar, speeds: Speeds) -> list[PlannedWaypoint]:
    limits, passages = kinematics_at(run.shop.fleet, run.shop.fleet.speeds[amr]), run.passages.get(amr, ())
    route, last, heading = list[PlannedWaypoint](), Passage(0.0, 0.0, *home[1:3], ()), home[3]
    for passage, speed in zip(passages, speeds.of(home[1:3], passages, limits, calendar), strict=True):
        before = heading
        if passage[2:4] != last[2:4]:
            heading = heading_to((last.x, last.y), (passage.x, passage.y))
        turns = abs(turn_angle(before, heading)) > STRAIGHT
        leaves = passage.start - limits.turn_time(before, heading)
        waits = leaves > last.end + _SLACK
        rests = limits.has_inertia and passage.start > last.end
        if route and (waits or rests or turns):
            route[-1].waypoint = route[-1].waypoint._replace(kind="corner" if turns and not waits else "stop")
        waypoint = Waypoint(len(route), passage.x, passage.y, "pass", speed.limit, passage.end, stretch=speed.stretch)
        duration = max(0.0, passage.end - passage.start - calendar.lost(passage.start, passage.end))
        planned = PlannedWaypoint(waypoint, duration, passage.after, 0.0, _closures(run, last, passage))
        planned.turn_to, planned.leaves = heading if turns else None, leaves
        if waits:
            planned.not_before = passage.start
        route.append(planned)
        last = passage
    if route:
        route[-1].waypoint = route[-1].waypoint._replace(kind="stop")
    return route


def _closures(run: Run, last: Passage, passage: Passage) -> Calendar | None:
    """When the lane is closed on which the drive from `last` to `passage` lies."""
    floor, periods = run.shop.floor, []
    assert isinstance(floor, GraphFloor)
    for closure in run.shop.disturbances.closures:
        one, other = floor.nodes[closure.origin], floor.nodes[closure.destination]
        ends = last[2:4], passage[2:4]
        # One passage can run along several lanes, and one lane can hold several passages.
        shared = [point for point in ends if point_distance(point, one, other) <= 1e-6]
        shared += [point for point in (one, other) if point_distance(point, *ends) <= 1e-6]
        if any(math.dist(point, shared[0]) > 1e-6 for point in shared):
            periods.append((closure.at, closure.at + closure.duration))
    return Calendar(sorted(periods)) if periods else None


def _hold_dedicated_amrs(run: Run, milestones: Milestones) -> None:
    """A dedicated AMR stands at the dock for each operation, even if it makes way before or after it."""
    docks = station_points(run.shop.floor)
    for tasks in milestones.decisions.jobs.values():
        amr = ""
        for task in tasks:
            if not isinstance(task, PlannedOperation):
                amr = task.row.amr
                continue
            passages, row = run.passages.get(amr, ()), task.row
            count = _passages_by(passages, row.start)
            if count and count == _passages_by(passages, row.end) and passages[count - 1][2:4] == docks[row.machine]:
                for milestone in milestones.of[task]:
                    milestone.standing_amr, milestone.station = amr, row.machine


def _passages_by(passages: Sequence[Passage], time: float) -> int:
    """How many of the passages have ended by `time`."""
    return bisect_right(passages, time + _SLACK, key=attrgetter("end"))


def _wait_for_buffers(run: Run, milestones: Milestones) -> None:
    """With finite buffers, a drop, a set-up or an operation also waits for whatever made room for it in the run."""
    at: defaultdict[str, list[tuple[str, Milestone]]] = defaultdict(list)
    for task, own in milestones.of.items():
        if isinstance(task, PlannedOperation):
            at[task.row.machine] += [("starts", own[0]), ("finishes", own[1])]
        elif task.row.job is not None:
            at[task.row.origin].append(("taken", own[1]))
            at[task.row.destination].append(("comes", own[2]))
    for setup, own in milestones.setups.items():
        at[setup.row.machine].append(("starts", own[0]))
        if run.shop.joins:  # After it, a job leaves its place to wait for its parts on the machine.
            at[setup.row.machine].append(("finishes", own[1]))
    needs = {"starts": ["taken"], "comes": ["taken", "starts", "finishes"]}
    for machine in run.shop.machines:
        if applying_to(run.shop.disturbances.buffers, machine, "machines"):
            last: dict[str, Milestone] = {}
            for role, milestone in sorted(at[machine], key=lambda each: each[1].rank):
                milestone.after += {last[each] for each in needs.get(role, ()) if each in last} - {*milestone.after}
                last[role] = milestone
