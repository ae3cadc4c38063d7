"""What a schedule is judged by: when its jobs are complete, and so its makespan."""

from collections.abc import Sequence

from twin.domain.schedule import Move, ScheduledOperation
from twin.domain.shop import Shop


def completions(shop: Shop, operations: Sequence[ScheduledOperation], moves: Sequence[Move]) -> dict[str, float]:
    """When each job is done, by the shop's finish. The latest is the makespan."""
    done = {job.name: 0.0 for job in shop.jobs}
    arrivals = [move for move in moves if move.destination == shop.unload] if shop.finish == "unload" else []
    rows: list[ScheduledOperation | Move] = [*operations, *arrivals]
    for row in rows:
        if row.job is not None and row.end > done.get(row.job, row.end):
            done[row.job] = row.end
    return done


def makespan_of(shop: Shop, operations: Sequence[ScheduledOperation], moves: Sequence[Move]) -> float:
    """When the last job is complete."""
    return max(completions(shop, operations, moves).values())
