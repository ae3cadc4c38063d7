"""Puts a schedule before the twin: `validate` and `simulate`."""

from collections.abc import Callable
from dataclasses import replace
from operator import attrgetter

from lineless_base import checks
from lineless_base.garbage import collector_paused
from twin.analysis import record
from twin.analysis.kpis import measure
from twin.analysis.outcome import Outcome, outcome_of
from twin.analysis.runner import carry_out, run_of
from twin.analysis.tracks import trace
from twin.domain.decisions import PlannedOperation, Prepared
from twin.domain.delays import Delay
from twin.domain.history import with_former_amrs
from twin.domain.objective import makespan_of
from twin.domain.run import Run
from twin.domain.schedule import Schedule, SolverInfo
from twin.domain.shop import Shop
from twin.domain.verdict import InvalidScheduleError, Verdict, Violation
from twin.simulation.dispatching.controller import Controller, OpenWorld
from twin.simulation.dispatching.rules import DispatchRule
from twin.simulation.fleet_manager import FleetManager
from twin.simulation.model import Model
from twin.simulation.traffic.parking import require_graph
from twin.validation.inference.deriving import with_moves
from twin.validation.judge import judge

# These break only the planned times. The decisions still hold, so the schedule can run late instead.
_TIMING_FAULTS = {"machine-overlap", "precedence", "start-before-arrival", "early-pickup", "before-release"}
_TIMING_FAULTS |= {"wrong-duration", "amr-too-fast", "amr-overlap", "negative-time", "false-makespan"}


def validate(shop: Shop, schedule: Schedule, *, traffic: bool = False, seed: int = 0) -> Verdict:
    """Judge a schedule from any source, and list every rule that it breaks.

    With `traffic`, or if the shop has disturbances, the schedule is also run. A deadlock or a flat battery is then a
    violation, and otherwise the verdict has the run.
    """
    try:
        if not traffic and not shop.disturbances:
            with collector_paused():
                return judge(*_whole(shop, schedule))[0]
        run = simulate(shop, schedule, traffic=traffic, seed=seed)
    except InvalidScheduleError as error:
        return error.verdict
    return Verdict(run.planned_makespan, run.violations, run)


def simulate(shop: Shop, schedule: Schedule, *, traffic: bool = False, seed: int = 0) -> Run:
    """Execute a schedule's decisions (who, where, in what order, not before the planned time) and derive the times.

    With `traffic`, AMRs are discs that must share lanes and docks. `seed` draws the shop's disturbances. With neither,
    a valid schedule replays exactly. One with wrong times slips, and its faults are in the run's `violations`. One
    that cannot be executed to its end raises InvalidScheduleError.
    """
    checks.whole(seed, "the seed", 0)
    with collector_paused():
        prepared = prepare(shop, schedule, traffic)
        if traffic or shop.disturbances or schedule.downtime:
            return execute(prepared, traffic, seed)
        return _on_paper(prepared, seed)


def prepare(shop: Shop, schedule: Schedule, traffic: bool) -> Prepared:
    """Judge a schedule and replay it on paper. Raises InvalidScheduleError if it cannot be executed to its end."""
    from twin.simulation.factory import Factory
    from twin.validation.stalls import stalls

    if traffic:
        from twin.simulation.traffic.parking import require_graph

        require_graph(shop)
    shop, schedule = _whole(shop, schedule)
    verdict, decisions = judge(shop, schedule)
    # A pooled AMR has two jobs only through moves that overlap, and it can make those one after the other.
    harmless = _TIMING_FAULTS | ({"amr-two-jobs"} if shop.fleet.mode == "pooled" else set())
    if any(violation.kind not in harmless for violation in verdict.violations):
        raise InvalidScheduleError(verdict)
    factory = Factory(shop, decisions)
    factory.run()
    if factory.waiting_jobs:
        raise InvalidScheduleError(Verdict(verdict.makespan, [*verdict.violations, *stalls(factory)]))
    # The paper model has settled the order of operations that take no time.
    orders = {name: machine.order for name, machine in factory.machines.items()}
    return Prepared(shop, schedule, verdict, replace(decisions, machines=orders), factory.slips)


def _whole(shop: Shop, schedule: Schedule) -> tuple[Shop, Schedule]:
    shop = with_former_amrs(shop, schedule)
    return shop, with_moves(shop, schedule)


def _on_paper(prepared: Prepared, seed: int) -> Run:
    shop, schedule, verdict = prepared.shop, prepared.plan, prepared.verdict
    operations, moves = list(schedule.operations), list(schedule.moves)
    for task, (start, end) in prepared.slips.items():
        if isinstance(task, PlannedOperation):
            operations[task.index] = replace(task.row, start=start, end=end)
        else:
            moves[task.index] = replace(task.row, start=start, end=end)
    tracks = trace(shop, {amr: [moves[trip.index] for trip in trips] for amr, trips in prepared.decisions.amrs.items()})
    kpis = measure(shop, operations, moves)
    makespans, delay = (kpis.makespan, verdict.makespan), Delay(plan=kpis.makespan - verdict.makespan)
    return Run(shop, schedule, *makespans, operations, moves, kpis, tracks, verdict.violations, delay, seed=seed)


def execute(prepared: Prepared, traffic: bool, seed: int, observe: Callable[[Model], None] | None = None) -> Run:
    """`observe` gets the world before it runs. Raises InvalidScheduleError for a flat battery or a deadlock."""
    world = Model(prepared.shop, prepared.decisions, traffic, seed)
    if observe:
        observe(world)
    carry_out(FleetManager(world), prepared.verdict)
    return run_of(world, prepared.plan, prepared.verdict, *record.rows(world, prepared.plan))


def dispatch(shop: Shop, rule: DispatchRule, name: str, traffic: bool, seed: int) -> tuple[Run, Outcome]:
    """The run's plan is what happened. Raises InvalidScheduleError for a flat battery or a deadlock."""
    if traffic:
        require_graph(shop)
    with collector_paused():
        world = OpenWorld(shop, traffic, seed)
        controller = Controller(world, rule)
        carry_out(controller.dispatcher, Verdict(0.0))
        if controller.left:
            raise InvalidScheduleError(Verdict(0.0, [_gridlock(controller, world.timeline.env.now)]))
        works = [pair for workplace in world.workplaces.values() for pair in workplace.operations.items()]
        rows = (replace(step.row, start=work.began, end=work.ended) for step, work in works)
        operations, moves = sorted(rows, key=attrgetter("start")), sorted(controller.moves, key=attrgetter("start"))
        makespan = makespan_of(shop, operations, moves)
        plan = Schedule(operations, moves, makespan, SolverInfo(name, seed=seed))
        run = run_of(world, plan, Verdict(makespan), operations, moves)
        return run, outcome_of(world, run)


def _gridlock(controller: Controller, time: float) -> Violation:
    waits = [f"{order.job.name} cannot leave {order.place}" for order in controller.ready if order.done]
    story = "; ".join(waits[:6])
    return Violation("buffer-deadlock", time, f"the buffers are full: {story}. Enlarge them, or follow a plan")
