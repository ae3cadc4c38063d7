"""Who waits for whom, when the model runs out of events with work left."""

from collections.abc import Iterator
from functools import cache

from twin.domain.decisions import PlannedMove, PlannedOperation, Task
from twin.domain.verdict import Violation
from twin.simulation.factory import Factory

Actor = tuple[str, str]  # "job" or "amr", and the name


def stalls(factory: Factory) -> Iterator[Violation]:
    """One violation for each circle of waiting. Everyone who is stuck waits for just one other, so none is missed."""
    undone: set[Task] = set()
    for job, wait in factory.waiting_jobs.items():
        tasks = factory.decisions.jobs[job]
        undone.update(tasks[tasks.index(wait.task) :])

    @cache
    def next_on(machine: str) -> PlannedOperation:
        return next(step for step in factory.decisions.machines[machine] if step in undone)

    links: dict[Actor, tuple[Actor, float, str]] = {}
    for job, wait in factory.waiting_jobs.items():
        if isinstance(wait.task, PlannedMove):
            move = wait.task.row
            text = f"{job} waits at {move.origin} for {move.amr} to carry it to {move.destination}"
            links["job", job] = ("amr", move.amr), wait.since, text
        else:
            row, first = wait.task.row, next_on(wait.task.row.machine).row
            text = f"{job} step {row.step} waits for {row.machine}, which must first do {first.job} step {first.step}"
            links["job", job] = ("job", first.job), wait.since, text
    for amr, wait in factory.waiting_amrs.items():
        assert isinstance(wait.task, PlannedMove)
        move = wait.task.row
        text = f"{amr} waits for {move.job}, which it must first carry from {move.origin} to {move.destination}"
        links["amr", amr] = ("job", str(move.job)), wait.since, text

    seen: set[Actor] = set()
    for actor in links:
        path = []
        while actor not in seen:
            seen.add(actor)
            path.append(actor)
            actor = links[actor][0]
        if actor in path:
            circle = [links[member] for member in path[path.index(actor) :]]
            story = "; ".join(text for _, _, text in circle)
            yield Violation("stall", max(since for _, since, _ in circle), f"they wait for each other: {story}")
