"""Dedicated AMRs for CP-SAT. The model only counts those in use, and `read` says which one takes each job."""

from typing import Any

from optimizers.exact.cp_builder import CpBuilder
from optimizers.exact.dedicated import approach_times, fetch_times
from optimizers.exact.jobs import JobModel
from optimizers.exact.terms import ALWAYS, Term, Value


class CumulativeFleet:
    """The dedicated AMRs of each kind as one cumulative resource, held from a job's departure to the AMR's return."""

    def __init__(self, model: CpBuilder, jobs: JobModel) -> None:
        self.jobs = jobs
        problem = jobs.problem
        waiting = int(problem.job_amr.argmin())  # any job that is not on board: they all lie at one place
        self.returns = fetch_times(jobs)[:, waiting]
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
            for kind, flag in enumerate(first.kinds):
                back = model.constant(self.returns[kind])
                periods[kind].append(model.interval(begin, span + back, last.end + back, flag))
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
            free[amr] = value(jobs.last_steps[job].end) + self.returns[kind]
        return routes
