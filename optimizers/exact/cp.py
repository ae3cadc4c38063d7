"""The CP-SAT model. Only a child process imports it."""

import math
import time
from collections.abc import Iterator
from typing import Any

from ortools.sat.python import cp_model

from optimizers.exact.assembly import add_assembly
from optimizers.exact.cp_builder import CpBuilder
from optimizers.exact.dedicated import approach_times, assign, limit_fleet_time
from optimizers.exact.fleet import needs_routes
from optimizers.exact.jobs import JobModel
from optimizers.exact.limits import is_lean
from optimizers.exact.machines import share_machine
from optimizers.exact.objective import excess
from optimizers.exact.request import ModelRequest, Report
from optimizers.exact.routes import Routes
from optimizers.exact.solution import to_plan
from optimizers.exact.terms import ALWAYS, Term, Value
from optimizers.exact.ticks import in_ticks

MOST_ASSIGNMENTS = 120  # jobs x AMRs; with more, whole jobs pack too well for their sharing to prove anything
MOST_FOR_PROOF = 150  # operations, and twice as many in a lean model
SHARE_FROM_BELOW, MOST_FROM_BELOW = 0.4, 20.0  # of the time, and in seconds


class CumulativeFleet:
    """The dedicated AMRs of each kind as one cumulative resource, held from a job's departure to the AMR's return.

    The model only counts the AMRs in use, and `read` says which one takes each job.
    """

    def __init__(self, model: CpBuilder, jobs: JobModel) -> None:
        self.jobs = jobs
        problem = jobs.problem
        waiting = int(problem.job_amr.argmin())  # any job that is not on board: they all lie at one place
        self.returns: list[list[Term]] = []  # [job][kind]: the drive from where it ends to the jobs that wait
        self.ready = {amr: approach_times(jobs, amr)[waiting] for amr in range(len(problem.kind))}
        periods: list[list[Any]] = [[] for _ in problem.empty]
        zero = model.constant(0)
        lengths = jobs.paths.lengths(problem.loaded.min(axis=0), problem.option_time)
        for job, (first, last) in enumerate(zip(jobs.first_steps, jobs.last_steps, strict=True)):
            begin = first.leave if first.travel.low == first.travel.high else model.named("leave", first.leave)
            amr = int(problem.job_amr[job])
            if amr >= 0:
                model.equal(first.kinds[problem.kind[amr]], ALWAYS)
                model.at_least(begin, model.constant(approach_times(jobs, amr)[job]))
                begin, self.ready[amr] = zero, 0
            span = last.end - begin
            span = model.named("span", Term(span.expression, max(span.low, lengths[job]), span.high, span.hint))
            drives = problem.empty[:, last.place.stations, problem.job_place[waiting]]
            self.returns.append([model.chosen(last.place.flags, each) for each in drives])
            for kind, (flag, back) in enumerate(zip(first.kinds, self.returns[job], strict=True)):
                held, end = model.plus("held", span, back), model.plus("back", last.end, back)
                periods[kind].append(model.interval(begin, held, end, flag))
        for amr, ready in self.ready.items():
            if ready:
                away = model.constant(ready)
                periods[problem.kind[amr]].append(model.interval(zero, away, away, ALWAYS))
        for kind, intervals in enumerate(periods):
            model.cp.add_cumulative(intervals, [1] * len(intervals), int((problem.kind == kind).sum()))

    def read(self, value: Value) -> dict[int, list[int]]:
        """Each job in turn takes the AMR of its kind that has been back longest."""
        jobs, problem, free = self.jobs, self.jobs.problem, dict(self.ready)
        routes: dict[int, list[int]] = {amr: [] for amr in free}
        departures = [
            -1 if amr >= 0 else value(step.leave) for amr, step in zip(problem.job_amr, jobs.first_steps, strict=True)
        ]
        for job in sorted(range(len(departures)), key=departures.__getitem__):
            kind = [value(flag) for flag in jobs.first_steps[job].kinds].index(1)
            amr = int(problem.job_amr[job])
            if amr < 0:
                amr = min((amr for amr in free if problem.kind[amr] == kind), key=free.__getitem__)
            routes[amr].append(int(problem.first_operation[job]))
            free[amr] = value(jobs.last_steps[job].end + self.returns[job][kind])
        return routes


