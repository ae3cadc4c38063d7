"""`solve`: checks the request, runs a solver against the clock, and has the twin judge the result."""

import math
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from lineless_base import checks
from lineless_base.errors import LinelessError
from optimizers import bounds
from optimizers.model.building import build_problem
from optimizers.model.initial_state import carried_on, state_after, stranded
from optimizers.search import Progress, Search
from twin.domain.history import check_past, past_of, with_former_amrs
from twin.domain.objective import makespan_of
from twin.domain.schedule import TOLERANCE, Schedule, SolverInfo
from twin.domain.shop import Shop
from twin.domain.verdict import InvalidScheduleError

SOLVERS = ("auto", "ga", "classic-ga", "milp", "cp")
DEFAULT_TIME_LIMIT = 10.0

# Writing out and validating the schedule counts against the time limit too.
_CLOSING_SECONDS_PER_OPERATION = 60e-6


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

    `time_limit` is in seconds: 10 by default, and none if `generations` is given. With a generation budget the same
    seed gives the same schedule, whatever the number of `workers` (default: every core). `options` are the solver's
    own parameters. `progress` is called about ten times a second, and `notify` with news such as a first-run
    compilation. Ctrl-C ends the search and returns the best schedule so far, with `solver.stopped == "interrupt"`.

    The result is never worse than the decisions of an `initial` schedule, which may have been made for another fleet
    or floor. If that has a `rescheduled_at`, all that it starts before then is kept as it is.

    With `traffic`, the last 30% of the time goes to other schedules, and the one that runs best in traffic is
    returned. If none is found that runs with the shop's buffers and batteries, InvalidScheduleError says why.
    """
    checks.one_of(solver, SOLVERS, "solver")
    seed = checks.whole(seed, "the seed", 0)
    workers = worker_count(workers)
    if generations is not None:
        generations = checks.whole(generations, "the number of generations", 0, 10**9)
    if time_limit is None:
        time_limit = DEFAULT_TIME_LIMIT if generations is None else math.inf
    elif time_limit != math.inf:
        time_limit = checks.positive(time_limit, "the time limit")

    from optimizers import strategies
    from optimizers.heuristics.compiling import warm_up
    from optimizers.heuristics.simulation_search import Rehearsal
    from optimizers.model.warm_start import warm_start

    past = past_of(initial or Schedule((), ()))
    shop = with_former_amrs(shop, past)
    check_past(shop, past)
    if traffic:
        from twin.simulation.traffic.parking import check_floor

        check_floor(shop)
    began = time.monotonic()
    start = state_after(shop, past)
    past_end = makespan_of(shop, past.operations, past.moves)
    if not start.jobs_left(shop):
        return replace(past, makespan=past_end, solver=SolverInfo(solver, "optimal", past_end, seed, 0.0))
    wider_bound = None
    if initial is not None and stranded(shop, start):
        # No solver tries every turn for such a job, so what it proves may not hold. What holds for a pooled fleet does.
        pooled = replace(shop, fleet=replace(shop.fleet, mode="pooled"))
        wider_bound = max(bounds.lower_bound(build_problem(pooled, state_after(pooled, past))), past_end)
        start = carried_on(shop, start, initial)
    problem = build_problem(shop, start)
    strategy = strategies.choose(solver, problem, generations, options or {})
    bound = max(bounds.lower_bound(problem), past_end)
    overhead = time.monotonic() - began + _CLOSING_SECONDS_PER_OPERATION * len(problem.job)
    warm_up(solver, problem.dedicated, workers, notify)

    limit = max(time_limit - overhead, time_limit / 2)
    share = 0.7 if traffic or shop.disturbances.buffers or shop.disturbances.battery else 1.0
    search = Search(
        problem, time_limit=limit, share=share, seed=seed, workers=workers, progress=progress, notify=notify
    )
    search.prove(bound)
    with _stopping_on_interrupt(search):
        rehearsal = Rehearsal(shop, start, search, traffic, generations)
        if initial is not None:
            search.offer(adopted := warm_start(shop, problem, start, initial))
            if traffic or shop.disturbances:
                rehearsal.begin_with(adopted)
        strategy(search)
        search.running()
        assert search.plan is not None
        rehearsal.judge(search.plan)
        if traffic or shop.disturbances:
            rehearsal.improve()
    assert rehearsal.best is not None
    schedule, verdict = rehearsal.best
    if not verdict.valid:
        if search.interrupted:  # before any schedule was found that runs
            raise KeyboardInterrupt
        if verdict.violations[0].kind in ("battery-flat", "buffer-deadlock", "traffic-deadlock"):
            raise InvalidScheduleError(verdict)
        cause = verdict.violations[0].message
        raise LinelessError(f"the twin rejected the schedule of {solver}, which is a fault in Lineless: {cause}")
    bound = search.lower_bound if wider_bound is None else wider_bound
    proven = verdict.makespan <= bound + TOLERANCE
    info = SolverInfo(
        name=solver,
        status="optimal" if proven else "feasible",
        lower_bound=verdict.makespan if proven else bound,
        seed=seed,
        seconds=search.elapsed,
        generations=search.generations if solver not in ("milp", "cp") else None,
        stopped="interrupt" if search.interrupted else search.stopped,
        convergence=search.convergence,
        expected_makespan=verdict.run.makespan if verdict.run else None,
    )
    return replace(schedule, solver=info)


def lower_bound(shop: Shop) -> float:
    """A makespan that no schedule of this shop can beat."""
    return bounds.lower_bound(build_problem(shop))


def write_model(shop: Shop, path: str | os.PathLike[str]) -> None:
    """Write the shop's MILP as an .lp or .mps file."""
    from optimizers import exact, strategies

    problem = build_problem(shop)
    exact.write_model(problem, Path(path), strategies.quick_plan(problem))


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
