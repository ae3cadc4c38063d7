"""One run on the real floor, from the decisions to the record."""

from collections.abc import Sequence
from operator import attrgetter

from twin.execution import record
from twin.execution.blame import explain
from twin.execution.deadlocks import deadlock
from twin.execution.dispatcher import Dispatcher
from twin.execution.world import World
from twin.kpis import measure
from twin.model.decisions import Decisions
from twin.run import Run
from twin.schedule import Schedule
from twin.shop import Shop
from twin.verdict import InvalidScheduleError, Verdict, Violation


def execute(shop: Shop, plan: Schedule, verdict: Verdict, decisions: Decisions, traffic: bool, seed: int) -> Run:
    """Raises InvalidScheduleError for a flat battery or a deadlock."""
    world = World(shop, decisions, traffic, seed)
    dispatcher = Dispatcher(world)
    dispatcher.run()
    if fatal := _first_fatal(world, dispatcher):
        raise InvalidScheduleError(Verdict(verdict.makespan, [*verdict.violations, *fatal]))

    operations, moves = record.rows(world, plan)
    tracks = {robot.name: record.track(world, robot) for robot in world.robots}
    kpis = measure(shop, operations, moves, tracks)
    passages = record.passages(world) if traffic else {}
    finishes = [work for workplace in world.workplaces.values() for work in workplace.operations.values()]
    if shop.finish == "unload":
        finishes = [visit.dwell for visit in world.visits if visit.purpose == "drop" and visit.dwell]
    last = max(finishes, key=attrgetter("ended"))
    return Run(
        shop,
        plan,
        kpis.makespan,
        verdict.makespan,
        operations,
        moves,
        kpis,
        tracks,
        verdict.violations,
        delay=explain(world, last, kpis.makespan - verdict.makespan, not verdict.valid),
        outages=record.outages(world, max(kpis.makespan, *(move.end for move in moves))),
        passages=passages,
        traffic=traffic,
        seed=seed,
    )


def _first_fatal(world: World, dispatcher: Dispatcher) -> Sequence[Violation]:
    """Whatever comes after the first flat battery or deadlock would not have happened so."""
    found = [flat for robot in world.robots for flat in world.charging.flat(robot)] if world.charging else []
    found += filter(None, [deadlock(dispatcher)])
    return sorted(found, key=attrgetter("time"))[:1]
