"""What each solver's name stands for."""

import math
import time
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import count

from lineless_base import InputError
from optimizers.capabilities import EXACT_SOLVERS, check_solver, refusal
from optimizers.exact.limits import is_lean, worth_trying
from optimizers.exact.solver import ExactSolver
from optimizers.heuristics import classic
from optimizers.heuristics.fixed_orders import search_fixed_orders, search_listed_order
from optimizers.heuristics.general import stages
from optimizers.heuristics.general.breeder import GeneralBreeder
from optimizers.heuristics.memetic.evolution import Evolution, MemeticSettings
from optimizers.heuristics.unloading import unloaded_promptly
from optimizers.model.building import build_problem
from optimizers.model.initial_state import InitialState
from optimizers.model.problem import Plan, Problem
from optimizers.search import Search
from optimizers.settings import read_settings
from twin.domain import TOLERANCE, Shop
from twin.domain.listed_order import in_listed_order

_SHORTEST_ROUND = 1.5  # the child needs half of this to start
_ROUNDING_GAP = 1e-5  # as a share of the value
_UNLOADING_STEPS = 300_000  # operations that are timed to unload jobs sooner, under a budget of generations


def choose(
    solver: str,
    shop: Shop,
    problem: Problem,
    generations: int | None,
    options: Mapping[str, object],
    start: InitialState | None = None,
) -> Callable[[Search], None]:
    """The function that runs a solver. Raises InputError if the solver cannot handle this shop or these options."""
    if solver in EXACT_SOLVERS and (generations is not None or options):
        raise InputError(f"{solver} takes no generations and no options; limit it by time")
    check_solver(solver, shop, problem)
    if solver in EXACT_SOLVERS:
        return partial(_run_exact, engine=solver)
    if solver == "classic-ga":
        settings = read_settings(classic.ClassicSettings, options, solver)
        if generations is not None:
            settings = replace(settings, generations=generations)
        return partial(classic.evolve, settings=settings)
    memetic = read_settings(MemeticSettings, options, solver)
    # A generation budget promises a repeatable result, which two solvers that race each other cannot give.
    if solver == "auto" and generations is None and not refusal("cp", shop, problem):
        return partial(_run_portfolio, settings=memetic)
    if generations is None:
        return lambda search: _timed_evolution(search, memetic).run()
    listed = build_problem(in_listed_order(shop), start) if shop.has_free_order else None
    return partial(_run_generations, settings=memetic, generations=generations, listed=listed)


def tie_seconds(problem: Problem, time_limit: float) -> float:
    """The part of the time limit that is kept for `break_ties`."""
    if problem.orders is None:
        return 0.0 if problem.dedicated or problem.on_machine.all() else min(0.03 * time_limit, 2.0)
    return min(0.04 * time_limit, 10.0)


def break_ties(search: Search, seconds: float, generations: int | None) -> None:
    """Among the plans with the best value, prefer a shorter one, and then one that completes its orders sooner."""
    problem = search.problem
    if search.interrupted or not seconds:
        return
    if generations is None and search.proven:  # The time that the search has not needed.
        seconds = max(seconds, min(search.remaining, 5 * seconds))
    if problem.orders is not None:
        stages.break_ties(search, GeneralBreeder(problem, problem.orders), 0.7 * seconds, generations is not None)
    until, tries = search.elapsed + (seconds if problem.orders is None else 0.3 * seconds), count()

    def goes_on() -> bool:
        if generations is not None:
            return next(tries) * (len(problem.job) + 500) < _UNLOADING_STEPS
        return search.elapsed < until and not search.interrupted

    assert search.plan is not None
    search.offer(unloaded_promptly(problem, search.plan, goes_on))


def quick_plan(problem: Problem) -> Plan | None:
    """A good plan in a moment, and always the same one."""
    search = Search(problem)
    Evolution(search, MemeticSettings(population=4), generations=1).run()
    return search.plan


def _timed_evolution(search: Search, settings: MemeticSettings) -> Evolution:
    """The GA under a time limit, with all done that comes before its first generation."""
    evolution = Evolution(search, settings)
    search_fixed_orders(search, settings, evolution.breeder.full_effort)
    return evolution


