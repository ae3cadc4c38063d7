"""The GA's loop: choose parents, have a worker make their child, and let it compete."""

import random
import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass

import numpy as np
from deap import tools

from optimizers.heuristics.deap_support import global_random
from optimizers.heuristics.general.breeder import GeneralBreeder
from optimizers.heuristics.general.stages import tune_rule
from optimizers.heuristics.memetic.budget import Budget
from optimizers.heuristics.memetic.dedicated import DedicatedBreeder
from optimizers.heuristics.memetic.pooled import PooledBreeder
from optimizers.heuristics.population import Breeder, ChildSpec, Individual, Population, new_individual
from optimizers.model.problem import Ints, Plan, Problem
from optimizers.search import Search
from optimizers.settings import setting
from twin.domain import TOLERANCE

_POLL_SECONDS = 0.02


@dataclass(frozen=True)
class MemeticSettings:
    population: int | None = setting(None, int, 2, 1000)
    stagnation: int | None = setting(None, int, 1, 10**9)


def breeder_for(problem: Problem) -> Breeder:
    if problem.orders is not None:
        return GeneralBreeder(problem, problem.orders)
    return DedicatedBreeder(problem) if problem.dedicated else PooledBreeder(problem)


class Evolution:
    """A steady-state GA. A generation is as many children as the population has members."""

    def __init__(
        self, search: Search, settings: MemeticSettings, generations: int | None = None, start: Plan | None = None
    ) -> None:
        """With a `start`, every other child refines the best plan so far, beginning with that one."""
        self.search, self.settings = search, settings
        self.breeder = breeder = breeder_for(search.problem)
        search.offer(start or breeder.first_plan())
        if isinstance(breeder, GeneralBreeder):
            tune_rule(search, breeder, generations)
        # Where a child has no time to find a good plan by itself, it had better go on with the best one.
        is_large = search.problem.orders is not None and breeder.full_effort > 3 * search.time_limit
        self.refines = start is not None or is_large
        self.budget = Budget(search, self.breeder.full_effort, generations, settings.population)
        self.population = Population(self.budget.population)
        self.random = random.Random(search.seed)
        self.credit = [0.5, 0.3, 0.5]  # how well children of no, one and two parents have lately done
        self.begun = self.admitted = self.last_gain = 0

    def run(self, free_cores: Callable[[], int] | None = None, until: Callable[[], bool] | None = None) -> None:
        """Evolve until the search stops or `until` holds. `free_cores` lets another solver work alongside."""
        search, halt = self.search, np.zeros(1, np.int32)
        pending: dict[Future[tuple[Individual, float]], ChildSpec] = {}
        with ThreadPoolExecutor(search.workers, thread_name_prefix="lineless-ga") as pool:
            try:
                while search.running() and not (until and until()):
                    room = free_cores() if free_cores else self.budget.in_flight
                    while len(pending) < room and self.begun < self.budget.children:
                        spec = self._next_spec(halt)
                        pending[pool.submit(self._make, spec)] = spec
                    # Taking children strictly in turn is what makes a run repeatable.
                    awaited = list(pending) if self.budget.by_clock else list(pending)[:1]
                    if not awaited:
                        time.sleep(_POLL_SECONDS)
                    for future in wait(awaited, _POLL_SECONDS, FIRST_COMPLETED).done:
                        self._admit(pending.pop(future), *future.result())
            finally:
                halt[0] = 1
        if self.budget.by_clock or search.stopped in ("time-limit", "interrupt"):
            for future in pending:
                search.offer(future.result()[0].plan)

    def _next_spec(self, halt: Ints) -> ChildSpec:
        members, count = self.population.members, self.breeder.gene_count
        with global_random(self.random):
            if self.begun < self.population.size or len(members) < 2:
                parents, genes = [], [random.random() for _ in range(count)]
            else:
                chosen = tools.selTournament(members, 1, tournsize=2)
                chosen += tools.selTournament([member for member in members if member is not chosen[0]], 1, tournsize=2)
                parents = chosen[: random.choices(range(3), [0.03 + credit**2 for credit in self.credit])[0]]
                genes, _ = tools.cxUniform(list(chosen[0].genes), list(chosen[1].genes), indpb=0.3)
                (genes,) = tools.mutGaussian(genes, mu=0, sigma=0.2, indpb=0.5)
        if self.refines and self.begun % 2 == 0 and self.search.plan is not None:
            parents = [new_individual(self.search.problem, self.search.plan, genes)] * 2
        rng = np.random.default_rng([self.search.seed, self.begun])
        # Now and then a child gets far more time, since some optima show only to a wide beam or a slow cooling.
        stretch = 1 if len(parents) == 2 or self.begun < self.population.size else 4 ** (int(rng.geometric(0.8)) - 1)
        effort = self.budget.effort_of(self.begun, stretch)
        self.begun += 1
        genes = [min(1.0, abs(gene)) for gene in genes]
        return ChildSpec(parents, genes, rng, effort, self.search.lower_bound + TOLERANCE / 2, halt)

    def _make(self, spec: ChildSpec) -> tuple[Individual, float]:
        began = time.perf_counter()
        return new_individual(self.search.problem, self.breeder.child(spec), spec.genes), time.perf_counter() - began

    def _admit(self, spec: ChildSpec, child: Individual, seconds: float) -> None:
        search, population = self.search, self.population
        self.admitted += 1
        self.budget.learn(spec.effort, seconds)
        progress = self.budget.progress(self.admitted)
        if child.value < search.value - TOLERANCE:
            self.last_gain = self.admitted
        search.offer(child.plan)
        # A child that only finds its way back to a parent has earned nothing.
        is_new = all(abs(child.value - parent.value) > TOLERANCE for parent in spec.parents)
        kind, merit = len(spec.parents), population.merit(child) if is_new else 0.0
        self.credit[kind] += (merit - self.credit[kind]) / (1 + population.size / 2)
        population.admit(child, progress)
        if search.plan is not None and search.value < min(each.value for each in population.members) - TOLERANCE:
            # Another solver has found a better plan.
            population.admit(new_individual(search.problem, search.plan, child.genes), progress)

        search.generations = max(0, self.admitted // population.size - 1)
        if search.proven:
            search.stop("optimal")
        elif self.admitted >= self.budget.children:
            search.stop("generations")
        elif self.settings.stagnation and self.admitted - self.last_gain >= self.settings.stagnation * population.size:
            search.stop("stagnation")
