"""What the robots really did, as a run."""

import math
from dataclasses import replace

from layouts.motion import turn_angle
from lineless_base.showing import moment
from ros_bridge.stream.dependencies import DependencyGraph
from twin.analysis.kpis import measure
from twin.domain import Run, ScheduledOperation, Setup, Violation
from twin.domain.decisions import PlannedOperation
from twin.domain.tracks import Pose, Track

# A robot at rest trembles by less than this, in metres and radians.
_JITTER = 0.002
# A pose is left out if the track passes this close to it at its time.
_FIT = 0.005
_MOST_LEFT_OUT = 50


class MeasuredTrack:
    """Keeps the poses that shape the track: where the robot starts, stops, turns, changes speed or meets a waypoint."""

    def __init__(self, first: Pose) -> None:
        self.poses = [first]
        self._left_out: list[Pose] = []
        self._keep_last = True

    def add(self, pose: Pose, exact: bool) -> None:
        """An `exact` pose, such as one at a waypoint, is kept as it is."""
        last = self.poses[-1]
        if pose[0] <= last[0]:
            return
        if not exact and math.dist(pose[1:3], last[1:3]) < _JITTER:
            pose = (pose[0], last[1], last[2], last[3] if abs(turn_angle(last[3], pose[3])) < _JITTER else pose[3])
        if self._keep_last or not self._fits(self.poses[-2], last, pose):
            self.poses.append(pose)
            self._left_out.clear()
        else:
            self.poses[-1] = pose
            if last[1:] != pose[1:]:
                self._left_out.append(last)
        self._keep_last = exact

    def _fits(self, start: Pose, last: Pose, end: Pose) -> bool:
        """Whether even motion from `start` to `end` explains `last` and the poses left out before it."""
        stood, stands = start[1:3] == last[1:3], last[1:3] == end[1:3]
        if stood != stands or len(self._left_out) >= _MOST_LEFT_OUT:
            return False
        for time, x, y, yaw in (last, *self._left_out):
            share = (time - start[0]) / (end[0] - start[0])
            off = math.hypot(start[1] + share * (end[1] - start[1]) - x, start[2] + share * (end[2] - start[2]) - y)
            if off > _FIT or abs(turn_angle(start[3] + share * turn_angle(start[3], end[3]), yaw)) > 10 * _FIT:
                return False
        return True


def measured_run(run: Run, graph: DependencyGraph, tracks: dict[str, Track], now: float, failure: str | None) -> Run:
    """After a `failure`, what has not happened yet is put off by the worst drift so far, which keeps its order."""
    milestones, times = graph.milestones, graph.times
    drifts = [times.get(each, now) - each.time for each in milestones.all]
    for amr, route in graph.routes.items():
        reached = graph.reached[amr]
        drifts += [time - planned.waypoint.due for time, planned in zip(reached, route, strict=False)]
        drifts += [now - passage.start for passage in run.passages.get(amr, ())[len(reached) : len(reached) + 1]]
    shift = max(0.0, *drifts)
    times = {each: times.get(each, each.time + shift) for each in milestones.all}

    operations, moves = list(run.operations), list(run.moves)
    for task, (first, *_, last) in milestones.of.items():
        if isinstance(task, PlannedOperation):
            operations[task.index] = replace(task.row, start=times[first], end=times[last])
        else:
            moves[task.index] = replace(task.row, start=times[first], end=times[last])
    setups = [replace(each.row, start=times[start], end=times[end]) for each, (start, end) in milestones.setups.items()]
    outages = [each._replace(start=times[start], end=times[end]) for each, (start, end) in milestones.outages.items()]

    passages = {}
    for amr, own in run.passages.items():
        released, reached = graph.released[amr], graph.reached[amr]
        starts = map(max, released, [0.0, *reached])
        done = [each._replace(start=start, end=end) for each, start, end in zip(own, starts, reached, strict=False)]
        forecast_passages = [each._replace(start=each.start + shift, end=each.end + shift) for each in own[len(done) :]]
        passages[amr] = done + forecast_passages

    def paused(row: ScheduledOperation | Setup) -> float:
        return graph.calendars[row.machine].lost(row.start, row.end)

    kpis = measure(run.shop, operations, moves, tracks, paused, setups=setups)
    forecast = f"{failure}. The tracks end here, and the times after {moment(run.shop.clock, now)} are a forecast"
    return replace(
        run,
        makespan=kpis.makespan,
        operations=operations,
        moves=moves,
        kpis=kpis,
        tracks=tracks,
        violations=[*run.violations, *([Violation("unfinished", now, forecast)] if failure else [])],
        delay=replace(run.delay, drift=run.delay.drift + kpis.makespan - run.makespan),
        outages=sorted(outages, key=lambda outage: outage.start),
        passages=passages,
        setups=setups,
    )
