"""The paper's hand-over file: for each AMR, the machines at which it stops and for how long."""

import json
from collections import defaultdict
from itertools import pairwise

from lineless_base import FilePath, InputError
from lineless_base.documents.writing import tidy
from lineless_base.writing import write_text
from ros_bridge.stream.seconds import in_seconds
from twin.analysis.itineraries import itineraries
from twin.domain import TOLERANCE, Move, Run, ScheduledOperation
from twin.domain.run import refuse_standstill
from twin.domain.working_time import closed_times

# After each job the paper's AMR goes to unload and back to load, and stays 3 seconds at each.
_WAY_BACK = ((-2, 3.0), (-1, 3.0))
_ONLY_DEDICATED = (
    "an amr_list can only hold AMRs that stay with one job from start to end, as dedicated ones do unless one is "
    "lost; solve with --mode dedicated, or export a bag"
)


def export_amr_list(run: Run, path: FilePath) -> None:
    """Write the `amr_list` JSON of Gattu et al.: for each AMR, the machines at which it stops and for how long.

    The format has no start times. Times are in seconds. Machines are numbered from 0, in the floor's order.

    Args:
        run: A run in which each job keeps one AMR from start to end, as in dedicated mode.
        path: The file to write.

    Raises:
        InputError: If a job changes its AMR, an AMR has two jobs at once, the run has joins, set-ups or closed time,
            or the file cannot be written.
    """
    refuse_standstill(run, "exported")
    if run.shop.joins:
        part, join = next(iter(run.shop.joins.items()))
        raise InputError(
            f"an amr_list cannot hold joins: it takes every job to the unload station, but {part} is a part of "
            f"{join.job}; export a bag"
        )
    is_closed = any(hours.lost(0.0, run.makespan) for hours in closed_times(run.shop).values())
    if run.setups or is_closed:
        raise InputError(f"an amr_list cannot hold {'set-ups' if run.setups else 'closed time'}; export a bag")
    run = in_seconds(run)
    # A machine that no job uses keeps its number, so that the others' do not shift.
    stations = [station for station in run.shop.floor.stations if station not in (run.shop.load, run.shop.unload)]
    numbers = {station: number for number, station in enumerate(stations)}
    jobs = {job.name: job for job in run.shop.jobs}
    stops: dict[str, list[tuple[int, float]]] = defaultdict(list)
    ways = itineraries(run.shop, run.operations, run.moves).values()
    for row in (task for tasks in ways for task in tasks if isinstance(task, ScheduledOperation)):
        work, took = jobs[row.job].work, row.end - row.start
        options = work[row.step - 1] if 0 < row.step <= len(work) else {}
        nominal = options.get(row.machine, took)
        stops[row.job].append((numbers[row.machine], nominal if abs(took - nominal) <= TOLERANCE else took))
    entries = []
    for number, carried in enumerate(_jobs_of_amrs(run).values(), 1):
        own = [stop for job in carried for stop in (*stops[job], *_WAY_BACK)]
        machines, times = [machine for machine, _ in own], [tidy(time) for _, time in own]
        entries.append(json.dumps({"amr_no": number, "machine_sequence": machines, "ptime_sequence": times}))
    write_text('{"amr_list": [\n ' + ",\n ".join(entries) + "\n]}\n", path)


def _jobs_of_amrs(run: Run) -> dict[str, list[str]]:
    carrier: dict[str, str] = {}
    for move in run.moves:
        if move.job is not None and carrier.setdefault(move.job, move.amr) != move.amr:
            raise InputError(f"job {move.job} is carried by {carrier[move.job]} and {move.amr}, but {_ONLY_DEDICATED}")
    spans: dict[str, tuple[float, float]] = {}
    rows: list[Move | ScheduledOperation] = [*run.moves, *run.operations]
    for row in rows:
        if row.job is not None and row.job in carrier:
            start, end = spans.get(row.job, (row.start, row.end))
            spans[row.job] = min(start, row.start), max(end, row.end)
    carried: dict[str, list[str]] = {amr: [] for amr in run.shop.fleet.names}
    for job in sorted(spans, key=spans.__getitem__):
        carried[carrier[job]].append(job)
    for amr, jobs in carried.items():
        for earlier, later in pairwise(jobs):
            if spans[later][0] < spans[earlier][1] - TOLERANCE:
                raise InputError(f"{amr} takes job {later} before job {earlier} is done, but {_ONLY_DEDICATED}")
    return carried
