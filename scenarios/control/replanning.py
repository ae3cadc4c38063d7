"""The policy that plans anew at each disturbance, knowing only what has happened so far.

The twin runs the plan, the plan is changed from the first disturbance on, and the twin runs that with the same seed.
Without traffic a run depends on nothing that is planned for later, so up to the disturbance all happens as before. In
traffic AMRs make way for what is to come, so there the twin goes on from the record of its last run.
"""

from dataclasses import replace
from statistics import fmean
from typing import Any

from optimizers.bounds import lower_bound
from optimizers.capabilities import check_features
from optimizers.heuristics.memetic.evolution import Evolution, MemeticSettings
from optimizers.model.building import build_problem
from optimizers.model.initial_state import keep_stranded_turns, state_after
from optimizers.model.translation import to_schedule
from optimizers.model.warm_start import warm_start
from optimizers.search import Search
from scenarios.control.rescheduling import Row
from twin.analysis.outcome import Outcome, outcome_of
from twin.analysis.past import driven_by
from twin.domain import (
    TOLERANCE,
    Disturbances,
    Failure,
    InvalidScheduleError,
    Move,
    Run,
    Schedule,
    Shop,
)
from twin.domain.calendar import Calendar
from twin.domain.history import began_before, recorded_downtime
from twin.domain.working_time import ALWAYS_OPEN, closed_times, down_or_closed
from twin.running import execute, prepare
from twin.simulation.model import Model

_SETTINGS, _GENERATIONS = MemeticSettings(population=3), 1
_MOST_PLANS = 200


def replan(shop: Shop, plan: Schedule, traffic: bool, seed: int) -> tuple[Run, Outcome]:
    """Run a plan under this policy. Raises InvalidScheduleError for a flat battery or a deadlock."""
    recorded = plan.rescheduled_at or 0.0
    first, outcome = _run(shop, plan, traffic, seed, recorded)
    run = first
    # Disturbances that follow each other closely are answered together.
    at, pause = recorded or -1.0, run.makespan / _MOST_PLANS
    while (disturbed_at := _next_disturbance(run, at)) is not None:
        at = max(disturbed_at, at + pause, 2 * TOLERANCE)
        plan_now = _plan_anew(run, at)
        if plan_now is None:
            break
        try:
            if traffic:
                run, outcome = _run(shop, _after_record(plan_now, run, at), traffic, seed, at)
                run = replace(run, plan=plan_now, violations=first.violations)
            else:
                run, outcome = _run(shop, plan_now, traffic, seed, recorded)
        except InvalidScheduleError:
            continue  # The planner does not see buffers and batteries. The twin vetoes a plan that they stop.
    run = _against(first, run)
    return run, replace(outcome, delay=run.delay.parts)


def _run(shop: Shop, plan: Schedule, traffic: bool, seed: int, recorded: float) -> tuple[Run, Outcome]:
    prepared = prepare(shop, plan, traffic)
    models: list[Model] = []
    # After what the first plan recorded, past rows keep their planned times, so disturbances act on them again.
    prepared = replace(prepared, decisions=replace(prepared.decisions, recorded_until=recorded))
    run = execute(prepared, traffic, seed, models.append)
    return run, outcome_of(models[0], run)


def _after_record(plan: Schedule, run: Run, at: float) -> Schedule:
    """The plan with its past rows as they really went. The twin knows when an operation under way will end, too."""
    failures = recorded_downtime((each.of, each.start, each.end) for each in run.outages if each.kind == "down")
    pairs = zip(run.plan.operations, run.operations, strict=True)
    real: dict[int, Any] = {id(planned): row for planned, row in pairs if began_before(row, at)}
    real |= {
        id(planned): row for planned, row in zip(run.plan.setups, run.setups, strict=True) if began_before(row, at)
    }
    for planned, move in zip(run.plan.moves, run.moves, strict=True):
        if began_before(move, at):
            # The rest of a drive is planned anew.
            has_arrived = move.end - (run.shop.fleet.drop_time if move.job else 0.0) <= at
            end = failures.get(move.amr, Calendar(())).finish(move.start, planned.end - planned.start)
            soonest = at + (run.shop.fleet.drop_time if move.job else 0.0) + 2 * TOLERANCE
            real[id(planned)] = move if has_arrived else replace(move, end=max(end, soonest))
    rows = plan.operations, plan.moves, plan.setups
    operations, moves, setups = ([real.get(id(row), row) for row in own] for own in rows)
    busy: dict[str, float] = {}
    for row in real.values():
        name = row.amr if isinstance(row, Move) else row.machine
        busy[name] = max(busy.get(name, at), row.end)
    down = ((each.of, each.start, min(each.end, busy.get(each.of, at))) for each in run.outages if each.kind == "down")
    downtime = [(name, start, end) for name, start, end in down if start < end]
    driven = driven_by(run, at, whole_moves=False)
    return Schedule(operations, moves, rescheduled_at=at, downtime=downtime, driven=driven, setups=setups)


