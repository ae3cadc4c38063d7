"""The run up to a deadlock or a flat battery."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

from twin.analysis import record
from twin.analysis.itineraries import itineraries, steps_of
from twin.analysis.kpis import job_kpis, usage
from twin.analysis.spans import amr_spans
from twin.domain import InvalidScheduleError, Move, Run, Schedule, ScheduledOperation, Setup, Shop, Verdict
from twin.domain.decisions import PlannedOperation
from twin.domain.kpis import Kpis
from twin.domain.objective import completions
from twin.domain.tracks import track_until
from twin.simulation.deadlocks import StandstillError
from twin.simulation.model import Model

Row = TypeVar("Row", ScheduledOperation, Setup, Move)


def planned_rows(model: Model, never: float) -> tuple[list[ScheduledOperation], list[Move]]:
    """The plan's rows that began, in the plan's order. Those that did not end do so at `never`."""
    undone = {visit.move for visit in model.visits if visit.dwell is None}
    operations, moves = [], []
    times = record.task_times(model)
    for task in sorted(times, key=lambda each: each.index):
        start, end = (min(time, never) for time in times[task])
        if isinstance(task, PlannedOperation):
            operations.append(replace(task.row, start=start, end=end))
        else:
            moves.append(replace(task.row, start=start, end=never if task in undone else end))
    return operations, moves


def with_run(
    error: StandstillError,
    model: Model,
    plan: Schedule | None,
    operations: Sequence[ScheduledOperation],
    moves: Sequence[Move],
) -> InvalidScheduleError:
    """The error, with the run up to its moment in its verdict. The rows may go on beyond that moment.

    Without a `plan`, the run's plan is what happened.
    """
    shop, verdict, until = model.shop, error.verdict, error.verdict.violations[-1].time
    jobs = job_kpis(shop, _completed(shop, plan, operations, moves, until))
    operations, moves = _cut(operations, until), _cut(moves, until)
    setups = _cut(record.setups_of(model, 2 * until + 1), until)
    tracks = {amr: track_until(track, until) for amr, track in record.tracks(model).items()}
    outages = [each._replace(end=min(each.end, until)) for each in record.outages(model, until) if each.start < until]
    passages = record.passages(model) if model.traffic else {}
    spans = amr_spans(shop, operations, moves, tracks, cut_at=until)
    used = usage(shop, operations, spans, until, model.random.paused, setups)
    run = Run(
        shop,
        plan or Schedule(operations, moves, setups=setups),
        math.inf,
        verdict.makespan if plan else math.inf,
        operations,
        moves,
        Kpis(math.inf, math.inf, math.inf, jobs, *used),
        tracks,
        verdict.violations,
        outages=outages,
        passages={amr: [each for each in own if each.end <= until] for amr, own in passages.items()},
        traffic=model.traffic,
        seed=model.seed,
        blocked=error.blocked,
        setups=setups,
    )
    return InvalidScheduleError(Verdict(verdict.makespan, verdict.violations, run))


def _completed(
    shop: Shop, plan: Schedule | None, operations: Sequence[ScheduledOperation], moves: Sequence[Move], until: float
) -> dict[str, float]:
    """The jobs that were complete by then, and when. A part is complete once it lies at the machine of its join."""
    machines = {(job.name, step): set(times) for job in shop.jobs for step, times in enumerate(job.work, 1)}
    machines |= {(row.job, row.step): {row.machine} for row in (plan.operations if plan else operations)}
    operations, moves = [row for row in operations if row.end <= until], [row for row in moves if row.end <= until]
    ways, times, done = itineraries(shop, operations, moves), completions(shop, operations, moves), {}
    for job in shop.jobs:
        if len(steps_of(ways[job.name])) < len(job.operations):
            continue
        last = ways[job.name][-1]
        if job.name in shop.joins:
            is_complete = isinstance(last, Move) or machines[shop.joins[job.name]] == {last.machine}
        else:
            is_complete = shop.finish != "unload" or (isinstance(last, Move) and last.destination == shop.unload)
        if is_complete:
            done[job.name] = times[job.name]
    return done


def _cut(rows: Sequence[Row], until: float) -> list[Row]:
    return [replace(row, end=min(row.end, until)) for row in rows if row.start < until or row.end <= until]
