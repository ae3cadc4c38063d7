"""The MILP of Gattu et al. (2025), section 4.1, with options and pooled mode. Only a child process imports it."""

import itertools
from typing import Any

import mip
import numpy as np

from optimizers.exact import cbc
from optimizers.exact.dedicated import approach_times, assign, fetch_times, limit_fleet_time
from optimizers.exact.fleet import routes_of
from optimizers.exact.jobs import JobModel
from optimizers.exact.request import ModelRequest, Report, capped
from optimizers.exact.routes import Routes
from optimizers.exact.solution import to_plan
from optimizers.exact.terms import ALWAYS, NEVER, Builder, Term, Value
from optimizers.model.time_grid import exact_scale


class MilpBuilder(Builder):
    def __init__(self) -> None:
        # Unless it is named, the solver is whichever the environment prefers.
        self.mip = mip.Model("lineless", solver_name=mip.CBC)
        self.mip.verbose = 0
        self.start: list[tuple[Any, float]] = []
        super().__init__(number=float, add_up=mip.xsum, require=self.mip.add_constr)

    def variable(self, name: str, low: float, high: float, hint: float) -> Term:
        return Term(self.mip.add_var(name, float(low), float(high)), float(low), float(high), float(hint))

    def flag(self, name: str, hint: bool) -> Term:
        variable = self.mip.add_var(name, var_type=mip.BINARY)
        self.start.append((variable, float(hint)))
        return Term(variable, 0, 1, int(hint))

    def require_if(self, flags: list[Term], surplus: Term) -> None:
        # The least M that frees the constraint follows from the heads, the tails and the start's makespan.
        unset = len(flags) - mip.xsum(flag.expression for flag in flags)
        self.require(surplus.expression + unset * -surplus.low >= 0)


def run(request: ModelRequest, report: Report) -> None:
    model = MilpBuilder()
    # Variables, and constraints 4, 7, 8, 11 and 12
    jobs = JobModel(model, capped(request))
    _share_machines(jobs)
    fleet = None if jobs.unlimited else DedicatedFleet(jobs) if request.problem.dedicated else Routes(jobs)
    model.mip.objective = mip.minimize(jobs.makespan.expression)

    def found(value: Value) -> None:
        report(to_plan(jobs, value, fleet.read(value) if fleet else None))

    if request.path:
        cbc.write(model.mip, request.path)
    else:
        model.mip.start = model.start
        cbc.solve(model.mip, request, exact_scale(request.problem), found, report)


def _share_machines(jobs: JobModel) -> None:
    """Constraints 2 and 3: of two operations on one machine, one ends before the other starts."""
    model, position = jobs.model, np.argsort(jobs.request.plan.order)[1::2]
    before: dict[tuple[int, int], Term] = {}
    for queue in jobs.queues:
        for (one, one_here, one_time), (other, other_here, other_time) in itertools.combinations(queue, 2):
            if jobs.problem.job[one] == jobs.problem.job[other]:
                continue
            if (one, other) not in before:
                before[one, other] = model.flag(f"before_{one}_{other}", position[one] < position[other])
            first, second, flag = jobs.steps[one].start, jobs.steps[other].start, before[one, other]
            model.at_least(second, first + model.constant(one_time), flag, one_here, other_here)
            model.at_least(first, second + model.constant(other_time), ALWAYS - flag, one_here, other_here)


class DedicatedFleet:
    """Dedicated AMRs: who carries each job (the paper's delta), and which of two jobs goes first (its gamma)."""

    def __init__(self, jobs: JobModel) -> None:
        self.jobs = jobs
        model, problem = jobs.model, jobs.problem
        self.carries = assign(jobs)  # constraint 13
        self.ahead: dict[tuple[int, int], Term] = {}
        position = np.argsort(jobs.request.plan.order)[2 * problem.first_operation[:-1]]
        for one, other in itertools.combinations(range(len(position)), 2):
            self.ahead[one, other] = model.flag(f"ahead_{one + 1}_{other + 1}", position[one] < position[other])
            self.ahead[other, one] = ALWAYS - self.ahead[one, other]  # constraint 10
        for amr in self.carries:
            self._separate(amr)
            self._begin(amr)
        limit_fleet_time(jobs)

    def _separate(self, amr: int) -> None:
        """Constraints 5 and 6, over all three moves: to the unload station, back, and on to the first machine."""
        jobs, model, carries = self.jobs, self.jobs.model, self.carries[amr]
        fetch = fetch_times(jobs)[jobs.problem.kind[amr]]
        for (one, other), ahead in self.ahead.items():
            if carries[one] is not NEVER and carries[other] is not NEVER:
                back = jobs.last_steps[one].end + model.constant(fetch[other])
                model.at_least(jobs.first_steps[other].leave, back, ahead, carries[one], carries[other])

    def _begin(self, amr: int) -> None:
        """The AMR comes to its first job from where it starts."""
        jobs, model, problem, carries = self.jobs, self.jobs.model, self.jobs.problem, self.carries[amr]
        approach = approach_times(jobs, amr)
        candidates = [job for job, flag in enumerate(carries) if flag is not NEVER]
        firsts = {job: carries[job] for job in candidates}
        later = problem.amr_free[amr] + fetch_times(jobs)[problem.kind[amr]]
        # If no job is reached sooner as a later one, the limit holds for all, and the first need not be known.
        if amr in problem.job_amr or (approach > later).any():
            first_steps = {problem.job[route[0]] for route in routes_of(problem, jobs.request.plan) if route}
            for job in candidates:
                firsts[job] = model.flag(f"first_{amr + 1}_{job + 1}", job in first_steps and bool(carries[job].hint))
                model.at_least(carries[job], firsts[job])
                if problem.job_amr[job] == amr:
                    model.equal(firsts[job], ALWAYS)
            for job in candidates:
                model.at_least(model.total(firsts.values()), carries[job])
            for one, other in itertools.permutations(candidates, 2):
                model.at_least(self.ahead[one, other], ALWAYS, firsts[one], carries[other])
        for job, first in firsts.items():
            if approach[job] > problem.job_free[job]:
                model.at_least(jobs.first_steps[job].leave, model.constant(approach[job]), first)

    def read(self, value: Value) -> dict[int, list[int]]:
        """Each AMR's jobs, by how many are ahead of them. That also orders jobs that take no time."""
        routes = {}
        for amr, flags in self.carries.items():
            own = [job for job, flag in enumerate(flags) if value(flag) > 0.5]
            behind = {job: sum(value(self.ahead[other, job]) > 0.5 for other in own if other != job) for job in own}
            routes[amr] = self.jobs.problem.first_operation[sorted(own, key=behind.__getitem__)].tolist()
        return routes
