"""One run with no plan."""

from dataclasses import replace
from operator import attrgetter

from twin.dispatching.controller import Controller, OpenWorld
from twin.dispatching.rules import Rule
from twin.execution.runner import carry_out, run_of
from twin.kpis import completions
from twin.model.collector import collector_paused
from twin.replication import Outcome, outcome_of
from twin.run import Run
from twin.schedule import Schedule, SolverInfo
from twin.shop import Shop
from twin.traffic.parking import require_graph
from twin.verdict import InvalidScheduleError, Verdict, Violation

_MOST_TOLD = 6


def dispatch(shop: Shop, rule: Rule, name: str, traffic: bool, seed: int) -> tuple[Run, Outcome]:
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
        makespan = max(completions(shop, operations, moves).values())
        plan = Schedule(operations, moves, makespan, SolverInfo(name, seed=seed))
        run = run_of(world, plan, Verdict(makespan), operations, moves)
        return run, outcome_of(world, run)


def _gridlock(controller: Controller, time: float) -> Violation:
    waits = [f"{order.job.name} cannot leave {order.place}" for order in controller.ready if order.done]
    story = "; ".join(waits[:_MOST_TOLD])
    return Violation("buffer-deadlock", time, f"the buffers are full: {story}. Enlarge them, or follow a plan")
