"""The order that CP-SAT chooses for the operations of a free job, and with it where each of its moves begins."""

import itertools
from collections.abc import Callable

import numpy as np

from optimizers.exact.terms import ALWAYS, Builder, Location, Term, Value
from optimizers.model.free_jobs import FreeJobs

HOME = -1  # the node of a circuit that stands for the job before its first operation and after its last


class JobCircuit:
    """A flag for each two operations of which the second may be the job's next after the first."""

    def __init__(self, model: Builder, free: FreeJobs, job: int, hinted: list[int]) -> None:
        self.model, self.free, self.job = model, free, job
        first, graph = free.operations(job).start, free.graphs[job]
        pairs = [(HOME, first + each) for each in np.flatnonzero(~graph.is_after.any(axis=1)).tolist()]
        pairs += [(first + each, HOME) for each in np.flatnonzero(~graph.is_after.any(axis=0)).tolist()]
        pairs += [(first + one, first + other) for other, one in np.argwhere(graph.may_follow).tolist()]
        tour = set(itertools.pairwise([HOME, *hinted, HOME]))
        self.arcs = {pair: model.flag("then", pair in tour) for pair in pairs}
        self.ways_in: dict[int, dict[int, Term]] = {}  # [operation][the one before it]
        for (one, other), flag in self.arcs.items():
            self.ways_in.setdefault(other, {})[one] = flag
        nodes = {HOME: 0} | {operation: node for node, operation in enumerate(hinted, 1)}
        model.circuit([(nodes[one], nodes[other], flag) for (one, other), flag in self.arcs.items()])

    def origin(self, operation: int, place_of: Callable[[int], Location]) -> Location:
        """Where the job is before it moves to an operation."""
        home = Location([int(self.free.problem.job_place[self.job])], [ALWAYS])
        ways = [
            (station, arc, there)
            for before, arc in self.ways_in[operation].items()
            for station, there in zip(*(home if before == HOME else place_of(before)), strict=True)
        ]
        stations = sorted({station for station, _, _ in ways})
        hint = next(station for station, arc, there in ways if arc.hint and there.hint)
        flags = dict(zip(stations, self.model.one_of("origin", len(stations), stations.index(hint)), strict=True))
        for station, arc, there in ways:
            self.model.at_least(flags[station], ALWAYS, arc, there)
        return Location(stations, list(flags.values()))

    def read(self, value: Value) -> list[int]:
        """The job's operations in the order of a solution."""
        following = dict(pair for pair, arc in self.arcs.items() if value(arc))
        order = [following[HOME]]
        while following[order[-1]] != HOME:
            order.append(following[order[-1]])
        return order
