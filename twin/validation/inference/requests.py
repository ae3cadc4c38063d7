"""What fixed operations ask of the fleet.

A haul is what one AMR must do in one go: a leg of a job in pooled mode, and all its legs in dedicated mode. Each has
a window for its start, so the question is one of routing vehicles with time windows.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from math import inf
from typing import NamedTuple

from lineless_base.wording import format_number
from twin.domain.schedule import TOLERANCE, Move, Schedule, ScheduledOperation
from twin.domain.shop import Shop

# A derived move may arrive a tolerance late and be a tolerance too fast, so that times rounded to it still fit.
SLACK = 1.8 * TOLERANCE
# A proof must allow for all that the judge does: a tolerance at both ends of a loaded move and of an empty one.
DOUBT = 4.1 * TOLERANCE

Assignment = dict[str, list[int]]  # each AMR's hauls, in order


class Leg(NamedTuple):
    """A job's way to `step`. The way to the unload station is never `due`."""

    job: str
    step: int
    origin: str
    destination: str
    ready: float
    due: float


@dataclass(frozen=True)
class Haul:
    legs: tuple[Leg, ...]
    amr: str | None  # if the schedule names one

    @property
    def moment(self) -> float:
        return self.legs[0].due if self.legs[0].due < inf else self.legs[0].ready

    def __str__(self) -> str:
        leg = self.legs[0]
        due = f" by {format_number(leg.due)}" if leg.due < inf else ""
        return f"taking {leg.job} from {leg.origin} to {leg.destination}{due}"


class Pace:
    """The hauls at one speed. Each starts between `ready` and `latest`, and is at best `short` of time on one leg."""

    def __init__(self, shop: Shop, hauls: list[Haul], speed: float) -> None:
        self.drive = cache(lambda origin, to: 0.0 if origin == to else shop.floor.travel_time(origin, to, speed))
        self._handling = shop.fleet.pickup_time + shop.fleet.drop_time
        self.ready: list[float] = []
        self.latest: list[float] = []
        self.duration: list[float] = []
        self.short = [max(leg.ready + self.carry(leg) - leg.due for leg in haul.legs) for haul in hauls]
        for haul in hauls:
            first, last = haul.legs[0], haul.legs[-1]
            latest = first.due - self.carry(first)
            # A dedicated AMR is free at the same time however early it sets out, so it may as well be late.
            self.ready.append(first.ready if first is last else latest)
            self.latest.append(latest)
            self.duration.append(self.carry(last) + (0.0 if first is last else last.ready - latest))

    def carry(self, leg: Leg) -> float:
        return self.drive(leg.origin, leg.destination) + self._handling


class Transport:
    def __init__(self, shop: Shop, schedule: Schedule) -> None:
        self.shop, self.hauls = shop, _hauls(shop, schedule)
        self.origins = [haul.legs[0].origin for haul in self.hauls]
        self.destinations = [haul.legs[-1].destination for haul in self.hauls]
        named = {haul.amr for haul in self.hauls}
        groups: dict[tuple[float, str | None], list[str]] = defaultdict(list)
        for amr in shop.fleet.working:
            groups[shop.fleet.speeds[amr], amr if amr in named else None].append(amr)
        # The AMRs of a group can stand in for each other.
        self.groups = [amrs[: len(self.hauls)] for amrs in groups.values()]
        paces = {speed: Pace(shop, self.hauls, speed) for speed in {speed for speed, _ in groups}}
        self.paces = {amr: paces[shop.fleet.speeds[amr]] for group in self.groups for amr in group}
        self.fastest = paces[max(paces)]

    def best_pace(self, haul: Haul) -> Pace:
        return self.paces[haul.amr] if haul.amr else self.fastest

    def moves(self, assignment: Assignment) -> list[Move]:
        """Every AMR sets out as early as it can."""
        moves = []
        for amr, hauls in assignment.items():
            pace, place, free = self.paces[amr], self.shop.load, 0.0
            for leg in (leg for index in hauls for leg in self.hauls[index].legs):
                if place != leg.origin:
                    moves.append(Move(amr, None, place, leg.origin, free, free + pace.drive(place, leg.origin)))
                    free = moves[-1].end
                start = max(free, leg.ready)
                place, free = leg.destination, start + pace.carry(leg)
                if free > leg.due:
                    free = max(leg.due, free - SLACK / 2)
                moves.append(Move(amr, leg.job, leg.origin, place, min(start, free), free))
        return sorted(moves, key=lambda move: (move.start, move.end))


def _hauls(shop: Shop, schedule: Schedule) -> list[Haul]:
    """Job by job, and each job's in order."""
    rows: dict[str, list[ScheduledOperation]] = defaultdict(list)
    for row in sorted(schedule.operations, key=lambda row: row.step):
        rows[row.job].append(row)
    hauls = []
    for job in shop.jobs:
        legs, place, ready = [], shop.load, job.release
        for row in rows[job.name]:
            if row.machine != place:
                legs.append(Leg(job.name, row.step, place, row.machine, ready, row.start))
            place, ready = row.machine, max(0.0, row.end)
        if shop.unloads:
            legs.append(Leg(job.name, len(job.operations) + 1, place, shop.unload, ready, inf))
        if shop.fleet.mode == "dedicated":
            named = (schedule.carriers.get((job.name, row.step)) for row in rows[job.name])
            hauls.append(Haul(tuple(legs), next(filter(None, named), None)))
        else:
            hauls += [Haul((leg,), schedule.carriers.get((job.name, leg.step))) for leg in legs]
    return hauls
