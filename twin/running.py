"""Puts a schedule, or a dispatch rule, before the twin."""

from collections.abc import Callable
from dataclasses import replace
from operator import attrgetter

from lineless_base import checks
from lineless_base.garbage import collector_paused
from twin.analysis import record
from twin.analysis.kpis import measure
from twin.analysis.outcome import Outcome, outcome_of
from twin.analysis.past import with_past
from twin.analysis.standstill import planned_rows, with_run
from twin.analysis.tracks import trace
from twin.domain import InvalidScheduleError, Move, Run, Schedule, ScheduledOperation, Shop, Verdict
from twin.domain.decisions import Prepared, retimed, retimed_setups
from twin.domain.delays import Delay
from twin.domain.history import with_former_amrs
from twin.domain.objective import makespan_of
from twin.domain.schedule import SolverInfo
from twin.simulation.deadlocks import StandstillError, run_to_end
from twin.simulation.dispatching.controller import Controller
from twin.simulation.dispatching.rules import DispatchRule
from twin.simulation.fleet_manager import FleetManager
from twin.simulation.model import Model
from twin.simulation.plan_replay import PlanReplay
from twin.simulation.traffic.parking import require_graph
from twin.validation.inference.deriving import with_moves
from twin.validation.judge import judge

# These break only the planned times. The decisions still hold, so the schedule can run late instead.
_TIMING_FAULTS = {"machine-overlap", "precedence", "start-before-arrival", "early-pickup", "before-release"}
_TIMING_FAULTS |= {"wrong-duration", "amr-too-fast", "amr-overlap", "negative-time", "false-makespan"}
_TIMING_FAULTS |= {"closed-time", "missing-setup", "wrong-setup", "setup-overlap", "setup-before-arrival"}


def validate(shop: Shop, schedule: Schedule, *, traffic: bool = False, seed: int = 0) -> Verdict:
    """Judge a schedule from any source, and list every rule that it breaks.

    With `traffic`, or if the shop has disturbances, the schedule is also run, and the verdict has the run. A deadlock
    or a flat battery is then a violation, and the run goes up to that moment.

    Args:
        shop: The shop that the schedule is for.
        schedule: The schedule to judge.
        traffic: Whether AMRs take up room, and must share lanes and docks. It needs a graph floor.
        seed: Draws the shop's random disturbances.

    Returns:
        The verdict. An invalid schedule raises no error.
    """
    try:
        if not traffic and not shop.disturbances:
            with collector_paused():
                return judge(*_completed(shop, schedule))[0]
        run = simulate(shop, schedule, traffic=traffic, seed=seed)
    except InvalidScheduleError as error:
        return error.verdict
    return Verdict(run.planned_makespan, run.violations, run)


def simulate(shop: Shop, schedule: Schedule, *, traffic: bool = False, seed: int = 0) -> Run:
    """Execute a schedule's decisions (who, where, in what order, not before the planned time) and derive the times.

    With no traffic and no disturbances, a valid schedule runs exactly as planned. One with wrong times slips, and its
    faults are in the run's `violations`.

    Args:
        shop: The shop that the schedule is for.
        schedule: The plan to follow.
        traffic: Whether AMRs take up room, and must share lanes and docks. It needs a graph floor.
        seed: Draws the shop's random disturbances. The same seed gives the same run.

    Returns:
        What happened.

    Raises:
        InvalidScheduleError: If the schedule cannot be executed to its end. After a deadlock or a flat battery, its
            `verdict.run` is the run up to that moment.
    """
    checks.whole(seed, "the seed", 0)
    with collector_paused():
        prepared = prepare(shop, schedule, traffic)
        if traffic or shop.disturbances or schedule.downtime:
            return execute(prepared, traffic, seed)
        return _replayed_run(prepared, seed)


