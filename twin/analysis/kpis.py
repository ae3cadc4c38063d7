"""The figures of a run, all taken between time 0 and the makespan."""

from collections.abc import Callable, Mapping, Sequence
from math import fsum
from statistics import mean

from twin.analysis.spans import Drives, Spans, Tracks, amr_spans
from twin.domain import Move, ScheduledOperation, Setup, Shop
from twin.domain.kpis import AmrKpis, JobKpis, Kpis, MachineKpis
from twin.domain.objective import completions
from twin.domain.working_time import closed_times

Paused = Callable[[ScheduledOperation | Setup], float]


def measure(
    shop: Shop,
    operations: Sequence[ScheduledOperation],
    moves: Sequence[Move],
    tracks: Tracks | None = None,
    paused: Paused | None = None,
    drives: Drives | None = None,
    setups: Sequence[Setup] = (),
) -> Kpis:
    """`paused` says for how long an operation stood still because its machine was down or closed.

    `tracks`, or else `drives`, say when each AMR is in motion. Without either, a move drives for the time it needs.
    """
    done = completions(shop, operations, moves)
    makespan = max(done.values())
    jobs = job_kpis(shop, done)
    flow_times = [jobs[job.name].flow_time for job in shop.products]
    spans = amr_spans(shop, operations, moves, tracks, drives=drives)
    machines, amrs = usage(shop, operations, spans, makespan, paused, setups)
    return Kpis(makespan, mean(flow_times), max(flow_times), jobs, machines, amrs)


def job_kpis(shop: Shop, done: Mapping[str, float]) -> dict[str, JobKpis]:
    """Of the jobs that were complete at these times."""
    return {job.name: JobKpis(done[job.name], done[job.name] - job.release) for job in shop.jobs if job.name in done}


def usage(
    shop: Shop,
    operations: Sequence[ScheduledOperation],
    spans: Spans,
    until: float,
    paused: Paused | None = None,
    setups: Sequence[Setup] = (),
) -> tuple[dict[str, MachineKpis], dict[str, AmrKpis]]:
    """How the machines and the AMRs spend the time from 0 to `until`."""
    closed = closed_times(shop)

    def worked(rows: Sequence[ScheduledOperation] | Sequence[Setup]) -> dict[str, float]:
        times = dict.fromkeys(shop.machines, 0.0)
        for row in rows:
            pause = paused(row) if paused else closed[row.machine].lost(row.start, row.end)
            times[row.machine] += row.end - row.start - pause
        return times

    machines, setting_up = {}, worked(setups)
    for name, busy in worked(operations).items():
        is_open = until - closed[name].lost(0.0, until)
        machines[name] = MachineKpis(busy, min(1.0, busy / is_open) if is_open > 0 else 0.0, setting_up[name])

    amrs = {}
    for amr, own in spans.items():
        spent = {"loaded": 0.0, "empty": 0.0, "waiting": 0.0}
        for state, start, end, _ in own:
            if start < until:
                spent[state] += min(end, until) - start
        amrs[amr] = AmrKpis(**spent, idle=max(0.0, until - fsum(spent.values())))
    return machines, amrs
