"""Splits a run's lateness by cause.

The critical chain is followed back from the last completion: from each operation or visit to whatever it waited for
last. Going forward again, each link adds the time that it lost. Where the plan had slack, the delay so far shrinks,
and all its causes with it in proportion. So the parts always add up to how late the chain is.
"""

from collections import defaultdict
from operator import attrgetter
from typing import NamedTuple, TypeVar

from twin.analysis.critical_path import Losses, added, downtime, operation_link, visit_link
from twin.domain.delays import Delay
from twin.domain.schedule import TOLERANCE
from twin.simulation.activities import Activity
from twin.simulation.agenda import Visit
from twin.simulation.model import Model

Key = TypeVar("Key")


class Stage(NamedTuple):
    """An operation or visit on the critical chain, with the time lost before and during it."""

    actor: str
    before: Losses
    began_late: float
    during: Losses
    ended_late: float


def explain(world: Model, lateness: float, faulty_plan: bool) -> Delay:
    lanes: defaultdict[tuple[str, str], float] = defaultdict(float)
    stations: defaultdict[str, float] = defaultdict(float)
    for visit in world.visits:
        link = visit_link(world, visit)
        stations[visit.station] += link.before.get("docking", 0.0)
        for lane, lost in link.lanes.items():
            lanes[lane] += lost
    parts = shares(critical_chain(world), lateness, faulty_plan)
    return Delay(**parts, lanes=_noticeable(lanes), stations=_noticeable(stations))


def critical_chain(world: Model) -> list[Stage]:
    finishes = [work for workplace in world.workplaces.values() for work in workplace.operations.values()]
    if world.shop.finish == "unload":
        finishes = [visit.dwell for visit in world.visits if visit.purpose == "drop" and visit.dwell]
    chain = []
    activity: Activity | None = max(finishes, key=attrgetter("ended"))
    while activity is not None:
        task = activity.task
        assert task is not None
        if isinstance(task, Visit):
            link, start, end, time = visit_link(world, task), task.due, task.due + task.duration, task.duration
        else:
            start, end, time = task.row.start, task.row.end, task.time or 0.0
            link = operation_link(activity, start)
        during = {"variation": activity.duration - time, "breakdowns": downtime([activity])}
        chain.append(Stage(activity.actor.name, link.before, activity.began - start, during, activity.ended - end))
        activity = link.cause
    return chain[::-1]


def shares(chain: list[Stage], lateness: float, faulty_plan: bool) -> Losses:
    # What no stage explains is a wait for room at a station that the plan did not foresee, or else the plan's fault.
    rest = "plan" if faulty_plan else "docking"
    parts: Losses = {}
    for stage in chain:
        parts = _fitted(added(parts, stage.before), stage.began_late, rest)
        parts = _fitted(added(parts, stage.during), stage.ended_late, rest)
    return _fitted(parts, lateness, rest) if lateness >= 0 else {"plan" if faulty_plan else "variation": lateness}


def _noticeable(losses: dict[Key, float]) -> dict[Key, float]:
    return {key: lost for key, lost in losses.items() if lost > TOLERANCE}


def _fitted(parts: Losses, lateness: float, rest: str) -> Losses:
    """The parts, made to add up to `lateness`."""
    parts = _noticeable(parts)
    total, lateness = sum(parts.values()), max(0.0, lateness)
    if lateness > total + TOLERANCE or not total:
        return added(parts, {rest: lateness - total})
    return {cause: part * lateness / total for cause, part in parts.items()}
