"""The population and its members, and what each mode must be able to do with them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from optimizers.heuristics.deap_support import Makespan
from optimizers.model.problem import Floats, Ints, Plan, Problem
from optimizers.model.scoring import timed


@dataclass(frozen=True, eq=False)
class Individual:
    plan: Plan
    start: Floats  # [task]
    fitness: Makespan
    genes: Sequence[float]  # the settings of the search that made it, each from 0 to 1

    @property
    def value(self) -> float:
        return float(self.fitness.values[0])


def new_individual(problem: Problem, plan: Plan, genes: Sequence[float]) -> Individual:
    score, timing = timed(problem, plan)
    return Individual(plan, timing.start, Makespan((score.value,)), genes)


@dataclass(frozen=True)
class ChildSpec:
    """All that the making of one child depends on, so that any thread makes the same one."""

    parents: Sequence[Individual]  # none: build it afresh; one: mutate it; two: recombine them
    genes: Sequence[float]
    rng: np.random.Generator
    effort: float  # about the seconds that it takes on one core, but spent by counting steps, not by the clock
    goal: float  # a value that cannot be beaten
    halt: Ints


class Breeder(Protocol):
    gene_count: int
    full_effort: float  # what it takes to improve one child thoroughly

    def first_plan(self) -> Plan:
        """Any plan, at once."""

    def child(self, spec: ChildSpec) -> Plan: ...


def log_scale(gene: float, low: float, high: float) -> float:
    """The setting that a gene stands for, on a logarithmic scale."""
    return float(low * (high / low) ** gene)


def blend(problem: Problem, mother: Individual, father: Individual, share: Floats) -> tuple[Floats, Ints, Ints]:
    """Start times, options and AMRs between two plans; `share` is the father's in each job."""
    by_task = np.repeat(share[problem.job], 2)
    fathers = share[problem.job] > 0.5
    return (
        (1 - by_task) * mother.start + by_task * father.start,
        np.where(fathers, father.plan.option, mother.plan.option),
        np.where(fathers, father.plan.amr, mother.plan.amr),
    )


class Population:
    """Who survives. Members must keep a distance from each other, which shrinks to nothing as the budget runs out."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.members: list[Individual] = []
        self._distances = np.full((size + 1, size + 1), np.inf)
        self._spread: float | None = None

    def admit(self, child: Individual, progress: float) -> None:
        """Add a child. If that makes one too many, the worse of two that are too close goes, or else the worst."""
        count = len(self.members)
        self._distances[count, :count] = self._distances[:count, count] = [
            np.abs(child.start - member.start).mean() for member in self.members
        ]
        self.members.append(child)
        if count < self.size:
            return
        if self._spread is None:
            self._spread = float(self._distances[np.isfinite(self._distances)].mean())
        closest = divmod(int(self._distances.argmin()), count + 1)
        crowded = self._distances[closest] <= 0.4 * self._spread * max(0.0, 1 - progress / 0.9)
        # Among equals the older one goes, so that the search drifts over plateaus.
        leaving = max(sorted(closest) if crowded else range(count + 1), key=lambda index: self.members[index].value)
        del self.members[leaving]
        staying = np.delete(np.arange(count + 1), leaving)
        self._distances[:count, :count] = self._distances[np.ix_(staying, staying)]

    def merit(self, child: Individual) -> float:
        """The share of the members that a child beats."""
        return sum(child.value < member.value for member in self.members) / max(1, len(self.members))
