"""One run on the real floor, from the decisions to the record."""

from collections.abc import Sequence
from operator import attrgetter

from twin.analysis import record
from twin.analysis.delay_attribution import explain
from twin.analysis.kpis import measure
from twin.domain.run import Run
from twin.domain.schedule import Move, Schedule, ScheduledOperation
from twin.domain.verdict import InvalidScheduleError, Verdict, Violation
from twin.simulation.deadlocks import deadlock
from twin.simulation.fleet_manager import FleetManager
from twin.simulation.model import Model


def carry_out(dispatcher: FleetManager, verdict: Verdict) -> None:
    dispatcher.run()
    if fatal := _first_fatal(dispatcher.world, dispatcher):
        raise InvalidScheduleError(Verdict(verdict.makespan, [*verdict.violations, *fatal]))


def run_of(
    world: Model, plan: Schedule, verdict: Verdict, operations: Sequence[ScheduledOperation], moves: Sequence[Move]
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


def _first_fatal(world: Model, dispatcher: FleetManager) -> Sequence[Violation]:
    """Whatever comes after the first flat battery or deadlock would not have happened so."""
    found = [flat for robot in world.robots for flat in world.charging.flat(robot)] if world.charging else []
    found += filter(None, [deadlock(dispatcher)])
    return sorted(found, key=attrgetter("time"))[:1]
