"""The critical path: from the last completion back to whatever each operation or visit waited for last."""

from operator import attrgetter
from typing import NamedTuple

from twin.analysis.waits import Losses, downtime, operation_wait, visit_wait
from twin.simulation.activities import Activity, Visit
from twin.simulation.model import Model
from twin.simulation.replay import Timed


class CriticalWork(NamedTuple):
    """An operation or visit on the critical path, with the time lost before and during it."""

    actor: str
    before: Losses
    began_late: float
    during: Losses
    ended_late: float


def critical_path(model: Model) -> list[CriticalWork]:
    """Of a finished run of the SimPy model, in order of time."""
    if model.shop.finish == "unload":
        finishes = [visit.dwell for visit in model.visits if visit.purpose == "drop" and visit.dwell]
    else:
        finishes = [work for workstation in model.workstations.values() for work in workstation.work.values()]
    path = []
    activity: Activity | None = max(finishes, key=attrgetter("ended"))
    while activity is not None:
        task = activity.task
        assert task is not None
        if isinstance(task, Visit):
            start, end, time = task.due, task.due + task.duration, task.duration
            wait = visit_wait(model, task)
        else:
            start, end, time = task.row.start, task.row.end, task.time or 0.0
            wait = operation_wait(activity, start)
        during = {"variation": activity.duration - time, "breakdowns": downtime([activity])}
        path.append(
            CriticalWork(activity.actor.name, wait.losses, activity.began - start, during, activity.ended - end)
        )
        activity = wait.cause
    return path[::-1]


def replayed_path(last: Timed | None) -> list[CriticalWork]:
    """Of a replay, in order of time."""
    path = []
    while last is not None:
        lost = last.calendar.lost
        before = {"variation": last.slower, "breakdowns": lost(last.since, last.began)}
        during = {"variation": last.work - last.time, "breakdowns": lost(last.began, last.ended)}
        path.append(CriticalWork(last.actor, before, last.began - last.due, during, last.ended - last.due - last.time))
        last = last.cause
    return path[::-1]
