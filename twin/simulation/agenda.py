"""An AMR's moves as the visits that it must pay to docks."""

import math
from collections import deque
from collections.abc import Mapping, Sequence

from twin.domain import TOLERANCE, Shop
from twin.domain.decisions import Decisions, PlannedMove, PlannedOperation, Task
from twin.domain.driven import Driven
from twin.domain.tracks import pose_at
from twin.simulation.activities import Visit
from twin.simulation.network import Network


def agenda_of(shop: Shop, decisions: Decisions, amr: str, docks: Mapping[str, int], waits: bool) -> deque[Visit]:
    """An AMR that `waits` stands at the dock while its job is processed.

    Any other dedicated one only waits for the last operation of a part that it need not carry any further.
    """
    visits: deque[Visit] = deque()
    last_job = None
    for move in decisions.amrs.get(amr, ()):
        row = move.row
        origin, goal = (row.origin, docks[row.origin]), (row.destination, docks[row.destination])
        if move.after and not waits:
            until = move.after.row.end
            visits.append(Visit("wait", *origin, due=until, operation=move.after, at_once=True, loaded=True))
        if row.job is None:
            visits.append(Visit("arrive", *goal, 0.0, row.start, row.end, row.end, move, time_scale=move.time_scale))
            continue
        if visits and visits[-1].purpose == "arrive" and not visits[-1].is_past:
            visits[-1].due = max(visits[-1].due, row.start)

        pick = Visit("pick", *origin, move.pickup_time, not_before=row.start, due=row.start, move=move)
        pick.loaded = shop.fleet.mode == "dedicated" and last_job == row.job
        pick.open_for, tasks = move.time or 0.0, decisions.jobs[row.job]
        before = tasks[move.position - 1] if move.position else None
        if isinstance(before, PlannedOperation):
            pick.operation, pick.at_once = before, waits and pick.loaded
        else:
            pick.fetches = before

        arrival = row.end - move.drop_time
        drop = Visit(
            "drop", *goal, move.drop_time, 0.0, arrival, arrival, move, loaded=True, time_scale=move.time_scale
        )
        operations = _operations_after(move, tasks)
        drop.operation = operations[0] if operations else None
        drop.join = decisions.joins.get(move)
        visits += pick, drop
        if waits and operations:
            drop.due = arrival if move.past else max(arrival, operations[0].row.start - move.drop_time)
            for each in operations:
                visits.append(Visit("wait", *goal, due=each.row.start, operation=each, at_once=True, loaded=True))
        last_job = row.job
    return visits


def _operations_after(move: PlannedMove, tasks: Sequence[Task]) -> list[PlannedOperation]:
    """Those that the job has before its next move."""
    operations = []
    for position in range(move.position + 1, len(tasks)):
        task = tasks[position]
        if not isinstance(task, PlannedOperation):
            break
        operations.append(task)
    return operations


def add_recorded_charges(
    agenda: deque[Visit], amr: str, driven: Driven, network: Network, chargers: Sequence[str]
) -> None:
    """Put the charges that an AMR has begun in the past between its visits."""
    for name, start, end in sorted(driven.charges):
        if name == amr:
            point = pose_at(driven.tracks[amr], start)[1:3]
            node = min(chargers, key=lambda each: math.dist(network.points[network.spots[each]], point))
            charge = Visit("charge", node, network.spots[node], 0.0, 0.0, start, start, until=end, charged=True)
            done = (visit.is_past and visit.due + visit.duration <= start + TOLERANCE for visit in agenda)
            agenda.insert(next((index for index, is_done in enumerate(done) if not is_done), len(agenda)), charge)
    if driven.radius is None and amr in driven.tracks and not network.radius:
        # The way to a charger or back from it may belong to no move.
        time, x, y, _ = driven.tracks[amr][-1]
        count = next((index for index, visit in enumerate(agenda) if not visit.is_past), len(agenda))
        spot = min(range(len(network.names)), key=lambda each: math.dist(network.points[each], (x, y)))
        if not count or agenda[count - 1].due + agenda[count - 1].duration < time - TOLERANCE:
            agenda.insert(count, Visit("arrive", network.names[spot], spot, 0.0, 0.0, time, time, until=time))
