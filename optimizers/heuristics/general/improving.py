"""Between a plan and the list of tasks that annealing works on."""

import math

import numpy as np

from optimizers.heuristics.general.kernels.annealing import Cooling, Room, anneal
from optimizers.heuristics.general.kernels.changes import Mix
from optimizers.heuristics.general.kernels.critical_path import Paths
from optimizers.heuristics.general.kernels.draft import APART, NO_MOVES, PAIRED, Draft
from optimizers.heuristics.general.kernels.retiming import Checkpoints
from optimizers.heuristics.general.kernels.screening import Loads
from optimizers.heuristics.general.kernels.task_list import TaskList
from optimizers.heuristics.kernels.random_state import new_random_state
from optimizers.model.general_builder import new_turns, with_paired_moves
from optimizers.model.general_placing import new_state
from optimizers.model.problem import Assembly, Ints, Orders, Plan, Problem, ints
from optimizers.model.scoring import new_timing, timed


def listing_of(problem: Problem) -> int:
    """Moves need no place in the list if none takes time, and no job can have to wait for an AMR."""
    is_instant = not problem.loaded.any() and not problem.empty.any()
    if not problem.dedicated:
        return NO_MOVES if is_instant and problem.amr_free.min() <= problem.job_free.min() else APART
    has_enough = len(problem.kind) >= len(problem.job_free) and problem.job_amr.max() < 0
    return NO_MOVES if is_instant and has_enough and problem.amr_free.max() <= problem.job_free.min() else PAIRED


def list_length(problem: Problem) -> int:
    return len(problem.job) * (2 if listing_of(problem) == APART else 1)


def improved(
    problem: Problem, orders: Orders, plan: Plan, cooling: Cooling, mix: Mix, rng: np.random.Generator, halt: Ints
) -> Plan:
    """The best plan of one annealing run, which is never worse than the one that it starts from."""
    listing = listing_of(problem)
    tasks = plan.order if listing == APART else plan.order[plan.order % 2 == 1]
    start = Plan(ints(tasks), plan.option, plan.amr)
    draft, best = _new_draft(problem, orders.assembly, listing, start), _copy(start)
    room = _new_room(problem, orders, start)
    anneal(problem.plain, orders, draft, room, best, new_random_state(rng), halt, cooling, mix)
    return best if listing == APART else with_moves(problem, best)


def with_moves(problem: Problem, listed: Plan) -> Plan:
    """The plan for a list of operations alone."""
    order = with_paired_moves(listed).order
    if listing_of(problem) == PAIRED:
        return listed._replace(order=order)
    if problem.dedicated:
        return Plan(order, listed.option, problem.job.copy())
    # One AMR can make all moves, as they take no time, if it makes them in order of time.
    jobs = len(problem.job_free)
    own = {"kind": ints(np.zeros(jobs)), "amr_free": np.zeros(jobs), "amr_place": ints(np.zeros(jobs))}
    assert problem.orders is not None
    apart = problem._replace(orders=problem.orders._replace(amr_period=own["kind"]), **own)  # type: ignore[arg-type]
    starts = timed(apart, Plan(order, listed.option, problem.job))[1].start
    amr = np.full(len(problem.job), problem.amr_free.argmin(), np.int32)
    return Plan(ints(order[np.argsort(starts[order], kind="stable")]), listed.option, amr)


def _zeros(size: int) -> Ints:
    return np.zeros(size, np.int32)


def _new_draft(problem: Problem, assembly: Assembly, listing: int, start: Plan) -> Draft:
    tasks, stations, amrs = 2 * len(problem.job), len(problem.machine_free), len(problem.kind)
    chains, by_task = max(len(problem.job_free), amrs), (_zeros(tasks), _zeros(tasks), _zeros(tasks))
    joins = np.where(np.diff(assembly.first_part), np.arange(len(problem.job)), assembly.join)
    group = np.full(tasks, -1, np.int32)
    group[1::2] = np.where(joins < 0, -1, chains + stations + amrs + joins)
    work = TaskList(
        start.order.copy(),
        *by_task,
        group,
        _zeros(chains + stations + amrs + len(joins)),
        _zeros(tasks),
        ints([0, len(start.order) - 1, 0]),
        chains,
    )
    own = work, start.option.copy(), start.amr.copy(), _zeros(2 * tasks + 4), listing, problem.machines, stations, amrs
    routing = problem.job, problem.first_operation, problem.first_option, problem.option_station, problem.job_place
    return Draft(*own, *routing, assembly)


def _new_room(problem: Problem, orders: Orders, start: Plan) -> Room:
    operations, jobs, state = len(problem.job), len(problem.job_free), new_state(problem, orders)
    stride = max(8, (len(state.times) + len(state.marks)) // 4)
    count = math.ceil(len(start.order) / stride)
    checkpoints = Checkpoints(stride, np.tile(state.times, (count, 1)), np.tile(state.marks, (count, 1)), _zeros(1))
    resources = len(problem.machine_free) + len(problem.kind)
    links = _zeros(2 * operations), _zeros(2 * operations), _zeros(resources), _zeros(jobs)
    paths = Paths(*links, orders.done.copy(), np.zeros(jobs), _zeros(2 * operations))
    turns, keys = new_turns(problem, orders.assembly), np.zeros(2 * operations + jobs)
    loads = Loads._make([*(getattr(orders, name) for name in Loads._fields[:-1]), problem.option_time])
    return Room(_copy(start), state, new_timing(problem), checkpoints, paths, turns, keys, loads)


def _copy(plan: Plan) -> Plan:
    return Plan(*(array.copy() for array in plan))