def prepare(shop: Shop, schedule: Schedule, traffic: bool) -> Prepared:
    """Judge a schedule and replay it. Raises InvalidScheduleError if it cannot be executed to its end."""
    if traffic:
        require_graph(shop)
    shop, schedule = _completed(shop, schedule)
    verdict, decisions = judge(shop, schedule)
    # A pooled AMR has two jobs only through moves that overlap, and it can make those one after the other.
    harmless = _TIMING_FAULTS | ({"amr-two-jobs"} if shop.fleet.mode == "pooled" else set())
    if not decisions.jobs or any(violation.kind not in harmless for violation in verdict.violations):
        raise InvalidScheduleError(verdict)
    replayed = PlanReplay(shop, decisions)
    if len(decisions.setups) > len(schedule.setups):
        schedule = replace(schedule, setups=[setup.row for setup in decisions.setups])
    return Prepared(shop, schedule, verdict, replace(decisions, machines=replayed.orders), replayed.replay.times)


def execute(prepared: Prepared, traffic: bool, seed: int, observe: Callable[[Model], None] | None = None) -> Run:
    """Run the SimPy model, which `observe` gets first. Raises InvalidScheduleError for a flat battery or a deadlock."""
    model = Model(prepared.shop, prepared.decisions, traffic, seed)
    if observe:
        observe(model)
    try:
        run_to_end(FleetManager(model), prepared.verdict)
    except StandstillError as error:
        raise with_run(error, model, prepared.plan, *planned_rows(model, _never(model))) from None
    return record.run_of(model, prepared.plan, prepared.verdict, *retimed(prepared.plan, record.task_times(model)))


def dispatch(shop: Shop, rule: DispatchRule, name: str, traffic: bool, seed: int) -> tuple[Run, Outcome]:
    """A run with no plan, whose `plan` is what happened. Raises InvalidScheduleError as `execute` does."""
    if traffic:
        require_graph(shop)
    with collector_paused():
        controller = Controller(shop, rule, traffic, seed)
        model = controller.model
        try:
            controller.run()
        except StandstillError as error:
            raise with_run(error, model, None, *_dispatched_rows(controller)) from None
        operations, moves = _dispatched_rows(controller)
        makespan = makespan_of(shop, operations, moves)
        plan = Schedule(operations, moves, makespan, SolverInfo(name, seed=seed), setups=record.setups_of(model))
        run = record.run_of(model, plan, Verdict(makespan), operations, moves)
        return run, outcome_of(model, run)


def _dispatched_rows(controller: Controller) -> tuple[list[ScheduledOperation], list[Move]]:
    model = controller.model
    work = [pair for workstation in model.workstations.values() for pair in workstation.work.items()]
    rows = (replace(operation.row, start=done.began, end=done.ended) for operation, done in work if done.done)
    moves = [*controller.transport.moves, *controller.transport.moves_under_way(_never(model))]
    return sorted(rows, key=attrgetter("start")), sorted(moves, key=attrgetter("start"))


def _never(model: Model) -> float:
    """A time after all that happened, since a row cannot hold an infinite one."""
    return 2 * float(model.env.now) + 1


def _completed(shop: Shop, schedule: Schedule) -> tuple[Shop, Schedule]:
    shop = with_former_amrs(shop, schedule)
    return shop, with_moves(shop, schedule)


def _replayed_run(prepared: Prepared, seed: int) -> Run:
    shop, plan, verdict = prepared.shop, prepared.plan, prepared.verdict
    operations, moves = retimed(plan, prepared.times)
    tracks = trace(shop, {amr: [moves[move.index] for move in own] for amr, own in prepared.decisions.amrs.items()})
    tracks = {amr: with_past(prepared.decisions, amr, track) for amr, track in tracks.items()}
    setups = retimed_setups(prepared.decisions.setups, prepared.times)
    kpis = measure(shop, operations, moves, setups=setups)
    makespans, delay = (kpis.makespan, verdict.makespan), Delay(plan=kpis.makespan - verdict.makespan)
    return Run(
        shop, plan, *makespans, operations, moves, kpis, tracks, verdict.violations, delay, seed=seed, setups=setups
    )
