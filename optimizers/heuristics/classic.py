"""`classic-ga`: the genetic algorithm of Gattu et al. (2025), section 4.2.

A chromosome has a random key for each operation and an AMR for each job. Sorting the keys gives a permutation,
which is mapped onto the jobs, each named once for each of its operations. The paper's `rank mod n + 1` is that
mapping for jobs of equal length. A job whose AMR is taken is deferred, so every chromosome is a valid schedule.
"""

import heapq
import random
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from deap import tools

from optimizers.heuristics.deap_support import Makespan, global_random
from optimizers.model.decoder import new_plan
from optimizers.model.problem import Plan, Problem, ints
from optimizers.model.schedule_builder import build_plan_in_rounds, new_builder_state
from optimizers.search import Search
from optimizers.settings import setting


@dataclass(frozen=True)
class ClassicSettings:
    population: int = setting(200, int, 2, 100_000)
    generations: int = setting(500, int, 0, 10**9)
    stagnation: int = setting(200, int, 1, 10**9)
    tournament: int = setting(2, int, 1, 1000)
    crossover: float = setting(0.7, float, 0, 1)
    point_mutation: float | None = setting(None, float, 0, 1)
    swap_mutation: float | None = setting(None, float, 0, 1)
    inversion_mutation: float | None = setting(None, float, 0, 1)
    mutation: float = setting(0.5, float, 0, 1)  # for each of the three that is not given
    heuristic_seeds: int = setting(3, int, 0, 3)


@dataclass
class Chromosome:
    keys: list[float]
    amrs: list[int]
    fitness: Makespan = field(default_factory=Makespan)


class Coding:
    """Between chromosomes and plans."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.state = problem, new_builder_state(problem)
        # The move to the unload station has no gene, unless it is all that is left of a job.
        real = np.union1d(np.flatnonzero(problem.on_machine), problem.first_operation[:-1])
        steps = real - problem.first_operation[problem.job[real]]
        self.operations = real[np.argsort(steps, kind="stable")]  # gene -> operation: all first steps, then second ...
        self.job_of_gene = problem.job[self.operations]

    def plan(self, chromosome: Chromosome) -> Plan:
        sequence = self.job_of_gene[np.argsort(chromosome.keys, kind="stable")]
        plan = new_plan(self.problem)
        build_plan_in_rounds(self.problem, sequence, ints(chromosome.amrs), self.state, plan)
        return plan

    def random_key(self) -> float:
        return random.randint(1, len(self.operations)) + random.randrange(100) / 100

    def random_chromosome(self) -> Chromosome:
        amrs = [random.randrange(len(self.problem.amr_free)) for _ in self.problem.job_free]
        return Chromosome([self.random_key() for _ in self.operations], amrs)

    def seeds(self) -> list[Chromosome]:
        """Shortest processing time, longest processing time and shortest remaining time first."""
        time = self.problem.option_time[self.problem.first_option[:-1]]
        return [self._by_rule(priority.tolist()) for priority in (time, -time, self.problem.work_left(time))]

    def _by_rule(self, priority: list[float]) -> Chromosome:
        """Of the jobs' next operations, the one of the lowest priority value always goes next."""
        gene_of = {operation: gene for gene, operation in enumerate(self.operations.tolist())}
        waiting = sorted((priority[first], first) for first in self.problem.first_operation[:-1].tolist())
        chromosome = self.random_chromosome()
        for rank in range(1, len(gene_of) + 1):
            _, operation = heapq.heappop(waiting)
            chromosome.keys[gene_of[operation]] = float(rank)
            if operation + 1 in gene_of and self.problem.job[operation + 1] == self.problem.job[operation]:
                heapq.heappush(waiting, (priority[operation + 1], operation + 1))
        return chromosome


def cross(one: Chromosome, other: Chromosome) -> None:
    """Single-point crossover, on the keys and on the AMRs."""
    for first, second in ((one.keys, other.keys), (one.amrs, other.amrs)):
        if len(first) > 1:
            tools.cxOnePoint(first, second)


def mutate_point(coding: Coding, chromosome: Chromosome) -> None:
    chromosome.keys[random.randrange(len(chromosome.keys))] = coding.random_key()
    chromosome.amrs[random.randrange(len(chromosome.amrs))] = random.randrange(len(coding.problem.amr_free))


def mutate_swap(chromosome: Chromosome) -> None:
    keys = chromosome.keys
    one, other = random.randrange(len(keys)), random.randrange(len(keys))
    keys[one], keys[other] = keys[other], keys[one]


def mutate_inversion(chromosome: Chromosome) -> None:
    tools.mutInversion(chromosome.keys)


def evolve(search: Search, settings: ClassicSettings) -> None:
    coding, source = Coding(search.problem), random.Random(search.seed)
    mutations: list[tuple[Callable[[Chromosome], None], float | None]] = [
        (partial(mutate_point, coding), settings.point_mutation),
        (mutate_swap, settings.swap_mutation),
        (mutate_inversion, settings.inversion_mutation),
    ]

    def evaluate(chromosome: Chromosome) -> bool:
        """Returns whether the search goes on."""
        chromosome.fitness.values = (search.offer(coding.plan(chromosome)),)
        return search.running()

    with global_random(source):
        population = coding.seeds()[: min(settings.heuristic_seeds, settings.population)]
    for number in range(settings.population):
        if number == len(population):
            with global_random(source):
                population.append(coding.random_chromosome())
        if not evaluate(population[number]):
            return

    stagnant = 0
    while search.generations < settings.generations and stagnant < settings.stagnation:
        with global_random(source):
            parents = tools.selTournament(population, settings.population, settings.tournament)
            offspring = [Chromosome(list(parent.keys), list(parent.amrs)) for parent in parents]
            for one, other in zip(offspring[::2], offspring[1::2], strict=False):
                if random.random() < settings.crossover:
                    cross(one, other)
            for child in offspring:
                for mutate, chance in mutations:
                    if random.random() < (settings.mutation if chance is None else chance):
                        mutate(child)
        best = search.makespan
        if not all(map(evaluate, offspring)):
            return
        population = tools.selBest(population + offspring, settings.population)
        stagnant = stagnant + 1 if search.makespan == best else 0
        search.generations += 1
    search.stop("stagnation" if stagnant >= settings.stagnation else "generations")
