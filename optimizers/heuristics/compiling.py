"""Loading or compiling the kernels before the clock starts, by using each once on a tiny shop."""

import gc
import math
from collections.abc import Callable
from contextlib import ExitStack

import numpy as np

from layouts.floor import MatrixFloor
from lineless_base.processes import ChildProcess
from optimizers.heuristics import classic
from optimizers.heuristics.kernels.random_state import new_random_state
from optimizers.heuristics.kernels.tabu import new_tabu, tabu_search
from optimizers.heuristics.memetic.evolution import breeder_for
from optimizers.heuristics.population import ChildSpec, new_individual
from optimizers.model.building import build_problem
from optimizers.model.compiler import announcing
from optimizers.model.decoder import new_plan
from optimizers.model.problem import Problem
from optimizers.search import Search
from twin.domain import Fleet, Job, Operation, Shop

COMPILING_NOTICE = (
    "Compiling the search kernels. This happens once, takes up to 20 s, and is not part of the time limit."
)


def ensure_compiled(
    solver: str, dedicated: bool, workers: int, notify: Callable[[str], None] | None, general: bool = False
) -> None:
    """Load or compile a solver's kernels. This runs in the caller's thread, so that Ctrl-C can interrupt it."""
    problem = _tiny_problem(dedicated, general)
    with ExitStack() as stack:

        def compiling() -> None:
            if notify:
                notify(COMPILING_NOTICE.replace("20 s", "a minute") if general else COMPILING_NOTICE)
            if gc.isenabled():  # the compiler makes millions of objects that all stay alive
                gc.disable()
                stack.callback(gc.enable)
            if dedicated and not general and workers > 1 and solver != "classic-ga":
                # Another core puts the tabu search into the cache. If that fails or is late, it is compiled here.
                stack.enter_context(ChildProcess("the compiler")).submit(_compile_tabu_search)

        stack.enter_context(announcing(compiling))
        if solver == "classic-ga":
            classic.evolve(Search(problem), classic.ClassicSettings(population=2, generations=0))
            return
        breeder = breeder_for(problem)
        genes, rng, halt = [0.5] * breeder.gene_count, np.random.default_rng(0), np.zeros(1, np.int32)
        parent = new_individual(problem, breeder.first_plan(), genes)
        for parents in ([], [parent, parent]):
            breeder.child(ChildSpec(parents, genes, rng, 1e-4, math.inf, halt))


def _tiny_problem(dedicated: bool, general: bool = False) -> Problem:
    floor = MatrixFloor(["LOAD", "A", "B"], [[0, 1, 1], [1, 0, 1], [1, 1, 0]])
    job = Job("J", [Operation({"A": 1}), Operation({"B": 1})])
    fleet = Fleet(mode="dedicated" if dedicated or general else "pooled")
    return build_problem(Shop(floor, [job], fleet, unload="LOAD", objective="flow-time" if general else "makespan"))


def _compile_tabu_search() -> None:
    gc.disable()
    tiny, random = _tiny_problem(dedicated=True), new_random_state(np.random.default_rng(0))
    tabu_search(tiny, new_plan(tiny), *new_tabu(tiny), random, np.zeros(1, np.int32), 0, 1, 0.0)
