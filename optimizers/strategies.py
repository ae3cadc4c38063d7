"""What each solver's name stands for."""

import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from lineless_base.errors import InputError
from optimizers import exact
from optimizers.heuristics import classic
from optimizers.heuristics.memetic.evolution import Evolution, MemeticSettings
from optimizers.model.problem import Plan, Problem
from optimizers.portfolio import run_portfolio
from optimizers.search import Search
from optimizers.settings import read_settings

Strategy = Callable[[Search], None]


def choose(solver: str, problem: Problem, generations: int | None, options: Mapping[str, object]) -> Strategy:
    """Raises InputError if the solver cannot handle this shop or these options."""
    if solver == "classic-ga":
        if not problem.dedicated or np.diff(problem.first_option).max() > 1:
            feature = "machine options" if problem.dedicated else "pooled mode"
            raise InputError(f"classic-ga is the paper's algorithm and cannot handle {feature}; use auto or ga")
        settings = read_settings(classic.ClassicSettings, options, solver)
        if generations is not None:
            settings = replace(settings, generations=generations)
        return partial(classic.evolve, settings=settings)
    if solver in ("milp", "cp"):
        engine: Literal["milp", "cp"] = "milp" if solver == "milp" else "cp"
        if generations is not None or options:
            raise InputError(f"{solver} takes no generations and no options; limit it by time")
        if reason := exact.too_large(engine, problem):
            raise InputError(f"{solver} cannot handle this shop: {reason}; use auto or ga")
        return partial(_run_exact, engine=engine)
    memetic = read_settings(MemeticSettings, options, solver)
    if solver == "auto" and generations is None:
        return partial(run_portfolio, settings=memetic)
    # A generation budget promises a repeatable result, which two solvers that race each other cannot give.
    return lambda search: Evolution(search, memetic, generations).run()


def quick_plan(problem: Problem) -> Plan | None:
    """A good plan in a moment, and always the same one."""
    search = Search(problem)
    Evolution(search, MemeticSettings(population=4), generations=1).run()
    return search.plan


def _run_exact(search: Search, engine: Literal["milp", "cp"]) -> None:
    with exact.ExactSolver(engine, search.problem, workers=search.workers, seed=search.seed) as child:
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