def _next_disturbance(run: Run, after: float) -> float | None:
    """A failure, or the end of an operation that is later than planned by more than an operation usually takes."""
    usual = fmean(row.end - row.start for row in run.plan.operations)
    times = [outage.start for outage in run.outages if outage.kind == "down"]
    if run.shop.disturbances.processing or run.shop.disturbances.travel:
        pairs = zip(run.plan.operations, run.operations, strict=True)
        fresh = (pair for pair in pairs if not began_before(pair[0], run.plan.rescheduled_at))
        times += [real.end for planned, real in fresh if real.end > planned.end + usual + TOLERANCE]
    return min((time for time in times if after < time < run.makespan), default=None)


def _plan_anew(run: Run, at: float) -> Schedule | None:
    """A plan from `at` on, or None if nothing is left. The length of a repair is known once the failure has begun."""
    known = [each for each in run.outages if each.kind == "down" and each.start <= at]
    failures = [Failure(each.of, until=each.end) for each in known if each.end > at]
    shop = replace(run.shop, disturbances=Disturbances(failures=failures))
    closed = closed_times(shop)

    def expected(planned: Row, real: Row, name: str) -> Row:
        end = real.end
        if end > at and end != planned.end:
            downtime = Calendar((each.start, each.end) for each in known if each.of == name)
            hours = ALWAYS_OPEN if isinstance(planned, Move) else closed[name]
            work = planned.end - planned.start - hours.lost(planned.start, planned.end)
            end = max(at, down_or_closed(downtime, hours).finish(real.start, work))
        return replace(planned, end=max(end, planned.end))

    # Each pair is a planned row and what became of it.
    operations = [pair for pair in zip(run.plan.operations, run.operations, strict=True) if began_before(pair[1], at)]
    moves = [pair for pair in zip(run.plan.moves, run.moves, strict=True) if began_before(pair[1], at)]
    expected_operations = [expected(planned, real, planned.machine) for planned, real in operations]
    expected_moves = [expected(planned, real, planned.amr) for planned, real in moves]
    rows = [planned for planned, _ in operations], [planned for planned, _ in moves]
    setups = [pair for pair in zip(run.plan.setups, run.setups, strict=True) if began_before(pair[1], at)]
    expected_setups = [expected(planned, real, planned.machine) for planned, real in setups]
    past = Schedule(*rows, rescheduled_at=at, downtime=run.plan.downtime, setups=[planned for planned, _ in setups])
    as_expected = Schedule(expected_operations, expected_moves, rescheduled_at=at, setups=expected_setups)
    start = replace(state_after(shop, as_expected), past=past)
    if not start.jobs_left(shop):
        return None
    old = Schedule(run.operations, run.moves, rescheduled_at=at)
    start = keep_stranded_turns(shop, start, old)
    problem = build_problem(shop, start)
    check_features("ga", shop, problem)
    search = Search(problem, seed=run.seed)
    search.prove(lower_bound(problem))
    Evolution(search, _SETTINGS, _GENERATIONS, warm_start(shop, problem, start, old)).run()
    assert search.plan is not None
    return to_schedule(shop, problem, search.plan, start)


def _against(first: Run, run: Run) -> Run:
    """The last run, measured against the first plan. Its lateness has the causes that keeping the order had."""
    if run is first:
        return run
    late, was_late = run.makespan - first.planned_makespan, first.makespan - first.planned_makespan
    parts: dict[str, Any] = dict.fromkeys(first.delay.parts, 0.0) | {"variation": late}
    if late > 0 and was_late > TOLERANCE:
        parts = {cause: part * late / was_late for cause, part in first.delay.parts.items()}
    plan = replace(run.plan, solver=first.plan.solver)
    return replace(run, plan=plan, planned_makespan=first.planned_makespan, delay=replace(run.delay, **parts))
