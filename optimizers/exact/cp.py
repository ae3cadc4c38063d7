"""The CP-SAT model. Only a child process imports it."""

import math
import time

from ortools.sat.python import cp_model

from optimizers.exact.cp_builder import CpBuilder
from optimizers.exact.cumulative_fleet import CumulativeFleet
from optimizers.exact.dedicated import assign, limit_fleet_time
from optimizers.exact.fleet import needs_routes
from optimizers.exact.jobs import JobModel
from optimizers.exact.request import ModelRequest, Report, in_ticks
from optimizers.exact.routes import Routes
from optimizers.exact.solution import to_plan
from optimizers.exact.terms import ALWAYS, Term

MOST_ASSIGNMENTS = 120  # jobs x AMRs; with more, whole jobs pack too well for their sharing to prove anything
MOST_FOR_PROOF = 150  # operations


def run(request: ModelRequest, report: Report) -> None:
    request, scale = in_ticks(request)
    model = CpBuilder()
    jobs = JobModel(model, request)
    _share_machines(model, jobs)
    fleet = _share_fleet(model, jobs)
    model.cp.minimize(jobs.makespan.expression)

    class Incumbents(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            def value(term: Term) -> float:
                return self.value(term.expression)

            report(to_plan(jobs, value, fleet.read(value) if fleet else None))

    solver = _solver(request)
    solver.best_bound_callback = lambda bound: report(math.floor(bound + 0.5) / scale)
    status = solver.solve(model.cp, Incumbents())
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        report(math.floor(solver.best_objective_bound + 0.5) / scale)
    elif status != cp_model.UNKNOWN:
        raise RuntimeError(f"a model with a known solution was called {solver.status_name(status)}")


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
        if len(request.problem.job) > MOST_FOR_PROOF:
            parameters.interleave_search = True
            parameters.subsolvers.append("no_lp")
    return solver


def _share_machines(model: CpBuilder, jobs: JobModel) -> None:
    for queue in jobs.queues:
        uses = [(jobs.steps[operation].start, model.constant(size), flag) for operation, flag, size in queue]
        model.cp.add_no_overlap(model.interval(start, size, start + size, flag) for start, size, flag in uses)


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
    if len(problem.kind) * len(problem.job_place) <= MOST_ASSIGNMENTS:
        # These flags need not be the AMRs that CumulativeFleet hands out. That some sharing of the jobs fits is enough.
        assign(jobs)
    return CumulativeFleet(model, jobs)
