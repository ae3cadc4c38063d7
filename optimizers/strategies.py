"""What each solver's name stands for."""

import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from lineless_base.errors import InputError
from optimizers.capabilities import EXACT_SOLVERS, check_solver, refusal
from optimizers.exact.solver import ExactSolver
from optimizers.heuristics import classic
from optimizers.heuristics.memetic.evolution import Evolution, MemeticSettings
from optimizers.model.problem import Plan, Problem
from optimizers.portfolio import run_portfolio
from optimizers.search import Search
from optimizers.settings import read_settings
from twin.domain.shop import Shop


def choose(
    solver: str, shop: Shop, problem: Problem, generations: int | None, options: Mapping[str, object]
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
        return partial(run_portfolio, settings=memetic)
    return lambda search: Evolution(search, memetic, generations).run()


def quick_plan(problem: Problem) -> Plan | None:
    """A good plan in a moment, and always the same one."""
    search = Search(problem)
    Evolution(search, MemeticSettings(population=4), generations=1).run()
    return search.plan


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
        if child.failure:
            search.notify(f"{engine} failed, so the schedule is the best one found before: {child.failure}")
        if search.running():
            search.stop("crash" if child.failure else "finished")
