"""Each job's way through the shop: every operation once, a move wherever the station changes, and all in order."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

from twin.domain import Job, Shop, Violation
from twin.domain.decisions import PlannedMove, PlannedOperation, Task, differs, exceeds
from twin.validation.free_order import Way, chosen_steps
from twin.validation.wording import describe, duration, moment

Ends = tuple[str, str]  # origin and destination


def itineraries(
    shop: Shop, operations: list[PlannedOperation], moves: list[PlannedMove], found: list[Violation]
) -> dict[str, list[Task]]:
    """Each job's operations and moves in the order that its routing demands, whatever their times say.

    Where the routing leaves a choice, the times decide.
    """
    chosen: dict[str, dict[int, PlannedOperation]] = {job.name: {} for job in shop.jobs}
    for operation in operations:
        first = chosen[operation.row.job].setdefault(operation.row.step, operation)
        if first is not operation:
            message = f"{describe(operation.row)} is already scheduled as {describe(first.row)}"
            found.append(Violation("duplicate-operation", operation.row.start, message))
    carried: dict[str | None, list[PlannedMove]] = defaultdict(list)
    for move in moves:
        carried[move.row.job].append(move)
    jobs, result = {job.name: job for job in shop.jobs}, {}
    for name, job in jobs.items():
        ends_at = [shop.unload] if shop.unloads else []
        if join := shop.joins.get(name):
            joined = chosen[join.job].get(join.step)
            ends_at = [joined.row.machine] if joined else list(jobs[join.job].work[join.step - 1])
        result[name] = _itinerary(shop, job, chosen[name], carried[name], ends_at, found)
    return result


def _itinerary(
    shop: Shop,
    job: Job,
    operations: dict[int, PlannedOperation],
    moves: list[PlannedMove],
    ends_at: list[str],
    found: list[Violation],
) -> list[Task]:
    """After its last step the job goes to one of `ends_at`, if there are any."""
    offered: dict[Ends, list[PlannedMove]] = defaultdict(list)
    for move in reversed(moves):
        offered[move.row.origin, move.row.destination].append(move)
    wanted = {step: list(job.work[step - 1]) for step in chosen_steps(job, operations, moves, Way(shop.load, ends_at))}
    if ends_at:
        wanted[len(wanted) + 1] = ends_at
    stops = _stations(shop, wanted, operations, offered)
    if past := [move for move in moves if move.past]:
        stops = _with_strays(shop, stops, operations, past, may_stray_after=not ends_at)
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
                message = f"no move carries {job.name} from {ends[0]} to {ends[1]} {_purpose(shop, job, number)}"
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


def _purpose(shop: Shop, job: Job, number: int) -> str:
    if number <= len(job.operations):
        return f"for step {number}"
    join = shop.joins.get(job.name)
    return f"for {join.job} step {join.step}, which needs it" if join else "after its last step"


def _stations(
    shop: Shop,
    wanted: dict[int, list[str]],
    operations: dict[int, PlannedOperation],
    offered: dict[Ends, list[PlannedMove]],
) -> list[tuple[str, int]]:
    """Where the job must go for each step. For an operation without a row, the moves tell which machine was meant."""
    stops, here = [], shop.load
    for number, stations in wanted.items():
        if number in operations:
            here = operations[number].row.machine
        else:
            here = max(stations, key=lambda station: ((here, station) in offered, station == here))
        stops.append((here, number))
    return stops


def _with_strays(
    shop: Shop,
    stations: list[tuple[str, int]],
    operations: dict[int, PlannedOperation],
    past: list[PlannedMove],
    may_stray_after: bool,
) -> list[tuple[str, int]]:
    """Step 0 is a machine that the job had reached when a new plan sent it elsewhere."""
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
    for station, number in stations:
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
    if may_stray_after:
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
                for part in (last for name in task.parts for last in itineraries[name][-1:]):
                    if exceeds(part.row.end, start):
                        yield _too_early("start-before-arrival", task, part, ", and needs that part")
                last_operation, arrival = task, None
                continue
            if arrival and arrival.past and exceeds(arrival.row.end, start):
                yield _too_early("early-pickup", task, arrival)
            arrival = task
            if task.release and exceeds(task.release, start):
                miss = f"{duration(job.release - start)} before the job's release at {moment(job.release)}"
                yield Violation("before-release", start, f"{describe(task.row)} starts {miss}")


def _too_early(kind: str, task: Task, before: Task, reason: str = "") -> Violation:
    miss = duration(before.row.end - task.row.start)
    message = f"{describe(task.row)} starts {miss} before {describe(before.row)} ends{reason}"
    return Violation(kind, task.row.start, message)
