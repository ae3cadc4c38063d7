"""Who waits for whom, when a replay ends with work left."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from twin.domain import Shop, Violation
from twin.domain.decisions import Decisions, PlannedMove, PlannedOperation
from twin.simulation.plan_replay import PlanReplay

Waiter = tuple[str, str]  # "job" or "amr", and the name


class _Wait(NamedTuple):
    awaited: Waiter
    since: float
    text: str


def stalls(shop: Shop, decisions: Decisions) -> Iterator[Violation]:
    """One violation for each circle of waiting. Everyone who is stuck waits for just one other, so none is missed."""
    waits = dict(_waits(PlanReplay(shop, decisions), decisions))
    seen: set[Waiter] = set()
    for waiter in waits:
        path = []
        while waiter not in seen:
            seen.add(waiter)
            path.append(waiter)
            waiter = waits[waiter].awaited
        if waiter in path:
            circle = [waits[member] for member in path[path.index(waiter) :]]
            text = "; ".join(wait.text for wait in circle)
            yield Violation("stall", max(wait.since for wait in circle), f"they wait for each other: {text}")


def _waits(replayed: PlanReplay, decisions: Decisions) -> Iterator[tuple[Waiter, _Wait]]:
    @cache
    def next_on(machine: str) -> PlannedOperation:
        return next(each for each in decisions.machines[machine] if each not in replayed.replay.times)

    for job, tasks in replayed.left_of_job.items():
        if not tasks:
            continue
        task, since = tasks[0], replayed.ready_at(job)
        if isinstance(task, PlannedMove):
            move = task.row
            text = f"{job} waits at {move.origin} for {move.amr} to carry it to {move.destination}"
            yield ("job", job), _Wait(("amr", move.amr), since, text)
        elif part := replayed.missing_part(task):
            yield ("job", job), _Wait(("job", part), since, f"{job} step {task.row.step} waits for its part {part}")
        else:
            row, first = task.row, next_on(task.row.machine).row
            text = f"{job} step {row.step} waits for {row.machine}, which must first do {first.job} step {first.step}"
            yield ("job", job), _Wait(("job", first.job), since, text)
    for amr, moves in replayed.left_of_amr.items():
        if moves:
            move, last = moves[0].row, replayed.replay.last_of_amr.get(amr)
            job = str(move.job)
            text = f"{amr} waits for {job}, which it must first carry from {move.origin} to {move.destination}"
            if operation := replayed.held_by(amr):
                job, text = operation.row.job, f"{amr} stays with {operation.row.job} until that is finished"
            yield ("amr", amr), _Wait(("job", job), last.ended if last else 0.0, text)
