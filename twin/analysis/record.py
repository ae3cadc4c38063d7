"""What happened, in the terms of a run: rows, tracks, outages and the order of passage."""

import math
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from itertools import pairwise
from operator import attrgetter

from twin.analysis.delay_attribution import attribute_delay
from twin.analysis.kpis import measure
from twin.analysis.past import with_past
from twin.domain import Move, Run, Schedule, ScheduledOperation, Setup, Verdict
from twin.domain.decisions import PlannedSetup, Task, differs, retimed_setups
from twin.domain.delays import Outage, Passage
from twin.domain.tracks import TIME, Track, joined, pose_at
from twin.simulation.activities import Amr, Route
from twin.simulation.model import Model


def run_of(
    model: Model, plan: Schedule, verdict: Verdict, operations: Sequence[ScheduledOperation], moves: Sequence[Move]
) -> Run:
    order, setups = passages(model) if model.traffic else {}, setups_of(model)
    driven = tracks(model)
    kpis = measure(model.shop, operations, moves, driven, model.random.paused, setups=setups)
    return Run(
        model.shop,
        plan,
        kpis.makespan,
        verdict.makespan,
        operations,
        moves,
        kpis,
        driven,
        verdict.violations,
        delay=attribute_delay(model, kpis.makespan - verdict.makespan, not verdict.valid),
        outages=outages(model, max(kpis.makespan, *(move.end for move in moves))),
        passages=order,
        traffic=model.traffic,
        seed=model.seed,
        setups=setups,
    )


def setups_of(model: Model, never: float = math.inf) -> list[Setup]:
    """In the plan's order, or without a plan in order of time. One that did not end does so at `never`."""
    times: dict[Task | PlannedSetup, tuple[float, float]] = {
        setup: (_snapped(min(work.began, never), setup.row.start), _snapped(min(work.ended, never), setup.row.end))
        for workstation in model.workstations.values()
        for setup, work in workstation.setups.items()
    }
    setups = model.decisions.setups or sorted(
        (each for each in times if isinstance(each, PlannedSetup)), key=times.__getitem__
    )
    if never < math.inf:
        setups = [setup for setup in setups if setup.past or setup in times]
    return retimed_setups(setups, times)


def task_times(model: Model) -> dict[Task, tuple[float, float]]:
    """When each task of the plan happened. A time that is off by no more than the tolerance stays as planned."""
    times: dict[Task, tuple[float, float]] = {}
    for workstation in model.workstations.values():
        for operation, work in workstation.work.items():
            times[operation] = work.began, work.ended
    for visit in model.visits:
        if visit.move is None or visit.dwell is None:
            continue
        if visit.purpose == "pick":
            start = visit.dwell.began
        elif visit.purpose == "drop":
            start = times[visit.move][0]
        else:  # A charge on the way is a part of the empty move.
            left = visit.previous_work
            start = max(visit.leave, visit.dwell.actor.history[left.last_activity].ended if left else 0.0)
        times[visit.move] = start, visit.dwell.ended
    return {
        task: (_snapped(start, task.row.start), _snapped(end, task.row.end)) for task, (start, end) in times.items()
    }


def _snapped(time: float, planned: float) -> float:
    return time if differs(time, planned) else planned


def tracks(model: Model) -> dict[str, Track]:
    from twin.analysis.poses import Poses  # It loads numpy, which the twin's import does without.

    poses, found = Poses(model.network.limits, may_leap=model.network.roadmap is None), {}
    for amr in model.amrs:
        steps = [step for route in routes_of(amr) for step in route.steps]
        recorded = model.recorded[amr.name].track if amr.name in model.recorded else ()
        found[amr.name] = _with_record(
            model, amr, poses.track(model.network.points[amr.home], steps, amr.calendar, recorded)
        )
    return found


def _with_record(model: Model, amr: Amr, poses: Track) -> Track:
    if amr.name not in model.recorded:
        return poses if model.traffic else with_past(model.decisions, amr.name, poses)
    recorded = model.recorded[amr.name].track
    return joined(recorded, poses, _end_of_record(amr, recorded, model.timeline.recorded_until))


def _end_of_record(amr: Amr, recorded: Track, time: float) -> float:
    """The first moment from the rescheduling on at which the recorded track and the model agree exactly."""
    drives = (drive for route in routes_of(amr) for drive in route.drives)
    drive = next((each for each in drives if each.start < time < each.end), None)
    if drive is None or drive.recorded_times:
        return time
    following = [pose[0] for pose in recorded[bisect_right(recorded, time, key=TIME) :][:1]]
    for moment in (time, *following):
        point = drive.leg.pose_at(drive.leg.state_at(drive.own_time(moment))[0])[:2]
        if math.dist(point, pose_at(recorded, moment)[1:3]) < 1e-7:
            return moment
    return time


def routes_of(amr: Amr) -> list[Route]:
    return [activity for activity in amr.history if isinstance(activity, Route)]


def outages(model: Model, until: float) -> list[Outage]:
    names = [*model.workstations, *(amr.name for amr in model.amrs)]
    found = [Outage("down", name, *period) for name in names for period in model.random.down(name, 0, until)]
    charges = (activity for amr in model.amrs for activity in amr.history if activity.kind == "charge")
    found += [Outage("charging", charge.actor.name, charge.began, charge.ended) for charge in charges]
    return sorted(found, key=attrgetter("start"))


def passages(model: Model) -> Mapping[str, Sequence[Passage]]:
    """Each comes after the last one on every cell too close to its own. Also notes who held up whom."""
    visits = sorted((visit for visit in model.visits if visit.dwell), key=attrgetter("spot", "dwell.began"))
    for last, visit in pairwise(visits):
        if last.spot == visit.spot and last.dwell and visit.dwell and last.dwell.actor is not visit.dwell.actor:
            visit.dock_user = last
    if model.reservations is None:
        return {amr.name: [] for amr in model.amrs}
    from twin.simulation.traffic.passages import passages_of

    drives = {amr: [drive for route in routes_of(amr) for drive in route.drives] for amr in model.amrs}
    return passages_of(model.reservations.grid, drives)
