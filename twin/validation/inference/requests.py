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
from twin.domain.joins import Join, parts_first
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
    """A job's way to `step`, or a part's to its `join`. The way to the unload station is never `due`."""

    job: str
    step: int
    origin: str
    destination: str
    ready: float
    due: float
    is_for_setup: bool = False  # whether it is due when a set-up that needs the job begins
    join: Join | None = None

    @property
    def purpose(self) -> str:
        step = f"{self.join.job} step {self.join.step}" if self.join else f"step {self.step}"
        return f"the set-up of {step}" if self.is_for_setup else step


@dataclass(frozen=True)
class Request:
    moves: tuple[NeededMove, ...]
    amr: str | None  # if the schedule names one
    stays_until: float = -inf  # A dedicated AMR waits for a part that is finished on the machine of its join.
    after: tuple[int, ...] = ()  # the requests of its job and its parts that must be over just before it is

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
            is_one_move = first is last and request.stays_until == -inf
            self.ready.append(leaves if is_one_move else latest)
            self.latest.append(latest)
            duration = self.carry(last) + (0.0 if is_one_move else leaves - latest)
            self.duration.append(max(duration, request.stays_until - latest))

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
        """The schedule lists each job's operations in their order. Its set-ups are those that need their jobs."""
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
            for request in (self.requests[index] for index in requests):
                for move in request.moves:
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
                free = max(free, request.stays_until)
        return sorted(moves, key=lambda move: (move.start, move.end))


def _fitted(hours: Hours, ready: float, length: float) -> float:
    """A move that fits into no shift stays where it is, for the judge to refuse."""
    start = hours.earliest(ready, length)
    return start if start < inf else ready


def _requests(shop: Shop, schedule: Schedule) -> list[Request]:
    """Job by job, each after its parts, and each job's in order."""
    rows: dict[str, dict[int, ScheduledOperation]] = defaultdict(dict)
    for row in schedule.operations:
        rows[row.job][row.step] = row
    setups = {(row.job, row.step): row.start for row in schedule.setups}

    def due(row: ScheduledOperation) -> tuple[float, bool]:
        time = min(row.start, setups.get((row.job, row.step), inf))
        return time, time < row.start

    requests: list[Request] = []
    latest: dict[str, tuple[int, ...]] = {}  # by job: the last requests so far of it and of the parts that it has got
    is_dedicated = shop.fleet.mode == "dedicated"

    def add(moves: list[NeededMove], amr: str | None, stays_until: float = -inf) -> None:
        requests.append(Request(tuple(moves), amr, stays_until, latest[moves[0].job]))
        latest[moves[0].job] = (len(requests) - 1,)

    for job in parts_first(shop.jobs, shop.joins):
        moves, place, ready, latest[job.name] = [], shop.load, job.release, ()
        for row in rows[job.name].values():
            if row.machine != place:
                moves.append(NeededMove(job.name, row.step, place, row.machine, ready, *due(row)))
                if not is_dedicated:
                    add([moves.pop()], schedule.carriers.get((job.name, row.step)))
            latest[job.name] += tuple(each for part in job.operations[row.step - 1].needs for each in latest[part])
            place, ready = row.machine, max(0.0, row.end)
        way_out, join, stays_until = len(job.operations) + 1, shop.joins.get(job.name), -inf
        if join is None:
            moves += [NeededMove(job.name, way_out, place, shop.unload, ready, inf)] if shop.unloads else []
        elif (joined := rows[join.job][join.step]).machine != place:
            moves.append(NeededMove(job.name, way_out, place, joined.machine, ready, *due(joined), join))
        else:
            stays_until = ready
        if is_dedicated:
            named = (schedule.carriers.get((job.name, step)) for step in rows[job.name])
            add(moves, next(filter(None, named), None), stays_until)
        elif moves:
            add(moves, None)
    return requests
