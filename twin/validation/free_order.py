"""The order that a schedule has chosen for a job's operations."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from math import inf

from twin.domain import Job
from twin.domain.decisions import PlannedMove, PlannedOperation, time_order
from twin.domain.precedence import in_order

_EFFORT = 20_000  # steps of the search among operations at one instant


def chosen_steps(
    job: Job, operations: Mapping[int, PlannedOperation], moves: Sequence[PlannedMove], load: str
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
    offered = Counter((move.row.origin, move.row.destination) for move in moves)
    return _along_moves(job, steps, operations, offered, load) or steps


def _along_moves(
    job: Job, steps: list[int], operations: Mapping[int, PlannedOperation], offered: Counter[tuple[str, str]], load: str
) -> list[int] | None:
    """Depth first, for an order that has a move wherever it needs one, and leaves at most the one after its end."""
    paths: list[list[int]] = [[]]
    for _ in range(_EFFORT):
        if not paths:
            break
        path = paths.pop()
        places = [load, *(operations[step].row.machine for step in path)]
        needed = Counter(ends for ends in pairwise(places) if ends[0] != ends[1])
        if needed - offered:
            continue
        if len(path) < len(steps):
            now, allowed = time_order(operations[steps[len(path)]]), job.next_steps(set(path))
            paths += ([*path, step] for step in steps[::-1] if step in allowed and time_order(operations[step]) == now)
        elif [origin for origin, _ in (offered - needed).elements()] in ([], places[-1:]):
            return path
    return None
