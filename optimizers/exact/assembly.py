"""CP-SAT's constraints for assembly: a join waits for its parts, and a free job is one workpiece."""

from dataclasses import replace

import numpy as np

from optimizers.exact.cp_builder import CpBuilder
from optimizers.exact.job_circuit import HOME, JobCircuit
from optimizers.exact.jobs import JobModel
from optimizers.exact.terms import ALWAYS, Location, Term


def add_assembly(model: CpBuilder, jobs: JobModel) -> None:
    """This comes before the fleet's constraints, which need to know when a free job first leaves."""
    for delivery in np.flatnonzero(jobs.join >= 0):
        model.at_least(jobs.steps[jobs.join[delivery]].start, jobs.steps[delivery].end)
    for job in np.flatnonzero(jobs.is_free).tolist():
        _one_at_a_time(model, jobs, job)
        if job in jobs.circuits:
            _in_turn(model, jobs, jobs.circuits[job])
        if jobs.problem.dedicated and not jobs.unlimited:
            _set_departure(model, jobs, job)


def arrivals(jobs: JobModel, operation: int) -> list[Term]:
    """When an operation's job is at its machine, and each of its parts."""
    assembly, own = jobs.problem.assembly, jobs.steps[operation].arrive
    if assembly is None:
        return [own]
    parts = assembly.parts[assembly.first_part[operation] : assembly.first_part[operation + 1]]
    return [own, jobs.model.constant(assembly.parts_ready[operation]), *(jobs.last_steps[part].end for part in parts)]


def _one_at_a_time(model: CpBuilder, jobs: JobModel, job: int) -> None:
    """A free job's operations, each with the move to it, keep to its graph and do not overlap."""
    problem, intervals = jobs.problem, []
    for operation in range(*problem.first_operation[job : job + 2]):
        step, options = jobs.steps[operation], slice(*problem.first_option[operation : operation + 2])
        for before in jobs.before(operation):
            model.at_least(step.leave, jobs.steps[before].end)
        if jobs.paths.on_machine[options.start]:
            begin = model.minus("begin", step.start, step.travel)
            length = model.chosen(step.place.flags, problem.option_time[options]) + step.travel
            if any(map(jobs.hours_of, step.place.stations)):  # It may pause.
                length = replace(step.end - begin, low=length.low)
            intervals.append(model.interval(begin, model.named("length", length), step.end, ALWAYS))
    model.cp.add_no_overlap(intervals)


def _in_turn(model: CpBuilder, jobs: JobModel, circuit: JobCircuit) -> None:
    for (one, other), arc in circuit.arcs.items():
        if HOME not in (one, other):
            before, after = jobs.steps[one], jobs.steps[other]
            model.at_least(after.leave, before.end, arc)
            # Implied by the rest, but known before the machines are chosen.
            least = jobs.problem.loaded[:, before.place.stations][:, :, after.place.stations].min()
            if least > after.travel.low:
                model.at_least(after.start, before.end + model.constant(least), arc)


def _set_departure(model: CpBuilder, jobs: JobModel, job: int) -> None:
    """Let a free job's entry in `first_steps` say where and when it leaves, whichever operation comes first."""
    problem, leaves = jobs.problem, [jobs.steps[operation].leave for operation in jobs.openers(job)]
    latest, hint = min(each.high for each in leaves), min(each.hint for each in leaves)
    departure = model.variable("departure", problem.job_free[job], latest, hint)
    for leave in leaves:
        model.at_least(leave, departure)
    home = Location([problem.job_place[job]], [ALWAYS])
    jobs.first_steps[job] = jobs.first_steps[job]._replace(origin=home, leave=departure)
