"""From a model's solution to a plan."""

import graphlib
import heapq
import itertools

import numpy as np

from optimizers.exact.jobs import JobModel
from optimizers.exact.terms import Value
from optimizers.model.paths import origins_of
from optimizers.model.problem import Plan, Problem, ints


def to_plan(jobs: JobModel, value: Value, routes: dict[int, list[int]] | None) -> Plan:
    """`routes` has each AMR's deliveries by their first operations, or is None if the fleet is no limit.

    Raises ValueError if the values describe no plan.
    """
    problem = jobs.problem
    places = [step.place for step in jobs.steps]
    choices = [np.argmax([value(flag) for flag in place.flags]) if len(place.flags) > 1 else 0 for place in places]
    option = problem.first_option[:-1] + ints(choices)
    starts = np.array([value(step.start) for step in jobs.steps])
    ends = starts + problem.option_time[option]
    if jobs.request.calendars:
        ends = np.array([value(step.end) for step in jobs.steps])
    routings = _routings(jobs, value, starts + ends)
    if routes is None:
        routes = _free_routes(problem, routings, ends)
    amr = np.full(len(option), -1)
    first, in_turn = problem.first_operation.tolist(), routings.tolist()
    listed = np.column_stack([2 * routings, 2 * routings + 1]).ravel()
    tasks: graphlib.TopologicalSorter[int] = graphlib.TopologicalSorter()
    for begin, end in itertools.pairwise(first):
        for task, following in itertools.pairwise(listed[2 * begin : 2 * end].tolist()):
            tasks.add(following, task)
        if jobs.join[end - 1] >= 0:
            tasks.add(2 * int(jobs.join[end - 1]) + 1, 2 * end - 1)
    for carrier, route in routes.items():
        if problem.dedicated:
            route = [each for opener in route for each in in_turn[opener : first[problem.job[opener] + 1]]]
        amr[route] = carrier
        for one, other in itertools.pairwise(route):
            # A dedicated AMR waits for the operation, and a pooled one is free after its move.
            tasks.add(2 * other, 2 * one + 1 if problem.dedicated else 2 * one)
    as_listed = Plan(ints(listed), option, option)
    carried = problem.dedicated | (origins_of(problem, as_listed) != problem.option_station[option])
    on_board = {each: first[job] for job, each in enumerate(problem.job_amr) if each >= 0 and problem.dedicated}
    if (amr[carried] < 0).any() or any(routes.get(each, [])[:1] != [opener] for each, opener in on_board.items()):
        raise ValueError("a job is left without its AMR")
    ranks = [value(rank) for rank in jobs.ranks[1::2]] or [0.0] * len(option)
    middles = list(zip((starts + ends).tolist(), ranks, strict=True))
    return Plan(ints(_in_order(tasks, middles)), ints(option), ints(amr.clip(0)))


def _routings(jobs: JobModel, value: Value, middles: np.ndarray) -> np.ndarray:
    """The operations job by job, and each job's in the order of the solution."""
    job = jobs.problem.job
    routings = np.lexsort((middles * jobs.is_free[job], job))
    for number, circuit in jobs.circuits.items():
        routings[circuit.free.operations(number)] = circuit.read(value)
    return routings


def _in_order(tasks: "graphlib.TopologicalSorter[int]", middles: list[tuple[float, float]]) -> list[int]:
    """Keep the order of each job and each AMR, and otherwise take operations by their middles, and then their ranks.

    Sorting by time alone would not do: tasks of no length tie, and a solver's noise can even reverse them.
    """
    order: list[int] = []
    ready: list[tuple[tuple[float, float], int]] = []
    tasks.prepare()
    while tasks.is_active():
        for task in tasks.get_ready():
            heapq.heappush(ready, (middles[task // 2] if task % 2 else (-np.inf, 0.0), task))
        order.append(heapq.heappop(ready)[1])
        tasks.done(order[-1])
    return order


def _free_routes(problem: Problem, routings: np.ndarray, ends: np.ndarray) -> dict[int, list[int]]:
    """An AMR for each job, or one for all moves where they take no time."""
    first = problem.first_operation
    if problem.dedicated:
        return {job: [opener] for job, opener in enumerate(first[:-1].tolist())}
    ready = np.roll(ends[routings], 1)
    ready[first[:-1]] = problem.job_free
    ready = np.concatenate([np.maximum.accumulate(each) for each in np.split(ready, first[1:-1])])
    return {int(problem.amr_free.argmin()): routings[np.argsort(ready, kind="stable")].tolist()}
