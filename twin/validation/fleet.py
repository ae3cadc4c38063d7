"""What an AMR may do from one move to the next."""

from collections.abc import Iterator
from itertools import pairwise

from lineless_base import format_number
from twin.domain import Shop, Violation
from twin.domain.decisions import Decisions, PlannedMove, Task
from twin.validation.overlaps import overlapping
from twin.validation.wording import describe, moment


def check(shop: Shop, decisions: Decisions) -> Iterator[Violation]:
    dedicated = shop.fleet.mode == "dedicated"
    for moves in decisions.amrs.values():
        yield from _continuity(shop, moves)
        for move, other, message in overlapping(moves):
            two_jobs = len({move.row.job, other.row.job} - {None}) == 2
            yield Violation("amr-two-jobs" if two_jobs else "amr-overlap", move.row.start, message)
        if dedicated:
            yield from _keeps_to_job(moves)
    if dedicated:
        for tasks in decisions.jobs.values():
            yield from _keeps_its_amr(shop, tasks)


def _continuity(shop: Shop, moves: list[PlannedMove]) -> Iterator[Violation]:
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
        if row.job is None and previous and previous.row.job is None and not previous.past:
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
