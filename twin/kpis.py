"""The figures of a run, all taken between time 0 and the makespan."""

from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import fsum, inf
from operator import attrgetter
from statistics import mean
from typing import Literal

from immutabledict import immutabledict

from twin.schedule import TOLERANCE, Move, ScheduledOperation
from twin.shop import Shop

Activity = Literal["loaded", "empty", "waiting"]
Span = tuple[Activity, float, float, str | None]  # activity, start, end, job
Tracks = Mapping[str, Sequence[Sequence[float]]]


@dataclass(frozen=True)
class JobKpis:
    """`flow_time` runs from the job's release to its completion."""

    completion: float
    flow_time: float


@dataclass(frozen=True)
class MachineKpis:
    """`utilisation` is the share of the makespan, from 0 to 1, for which the machine is busy."""

    busy: float
    utilisation: float


@dataclass(frozen=True)
class AmrKpis:
    """Times that add up to the makespan. An AMR that stands still is `waiting` if a job keeps it, else `idle`."""

    loaded: float
    empty: float
    waiting: float
    idle: float


@dataclass(frozen=True)
class Kpis:
    makespan: float
    mean_flow_time: float
    max_flow_time: float
    jobs: Mapping[str, JobKpis]
    machines: Mapping[str, MachineKpis]
    amrs: Mapping[str, AmrKpis]

    def __post_init__(self) -> None:
        for name in ("jobs", "machines", "amrs"):
            object.__setattr__(self, name, immutabledict(getattr(self, name)))


def completions(shop: Shop, operations: Sequence[ScheduledOperation], moves: Sequence[Move]) -> dict[str, float]:
    """When each job is done, by the shop's finish. The latest is the makespan."""
    done = {job.name: 0.0 for job in shop.jobs}
    arrivals = [move for move in moves if move.destination == shop.unload] if shop.finish == "unload" else []
    rows: list[ScheduledOperation | Move] = [*operations, *arrivals]
    for row in rows:
        if row.job is not None and row.end > done.get(row.job, row.end):
            done[row.job] = row.end
    return done


def activities(shop: Shop, moves: Sequence[Move], tracks: Tracks | None = None) -> dict[str, list[Span]]:
    """What each AMR does, in order of time. It is idle between the spans.

    With `tracks`, driving outside the moves counts as empty: from the parking place, to a bay or to a charger.
    """
    in_order = sorted(moves, key=attrgetter("start", "end"))
    entered = {move.job: move.start for move in reversed(in_order)}
    spans: dict[str, list[Span]] = {amr: [] for amr in shop.fleet.names}
    counted = dict.fromkeys(spans, 0.0)
    last_start = dict.fromkeys(spans, 0.0)
    for move in in_order:
        amr, job, start = move.amr, move.job, move.start
        # A halt ends with the instant of the next move, whichever of the moves at that instant is listed first.
        if start > last_start[amr] + TOLERANCE:
            counted[amr] = max(counted[amr], last_start[amr])
        last_start[amr] = start
        if job is not None and counted[amr] < start and entered[job] < start - TOLERANCE:
            spans[amr].append(("waiting", counted[amr], start, job))
            counted[amr] = start
        start = max(start, counted[amr])
        if move.end > start:
            spans[amr].append(("empty" if job is None else "loaded", start, move.end, job))
            counted[amr] = move.end
    return {amr: _with_driving(own, tracks[amr]) if tracks and amr in tracks else own for amr, own in spans.items()}


def _with_driving(spans: list[Span], track: Sequence[Sequence[float]]) -> list[Span]:
    drives = [(one[0], other[0]) for one, other in pairwise(track) if one[1:3] != other[1:3]]
    ends = [end for _, end in drives]
    result: list[Span] = []

    def standing(activity: Activity | None, start: float, end: float, job: str | None) -> None:
        for index in range(bisect_right(ends, start + TOLERANCE), len(drives)):
            if drives[index][0] >= end - TOLERANCE or start >= end - TOLERANCE:
                break
            if activity and drives[index][0] > start:
                result.append((activity, start, drives[index][0], job))
            result.append(("empty", max(start, drives[index][0]), min(end, ends[index]), job))
            start = result[-1][2]
        if activity and end > start:
            result.append((activity, start, end, job))

    now = 0.0
    for span in spans:
        standing(None, now, span[1], None)
        if span[0] == "waiting":
            standing(*span)
        else:
            result.append(span)
        now = span[2]
    standing(None, now, inf, None)
    return result


def measure(
    shop: Shop,
    operations: Sequence[ScheduledOperation],
    moves: Sequence[Move],
    tracks: Tracks | None = None,
    paused: Callable[[ScheduledOperation], float] | None = None,
) -> Kpis:
    """`paused` says for how long an operation stood still because its machine was down."""
    done = completions(shop, operations, moves)
    makespan = max(done.values())
    jobs = {job.name: JobKpis(done[job.name], done[job.name] - job.release) for job in shop.jobs}
    flow_times = [job.flow_time for job in jobs.values()]

    busy = dict.fromkeys(shop.machines, 0.0)
    for row in operations:
        busy[row.machine] += row.end - row.start - (paused(row) if paused else 0.0)
    machines = {
        name: MachineKpis(time, min(1.0, time / makespan) if makespan > 0 else 0.0) for name, time in busy.items()
    }

    amrs = {}
    for amr, spans in activities(shop, moves, tracks).items():
        spent = {"loaded": 0.0, "empty": 0.0, "waiting": 0.0}
        for activity, start, end, _ in spans:
            if start < makespan:
                spent[activity] += min(end, makespan) - start
        amrs[amr] = AmrKpis(**spent, idle=max(0.0, makespan - fsum(spent.values())))
    return Kpis(makespan, mean(flow_times), max(flow_times), jobs, machines, amrs)
