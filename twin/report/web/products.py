"""The products' graphs and the orders that they took, for assets/products.html and its scripts."""

from typing import Any

from twin.analysis.itineraries import itineraries, steps_of
from twin.domain import Job, Run, ScheduledOperation, Shop
from twin.report.content.product_graphs import Band, product_graphs
from twin.report.style import how_long, label, rounded

_LONGEST_NAME = 80
_MOST_OPTIONS = 8
# Without scripts, the page tells of so many jobs in words.
_MOST_TOLD, _MOST_OPERATIONS_TOLD = 12, 40


def product_data(shop: Shop, run: Run | None = None) -> dict[str, Any] | None:
    """None without free order and joins. Jobs are given by their numbers in the shop, and -1 is no graph."""
    if not shop.has_assembly:
        return None
    numbers, (graphs, products) = {job.name: number for number, job in enumerate(shop.jobs)}, product_graphs(shop)
    ways = itineraries(shop, run.operations, run.moves) if run else None
    return {
        "graphs": [[_packed(band, shop) for band in graph] for graph in graphs],
        "products": [[-1 if graph is None else graph, [numbers[job] for job in jobs]] for jobs, graph in products],
        "joins": {numbers[part]: [numbers[join.job], join.step] for part, join in shop.joins.items()},
        "taken": ways and [steps_of(ways[job.name]) for job in shop.jobs],
    }


def _packed(band: Band, shop: Shop) -> dict[str, Any]:
    """An operation is its column, row, name, description, machines and time."""
    operations = []
    for cell, operation, times in zip(band.cells, band.job.operations, band.job.work, strict=True):
        least, most = min(times.values()), max(times.values())
        time = (f"{rounded(least)} to " if rounded(least) != rounded(most) else "") + how_long(shop.clock, most)
        names = [label(text, _LONGEST_NAME) for text in (operation.name or "", operation.description)]
        operations.append([*cell, *names, _machines(list(times)), time])
    return {"operations": operations, "arcs": band.arcs, "join": band.join}


def _machines(names: list[str]) -> str:
    rest = [f"{len(names) - _MOST_OPTIONS} more"] if len(names) > _MOST_OPTIONS else []
    return " or ".join([*map(label, names[:_MOST_OPTIONS]), *rest])


def product_words(shop: Shop, run: Run | None = None) -> list[tuple[str, str]]:
    """The first jobs, each with its operations in the order taken, or without a run as they are listed."""
    ways = itineraries(shop, run.operations, run.moves) if run else {}
    told = []
    for job in shop.jobs[:_MOST_TOLD]:
        if run:
            stops = [(row.step, [row.machine]) for row in ways[job.name] if isinstance(row, ScheduledOperation)]
        else:
            stops = [(step, list(job.work[step - 1])) for step in job.listed_steps]
        words = [_told(job, *stop, with_arcs=not run) for stop in stops[:_MOST_OPERATIONS_TOLD]]
        words += ["…"] if len(stops) > _MOST_OPERATIONS_TOLD else []
        is_free = job.has_choice and not run
        text = f"in free order: {'; '.join(words)}" if is_free else " → ".join(words)
        told.append((label(job.name, _LONGEST_NAME), text or "not begun"))
    return told


def _told(job: Job, step: int, machines: list[str], with_arcs: bool) -> str:
    operation = job.operations[step - 1]
    text = f"{label(operation.name or f'step {step}')} on {_machines(machines)}"
    if operation.needs:
        text += f" with {' and '.join(map(label, operation.needs))}"
    if with_arcs and job.has_choice and operation.after:
        text += f" after {' and '.join(map(label, operation.after))}"
    return text
