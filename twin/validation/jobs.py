"""Each job's way through the shop: every operation once, a move wherever the station changes, and all in order."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

from lineless_base.wording import format_number
from twin.domain.decisions import PlannedMove, PlannedOperation, Task, differs, exceeds
from twin.domain.shop import Job, Shop
from twin.domain.verdict import Violation
from twin.validation.wording import describe

Leg = tuple[str, str]


def itineraries(
    shop: Shop, steps: list[PlannedOperation], trips: list[PlannedMove], found: list[Violation]
) -> dict[str, list[Task]]:
    """Each job's operations and moves in the order that its routing demands, whatever their times say."""
    chosen: dict[str, dict[int, PlannedOperation]] = {job.name: {} for job in shop.jobs}
    for step in steps:
        first = chosen[step.row.job].setdefault(step.row.step, step)
        if first is not step:
            message = f"{describe(step.row)} is already scheduled as {describe(first.row)}"
            found.append(Violation("duplicate-operation", step.row.start, message))
    carried: dict[str | None, list[PlannedMove]] = defaultdict(list)
    for trip in trips:
        carried[trip.row.job].append(trip)
    return {job.name: _itinerary(shop, job, chosen[job.name], carried[job.name], found) for job in shop.jobs}


def _itinerary(
    shop: Shop, job: Job, steps: dict[int, PlannedOperation], trips: list[PlannedMove], found: list[Violation]
) -> list[Task]:
    offered: dict[Leg, list[PlannedMove]] = defaultdict(list)
    for trip in reversed(trips):
        offered[trip.row.origin, trip.row.destination].append(trip)
    stops = _stops(shop, _stations(shop, job, steps, offered), steps, [trip for trip in trips if trip.past])
    legs = list(pairwise([shop.load, *(station for station, _ in stops)]))
    needed = Counter(legs)

    tasks: list[Task] = []
    time = job.release
    for leg, (_, number) in zip(legs, stops, strict=True):
        step = steps.get(number)
        if leg[0] != leg[1]:
            if taken := _take(offered[leg], needed[leg], step, found):
                taken.position, time = len(tasks), taken.row.end
                tasks.append(taken)
            else:
                purpose = f"for step {number}" if number <= len(job.operations) else "after its last step"
                message = f"no move carries {job.name} from {leg[0]} to {leg[1]} {purpose}"
                found.append(Violation("missing-move", time, message))
            needed[leg] -= 1
        if step:
            tasks.append(step)
            time = step.row.end
        elif 0 < number <= len(job.operations):
            machines = " or ".join(job.operations[number - 1].options)
            found.append(Violation("missing-operation", time, f"{job.name} step {number} on {machines} is missing"))
    for leg, spare in offered.items():
        for trip in spare:
            reason = "one more than its route has" if leg in needed else "not on its route"
            found.append(Violation("extra-move", trip.row.start, f"{describe(trip.row)} is {reason}"))
    return tasks


def _stations(
    shop: Shop, job: Job, steps: dict[int, PlannedOperation], offered: dict[Leg, list[PlannedMove]]
) -> list[str]:
    """Where the job must go. For an operation without a row, the moves tell which machine was meant."""
    stations = [shop.load]
    for number, operation in enumerate(job.operations, 1):
        if number in steps:
            stations.append(steps[number].row.machine)
        else:
            here = stations[-1]
            stations.append(max(operation.options, key=lambda machine: ((here, machine) in offered, machine == here)))
    return [*stations[1:], shop.unload] if shop.unloads else stations[1:]


def _stops(
    shop: Shop, stations: list[str], steps: dict[int, PlannedOperation], past: list[PlannedMove]
) -> list[tuple[str, int]]:
    """Each station with its step. Step 0 is a machine that the job had reached when a new plan sent it elsewhere."""
    if not past:
        return [(station, number) for number, station in enumerate(stations, 1)]
    stops: list[tuple[str, int]] = []

    def stray(here: str, until: float) -> str:
        while past and past[0].row.origin == here and exceeds(until, past[0].row.start):
            if past[0].row.destination == shop.unload:
                break
            here = past.pop(0).row.destination
            stops.append((here, 0))
        return here

    here = shop.load
    for number, station in enumerate(stations, 1):
        here = stray(here, steps[number].row.start if number in steps else math.inf if station == shop.unload else 0.0)
        if here != station:
            direct = [trip for trip in past if (trip.row.origin, trip.row.destination) == (here, station)]
            past = [trip for trip in past if trip not in direct[:1]]
        elif stops[-1:] == [(here, 0)]:
            stops.pop()
        stops.append((here := station, number))
    if not shop.unloads:
        stray(here, math.inf)
    return stops


def _take(
    offered: list[PlannedMove], needed: int, step: PlannedOperation | None, found: list[Violation]
) -> PlannedMove | None:
    """The earliest move left for a leg. On a leg that recurs, one fault must not shift all the later moves."""
    if not offered or (len(offered) < needed and step and exceeds(offered[-1].row.start, step.row.start)):
        return None
    trip = offered.pop()
    while len(offered) >= needed and not differs(offered[-1].row.start, trip.row.start):
        double = offered.pop().row
        found.append(Violation("duplicate-move", double.start, f"{describe(double)} doubles {describe(trip.row)}"))
    return trip


def check_timing(shop: Shop, itineraries: dict[str, list[Task]]) -> Iterator[Violation]:
    for job in shop.jobs:
        last_step: PlannedOperation | None = None
        arrival: PlannedMove | None = None
        for task in itineraries[job.name]:
            start = task.row.start
            if last_step and exceeds(last_step.row.end, start):
                yield _too_early(
                    "precedence" if isinstance(task, PlannedOperation) else "early-pickup", task, last_step
                )
            if isinstance(task, PlannedOperation):
                if arrival and exceeds(arrival.row.end, start):
                    yield _too_early("start-before-arrival", task, arrival)
                last_step, arrival = task, None
                continue
            if arrival and arrival.past and exceeds(arrival.row.end, start):
                yield _too_early("early-pickup", task, arrival)
            arrival = task
            if job.release and task.position == 0 and not task.past and exceeds(job.release, start):
                miss = f"{format_number(job.release - start)} before the job's release at {format_number(job.release)}"
                yield Violation("before-release", start, f"{describe(task.row)} starts {miss}")


def _too_early(kind: str, task: Task, before: Task) -> Violation:
    miss = format_number(before.row.end - task.row.start)
    return Violation(kind, task.row.start, f"{describe(task.row)} starts {miss} before {describe(before.row)} ends")
