"""The way that each job took in a run. A step is only a position in the job's list, so the times tell the order."""

from collections import deque
from collections.abc import Sequence

from twin.domain import TOLERANCE, Job, Move, ScheduledOperation, Shop

Task = ScheduledOperation | Move


def itineraries(shop: Shop, operations: Sequence[ScheduledOperation], moves: Sequence[Move]) -> dict[str, list[Task]]:
    """Each job's operations and loaded moves, in the order in which they happened."""
    tasks: dict[str | None, list[Task]] = {job.name: [] for job in shop.jobs}
    rows: list[Task] = [*operations, *moves]
    # By their middles, so that a rounding error does not put a task of no length behind the one that follows it.
    for row in sorted(rows, key=lambda row: row.start + row.end):
        if row.job in tasks:
            tasks[row.job].append(row)
    return {job.name: _walked(job, tasks[job.name], shop) for job in shop.jobs}


def steps_of(itinerary: Sequence[Task]) -> list[int]:
    return [task.step for task in itinerary if isinstance(task, ScheduledOperation)]


def _walked(job: Job, tasks: list[Task], shop: Shop) -> list[Task]:
    """Of the tasks that take no time at one instant, the next is the one that fits the job's place and graph."""
    left, place = deque(tasks), shop.load
    way: list[Task] = []
    done: set[int] = set()
    while left:
        tied = []
        for task in left:
            if task.end > left[0].start + TOLERANCE:
                break
            tied.append(task)
        task = _next_of(job, tied, place, done, shop.unload) if len(tied) > 1 else left[0]
        left.remove(task)
        way.append(task)
        if isinstance(task, Move):
            place = task.destination
        else:
            done.add(task.step)
    return way


def _next_of(job: Job, tied: list[Task], place: str, done: set[int], unload: str) -> Task:
    operations = [task for task in tied if isinstance(task, ScheduledOperation)]
    allowed = [row for row in operations if done.issuperset(job.before.get(row.step, ()))]
    here: list[Task] = [row for row in allowed if row.machine == place]
    moves = [task for task in tied if isinstance(task, Move) and task.origin == place]
    goals, origins = {row.machine for row in allowed}, {task.origin for task in tied if isinstance(task, Move)}
    moves.sort(key=lambda move: (move.destination == unload, move.destination not in goals & origins))
    return [*here, *moves, *allowed, *tied][0]
