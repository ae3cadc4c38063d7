"""From a schedule to a solver's plan."""

import math
from collections import defaultdict, deque
from collections.abc import Mapping

import numpy as np

from optimizers.model.assembly import aligned
from optimizers.model.building import build_problem, station_names
from optimizers.model.decoder import new_plan
from optimizers.model.general_builder import arranged, with_paired_moves
from optimizers.model.initial_state import InitialState
from optimizers.model.problem import Ints, Plan, Problem, ints
from optimizers.model.schedule_builder import build_plan, new_builder_state
from optimizers.model.translation import to_schedule
from twin.domain import Move, Schedule, ScheduledOperation, Shop
from twin.domain.history import began_before
from twin.domain.precedence import in_order

Key = tuple[float, float, int]  # start, end, and the row where that counts


def warm_start(shop: Shop, problem: Problem, start: InitialState, schedule: Schedule) -> Plan:
    """A plan with the schedule's decisions, as far as they still fit the shop.

    Work that the schedule lacks goes last, and that of an AMR that is gone to the others in turn.
    """
    stations, amrs = station_names(shop, start), {name: number for number, name in enumerate(shop.fleet.working)}
    left, rows = start.jobs_left(shop), _rows(shop, problem, start, schedule)
    listed = (
        {row: index for index, row in enumerate(schedule.operations)} if shop.has_setups or problem.assembly else {}
    )
    times = {operation: (row.start, row.end, listed.get(row, 0)) for operation, row in rows.items()}
    job_moves: defaultdict[str | None, deque[tuple[int, Move]]] = defaultdict(deque)
    for index, move in sorted(enumerate(schedule.moves), key=lambda pair: (pair[1].start, pair[1].end)):
        if not began_before(move, schedule.rescheduled_at):
            job_moves[move.job].append((index, move))

    plan = new_plan(problem)._replace(option=_options(problem, rows, stations))
    keys: dict[int, Key] = {}  # by task, in an order that each job can keep
    wanted, on_machine = np.full(len(problem.job_free), -1, np.int32), problem.on_machine
    for number, (job, _) in enumerate(left):
        here, key = stations[problem.job_place[number]], (0.0, 0.0, 0)
        for rank, operation in enumerate(_routing(problem, number, times)):
            station = stations[problem.option_station[plan.option[operation]]]
            plan.amr[operation] = operation % len(amrs)
            if station != here and job_moves[job.name]:
                index, move = job_moves[job.name].popleft()
                key = max(key, (move.start, move.end, index))
                if move.amr in amrs:
                    plan.amr[operation] = wanted[number] = amrs[move.amr]
            keys[2 * operation] = key
            if operation in rows:
                key = max(key, times[operation])
            elif on_machine[operation]:
                key = keys[2 * operation] = (math.inf, rank, 0)
            keys[2 * operation + 1], here = key, station
    return _valid(problem, plan._replace(order=ints(sorted(keys, key=keys.__getitem__))), wanted)


def _rows(shop: Shop, problem: Problem, start: InitialState, schedule: Schedule) -> dict[int, ScheduledOperation]:
    """By operation, if the schedule has it."""
    rows = {(row.job, row.step): row for row in schedule.operations}
    return {
        operation: rows[job.name, step]
        for (job, steps), first in zip(start.jobs_left(shop), problem.first_operation.tolist(), strict=False)
        for operation, step in enumerate(steps, first)
        if (job.name, step) in rows
    }


def _options(problem: Problem, rows: Mapping[int, ScheduledOperation], stations: tuple[str, ...]) -> Ints:
    """Each operation's machine, or else its quickest."""
    chosen = []
    for operation in range(len(problem.job)):
        row, options = rows.get(operation), range(problem.first_option[operation], problem.first_option[operation + 1])
        kept = [each for each in options if row and stations[problem.option_station[each]] == row.machine]
        chosen.append(min(kept or options, key=problem.option_time.__getitem__))
    return aligned(problem, ints(chosen))


def _routing(problem: Problem, job: int, times: Mapping[int, Key]) -> list[int]:
    """A job's operations in order of time, as far as it may."""
    operations, assembly = range(problem.first_operation[job], problem.first_operation[job + 1]), problem.assembly
    if assembly is None or not assembly.is_free[job]:
        return list(operations)
    first = assembly.first_before
    before = {each: assembly.before[first[each] : first[each + 1]].tolist() for each in operations}
    return in_order(before, {each: times.get(each, (math.inf,)) for each in operations})


def _valid(problem: Problem, plan: Plan, wanted: Ints) -> Plan:
    operations = plan.order[plan.order % 2 == 1]
    if not problem.dedicated:
        return arranged(problem, plan, None) if problem.assembly else plan
    if problem.assembly:
        return with_paired_moves(arranged(problem, plan._replace(order=operations), wanted))
    build_plan(problem.plain, ints(problem.job[operations // 2]), wanted, new_builder_state(problem), plan)
    return plan


def retime_schedule(shop: Shop, start: InitialState, schedule: Schedule) -> Schedule:
    """The same decisions, with this shop's times."""
    problem = build_problem(shop, start)
    return to_schedule(shop, problem, warm_start(shop, problem, start, schedule), start)
