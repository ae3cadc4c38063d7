"""What the models need to know about a fleet: which AMRs are alike, and when a simpler model is exact."""

import numpy as np

from optimizers.exact.sequences import needs_ranks, setups_wait
from optimizers.model.paths import Paths, origins_of
from optimizers.model.problem import Plan, Problem, ints


def moves_wait(problem: Problem) -> bool:
    """Whether an AMR may be closed when a move is due. One that takes no time can be made even then."""
    orders = problem.orders
    return orders is not None and bool(
        np.isfinite(orders.closed_from[orders.amr_period]).any() and problem.loaded.any()
    )


def with_kinds_by_hours(problem: Problem) -> Problem:
    """The problem in which AMRs of one kind also have one calendar."""
    if problem.orders is None or not moves_wait(problem):
        return problem
    (speeds, _), kind = np.unique([problem.kind, problem.orders.amr_period], axis=1, return_inverse=True)
    return problem._replace(kind=ints(kind.ravel()), empty=problem.empty[speeds], loaded=problem.loaded[speeds])


def interchangeable_amrs(problem: Problem) -> list[list[int]]:
    """Groups of AMRs that can swap all their work. An AMR with a job on board is like no other."""
    on_board = set(problem.job_amr.tolist())
    groups: dict[tuple[int, float, int, int], list[int]] = {}
    for amr, (kind, free, place) in enumerate(zip(problem.kind, problem.amr_free, problem.amr_place, strict=True)):
        groups.setdefault((kind, free, place, amr if amr in on_board else -1), []).append(amr)
    return list(groups.values())


def unlimited(problem: Problem) -> bool:
    """Whether no job ever waits for an AMR, however the jobs are scheduled."""
    if needs_ranks(problem):
        return False
    if not problem.dedicated:
        return not problem.loaded.any() and bool(problem.amr_free.min() <= problem.job_free.min())
    all_alike = len(interchangeable_amrs(problem)) == 1 and problem.job_amr.max() < 0
    if len(problem.kind) < len(problem.job_place) or not all_alike:
        return False
    drives = problem.empty[0, problem.amr_place[0], problem.job_place]
    return bool((problem.amr_free[0] + drives <= problem.job_free).all()) and not (moves_wait(problem) and drives.any())


def needs_routes(problem: Problem) -> bool:
    """Whether counting the dedicated AMRs in use is not enough.

    It is if they fetch all jobs from one place, each job keeps its AMR for some time, and none is ever closed.
    """
    if moves_wait(problem) or needs_ranks(problem):
        return True
    places = np.unique(problem.job_place[problem.job_amr < 0])
    return len(places) > 1 or not Paths(problem).lengths(problem.loaded.min(axis=0), problem.option_time).all()


def needs_circuits(problem: Problem) -> bool:
    """Whether it matters which operation of a free job directly follows which, and not just that none overlap."""
    if problem.loaded.any() or setups_wait(problem):
        return True
    return not unlimited(problem) and (not problem.dedicated or needs_routes(problem))


def routes_of(problem: Problem, plan: Plan) -> list[list[int]]:
    """[amr]: the operations that it carries jobs to, in order. For a dedicated AMR, only each job's first."""
    stations, origins = problem.option_station[plan.option], origins_of(problem, plan)
    listed = np.isin(np.arange(len(stations)), problem.first_operation) if problem.dedicated else origins != stations
    routes: list[list[int]] = [[] for _ in problem.kind]
    for operation in (plan.order[plan.order % 2 == 0] // 2).tolist():
        if listed[operation]:
            routes[plan.amr[operation]].append(operation)
    return routes
