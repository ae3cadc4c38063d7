"""The critical path: from the last completion back to whatever each operation or visit waited for last."""

from functools import partial
from operator import attrgetter
from typing import NamedTuple

from twin.analysis.waits import Losses, downtime, operation_wait, visit_wait
from twin.domain.calendar import Calendar
from twin.domain.decisions import exceeds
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
    awaits_release: bool = False  # all that is before it on the path was over before its job was released


def critical_actors(path: list[CriticalWork]) -> frozenset[str]:
    """The machines and AMRs that set the makespan. Those that were done before a release on the path do not."""
    first = max((index for index, work in enumerate(path) if work.awaits_release), default=0)
    return frozenset(work.actor for work in path[first:])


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
            release = task.move.release if task.move else 0.0
        else:
            start, end, time = task.row.start, task.row.end, task.time or 0.0
            wait, release = operation_wait(activity, task.first_start), 0.0
        during = {"variation": activity.duration - time, "breakdowns": downtime([activity])}
        closed = _closed(activity.actor.closed, wait.cause, activity)
        late = activity.began - start, activity.ended - end
        awaits = _ended_before(wait.cause, release)
        path.append(CriticalWork(activity.actor.name, wait.losses, late[0], during, late[1], *closed, awaits))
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
        late, awaits = (last.began - last.due, last.ended - last.due_end), _ended_before(last.cause, last.release)
        path.append(CriticalWork(last.actor, before, late[0], during, late[1], *closed, awaits))
        last = last.cause
    return path[::-1]


def _ended_before(cause: Activity | Timed | None, release: float) -> bool:
    return cause is not None and exceeds(release, cause.ended)


def _closed(closed: Calendar, cause: Activity | Timed | None, work: Activity | Timed) -> tuple[float, float]:
    """The wait for a shift to open begins with the end of the shift before, if a move no longer fits into that."""
    since = cause.ended if cause else 0.0
    return work.began - since if closed.lost(since, work.began) else 0.0, closed.lost(work.began, work.ended)