def _run_generations(search: Search, settings: MemeticSettings, generations: int, listed: Problem | None) -> None:
    evolution = Evolution(search, settings, generations)
    if listed is not None and search.running():
        search_listed_order(search, listed, settings, generations)
    evolution.run()


def _run_exact(search: Search, engine: str) -> None:
    """The GA finds a start solution while the child process loads its library."""
    with ExactSolver(engine, workers=search.workers, seed=search.seed) as child:
        start_seconds = min(0.1 * search.time_limit, 0.5 + len(search.problem.job) / 500)
        Evolution(search, MemeticSettings()).run(until=lambda: search.elapsed > start_seconds)
        if search.running():
            child.begin(search, search.remaining)
        while search.running() and not child.finished:
            time.sleep(0.02)
            child.poll(search)
        if child.failure and search.notify:
            search.notify(f"{engine} failed, so the schedule is the best one found before: {child.failure}")
        if search.running():
            search.stop("crash" if child.failure else "finished")


def _run_portfolio(search: Search, settings: MemeticSettings) -> None:
    """`auto`: the GA all the time, and CP-SAT beside it in rounds, on shops where it stands a chance.

    The GA finds good schedules sooner, but only CP-SAT can prove that a gap above the lower bound is real. Each round
    starts from the best schedule so far, and whatever CP-SAT finds joins the GA's population. This is only for a shop
    that `cp` does not refuse.
    """
    evolution = _timed_evolution(search, settings)
    with closing(CpRounds(search)) as rounds:
        evolution.run(rounds.free_cores if worth_trying(search.problem, search.time_limit) else None)


class CpRounds:
    """Decides when CP-SAT runs."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self.cores = max(1, search.workers // 2)
        self.child: ExactSolver | None = None
        self.begins = min(0.1 * search.time_limit, 0.5 + len(search.problem.job) / 200)
        self.length = max(_SHORTEST_ROUND, min(0.25 * search.time_limit, 20.0))
        if is_lean(search.problem):  # There CP-SAT is the better solver, and should not be stopped just as it learns.
            self.begins = min(self.begins, 0.3)
            self.length = max(self.length, min(search.time_limit / (1 if search.workers > 1 else 2), 60.0))
        self.ends = math.inf
        self.value, self.bound = math.inf, -math.inf  # at the start of the last round, or of its extension
        self.has_improved = False

    def free_cores(self) -> int:
        """Attend to CP-SAT, and say how many cores are left for the GA."""
        search = self.search
        if self.child is not None:
            self._attend(self.child)
        elif self._is_due():
            self.child = ExactSolver("cp", workers=self.cores, seed=search.seed)
            self.child.begin(search, min(search.remaining, 1e6))
            self._extend()
        return search.workers - (self.cores if self.child else 0)

    def _is_due(self) -> bool:
        """Another round is only worth it with a better schedule, or with more time than the last one had."""
        search = self.search
        needs = _SHORTEST_ROUND if search.value < self.value - TOLERANCE else self.length
        return search.elapsed >= self.begins and search.remaining >= needs

    def _attend(self, child: ExactSolver) -> None:
        search, before = self.search, self.search.value
        child.poll(search)
        self.has_improved |= search.value < before
        if child.finished:
            if child.failure and search.notify:
                search.notify(f"CP-SAT failed, so the GA goes on alone: {child.failure}")
            # Times that lie on no grid, as with an acceleration, are rounded down, so a proof leaves a tiny gap.
            if not search.proven and search.lower_bound >= search.value - _ROUNDING_GAP * abs(search.value):
                search.stop("finished")
            self.close()
            self.begins = math.inf
        elif search.elapsed >= self.ends:
            if self.has_improved or search.lower_bound > (self.bound + search.value) / 2:
                self._extend()
            else:
                self.close()
                self.begins, self.length = search.elapsed + 1.5 * self.length, 2 * self.length

    def _extend(self) -> None:
        self.ends, self.has_improved = self.search.elapsed + self.length, False
        self.value, self.bound = self.search.value, self.search.lower_bound

    def close(self) -> None:
        if self.child is not None:
            self.child.close()
            self.child = None
