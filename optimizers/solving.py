"""`solve`: checks the request, runs a solver against the clock, and has the twin judge the result."""

import math
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

from lineless_base import InputError, LinelessError, checks
from optimizers import bounds
from optimizers.capabilities import EXACT_SOLVERS, SOLVERS, check_features
from optimizers.model.building import build_problem
from optimizers.model.initial_state import keep_stranded_turns, state_after, stranded_jobs
from optimizers.search import Progress, Search
from twin.domain import TOLERANCE, InvalidScheduleError, Schedule, Shop
from twin.domain.history import check_past, past_of, with_former_amrs
from twin.domain.objective import makespan_of, value_of
from twin.domain.schedule import SolverInfo

DEFAULT_TIME_LIMIT = 10.0

# Writing out and validating the schedule counts against the time limit too.
_CLOSING_SECONDS_PER_OPERATION = 60e-6
_SHARE_BEFORE_SIMULATION = 0.7  # of the time limit, where a simulation-based search may follow


def solve(
    shop: Shop,
    *,
    solver: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    traffic: bool = False,
    generations: int | None = None,
    initial: Schedule | None = None,
    options: Mapping[str, object] | None = None,
    progress: Callable[[Progress], None] | None = None,
    notify: Callable[[str], None] | None = None,
) -> Schedule:
    """Schedule a shop's machines and AMRs. The schedule that comes back has passed `validate`.

    Ctrl-C ends the search and returns the best schedule so far, with `solver.stopped == "interrupt"`.

    Args:
        shop: The floor, the jobs and the fleet.
        solver: One of `SOLVERS`.
        time_limit: Wall-clock seconds. The default is 10, or no limit if `generations` is given.
        seed: The seed of the search's random numbers, from 0 up.
        workers: How many cores to use. The default is all of them.
        traffic: Whether to spend the last 30% of the time on running schedules with traffic, and to return the one
            that runs best.
        generations: How many generations the genetic algorithm runs. With this budget the same seed gives the same
            schedule, whatever the number of `workers`. `milp` and `cp` take none.
        initial: A schedule to start from, which may have been made for another fleet or floor. The result is never
            worse than its decisions. If it has a `rescheduled_at`, all that it starts before then is kept as it is.
        options: The solver's own parameters by name, such as `{"population": 20}`.
        progress: Called about ten times a second with the state of the search.
        notify: Called with a sentence for the user, for example when the first run has to compile the search.

    Returns:
        The best schedule found. Its `solver` field has the lower bound, and says whether it is proven optimal.

    Raises:
        InputError: An argument is wrong, or the solver cannot handle this shop or is not installed.
        InvalidScheduleError: No schedule was found that runs with the shop's buffers, batteries or traffic.
    """
    checks.one_of(solver, SOLVERS, "solver")
    seed = checks.whole(seed, "the seed", 0)
    workers = worker_count(workers)
    if generations is not None:
        generations = checks.whole(generations, "the number of generations", 0, 10**9)
    time_limit = seconds_allowed(time_limit, generations)

    from optimizers import strategies
    from optimizers.heuristics.compiling import ensure_compiled
    from optimizers.heuristics.fixed_orders import can_be_plain
    from optimizers.heuristics.simulation_search import SimulationSearch
    from optimizers.model.warm_start import warm_start

    past = past_of(initial or Schedule((), ()))
    shop = with_former_amrs(shop, past)
    check_past(shop, past)
    if traffic:
        from twin.simulation.traffic.parking import check_floor

        check_floor(shop)
    began = time.perf_counter()
    start = state_after(shop, past)
    past_end = makespan_of(shop, past.operations, past.moves)
    objective = None if shop.objective == "makespan" else shop.objective
    if not start.jobs_left(shop):
        value = value_of(shop, past.operations, past.moves)
        info = SolverInfo(solver, "optimal", value, seed, 0.0, objective=objective, value=value if objective else None)
        return replace(past, makespan=past_end, solver=info)
    least = -math.inf if objective else past_end
    wider_bound = None
    if initial is not None and stranded_jobs(shop, start):
        # No solver tries every turn for a stranded job, so its proofs may not hold. A pooled fleet's bound does.
        pooled = replace(shop, fleet=replace(shop.fleet, mode="pooled"))
        wider_bound = max(bounds.lower_bound(build_problem(pooled, state_after(pooled, past))), least)
        start = keep_stranded_turns(shop, start, initial)
    problem = build_problem(shop, start)
    strategy = strategies.choose(solver, shop, problem, generations, options or {}, start)
    bound = max(bounds.lower_bound(problem), least)
    opening, closing = time.perf_counter() - began, _CLOSING_SECONDS_PER_OPERATION * len(problem.job)
    # With set-ups and calendars, validating takes about twice as long as building the problem has.
    overhead = opening + (closing if problem.orders is None else max(closing, 2 * opening))
    ensure_compiled(solver, problem.dedicated, workers, notify, general=problem.orders is not None)
    if can_be_plain(problem):
        ensure_compiled(solver, problem.dedicated, workers, notify)
    if traffic or shop.disturbances.closures:
        from twin.simulation.traffic import compiling

        compiling.ensure_compiled()

    limit = max(time_limit - overhead, time_limit / 2)
    share = _SHARE_BEFORE_SIMULATION if traffic or shop.disturbances.buffers or shop.disturbances.battery else 1.0
    tie_seconds = strategies.tie_seconds(problem, limit)
    if share == 1 and limit < math.inf:
        limit -= tie_seconds
    search = Search(problem, limit, share, seed, workers, progress, notify)
    search.prove(bound)
    with _stopping_on_interrupt(search):
        simulated = SimulationSearch(shop, start, search, traffic, generations)
        if initial is not None:
            initial_plan = warm_start(shop, problem, start, initial)
            search.offer(initial_plan)
            if traffic or shop.disturbances:
                simulated.begin_with(initial_plan)
        strategy(search)
        search.running()
        assert search.plan is not None
        if search.value == math.inf:
            raise InputError(
                "no schedule fits into the shifts; check that each move is shorter than a shift of the AMRs"
            )
        untied = search.plan
        strategies.break_ties(search, tie_seconds, generations)
        simulated.judge(search.plan)
        if (traffic or shop.disturbances) and untied is not search.plan:
            simulated.judge(untied)
        if traffic or shop.disturbances:
            simulated.improve()
    assert simulated.best is not None
    schedule, verdict = simulated.best
    if not verdict.valid:
        if search.interrupted:  # before any schedule was found that runs
            raise KeyboardInterrupt
        if verdict.violations[0].kind in ("battery-flat", "buffer-deadlock", "traffic-deadlock"):
            raise InvalidScheduleError(verdict)
        cause = verdict.violations[0].message
        raise LinelessError(f"the twin rejected the schedule of {solver}, which is a fault in Lineless: {cause}")
    bound = search.lower_bound if wider_bound is None else wider_bound
    value = value_of(shop, schedule.operations, schedule.moves)
    proven = value <= bound + TOLERANCE
    info = SolverInfo(
        name=solver,
        status="optimal" if proven else "feasible",
        lower_bound=value if proven else bound,
        seed=seed,
        seconds=search.elapsed,
        generations=search.generations if solver not in EXACT_SOLVERS else None,
        stopped="interrupt" if search.interrupted else search.stopped,
        convergence=search.convergence,
        expected_makespan=verdict.run.makespan if verdict.run else None,
        objective=objective,
        value=value if objective else None,
        expected_value=verdict.run.value if verdict.run and objective else None,
    )
    return replace(schedule, solver=info)


