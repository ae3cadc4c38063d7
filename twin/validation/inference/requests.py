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
from twin.domain.working_time import ALWAYS_OPEN, ClosedTime, closed_times
from twin.validation.inference.hours import Hours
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
    is_for_setup: bool = False  # whether it is due when a set-up that needs the job begins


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
    """The requests' times at one speed, and with one calendar.

    Each starts between `ready` and `latest`. `short` is by how much its tightest move is late at best.
    """

    def __init__(self, shop: Shop, requests: list[Request], speed: float, closed: ClosedTime) -> None:
        travel, self._requests = travel_at(shop, speed), requests
        self.drive, self._move_time = cache(travel.drive_time), cache(travel.move_time)
        self.hours, self.closes = Hours(closed, 2 * PROOF_MARGIN), not closed.never_down
        self.ready: list[float] = []
        self.latest: list[float] = []
        self.duration: list[float] = []
        self.short = [max(map(self.lateness, request.moves)) for request in requests]
        for request, short in zip(requests, self.short, strict=True):
            first, last = request.moves[0], request.moves[-1]
            latest = self.hours.latest(first.due - self.carry(first), self.carry(first))
            leaves = last.ready if short == inf else self.hours.earliest(last.ready, self.carry(last))
            # A dedicated AMR is free at the same time however early it sets out, so it may as well be late.
            self.ready.append(leaves if first is last else latest)
            self.latest.append(latest)
            self.duration.append(self.carry(last) + (0.0 if first is last else leaves - latest))

    def lateness(self, move: NeededMove) -> float:
        """With an AMR that stands ready. It is infinite if the move is longer than any shift."""
        arrival = self.hours.earliest(move.ready, self.carry(move)) + self.carry(move)
        return arrival - move.due if arrival < inf else inf

    def start(self, place: str, free: float, request: int) -> float:
        """The earliest start of a request, for an AMR that is at `place` and free from `free` on."""
        move = self._requests[request].moves[0]
        drive = self.drive(place, move.origin)
        if not self.closes:
            return max(self.ready[request], free + drive)
        return self.hours.earliest(max(self.ready[request], self.hours.earliest(free, drive) + drive), self.carry(move))

    def free_by(self, place: str, request: int, limit: float) -> float:
        """When an AMR at `place` must be free, to start a request by `limit`."""
        move = self._requests[request].moves[0]
        drive = self.drive(place, move.origin)
        if not self.closes:
            return limit - drive
        return self.hours.latest(self.hours.latest(limit, self.carry(move)) - drive, drive)

    def carry(self, move: NeededMove) -> float:
        return self._move_time(move.origin, move.destination, True)


class RoutingProblem:
    def __init__(self, shop: Shop, schedule: Schedule) -> None:
        """The schedule's set-ups are those that need their jobs."""
        self.shop, self.schedule, self.requests = shop, schedule, _requests(shop, schedule)
        self.origins = [request.moves[0].origin for request in self.requests]
        self.destinations = [request.moves[-1].destination for request in self.requests]
        named = {request.amr for request in self.requests}
        closed = closed_times(shop, schedule.rescheduled_at or 0.0)
        kinds = {amr: (shop.fleet.speeds[amr], closed[amr]) for amr in shop.fleet.working}
        groups: dict[tuple[object, str | None], list[str]] = defaultdict(list)
        for amr, kind in kinds.items():
            groups[kind, amr if amr in named else None].append(amr)
        # The AMRs of a group can stand in for each other.
        self.groups = [amrs[: len(self.requests)] for amrs in groups.values()]
        speeds, calendars = zip(*kinds.values(), strict=True)
        best = max(speeds), calendars[0] if len(set(calendars)) == 1 else ALWAYS_OPEN
        windows_of = {kind: Windows(shop, self.requests, *kind) for kind in {*kinds.values(), best}}
        self.windows_of = {amr: windows_of[kinds[amr]] for group in self.groups for amr in group}
        self.fastest = windows_of[best]  # No AMR does better.

    def best_windows(self, request: Request) -> Windows:
        return self.windows_of[request.amr] if request.amr else self.fastest

    def moves_of(self, assignment: Assignment) -> list[Move]:
        """Every AMR sets out as early as it can."""
        moves = []
        for amr, requests in assignment.items():
            windows, place, free = self.windows_of[amr], self.shop.load, 0.0
            hours = Hours(windows.hours.closed, 0.0)
            for move in (move for index in requests for move in self.requests[index].moves):
                if place != move.origin:
                    drive = windows.drive(place, move.origin)
                    start = _fitted(hours, free, drive)
                    moves.append(Move(amr, None, place, move.origin, start, start + drive))
                    free = moves[-1].end
                start = _fitted(hours, max(free, move.ready), windows.carry(move))
                place, free = move.destination, start + windows.carry(move)
                if free > move.due:
                    free = max(move.due, free - SLACK / 2)
                moves.append(Move(amr, move.job, move.origin, place, min(start, free), free))
        return sorted(moves, key=lambda move: (move.start, move.end))


def _fitted(hours: Hours, ready: float, length: float) -> float:
    """A move that fits into no shift stays where it is, for the judge to refuse."""
    start = hours.earliest(ready, length)
    return start if start < inf else ready


def _requests(shop: Shop, schedule: Schedule) -> list[Request]:
    """Job by job, and each job's in order."""
    rows: dict[str, list[ScheduledOperation]] = defaultdict(list)
    for row in sorted(schedule.operations, key=lambda row: row.step):
        rows[row.job].append(row)
    requests, setups = [], {(row.job, row.step): row.start for row in schedule.setups}
    for job in shop.jobs:
        moves, place, ready = [], shop.load, job.release
        for row in rows[job.name]:
            if row.machine != place:
                due = min(row.start, setups.get((job.name, row.step), inf))
                moves.append(NeededMove(job.name, row.step, place, row.machine, ready, due, due < row.start))
            place, ready = row.machine, max(0.0, row.end)
        if shop.unloads:
            moves.append(NeededMove(job.name, len(job.operations) + 1, place, shop.unload, ready, inf))
        if shop.fleet.mode == "dedicated":
            named = (schedule.carriers.get((job.name, row.step)) for row in rows[job.name])
            requests.append(Request(tuple(moves), next(filter(None, named), None)))
        else:
            requests += [Request((move,), schedule.carriers.get((job.name, move.step))) for move in moves]
    return requests