def run(request: ModelRequest, report: Report) -> None:
    request, scale = in_ticks(request)
    model = CpBuilder()
    jobs = JobModel(model, request)
    add_assembly(model, jobs)
    for machine in range(request.problem.machines):
        share_machine(model, jobs, machine)
    fleet = _share_fleet(model, jobs)
    orders, targets = request.problem.orders, request.targets
    objective = jobs.makespan if orders is None or targets is None else excess(jobs, orders, targets)
    model.cp.minimize(objective.expression)

    def prove(bound: float) -> None:
        report((0.0 if targets is None else targets.least) + math.floor(bound + 0.5) / scale)

    class Incumbents(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            def value(term: Term) -> float:
                return self.value(term.expression)

            report(to_plan(jobs, value, fleet.read(value) if fleet else None))

    for solver in _solvers(request):
        solver.best_bound_callback = prove
        status = solver.solve(model.cp, Incumbents())
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            prove(solver.best_objective_bound)
            if status == cp_model.OPTIMAL:
                return
            model.cp.add(objective.expression >= round(solver.best_objective_bound))
        elif status != cp_model.UNKNOWN:
            raise RuntimeError(f"a model with a known solution was called {solver.status_name(status)}")


def _solvers(request: ModelRequest) -> Iterator[cp_model.CpSolver]:
    """Each takes over if the one before has run out of time.

    With machine options, a search from above gains one tick with each solution. In a lean model the optimum is often
    near the bound, so it is first sought from below.
    """
    problem = request.problem
    if is_lean(problem) and len(problem.option_time) > len(problem.job):
        solver = _solver(request)
        parameters = solver.parameters
        parameters.max_time_in_seconds = min(SHARE_FROM_BELOW * parameters.max_time_in_seconds, MOST_FROM_BELOW)
        parameters.use_objective_lb_search, parameters.interleave_search = True, False
        parameters.cp_model_probing_level = 0
        yield solver
    yield _solver(request)


def _solver(request: ModelRequest) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.max_time_in_seconds = max(0.0, request.deadline - time.time())
    parameters.num_workers = request.workers
    parameters.random_seed = request.seed
    parameters.catch_sigint_signal = False
    # The linear relaxation of a schedule is weak and slows the search several times, so the first worker goes without.
    parameters.extra_subsolvers.append("no_lp")
    # There is always a start, so the time for finding one goes to neighbourhood search.
    parameters.use_feasibility_jump = parameters.use_feasibility_pump = parameters.use_rins_lns = False
    parameters.ignore_subsolvers.append("ls*")
    if request.workers == 1:
        parameters.linearization_level = 0
        # A proof is out of reach on a large shop, so there the one worker takes turns with neighbourhood search.
        if len(request.problem.job) > MOST_FOR_PROOF * (2 if is_lean(request.problem) else 1):
            parameters.interleave_search = True
            parameters.subsolvers.append("no_lp")
    return solver


def _share_fleet(model: CpBuilder, jobs: JobModel) -> Routes | CumulativeFleet | None:
    problem = jobs.problem
    if jobs.unlimited:
        return None
    if not problem.dedicated:
        steps = [step for step in jobs.steps if step.travel.high]
        moves = [model.interval(step.leave, step.travel, step.arrive, ALWAYS) for step in steps]
        model.cp.add_cumulative(moves, [1] * len(moves), len(problem.kind))
        return Routes(jobs)
    limit_fleet_time(jobs)
    if needs_routes(problem):
        return Routes(jobs)
    if jobs.fleet_bounds_makespan and len(problem.kind) * len(problem.job_place) <= MOST_ASSIGNMENTS:
        # These flags need not be the AMRs that CumulativeFleet hands out. That some sharing of the jobs fits is enough.
        assign(jobs)
    return CumulativeFleet(model, jobs)
