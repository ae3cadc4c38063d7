"""What the models need to know about a fleet: which AMRs are alike, and when a simpler model is exact."""

import numpy as np

from optimizers.model.paths import Paths
from optimizers.model.problem import Ints, Plan, Problem


def interchangeable_amrs(problem: Problem) -> list[list[int]]:
    """Groups of AMRs that can swap all their work. An AMR with a job on board is like no other."""
    on_board = set(problem.job_amr.tolist())
    groups: dict[tuple[int, float, int, int], list[int]] = {}
    for amr, (kind, free, place) in enumerate(zip(problem.kind, problem.amr_free, problem.amr_place, strict=True)):
        groups.setdefault((kind, free, place, amr if amr in on_board else -1), []).append(amr)
    return list(groups.values())


def unlimited(problem: Problem) -> bool:
    """Whether no job ever waits for an AMR, however the jobs are scheduled."""
    if not problem.dedicated:
        return not problem.loaded.any() and bool(problem.amr_free.min() <= problem.job_free.min())
    all_alike = len(interchangeable_amrs(problem)) == 1 and problem.job_amr.max() < 0
    if len(problem.kind) < len(problem.job_place) or not all_alike:
        return False
    arrivals = problem.amr_free[0] + problem.empty[0, problem.amr_place[0], problem.job_place]
    return bool((arrivals <= problem.job_free).all())


def needs_routes(problem: Problem) -> bool:
    """Whether counting the dedicated AMRs in use is not enough.

    It is if they fetch all jobs from one place, and each job keeps its AMR for some time.
    """
    places = np.unique(problem.job_place[problem.job_amr < 0])
    return len(places) > 1 or not Paths(problem).lengths(problem.loaded.min(axis=0), problem.option_time).all()


def origins_of(problem: Problem, option: Ints) -> Ints:
    """[operation]: where its job comes from."""
    origins = np.roll(problem.option_station[option], 1)
    origins[problem.first_operation[:-1]] = problem.job_place
    return origins


def routes_of(problem: Problem, plan: Plan) -> list[list[int]]:
    """[amr]: the operations that it carries jobs to, in order. For a dedicated AMR, only each job's first."""
    stations, origins = problem.option_station[plan.option], origins_of(problem, plan.option)
    listed = np.isin(np.arange(len(stations)), problem.first_operation) if problem.dedicated else origins != stations
    routes: list[list[int]] = [[] for _ in problem.kind]
    for operation in (plan.order[plan.order % 2 == 0] // 2).tolist():
        if listed[operation]:
            routes[plan.amr[operation]].append(operation)
    return routes
