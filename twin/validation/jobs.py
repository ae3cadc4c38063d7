"""Each job's way through the shop: every operation once, a move wherever the station changes, and all in order."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

from twin.domain import Job, Shop, Violation
from twin.domain.decisions import PlannedMove, PlannedOperation, Task, differs, exceeds
from twin.validation.wording import describe, duration, moment

Ends = tuple[str, str]  # origin and destination


def itineraries(
    shop: Shop, operations: list[PlannedOperation], moves: list[PlannedMove], found: list[Violation]
) -> dict[str, list[Task]]:
    """Each job's operations and moves in the order that its routing demands, whatever their times say."""
    chosen: dict[str, dict[int, PlannedOperation]] = {job.name: {} for job in shop.jobs}
    for operation in operations:
        first = chosen[operation.row.job].setdefault(operation.row.step, operation)
        if first is not operation:
            message = f"{describe(operation.row)} is already scheduled as {describe(first.row)}"
            found.append(Violation("duplicate-operation", operation.row.start, message))
    carried: dict[str | None, list[PlannedMove]] = defaultdict(list)
    for move in moves:
        carried[move.row.job].append(move)
    return {job.name: _itinerary(shop, job, chosen[job.name], carried[job.name], found) for job in shop.jobs}


def _itinerary(
    shop: Shop, job: Job, operations: dict[int, PlannedOperation], moves: list[PlannedMove], found: list[Violation]
) -> list[Task]:
    offered: dict[Ends, list[PlannedMove]] = defaultdict(list)
    for move in reversed(moves):
        offered[move.row.origin, move.row.destination].append(move)
    stops = _stops(shop, _stations(shop, job, operations, offered), operations, [move for move in moves if move.past])
    way = list(pairwise([shop.load, *(station for station, _ in stops)]))
    needed = Counter(way)

    tasks: list[Task] = []
    time = job.release
    for ends, (_, number) in zip(way, stops, strict=True):
        operation = operations.get(number)
        if ends[0] != ends[1]:
            taken = _take(offered[ends], needed[ends], operation, found)
            if taken:
                taken.position, time = len(tasks), taken.row.end
                tasks.append(taken)
            else:
                purpose = f"for step {number}" if number <= len(job.operations) else "after its last step"
                message = f"no move carries {job.name} from {ends[0]} to {ends[1]} {purpose}"
                found.append(Violation("missing-move", time, message))
            needed[ends] -= 1
        if operation:
            tasks.append(operation)
            time = operation.row.end
        elif 0 < number <= len(job.operations):
            machines = " or ".join(job.operations[number - 1].options)
            found.append(Violation("missing-operation", time, f"{job.name} step {number} on {machines} is missing"))
    if tasks and isinstance(tasks[0], PlannedMove) and not tasks[0].past:
        tasks[0].release = job.release
    for ends, spare in offered.items():
        for move in spare:
            reason = "one more than its route has" if ends in needed else "not on its route"
            found.append(Violation("extra-move", move.row.start, f"{describe(move.row)} is {reason}"))
    return tasks


def _stations(
    shop: Shop, job: Job, operations: dict[int, PlannedOperation], offered: dict[Ends, list[PlannedMove]]
) -> list[str]:
    """Where the job must go. For an operation without a row, the moves tell which machine was meant."""
    stations = [shop.load]
    for number, wanted in enumerate(job.operations, 1):
        if number in operations:
            stations.append(operations[number].row.machine)
        else:
            here = stations[-1]
            stations.append(max(wanted.options, key=lambda machine: ((here, machine) in offered, machine == here)))
    return [*stations[1:], shop.unload] if shop.unloads else stations[1:]


def _stops(
    shop: Shop, stations: list[str], operations: dict[int, PlannedOperation], past: list[PlannedMove]
) -> list[tuple[str, int]]:
    """Each station with its step. Step 0 is a machine that the job had reached when a new plan sent it elsewhere."""
    if not past:
        return [(station, number) for number, station in enumerate(stations, 1)]
    stops: list[tuple[str, int]] = []

    def stray(here: str, until: float) -> str:
        """Follow the past moves that begin before `until`, and return where they end."""
        while past and past[0].row.origin == here and exceeds(until, past[0].row.start):
            if past[0].row.destination == shop.unload:
                break
            here = past.pop(0).row.destination
            stops.append((here, 0))
        return here

    here = shop.load
    for number, station in enumerate(stations, 1):
        if number in operations:
            here = stray(here, operations[number].row.start)
        else:
            here = stray(here, math.inf if station == shop.unload else 0.0)
        if here != station:
            direct = [move for move in past if (move.row.origin, move.row.destination) == (here, station)]
            past = [move for move in past if move not in direct[:1]]
        elif stops[-1:] == [(here, 0)]:
            stops.pop()
        here = station
        stops.append((here, number))
    if not shop.unloads:
        stray(here, math.inf)
    return stops


def _take(
    offered: list[PlannedMove], needed: int, operation: PlannedOperation | None, found: list[Violation]
) -> PlannedMove | None:
    """The earliest move left between two stations. If there are several, one fault must not shift all later ones."""
    if not offered or (len(offered) < needed and operation and exceeds(offered[-1].row.start, operation.row.start)):
        return None
    move = offered.pop()
    while len(offered) >= needed and not differs(offered[-1].row.start, move.row.start):
        double = offered.pop().row
        found.append(Violation("duplicate-move", double.start, f"{describe(double)} doubles {describe(move.row)}"))
    return move


def check_timing(shop: Shop, itineraries: dict[str, list[Task]]) -> Iterator[Violation]:
    for job in shop.jobs:
        last_operation: PlannedOperation | None = None
        arrival: PlannedMove | None = None
        for task in itineraries[job.name]:
            start = task.row.start
            if last_operation and exceeds(last_operation.row.end, start):
                kind = "precedence" if isinstance(task, PlannedOperation) else "early-pickup"
                yield _too_early(kind, task, last_operation)
            if isinstance(task, PlannedOperation):
                if arrival and exceeds(arrival.row.end, start):
                    yield _too_early("start-before-arrival", task, arrival)
                last_operation, arrival = task, None
                continue
            if arrival and arrival.past and exceeds(arrival.row.end, start):
                yield _too_early("early-pickup", task, arrival)
            arrival = task
            if task.release and exceeds(task.release, start):
                miss = f"{duration(job.release - start)} before the job's release at {moment(job.release)}"
                yield Violation("before-release", start, f"{describe(task.row)} starts {miss}")


def _too_early(kind: str, task: Task, before: Task) -> Violation:
    miss = duration(before.row.end - task.row.start)
    return Violation(kind, task.row.start, f"{describe(task.row)} starts {miss} before {describe(before.row)} ends")
