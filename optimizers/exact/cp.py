"""The CP-SAT model. Only a child process imports it."""

import math
import time
from typing import Any

from ortools.sat.python import cp_model

from optimizers.exact.dedicated import assign, limit_fleet_time
from optimizers.exact.fleet import needs_routes
from optimizers.exact.grid import in_ticks
from optimizers.exact.jobs import Jobs
from optimizers.exact.pools import Pools
from optimizers.exact.routes import Routes
from optimizers.exact.solution import to_plan
from optimizers.exact.task import Report, Task
from optimizers.exact.terms import ALWAYS, Builder, Term

MOST_ASSIGNMENTS = 120  # jobs x AMRs; with more, whole jobs pack too well for their sharing to prove anything
MOST_FOR_PROOF = 150  # operations


class CpBuilder(Builder):
    def __init__(self) -> None:
        self.cp = cp_model.CpModel()

    def number(self, value: float) -> int:
        return int(value)

    def variable(self, name: str, low: float, high: float, hint: float) -> Term:
        variable = self.cp.new_int_var(int(low), int(high), "")
        self.cp.add_hint(variable, int(hint))
        return Term(variable, int(low), int(high), int(hint))

    def flag(self, name: str, hint: bool) -> Term:
        variable = self.cp.new_bool_var("")
        self.cp.add_hint(variable, int(hint))
        return Term(variable, 0, 1, int(hint))

    def add_up(self, expressions: list[Any]) -> Any:
        return cp_model.LinearExpr.sum(expressions)

    def require(self, constraint: Any) -> None:
        self.cp.add(constraint)

    def require_if(self, flags: list[Term], surplus: Term) -> None:
        self.cp.add(surplus.expression >= 0).only_enforce_if([flag.expression for flag in flags])

    def interval(self, start: Term, size: Term, end: Term, present: Term) -> cp_model.IntervalVar:
        """The three terms are each at most one variable plus a constant."""
        if present is ALWAYS:
            return self.cp.new_interval_var(start.expression, size.expression, end.expression, "")
        return self.cp.new_optional_interval_var(
            start.expression, size.expression, end.expression, present.expression, ""
        )


def run(task: Task, report: Report) -> None:
    task, scale = in_ticks(task)
    model = CpBuilder()
    jobs = Jobs(model, task)
    _share_machines(model, jobs)
    fleet = _share_fleet(model, jobs)
    model.cp.minimize(jobs.makespan.expression)

    class Incumbents(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            def value(term: Term) -> float:
                return self.value(term.expression)

            report(to_plan(jobs, value, fleet.read(value) if fleet else None))

    solver = _solver(task)
    solver.best_bound_callback = lambda bound: report(math.floor(bound + 0.5) / scale)
    status = solver.solve(model.cp, Incumbents())
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        report(math.floor(solver.best_objective_bound + 0.5) / scale)
    elif status != cp_model.UNKNOWN:
        raise RuntimeError(f"a model with a known solution was called {solver.status_name(status)}")


def _solver(task: Task) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.max_time_in_seconds = max(0.0, task.deadline - time.time())
    parameters.num_workers = task.workers
    parameters.random_seed = task.seed
    parameters.catch_sigint_signal = False
    # The linear relaxation of a schedule is weak and slows the search several times, so the first worker goes without.
    parameters.extra_subsolvers.append("no_lp")
    # There is always a start, so the time for finding one goes to neighbourhood search.
    parameters.use_feasibility_jump = parameters.use_feasibility_pump = parameters.use_rins_lns = False
    parameters.ignore_subsolvers.append("ls*")
    if task.workers == 1:
        parameters.linearization_level = 0
        # A proof is out of reach on a large shop, so there the one worker takes turns with neighbourhood search.
        if len(task.problem.job) > MOST_FOR_PROOF:
            parameters.interleave_search = True
            parameters.subsolvers.append("no_lp")
    return solver


def _share_machines(model: CpBuilder, jobs: Jobs) -> None:
    for queue in jobs.queues:
        spells = [(jobs.steps[operation].start, model.constant(size), flag) for operation, flag, size in queue]
        model.cp.add_no_overlap(model.interval(start, size, start + size, flag) for start, size, flag in spells)


def _share_fleet(model: CpBuilder, jobs: Jobs) -> Routes | Pools | None:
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
        # These flags need not be the AMRs that Pools hands out. That some sharing of the jobs fits is enough.
        assign(jobs)
    return Pools(model, jobs)
