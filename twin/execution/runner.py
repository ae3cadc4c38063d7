"""One run on the real floor, from the decisions to the record."""

from collections.abc import Callable, Sequence
from operator import attrgetter

from twin.execution import record
from twin.execution.blame import explain
from twin.execution.deadlocks import deadlock
from twin.execution.dispatcher import Dispatcher
from twin.execution.world import World
from twin.kpis import measure
from twin.model.decisions import Prepared
from twin.run import Run
from twin.schedule import Move, Schedule, ScheduledOperation
from twin.verdict import InvalidScheduleError, Verdict, Violation


def execute(prepared: Prepared, traffic: bool, seed: int, observe: Callable[[World], None] | None = None) -> Run:
    """`observe` gets the world before it runs. Raises InvalidScheduleError for a flat battery or a deadlock."""
    world = World(prepared.shop, prepared.decisions, traffic, seed)
    if observe:
        observe(world)
    carry_out(Dispatcher(world), prepared.verdict)
    return run_of(world, prepared.plan, prepared.verdict, *record.rows(world, prepared.plan))


def carry_out(dispatcher: Dispatcher, verdict: Verdict) -> None:
    dispatcher.run()
    if fatal := _first_fatal(dispatcher.world, dispatcher):
        raise InvalidScheduleError(Verdict(verdict.makespan, [*verdict.violations, *fatal]))


def run_of(
    world: World, plan: Schedule, verdict: Verdict, operations: Sequence[ScheduledOperation], moves: Sequence[Move]
) -> Run:
    tracks = {robot.name: record.track(world, robot) for robot in world.robots}
    kpis = measure(world.shop, operations, moves, tracks, world.luck.paused)
    passages = record.passages(world) if world.traffic else {}
    return Run(
        world.shop,
        plan,
        kpis.makespan,
        verdict.makespan,
        operations,
        moves,
        kpis,
        tracks,
        verdict.violations,
        delay=explain(world, kpis.makespan - verdict.makespan, not verdict.valid),
        outages=record.outages(world, max(kpis.makespan, *(move.end for move in moves))),
        passages=passages,
        traffic=world.traffic,
        seed=world.seed,
    )


def _first_fatal(world: World, dispatcher: Dispatcher) -> Sequence[Violation]:
    """Whatever comes after the first flat battery or deadlock would not have happened so."""
    found = [flat for robot in world.robots for flat in world.charging.flat(robot)] if world.charging else []
    found += filter(None, [deadlock(dispatcher)])
    return sorted(found, key=attrgetter("time"))[:1]
