"""The fleet bound of dedicated mode as constraints, and the choice of an AMR for each job."""

import itertools

import numpy as np

from optimizers.exact.fleet import interchangeable_amrs, routes_of
from optimizers.exact.jobs import JobModel
from optimizers.exact.terms import ALWAYS, NEVER, Term
from optimizers.model.problem import Floats


def fetch_times(jobs: JobModel) -> Floats:
    """[kind, job]: the drive to the job from the unload station, or from a join if that is shorter."""
    ends = sorted({station for step in jobs.last_steps for station in step.place.stations})
    return np.asarray(jobs.problem.empty[:, ends].min(axis=1)[:, jobs.problem.job_place])


def approach_times(jobs: JobModel, amr: int) -> Floats:
    """[job]: when the AMR can be there, if that job is its first."""
    problem = jobs.problem
    drives = problem.empty[problem.kind[amr], problem.amr_place[amr], problem.job_place]
    return np.asarray(problem.amr_free[amr] + drives)


def spare_time(jobs: JobModel, amr: int) -> float:
    """By how much an AMR's jobs, each with its fetching, can exceed the makespan. It also holds for an unused AMR."""
    begins = np.maximum(approach_times(jobs, amr), jobs.problem.job_free)
    spare = (fetch_times(jobs)[jobs.problem.kind[amr]] - begins).max()
    if not jobs.problem.ends_at_unload:
        spare += max(step.travel.high for step in jobs.last_steps)
    return float(max(spare, -jobs.request.lower_bound))


def limit_fleet_time(jobs: JobModel) -> None:
    """All jobs, with their waiting, fit into the fleet's time."""
    if not jobs.fleet_bounds_makespan:
        return
    model, amrs = jobs.model, len(jobs.problem.kind)
    periods = [
        last.end - first.leave + model.chosen(first.kinds, fetch)
        for first, last, fetch in zip(jobs.first_steps, jobs.last_steps, fetch_times(jobs).T, strict=True)
    ]
    spare = sum(len(group) * spare_time(jobs, group[0]) for group in interchangeable_amrs(jobs.problem))
    model.at_least(model.total([jobs.makespan], [amrs]) + model.constant(spare), model.total(periods))


def assign(jobs: JobModel) -> dict[int, list[Term]]:
    """[amr][job]: flags for who carries what, such that each AMR's work fits into the makespan."""
    model, problem = jobs.model, jobs.problem
    count = len(problem.job_place)
    hinted = [set(problem.job[route].tolist()) for route in routes_of(problem, jobs.request.plan)]
    carries: dict[int, list[Term]] = {}
    for group in interchangeable_amrs(problem):
        kind = problem.kind[group[0]]
        costs = jobs.paths.lengths(problem.loaded[kind], problem.option_time) + fetch_times(jobs)[kind]
        available = jobs.makespan + model.constant(spare_time(jobs, group[0]))
        # AMRs that are alike are numbered by their lowest jobs, and so must those of the start solution be.
        shares = sorted((hinted[amr] for amr in group), key=lambda share: min(share, default=count))
        for rank, (amr, share) in enumerate(zip(group[:count], shares, strict=False)):
            flags = [model.flag(f"carries_{amr + 1}_{job + 1}", job in share) for job in range(rank, count)]
            carries[amr] = [NEVER] * rank + flags
            if jobs.fleet_bounds_makespan:
                model.at_least(available, model.total(carries[amr], costs))
        for lower, higher in itertools.pairwise(group[:count]):
            for job in range(1, count):
                model.at_least(model.total(carries[lower][:job]), carries[higher][job])
    for job, step in enumerate(jobs.first_steps):
        for kind, flag in enumerate(step.kinds):
            model.equal(model.total(flags[job] for amr, flags in carries.items() if problem.kind[amr] == kind), flag)
        if problem.job_amr[job] >= 0:
            model.equal(carries[problem.job_amr[job]][job], ALWAYS)
    return carries
