"""Between a solver's plan and a schedule with names and times, in both directions."""

import math
from collections import defaultdict, deque
from dataclasses import replace
from operator import attrgetter

import numpy as np

from optimizers.model.building import build_problem, station_names
from optimizers.model.compiler import interpreted
from optimizers.model.decoder import new_plan
from optimizers.model.initial_state import InitialState
from optimizers.model.placing import empty_move_end
from optimizers.model.problem import Plan, Problem, ints
from optimizers.model.schedule_builder import build_plan, new_builder_state
from optimizers.model.scoring import timed
from twin.domain import Move, Schedule, ScheduledOperation, Setup, Shop
from twin.domain.history import began_before
from twin.domain.objective import makespan_of
from twin.domain.working_time import ClosedTime, closed_times


def to_schedule(shop: Shop, problem: Problem, plan: Plan, start: InitialState | None = None) -> Schedule:
    """Everything happens as early as the plan allows.

    In a plain problem an AMR sets off for its next job as soon as it is free, and in any other in good time.
    """
    start = start or InitialState()
    left = start.jobs_left(shop)
    names, begun = [job.name for job, _ in left], [steps for _, steps in left]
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
        name, step = names[job], begun[job] + operation - first_operation[job] + 1
        if is_operation:
            if station < problem.machines:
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


def warm_start(shop: Shop, problem: Problem, start: InitialState, schedule: Schedule) -> Plan:
    """A plan with the schedule's decisions, as far as they still fit the shop.

    Work that the schedule lacks goes last, and that of an AMR that is gone to the others in turn.
    """
    stations, amrs = station_names(shop, start), {name: number for number, name in enumerate(shop.fleet.working)}
    rows = {(row.job, row.step): row for row in schedule.operations}
    listed = {row: index for index, row in enumerate(schedule.operations)} if shop.has_setups else {}
    job_moves: defaultdict[str | None, deque[tuple[int, Move]]] = defaultdict(deque)
    for index, move in sorted(enumerate(schedule.moves), key=lambda pair: (pair[1].start, pair[1].end)):
        if not began_before(move, schedule.rescheduled_at):
            job_moves[move.job].append((index, move))

    plan = new_plan(problem)
    keys: list[tuple[float, float, int]] = []  # [task]: start, end, and its row where that counts
    wanted = np.full(len(problem.job_free), -1, np.int32)
    for number, (job, begun) in enumerate(start.jobs_left(shop)):
        first, here = int(problem.first_operation[number]), stations[problem.job_place[number]]
        key = (0.0, 0.0, 0)
        for operation in range(first, problem.first_operation[number + 1]):
            row = rows.get((job.name, begun + operation - first + 1))
            options = range(problem.first_option[operation], problem.first_option[operation + 1])
            kept = [each for each in options if row and stations[problem.option_station[each]] == row.machine]
            plan.option[operation] = min(kept or options, key=problem.option_time.__getitem__)
            station = stations[problem.option_station[plan.option[operation]]]
            plan.amr[operation] = operation % len(amrs)
            if station != here and job_moves[job.name]:
                index, move = job_moves[job.name].popleft()
                key = max(key, (move.start, move.end, index))
                if move.amr in amrs:
                    plan.amr[operation] = wanted[number] = amrs[move.amr]
            keys.append(key)
            if row:
                key = max(key, (row.start, row.end, listed.get(row, 0)))
            elif station in shop.machines:
                key = (math.inf, operation - first, 0)
                keys[-1] = key
            keys.append(key)
            here = station
    order = ints(sorted(range(len(keys)), key=keys.__getitem__))
    if not problem.dedicated:
        return plan._replace(order=order)
    build_plan(problem.plain, ints(problem.job[order[order % 2 == 1] // 2]), wanted, new_builder_state(problem), plan)
    return plan


def retime_schedule(shop: Shop, start: InitialState, schedule: Schedule) -> Schedule:
    """The same decisions, with this shop's times."""
    problem = build_problem(shop, start)
    return to_schedule(shop, problem, warm_start(shop, problem, start, schedule), start)
