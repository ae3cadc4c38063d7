"""What an AMR may do from one move to the next."""

from collections.abc import Iterator
from itertools import pairwise

from lineless_base import format_number
from twin.domain import Shop, Violation
from twin.domain.decisions import Decisions, PlannedMove, PlannedOperation, Task, exceeds
from twin.validation.overlaps import overlapping
from twin.validation.wording import describe, moment


def check(shop: Shop, decisions: Decisions) -> Iterator[Violation]:
    dedicated = shop.fleet.mode == "dedicated"
    stays = _stays(shop, decisions) if dedicated else {}
    left_behind = {operation.row.machine for move, operation in stays.items() if move.row.amr in shop.fleet.lost}
    for moves in decisions.amrs.values():
        yield from _continuity(shop, moves, left_behind)
        for move, other, message in overlapping(moves):
            two_jobs = len({move.row.job, other.row.job} - {None}) == 2
            yield Violation("amr-two-jobs" if two_jobs else "amr-overlap", move.row.start, message)
        if dedicated:
            yield from _keeps_to_job(moves)
            yield from _stays_with_parts(moves, stays)
    if dedicated:
        for tasks in decisions.jobs.values():
            yield from _keeps_its_amr(shop, tasks)


def _stays(shop: Shop, decisions: Decisions) -> dict[PlannedMove, PlannedOperation]:
    """The last move and the last operation of each part that is finished on the machine of its join."""
    stays = {}
    for tasks in (decisions.jobs[part] for part in shop.joins):
        moves = [task for task in tasks if isinstance(task, PlannedMove)]
        if moves and isinstance(tasks[-1], PlannedOperation):
            stays[moves[-1]] = tasks[-1]
    return stays


def _stays_with_parts(moves: list[PlannedMove], stays: dict[PlannedMove, PlannedOperation]) -> Iterator[Violation]:
    """Such a part is delivered once that operation is over. This also tells the AMR's next move to wait for it."""
    for last, move in pairwise(moves if stays else ()):
        operation = move.after = stays.get(last)
        if operation and exceeds(operation.row.end, move.row.start):
            message = (
                f"{describe(move.row)} leaves before {describe(operation.row)} ends; a dedicated AMR waits for that"
            )
            yield Violation("amr-leaves-job", move.row.start, message)


def _continuity(shop: Shop, moves: list[PlannedMove], left_behind: set[str]) -> Iterator[Violation]:
    """An empty AMR may call at a machine where a lost one has left a part, and find that the part needs no move."""
    place = shop.load
    previous: PlannedMove | None = None
    for move in moves:
        row = move.row
        if row.origin != place:
            message = f"{describe(row)} starts at {row.origin}, but {row.amr} is at {place}"
            if place in shop.floor.stations and row.origin in shop.floor.stations:
                message += f", a distance of {format_number(shop.floor.distance(place, row.origin))} away"
            yield Violation("amr-jump", row.start, message)
        # A new plan may have other work for an AMR than the job that it was on its way to.
        if row.job is None and previous and previous.row.job is None and not previous.past and place not in left_behind:
            message = f"{describe(row)} follows {describe(previous.row)}; an empty AMR must drive directly"
            yield Violation("amr-detour", row.start, message)
        place, previous = row.destination, move


def _keeps_to_job(moves: list[PlannedMove]) -> Iterator[Violation]:
    """A dedicated AMR does nothing else between the first and the last move of a job."""
    last = {move.row.job: move for move in moves}
    held: list[str] = []
    unfinished: set[str] = set()
    for move in moves:
        row = move.row
        while held and held[-1] not in unfinished:
            held.pop()
        if row.job is None:
            if held:
                message = f"{describe(row)} leaves {held[-1]} behind; a dedicated AMR waits with its job"
                yield Violation("amr-leaves-job", row.start, message)
            continue
        if row.job not in unfinished:
            if held:
                until = moment(last[held[-1]].row.end)
                message = f"{describe(row)} takes a second job: {row.amr} is dedicated to {held[-1]} until {until}"
                yield Violation("amr-two-jobs", row.start, message)
            held.append(row.job)
            unfinished.add(row.job)
        if last[row.job] is move:
            unfinished.remove(row.job)


def _keeps_its_amr(shop: Shop, itinerary: list[Task]) -> Iterator[Violation]:
    for earlier, later in pairwise(task for task in itinerary if isinstance(task, PlannedMove)):
        before, row = earlier.row, later.row
        if before.amr != row.amr and not later.past and not (earlier.past and before.amr in shop.fleet.lost):
            message = f"{before.amr} leaves {row.job} to {describe(row)}; a dedicated AMR takes its job all the way"
            yield Violation("amr-leaves-job", row.start, message)
