"""From a solver's plan to a schedule with names and times."""

from dataclasses import replace
from operator import attrgetter

from optimizers.model.building import station_names
from optimizers.model.compiler import interpreted
from optimizers.model.initial_state import InitialState
from optimizers.model.placing import empty_move_end
from optimizers.model.problem import Plan, Problem
from optimizers.model.scoring import timed
from twin.domain import Move, Schedule, ScheduledOperation, Setup, Shop
from twin.domain.objective import makespan_of
from twin.domain.working_time import ClosedTime, closed_times


def to_schedule(shop: Shop, problem: Problem, plan: Plan, start: InitialState | None = None) -> Schedule:
    """Everything happens as early as the plan allows.

    In a plain problem an AMR sets off for its next job as soon as it is free, and in any other in good time.
    """
    start = start or InitialState()
    left = start.jobs_left(shop)
    starts, ends, before_starts, before_ends = (times.tolist() for times in timed(problem, plan)[1])
    stations = station_names(shop, start)
    job_place, amr_place, amr_free = problem.job_place.tolist(), problem.amr_place.tolist(), problem.amr_free.tolist()
    jobs, amrs, destinations = problem.job.tolist(), plan.amr.tolist(), problem.option_station[plan.option].tolist()
    first_operation = problem.first_operation.tolist()

    operations, moves = list(start.past.operations), list(start.past.moves)
    setups, closed = list(start.past.setups), closed_times(shop)
    for task in plan.order.tolist():
        operation, is_operation = divmod(task, 2)
        job, amr, station = jobs[operation], amrs[operation], destinations[operation]
        name, rank = left[job].job.name, operation - first_operation[job]
        if is_operation:
            for step in left[job].steps[rank : rank + 1]:  # The job's way out has no row.
                operations.append(ScheduledOperation(name, step, stations[station], starts[task], ends[task]))
                if before_starts and before_ends[task] > before_starts[task]:
                    setups.append(Setup(name, step, stations[station], before_starts[task], before_ends[task]))
            continue
        origin, carrier = job_place[job], shop.fleet.working[amr]
        if origin == station and not problem.dedicated:
            continue
        if amr_place[amr] != origin:
            leaves = amr_free[amr]
            if before_starts:
                empty = before_starts[task], before_ends[task]
                leaves = _in_good_time(closed[carrier], *empty, starts[task], ends[task])
            arrival = interpreted(empty_move_end)(problem, amr, amr_place[amr], origin, leaves)
            moves.append(Move(carrier, None, stations[amr_place[amr]], stations[origin], leaves, arrival))
        if origin != station:
            moves.append(Move(carrier, name, stations[origin], stations[station], starts[task], ends[task]))
        job_place[job] = amr_place[amr] = station
        amr_free[amr] = ends[task]
    makespan = makespan_of(shop, operations, moves)
    operations, moves = sorted(operations, key=attrgetter("start")), sorted(moves, key=attrgetter("start"))
    setups.sort(key=attrgetter("start"))
    return replace(start.past, operations=operations, moves=moves, makespan=makespan, setups=setups)


def _in_good_time(closed: ClosedTime, leaves: float, arrives: float, pickup: float, drop: float) -> float:
    """When an AMR that could leave and arrive at these times sets off for a move, so as not to wait there for hours.

    For delays on its way, it keeps as much time to spare as the empty and the loaded move take.
    """
    drive = arrives - leaves
    later = closed.fit(max(leaves, pickup - 2 * drive - (drop - pickup)), drive)
    return later if later + drive <= pickup else leaves
