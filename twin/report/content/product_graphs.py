"""Each product's precedence graph with those of its parts, on a grid. Products that are alike share one."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from itertools import count, cycle
from typing import NamedTuple

from twin.domain import Job, Shop
from twin.domain.joins import Join, parts_first

# Operations in one graph, and in all that differ.
MOST_IN_ONE, MOST_IN_ALL = 300, 10_000

Arc = tuple[int, int]  # from step to step
Cell = tuple[int, int]  # column and row


class Band(NamedTuple):
    """A job's operations, on rows of their own. Every arc leads to the right, and has its first operation's row free.

    Attributes:
        job: The first job that it stands for.
        cells: For each step. The rows count from the band's top.
        arcs: Those that no others imply.
        join: For a part, the number of the band that needs it, and the step.
    """

    job: Job
    cells: Sequence[Cell]
    arcs: Sequence[Arc]
    join: tuple[int, int] | None


class Product(NamedTuple):
    """`jobs` has a name for each band of its graph, so its own is the last. `graph` is None if it is too large."""

    jobs: Sequence[str]
    graph: int | None


class ProductGraphs(NamedTuple):
    graphs: Sequence[Sequence[Band]]
    products: Sequence[Product]


def product_graphs(shop: Shop) -> ProductGraphs:
    numbers: dict[Hashable, int] = {}
    graphs: list[list[Band]] = []
    products, drawn = [], 0
    for jobs in _products_with_parts(shop):
        size, bands = sum(len(job.operations) for job in jobs), {job.name: band for band, job in enumerate(jobs)}
        key = tuple(_shape(job, bands) for job in jobs)
        if key not in numbers and size <= MOST_IN_ONE and drawn + size <= MOST_IN_ALL:
            numbers[key], drawn = len(graphs), drawn + size
            graphs.append(_laid_out(jobs, shop.joins, bands))
        products.append(Product(list(bands), numbers.get(key)))
    return ProductGraphs(graphs, products)


def _products_with_parts(shop: Shop) -> Iterator[list[Job]]:
    jobs = []
    for job in parts_first(shop.jobs, shop.joins):
        jobs.append(job)
        if job.name not in shop.joins:
            yield jobs
            jobs = []


def _shape(job: Job, bands: Mapping[str, int]) -> Hashable:
    """All that its drawing shows."""
    return tuple(
        (each.name, each.description, tuple(times.items()), job.before[step], tuple(map(bands.get, each.needs)))
        for step, (each, times) in enumerate(zip(job.operations, job.work, strict=True), 1)
    )


def _laid_out(jobs: Sequence[Job], joins: Mapping[str, Join], bands: Mapping[str, int]) -> list[Band]:
    """A part ends in the column before its join."""
    columns: dict[str, dict[int, int]] = {}
    arcs = {job.name: _arcs(job) for job in jobs}
    for job in jobs:
        own = columns[job.name] = {}
        for step in job.listed_steps:
            ends = [max(columns[part].values()) for part in job.operations[step - 1].needs]
            own[step] = 1 + max([-1, *ends, *(own[earlier] for earlier in job.before[step])])
    _spread_unbound(jobs[-1], columns[jobs[-1].name], arcs[jobs[-1].name])
    for part in reversed(jobs[:-1]):
        own, join = columns[part.name], joins[part.name]
        shift = columns[join.job][join.step] - 1 - max(own.values())
        columns[part.name] = {step: column + shift for step, column in own.items()}
    needed_by = {job.name: (bands[joins[job.name].job], joins[job.name].step) for job in jobs[:-1]}
    return [
        Band(
            job, _cells(columns[job.name], arcs[job.name], job is not jobs[-1]), arcs[job.name], needed_by.get(job.name)
        )
        for job in jobs
    ]


def _arcs(job: Job) -> list[Arc]:
    import networkx as nx

    graph = nx.DiGraph((earlier, step) for step, steps in job.before.items() for earlier in steps)
    return sorted(nx.transitive_reduction(graph).edges)


def _spread_unbound(job: Job, columns: dict[int, int], arcs: Sequence[Arc]) -> None:
    """Operations that have no arc would all stand in the first column."""
    bound = {step for arc in arcs for step in arc}
    unbound = [step for step in job.listed_steps if step not in bound and not job.operations[step - 1].needs]
    width = max(1 + max(columns.values()), math.ceil(math.sqrt(2 * len(unbound))))
    columns.update(zip(unbound, cycle(range(width))))


def _cells(columns: Mapping[int, int], arcs: Sequence[Arc], is_part: bool) -> list[Cell]:
    """Each operation takes the free row that is nearest to those before it. A part's last arcs lead out of its band."""
    rows: dict[int, int] = {}
    taken: set[Cell] = set()
    bound, end = {step for arc in arcs for step in arc}, max(columns.values()) + 1
    for step in sorted(columns, key=lambda step: (columns[step], step not in bound)):
        earlier = [rows[one] for one, other in arcs if other == step]
        wish = sum(earlier) / len(earlier) if earlier else 0.0
        later = [columns[other] for one, other in arcs if one == step]
        span = range(columns[step], max(later, default=end if is_part else columns[step] + 1))
        free = (row for row in count() if all((column, row) not in taken for column in span))
        candidates = [next(free) for _ in range(int(wish) + 2)]
        rows[step] = min(candidates, key=lambda row: abs(row - wish))
        taken.update((column, rows[step]) for column in span)
    return [(columns[step], rows[step]) for step in sorted(columns)]
