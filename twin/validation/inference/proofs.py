"""Reasons why no moves can fit that are quick to find and easy to follow."""

from collections import defaultdict
from functools import cache
from heapq import heappop, heappush
from itertools import pairwise
from math import inf

from twin.domain import Violation
from twin.validation.inference.outcomes import IMPOSSIBLE
from twin.validation.inference.requests import PROOF_MARGIN, RoutingProblem, Windows
from twin.validation.wording import duration, moment

_NAMED = 6
_MOST_CLASHES = 20  # Each may take a search of the floor.


def tight_moves(problem: RoutingProblem) -> list[Violation]:
    """Too little time between two operations, even for an AMR that stands ready."""
    found, kinds = [], list(dict.fromkeys(problem.windows_of.values()))
    for request in problem.requests:
        best = problem.best_windows(request)
        able = [best] if request.amr or not problem.shop.has_closed_time else kinds
        for move in request.moves:
            time, short = best.carry(move), min(windows.lateness(move) for windows in able)
            if short <= PROOF_MARGIN:
                continue
            takes = f"{request.amr or 'the move'} takes at least {duration(time)}"
            if short == inf:
                message = f"impossible: {move.job} cannot reach {move.destination}: {takes}, and no shift is that long"
                found.append(Violation(IMPOSSIBLE, move.ready, message))
                continue
            if short > move.ready + time - move.due + PROOF_MARGIN:
                takes, short = f"{takes} and must fit between closed times", short + best.hours.margin
            message = (
                f"impossible: {move.job} cannot reach {move.destination} for {move.purpose} at {moment(move.due)}: "
                f"it may leave {move.origin} at {moment(move.ready)}, and {takes}: {duration(short)} too late"
            )
            found.append(Violation(IMPOSSIBLE, move.due, message))
    return found


def clashes(problem: RoutingProblem) -> list[Violation]:
    """Two requests that one AMR must make, and can make in neither order."""
    own: dict[str, list[int]] = defaultdict(list)
    fleet, requests = problem.shop.fleet, problem.requests
    for index, request in enumerate(requests):
        amr = request.amr or (fleet.working[0] if len(fleet.working) == 1 else None)
        if amr:
            own[amr].append(index)
    found, shortcuts = [], Shortcuts(problem)
    for amr, indices in own.items():
        windows = problem.windows_of[amr]
        for first, second in pairwise(sorted(indices, key=windows.latest.__getitem__)):
            late = _lateness(shortcuts, windows, first, second)
            if late > 3 * PROOF_MARGIN and _lateness(shortcuts, windows, second, first) > 3 * PROOF_MARGIN:
                done = f"{requests[first].moves[0].job} at {problem.destinations[first]}"
                verb = "drops" if requests[first].stays_until == -inf else "can leave"
                dropped = windows.ready[first] + windows.duration[first]
                message = (
                    f"impossible: {amr} {verb} {done} at {moment(dropped)} at the earliest, "
                    f"and is then {duration(late)} too late for {requests[second]}"
                )
                found.append(Violation(IMPOSSIBLE, requests[second].moment, message))
                if len(found) == _MOST_CLASHES:
                    return found
    return found


def crowds(problem: RoutingProblem) -> list[Violation]:
    """A moment at which more requests must be under way than there are AMRs."""
    shop, spans = problem.shop, []
    for index, request in enumerate(problem.requests):
        windows = problem.best_windows(request)
        back = windows.drive(problem.destinations[index], shop.load) if shop.fleet.mode == "dedicated" else 0.0
        start, end = windows.latest[index], windows.ready[index] + windows.duration[index] + back
        if start + 3 * PROOF_MARGIN < end:
            spans.append((start, end, request.moves[0].job))
    busy: list[tuple[float, str]] = []
    for start, end, job in sorted(spans):
        while busy and busy[0][0] <= start + 3 * PROOF_MARGIN:
            heappop(busy)
        if len(busy) == len(shop.fleet.working):
            others = ", ".join(name for _, name in sorted(busy)[:_NAMED])
            if len(busy) > _NAMED:
                others += ", ..."
            message = (
                f"impossible: {job} must set out by {moment(start)}, but {others} keep {fleet_words(problem)} "
                f"until {moment(busy[0][0])} at the earliest: {duration(busy[0][0] - start)} too late"
            )
            return [Violation(IMPOSSIBLE, start, message)]
        heappush(busy, (end, job))
    return []


def fleet_words(problem: RoutingProblem) -> str:
    count = len(problem.shop.fleet.working)
    return "the one AMR" if count == 1 else f"the {count} AMRs"


class Shortcuts:
    """The least time between two stations. Where distances are not metric, other work can be a short cut."""

    def __init__(self, problem: RoutingProblem) -> None:
        self.problem = problem
        self._from = cache(self._quickest)

    def least(self, windows: Windows, origin: str, destination: str) -> float:
        if self.problem.shop.fleet.mode == "dedicated":
            return windows.drive(origin, destination)
        return self._from(windows, origin)[destination]

    def _quickest(self, windows: Windows, origin: str) -> dict[str, float]:
        open_ = dict.fromkeys([*self.problem.origins, *self.problem.destinations], inf) | {origin: 0.0}
        settled = {}
        while open_:
            place = min(open_, key=open_.__getitem__)
            time = settled[place] = open_.pop(place)
            open_ = {other: min(known, time + windows.drive(place, other)) for other, known in open_.items()}
        return settled


def _lateness(shortcuts: Shortcuts, windows: Windows, first: int, second: int) -> float:
    """By how much an AMR misses the second request, if it makes the first before it."""
    ends = shortcuts.problem.destinations[first], shortcuts.problem.origins[second]
    spare = windows.latest[second] - windows.ready[first] - windows.duration[first]
    return 0.0 if windows.drive(*ends) <= spare else shortcuts.least(windows, *ends) - spare
