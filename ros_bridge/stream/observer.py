"""Reads events and poses off a model while it runs."""

import math
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import count, pairwise

from ros_bridge.lineless_ros.wire import Message
from ros_bridge.stream.milestones import Milestone, Milestones, outage_event
from ros_bridge.stream.source import Poses
from twin.domain.decisions import PlannedOperation
from twin.simulation.activities import Activity, Actor, Route, Visit
from twin.simulation.model import Model
from twin.simulation.steps import Drive, Step


@dataclass
class _Seen:
    """How much of an actor's history and calendar has been read, and where that leaves an AMR."""

    done: int = 0
    begun: bool = False
    calendar_until: float = 0.0
    point: tuple[float, float] = (0.0, 0.0)
    yaw: float = 0.0
    stays_for: Visit | None = None  # at whose dock it stands until the operation is over


class Observer:
    def __init__(self, model: Model, milestones: Milestones) -> None:
        self._model, self._of = model, milestones.of
        self._setups = milestones.setups
        self._seen: dict[Actor, _Seen] = {workstation.actor: _Seen() for workstation in model.workstations.values()}
        self._seen |= {amr: _Seen(point=model.network.points[amr.home]) for amr in model.amrs}
        self._found: list[tuple[float, int, int, list[Message]]] = []
        self._count = count()
        agendas = [[visit for visit in amr.agenda if visit.purpose != "charge"] for amr in model.amrs]
        self._following = dict(pair for agenda in agendas for pair in pairwise(agenda))
        for agenda in filter(None, agendas):
            self._set_off(agenda[0], 0.0)

    def events(self, now: float) -> list[Message]:
        """Those since the last call. The model must have done all that it has to do up to `now`."""
        for actor, seen in self._seen.items():
            self._read_calendar(actor, seen, now)
            while seen.done < len(actor.history) and (activity := actor.history[seen.done]).began <= now:
                if not seen.begun:
                    self._began(activity)
                seen.begun = not activity.done
                if seen.begun:
                    break
                self._ended(activity, seen)
                seen.done += 1
        events = []
        while self._found and self._found[0][0] <= now:
            time, _, _, own = heappop(self._found)
            events += [{"time": float(time), **event} for event in own]
        return events

    def poses(self, now: float) -> Poses:
        """`events` must have been read up to `now`."""
        poses = {}
        for amr in self._model.amrs:
            seen = self._seen[amr]
            activity = amr.history[seen.done] if seen.begun else None
            poses[amr.name] = self._pose(amr, seen, activity.steps if isinstance(activity, Route) else [], now)
        return poses

    def _pose(self, amr: Actor, seen: _Seen, steps: list[Step], now: float) -> list[float]:
        """x, y, heading, speed and turn rate on a route that began where the AMR was last seen."""
        (x, y), yaw, speed, turn_rate = seen.point, seen.yaw, 0.0, 0.0
        for step in steps:
            if step.start > now:
                break
            if isinstance(step, Drive):
                distance, speed = step.leg.state_at(step.own_time(now)) if now < step.end else (step.leg.length, 0.0)
                x, y, heading = step.leg.pose_at(distance)
                yaw, speed = yaw if heading is None else heading, speed / step.scale * step.leg.floor_share
            elif now < step.end:
                profile, sign = step.profile(self._model.network.limits), math.copysign(1.0, step.angle)
                scale = step.time / profile.time
                turned, rate = profile.state_at((now - step.start - amr.calendar.lost(step.start, now)) / scale)
                yaw, turn_rate = step.heading + sign * turned, sign * rate / scale * (amr.calendar.up_at(now) == now)
            else:
                yaw = step.new_heading
        return [x, y, yaw, speed, turn_rate]

    def _began(self, activity: Activity) -> None:
        task = activity.task
        if isinstance(task, PlannedOperation):
            self._pass(self._of[task][0], activity.began)
        elif activity.kind == "setup":
            self._pass(self._of_setup(activity)[0], activity.began)
        elif activity.kind == "charge":
            self._outage("charging", activity.actor, True, activity.began)
        elif task and task.move and task.purpose == "pick":
            self._pass(self._of[task.move][0], activity.began)

    def _ended(self, activity: Activity, seen: _Seen) -> None:
        task = activity.task
        if isinstance(activity, Route):
            x, y, seen.yaw, *_ = self._pose(activity.actor, seen, activity.steps, math.inf)
            seen.point = x, y
        elif isinstance(task, PlannedOperation):
            self._pass(self._of[task][-1], activity.ended)
        elif activity.kind == "setup":
            self._pass(self._of_setup(activity)[-1], activity.ended)
        elif activity.kind == "charge":
            self._outage("charging", activity.actor, False, activity.ended)
        elif task and task.purpose == "wait" and self._model.amrs_wait:
            seen.stays_for = task
        elif activity.kind == "instant" and seen.stays_for:
            self._set_off(self._following.get(seen.stays_for), activity.ended)
            seen.stays_for = None
        elif task:
            if task.move and task.purpose != "pick":
                self._pass(self._of[task.move][-1], activity.ended)
            self._set_off(self._following.get(task), activity.ended)

    def _of_setup(self, activity: Activity) -> list[Milestone]:
        planned = self._model.workstations[activity.actor.name].setups
        return self._setups[next(setup for setup in reversed(planned) if planned[setup] is activity)]

    def _set_off(self, visit: Visit | None, free_at: float) -> None:
        """An empty move is no activity of its own. It starts when the AMR is free and the plan says so."""
        if visit and visit.move and visit.purpose == "arrive":
            self._pass(self._of[visit.move][0], max(free_at, visit.move.row.start))

    def _read_calendar(self, actor: Actor, seen: _Seen, now: float) -> None:
        until = math.nextafter(now, math.inf)
        for start, _ in actor.calendar.between(seen.calendar_until, until):
            seen.calendar_until = actor.calendar.up_at(start)
            self._outage("down", actor, True, start)
            self._outage("down", actor, False, seen.calendar_until)

    def _pass(self, milestone: Milestone, time: float) -> None:
        # Of things at one instant, the plan's order puts none before its cause.
        heappush(self._found, (time, milestone.rank, next(self._count), milestone.events))

    def _outage(self, kind: str, actor: Actor, begins: bool, time: float) -> None:
        event = outage_event(self._model.shop, kind, actor.name, begins)
        heappush(self._found, (time, -1, next(self._count), [event]))
