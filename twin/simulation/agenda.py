"""An AMR's moves as the visits that it must pay to docks."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, field
from typing import Literal

from twin.domain.decisions import Decisions, PlannedMove, PlannedOperation, exceeds
from twin.domain.shop import Shop
from twin.simulation.activities import Activity

# To "host" is to stand at the dock while the machine works on the job, as a dedicated AMR does in traffic.
Purpose = Literal["arrive", "pick", "drop", "host", "charge"]


@dataclass(slots=True, eq=False)
class Visit:
    purpose: Purpose
    station: str
    spot: int
    duration: float = 0.0
    leave: float = 0.0  # the AMR does not set off for it earlier
    not_before: float = 0.0
    due: float = 0.0  # a later start delays the plan
    trip: PlannedMove | None = None
    step: PlannedOperation | None = None  # that follows a drop or is hosted, or that a pick-up follows
    at_once: bool = False  # the AMR must not leave the dock between the last visit and this one
    laden: bool = False  # the AMR has a job with it on the way here
    haste: float = 1.0  # see `haste_of`
    fetches: PlannedMove | None = None  # the move that left the job here, if no operation lies between

    dwell: Activity | None = None
    needs: list[Activity] = field(default_factory=list)  # what had to be over, apart from getting there
    previous: Visit | None = None  # the same AMR's
    first_activity: int = 0  # the way here, in the AMR's history
    last_activity: int = 0
    dock_user: Visit | None = None  # the dock's last visit by another AMR
    charged: bool = False


def haste_of(shop: Shop, trip: PlannedMove) -> float:
    """The share of today's times that a move takes: below 1 for one in the past, when the shop was quicker."""
    if not trip.past:
        return 1.0
    row, fleet = trip.row, shop.fleet
    time = shop.floor.travel_time(row.origin, row.destination, fleet.speeds[row.amr])
    time += 0.0 if row.job is None else fleet.pickup_time + fleet.drop_time
    return max(1e-9, (trip.time or 0.0) / time) if exceeds(time, trip.time or 0.0) else 1.0


def agenda_of(shop: Shop, decisions: Decisions, amr: str, docks: dict[str, int], hosting: bool) -> deque[Visit]:
    fleet, visits, last_job = shop.fleet, [], None
    for trip in decisions.amrs.get(amr, ()):
        row, haste = trip.row, haste_of(shop, trip)
        pickup_time, drop_time = haste * fleet.pickup_time, haste * fleet.drop_time
        origin, goal = (row.origin, docks[row.origin]), (row.destination, docks[row.destination])
        if row.job is None:
            visits.append(Visit("arrive", *goal, 0.0, row.start, row.end, row.end, trip, haste=haste))
            continue
        tasks = decisions.jobs[row.job]
        before = tasks[trip.position - 1] if trip.position else None
        steps: list[PlannedOperation] = []
        while trip.position + len(steps) + 1 < len(tasks):
            if not isinstance(task := tasks[trip.position + len(steps) + 1], PlannedOperation):
                break
            steps.append(task)
        if visits and visits[-1].purpose == "arrive":
            visits[-1].due = max(visits[-1].due, row.start)
        done = before if isinstance(before, PlannedOperation) else None
        visits.append(Visit("pick", *origin, pickup_time, 0.0, row.start, row.start, trip, done))
        kept = fleet.mode == "dedicated" and last_job == row.job
        visits[-1].at_once, visits[-1].laden = hosting and kept and done is not None, kept
        visits[-1].fetches, last_job = before if isinstance(before, PlannedMove) else None, row.job
        arrival = row.end - drop_time
        due = max(arrival, steps[0].row.start - drop_time) if hosting and steps else arrival
        visits.append(Visit("drop", *goal, drop_time, 0.0, arrival, due, trip, steps[0] if steps else None))
        visits[-1].laden, visits[-1].haste = True, haste
        for step in steps if hosting else ():
            visits.append(Visit("host", *goal, due=step.row.start, step=step, at_once=True, laden=True))
    return deque(visits)
