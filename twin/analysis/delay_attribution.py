"""Splits a run's lateness by cause.

Along the critical path, each operation or visit adds the time that it lost. Where the plan had slack, the delay so far
shrinks, and all its causes with it in proportion. So the parts always add up to how late the path is.
"""

from collections import defaultdict
from typing import TypeVar

from twin.analysis.critical_path import CriticalWork, critical_path
from twin.analysis.waits import Losses, added, visit_wait
from twin.domain import TOLERANCE
from twin.domain.delays import Delay
from twin.simulation.model import Model

Key = TypeVar("Key")


def attribute_delay(model: Model, lateness: float, faulty_plan: bool) -> Delay:
    lanes: defaultdict[tuple[str, str], float] = defaultdict(float)
    stations: defaultdict[str, float] = defaultdict(float)
    arcs: defaultdict[int, float] = defaultdict(float)
    for visit in model.visits:
        if visit.previous and visit.previous.spot == visit.spot and visit.dwell:
            before = visit.dwell.actor.history[visit.previous.last_activity]
            if visit.dwell.began <= max(before.ended, visit.not_before):  # It stayed at the dock, and did not wait.
                continue
        wait = visit_wait(model, visit)
        stations[visit.station] += wait.losses.get("docking", 0.0)
        for arc, lost in wait.arcs:
            arcs[arc] += lost
    for arc, lost in arcs.items():
        lane = model.network.lane_of(arc)
        lanes[lane.origin, lane.destination] += lost
    parts = delay_by_cause(critical_path(model), lateness, faulty_plan)
    return Delay(**parts, lanes=_noticeable(lanes), stations=_noticeable(stations))


def delay_by_cause(path: list[CriticalWork], lateness: float, faulty_plan: bool) -> Losses:
    # What is left unexplained is a wait for room at a station that the plan did not foresee, or the plan's own fault.
    rest = "plan" if faulty_plan else "docking"
    parts: Losses = {}
    for work in path:
        parts = _fitted(added(parts, work.before), work.began_late, rest, work.closed_before)
        parts = _fitted(added(parts, work.during), work.ended_late, rest, work.closed_during)
    return _fitted(parts, lateness, rest) if lateness >= 0 else {"plan" if faulty_plan else "variation": lateness}


def _noticeable(losses: dict[Key, float]) -> dict[Key, float]:
    return {key: lost for key, lost in losses.items() if lost > TOLERANCE}


def _fitted(parts: Losses, lateness: float, rest: str, closed: float = 0.0) -> Losses:
    """The parts, made to add up to `lateness`. What they lack is first put down to `closed` time."""
    parts = _noticeable(parts)
    total, lateness = sum(parts.values()), max(0.0, lateness)
    if lateness > total + TOLERANCE or not total:
        closed = min(closed, lateness - total)
        return added(parts, {rest: lateness - total - closed} | ({"closed": closed} if closed else {}))
    if "closed" in parts:  # A night that late work had to wait out is regained when the plan comes to its own night.
        regained = min(parts["closed"], max(0.0, total - lateness))
        parts, total = parts | {"closed": parts["closed"] - regained}, total - regained
        if total <= 0:
            return {}
    return {cause: part * lateness / total for cause, part in parts.items()}