def lower_bound(shop: Shop) -> float:
    """Work out, without a search, a value of the shop's objective that no schedule can beat.

    Args:
        shop: The floor, the jobs and the fleet.

    Returns:
        The bound, in the objective's unit.
    """
    return bounds.lower_bound(build_problem(shop))


def write_model(shop: Shop, path: str | os.PathLike[str]) -> None:
    """Write a shop's mixed-integer linear program (MILP) to a file, for other solvers to read.

    Args:
        shop: The floor, the jobs and the fleet.
        path: The file to write. Its ending, .lp or .mps, chooses the format.

    Raises:
        InputError: The path is wrong, the model would be too large, or the package mip is not installed.
        LinelessError: The process that builds the model failed.
    """
    from optimizers import strategies
    from optimizers.exact import export

    problem = build_problem(shop)
    check_features("milp", shop, problem)
    export.write_model(problem, path, strategies.quick_plan(problem))


def seconds_allowed(time_limit: float | None, generations: int | None) -> float:
    """The time limit, checked, or else its default."""
    if time_limit is None:
        return DEFAULT_TIME_LIMIT if generations is None else math.inf
    return time_limit if time_limit == math.inf else checks.positive(time_limit, "the time limit")


def worker_count(workers: int | None) -> int:
    """By default one for each core."""
    if workers is not None:
        return checks.whole(workers, "the number of workers", 1, 1024)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _stopping_on_interrupt(search: Search) -> Iterator[None]:
    """Let Ctrl-C stop the search instead of raising, unless the program has its own use for the signal."""
    ours = threading.current_thread() is threading.main_thread()
    if not ours or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, lambda *_: search.interrupt())
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
