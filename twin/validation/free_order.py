"""The order that a schedule has chosen for a job's operations."""

from collections.abc import Mapping, Sequence
from math import inf
from typing import NamedTuple

from twin.domain import Job
from twin.domain.decisions import PlannedMove, PlannedOperation, exceeds, time_order
from twin.domain.precedence import in_order

_EFFORT = 20_000  # steps of the search among operations at one instant


class Way(NamedTuple):
    start: str
    ends_at: Sequence[str]  # one of these, if there are any


def chosen_steps(
    job: Job, operations: Mapping[int, PlannedOperation], moves: Sequence[PlannedMove], way: Way
) -> Sequence[int]:
    """Its steps in order of time, as far as their `after` allows. Where it does not, the times are at fault.

    Operations of no length at one instant go as they are listed, unless the job's moves call for another order.
    """
    if not job.has_choice:
        return job.listed_steps
    ranks = {step: (*time_order(each), each.index) for step, each in operations.items()}
    steps = in_order(job.before, {step: ranks.get(step, (inf,)) for step in job.before})
    has_ties = len({rank[:2] for rank in ranks.values()}) < len(ranks)
    if not has_ties or len(operations) < len(steps):
        return steps
    return _along_moves(job, steps, operations, moves, way) or steps


def _along_moves(
    job: Job, steps: list[int], operations: Mapping[int, PlannedOperation], moves: Sequence[PlannedMove], way: Way
) -> list[int] | None:
    """Depth first, for an order that uses up the moves, each at its time."""
    paths: list[tuple[list[int], list[PlannedMove]]] = [([], list(moves))]  # the steps so far, and the moves left
    for _ in range(_EFFORT):
        if not paths:
            break
        path, left = paths.pop()
        place = operations[path[-1]].row.machine if path else way.start
        if len(path) == len(steps):
            last_moves = [[] if end == place else [(place, end)] for end in way.ends_at or [place]]
            if [(move.row.origin, move.row.destination) for move in left] in last_moves:
                return path
            continue
        now, allowed = time_order(operations[steps[len(path)]]), job.next_steps(set(path))
        for step in (step for step in steps[::-1] if step in allowed and time_order(operations[step]) == now):
            rest = _after_move(left, place, operations[step])
            if rest is not None:
                paths.append(([*path, step], rest))
    return None


def _after_move(moves: list[PlannedMove], place: str, operation: PlannedOperation) -> list[PlannedMove] | None:
    """The moves that are left once a job has come to an operation, or None if they cannot bring it there in time."""
    row = operation.row
    if row.machine != place:
        fitting = [move for move in moves if (move.row.origin, move.row.destination) == (place, row.machine)]
        if not fitting or exceeds(fitting[0].row.end, row.start):
            return None
        moves = [move for move in moves if move is not fitting[0]]
    return None if moves and exceeds(row.end, moves[0].row.start) else moves
