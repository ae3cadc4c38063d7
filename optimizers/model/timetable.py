"""From a solver's plan to a schedule with names and times."""

from dataclasses import replace
from operator import attrgetter

from optimizers.model.building import station_names
from optimizers.model.compiler import interpreted
from optimizers.model.decoder import decode
from optimizers.model.initial_state import InitialState
from optimizers.model.placing import empty_move_end, new_times
from optimizers.model.problem import Plan, Problem
from twin.domain.objective import makespan_of
from twin.domain.schedule import Move, Schedule, ScheduledOperation
from twin.domain.shop import Shop


def to_schedule(shop: Shop, problem: Problem, plan: Plan, start: InitialState | None = None) -> Schedule:
    """Everything happens as early as the plan allows. An AMR sets off for its next job as soon as it is free."""
    start = start or InitialState()
    left = start.jobs_left(shop)
    names, begun = [job.name for job, _ in left], [steps for _, steps in left]
    times = new_times(problem)
    decode(problem, plan, times)
    starts, ends = times.start.tolist(), times.end.tolist()
    stations = station_names(shop, start)
    job_place, amr_place, amr_free = problem.job_place.tolist(), problem.amr_place.tolist(), problem.amr_free.tolist()
    jobs, amrs, destinations = problem.job.tolist(), plan.amr.tolist(), problem.option_station[plan.option].tolist()
    first_operation = problem.first_operation.tolist()

    operations, moves = list(start.past.operations), list(start.past.moves)
    for task in plan.order.tolist():
        operation, is_operation = divmod(task, 2)
        job, amr, station = jobs[operation], amrs[operation], destinations[operation]
        name, step = names[job], begun[job] + operation - first_operation[job] + 1
        if is_operation:
            if station < problem.machines:
                operations.append(ScheduledOperation(name, step, stations[station], starts[task], ends[task]))
            continue
        origin, carrier = job_place[job], shop.fleet.working[amr]
        if origin == station and not problem.dedicated:
            continue
        if amr_place[amr] != origin:
            arrival = interpreted(empty_move_end)(problem, amr, amr_place[amr], origin, amr_free[amr])
            moves.append(Move(carrier, None, stations[amr_place[amr]], stations[origin], amr_free[amr], arrival))
        if origin != station:
            moves.append(Move(carrier, name, stations[origin], stations[station], starts[task], ends[task]))
        job_place[job] = amr_place[amr] = station
        amr_free[amr] = ends[task]
    makespan = makespan_of(shop, operations, moves)
    operations, moves = sorted(operations, key=attrgetter("start")), sorted(moves, key=attrgetter("start"))
    return replace(start.past, operations=operations, moves=moves, makespan=makespan)
