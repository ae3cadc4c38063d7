"""What fixed operations ask of the fleet.

A transport request is what one AMR must do in one go: one move of a job in pooled mode, and all its moves in dedicated
mode. Each has a window for its start, so this is a vehicle routing problem with time windows.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from math import inf
from typing import NamedTuple

from twin.domain import TOLERANCE, Move, Schedule, ScheduledOperation, Shop
from twin.domain.travel import travel_at
from twin.validation.wording import moment

# A derived move may arrive a tolerance late and be a tolerance too fast, so that times rounded to it still fit.
SLACK = 1.8 * TOLERANCE
# A proof must allow for all that the judge does: a tolerance at both ends of a loaded move and of an empty one.
PROOF_MARGIN = 4.1 * TOLERANCE

Assignment = dict[str, list[int]]  # each AMR's requests, in order


class NeededMove(NamedTuple):
    """A job's way to `step`. The way to the unload station is never `due`."""

    job: str
    step: int
    origin: str
    destination: str
    ready: float
    due: float


@dataclass(frozen=True)
class Request:
    moves: tuple[NeededMove, ...]
    amr: str | None  # if the schedule names one

    @property
    def moment(self) -> float:
        return self.moves[0].due if self.moves[0].due < inf else self.moves[0].ready

    def __str__(self) -> str:
        move = self.moves[0]
        due = f" by {moment(move.due)}" if move.due < inf else ""
        return f"taking {move.job} from {move.origin} to {move.destination}{due}"


class Windows:
    """The requests' times at one speed.

    Each starts between `ready` and `latest`. `short` is by how much its tightest move is late at best.
    """

    def __init__(self, shop: Shop, requests: list[Request], speed: float) -> None:
        travel = travel_at(shop, speed)
        self.drive, self._move_time = cache(travel.drive_time), cache(travel.move_time)
        self.ready: list[float] = []
        self.latest: list[float] = []
        self.duration: list[float] = []
        self.short = [max(move.ready + self.carry(move) - move.due for move in request.moves) for request in requests]
        for request in requests:
            first, last = request.moves[0], request.moves[-1]
            latest = first.due - self.carry(first)
            # A dedicated AMR is free at the same time however early it sets out, so it may as well be late.
            self.ready.append(first.ready if first is last else latest)
            self.latest.append(latest)
            self.duration.append(self.carry(last) + (0.0 if first is last else last.ready - latest))

    def carry(self, move: NeededMove) -> float:
        return self._move_time(move.origin, move.destination, True)


class RoutingProblem:
    def __init__(self, shop: Shop, schedule: Schedule) -> None:
        self.shop, self.schedule, self.requests = shop, schedule, _requests(shop, schedule)
        self.origins = [request.moves[0].origin for request in self.requests]
        self.destinations = [request.moves[-1].destination for request in self.requests]
        named = {request.amr for request in self.requests}
        groups: dict[tuple[float, str | None], list[str]] = defaultdict(list)
        for amr in shop.fleet.working:
            groups[shop.fleet.speeds[amr], amr if amr in named else None].append(amr)
        # The AMRs of a group can stand in for each other.
        self.groups = [amrs[: len(self.requests)] for amrs in groups.values()]
        windows_of = {speed: Windows(shop, self.requests, speed) for speed in {speed for speed, _ in groups}}
        self.windows_of = {amr: windows_of[shop.fleet.speeds[amr]] for group in self.groups for amr in group}
        self.fastest = windows_of[max(windows_of)]

    def best_windows(self, request: Request) -> Windows:
        return self.windows_of[request.amr] if request.amr else self.fastest

    def moves_of(self, assignment: Assignment) -> list[Move]:
        """Every AMR sets out as early as it can."""
        moves = []
        for amr, requests in assignment.items():
            windows, place, free = self.windows_of[amr], self.shop.load, 0.0
            for move in (move for index in requests for move in self.requests[index].moves):
                if place != move.origin:
                    moves.append(Move(amr, None, place, move.origin, free, free + windows.drive(place, move.origin)))
                    free = moves[-1].end
                start = max(free, move.ready)
                place, free = move.destination, start + windows.carry(move)
                if free > move.due:
                    free = max(move.due, free - SLACK / 2)
                moves.append(Move(amr, move.job, move.origin, place, min(start, free), free))
        return sorted(moves, key=lambda move: (move.start, move.end))


def _requests(shop: Shop, schedule: Schedule) -> list[Request]:
    """Job by job, and each job's in order."""
    rows: dict[str, list[ScheduledOperation]] = defaultdict(list)
    for row in sorted(schedule.operations, key=lambda row: row.step):
        rows[row.job].append(row)
    requests = []
    for job in shop.jobs:
        moves, place, ready = [], shop.load, job.release
        for row in rows[job.name]:
            if row.machine != place:
                moves.append(NeededMove(job.name, row.step, place, row.machine, ready, row.start))
            place, ready = row.machine, max(0.0, row.end)
        if shop.unloads:
            moves.append(NeededMove(job.name, len(job.operations) + 1, place, shop.unload, ready, inf))
        if shop.fleet.mode == "dedicated":
            named = (schedule.carriers.get((job.name, row.step)) for row in rows[job.name])
            requests.append(Request(tuple(moves), next(filter(None, named), None)))
        else:
            requests += [Request((move,), schedule.carriers.get((job.name, move.step))) for move in moves]
    return requests
