"""Puts a schedule before the twin: `validate` and `simulate`."""

from dataclasses import replace

from layouts import checks
from twin.completion import completed
from twin.delays import Delay
from twin.history import with_former_amrs
from twin.kpis import measure
from twin.model.collector import collector_paused
from twin.model.decisions import Prepared, Step
from twin.run import Run
from twin.schedule import Schedule
from twin.shop import Shop
from twin.tracks import trace
from twin.validation.judge import judge
from twin.verdict import InvalidScheduleError, Verdict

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
            from twin.execution.runner import execute

            return execute(prepared, traffic, seed)
        return _on_paper(prepared, seed)


def prepare(shop: Shop, schedule: Schedule, traffic: bool) -> Prepared:
    """Judge a schedule and replay it on paper. Raises InvalidScheduleError if it cannot be executed to its end."""
    from twin.model.factory import Factory
    from twin.model.stalls import stalls

    if traffic:
        from twin.traffic.parking import require_graph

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
    return shop, completed(shop, schedule)


def _on_paper(prepared: Prepared, seed: int) -> Run:
    shop, schedule, verdict = prepared.shop, prepared.plan, prepared.verdict
    operations, moves = list(schedule.operations), list(schedule.moves)
    for task, (start, end) in prepared.slips.items():
        if isinstance(task, Step):
            operations[task.index] = replace(task.row, start=start, end=end)
        else:
            moves[task.index] = replace(task.row, start=start, end=end)
    tracks = trace(shop, {amr: [moves[trip.index] for trip in trips] for amr, trips in prepared.decisions.amrs.items()})
    kpis = measure(shop, operations, moves)
    makespans, delay = (kpis.makespan, verdict.makespan), Delay(plan=kpis.makespan - verdict.makespan)
    return Run(shop, schedule, *makespans, operations, moves, kpis, tracks, verdict.violations, delay, seed=seed)
