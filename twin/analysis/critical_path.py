"""The critical path: from the last completion back to whatever each operation or visit waited for last."""

from functools import partial
from operator import attrgetter
from typing import NamedTuple

from twin.analysis.waits import Losses, downtime, operation_wait, visit_wait
from twin.domain.calendar import Calendar
from twin.domain.working_time import lost_while_open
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
    closed_before: float = 0.0  # the most by which closed time can have held it up
    closed_during: float = 0.0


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
            wait = operation_wait(activity, task.first_start)
        during = {"variation": activity.duration - time, "breakdowns": downtime([activity])}
        closed = _closed(activity.actor.closed, wait.cause, activity)
        late = activity.began - start, activity.ended - end
        path.append(CriticalWork(activity.actor.name, wait.losses, late[0], during, late[1], *closed))
        activity = wait.cause
    return path[::-1]


def replayed_path(last: Timed | None) -> list[CriticalWork]:
    """Of a replay, in order of time."""
    path = []
    while last is not None:
        lost = partial(lost_while_open, last.calendar, last.closed)
        before = {"variation": last.slower, "breakdowns": lost(last.since, last.began)}
        during = {"variation": last.work - last.time, "breakdowns": lost(last.began, last.ended)}
        closed = _closed(last.closed, last.cause, last)
        path.append(CriticalWork(last.actor, before, last.began - last.due, during, last.ended - last.due_end, *closed))
        last = last.cause
    return path[::-1]


def _closed(closed: Calendar, cause: Activity | Timed | None, work: Activity | Timed) -> tuple[float, float]:
    """The wait for a shift to open begins with the end of the shift before, if a move no longer fits into that."""
    since = cause.ended if cause else 0.0
    return work.began - since if closed.lost(since, work.began) else 0.0, closed.lost(work.began, work.ended)
