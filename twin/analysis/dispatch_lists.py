"""What each machine and each AMR does in a run, in order of time and in the planner's own words."""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise
from operator import attrgetter

from twin.analysis.itineraries import itineraries
from twin.domain import TOLERANCE, Job, Move, Run, ScheduledOperation, Setup
from twin.domain.calendar import Calendar
from twin.domain.history import began_before
from twin.domain.working_time import closed_times

Row = ScheduledOperation | Setup | Move


@dataclass(frozen=True, slots=True)
class DispatchLine:
    """One line of a dispatch list.

    Args:
        activity: "operation", "set-up", "carry" or "drive empty"; or a pause: "closed", "down" or "charging". A pause
            that interrupts an operation comes after that operation's line.
        start: When it starts, in the shop's unit of time.
        end: When it ends, in the shop's unit of time.
        duration: The time between these without pauses, in the shop's unit of time.
        order: The order's name, or the part's.
        lot: Which of the order's lots it is, such as "2 of 3", if there are several.
        product: The order's description.
        quantity: The pieces in the lot.
        operation: The planner's number of the operation, or else its position in its job. For a move it is the
            operation to which the lot is brought.
        description: That operation's description.
        origin: The station at which a move starts. With free order or joins, also the one from which the lot comes to
            an operation.
        destination: The station at which a move ends, or to which the lot goes after an operation.
        note: The families of a set-up or an operation, and in a rescheduled plan what is "done" or "under way".
        name: The operation's name.
        needs: The parts that the operation needs.
        part_of: For a part, the job and the operation that need it.
    """

    activity: str
    start: float
    end: float
    duration: float
    order: str = ""
    lot: str = ""
    product: str = ""
    quantity: float | None = None
    operation: str = ""
    description: str = ""
    origin: str = ""
    destination: str = ""
    note: str = ""
    name: str = ""
    needs: str = ""
    part_of: str = ""


def dispatch_lists(run: Run) -> dict[str, list[DispatchLine]]:
    """List the work of each machine and each AMR at the times of a run, with set-ups and pauses.

    Args:
        run: What happened. With no traffic and no disturbances, that is the plan.

    Returns:
        The lines by name, in order of time: first the machines, then the AMRs.
    """
    shop, writer, closed = run.shop, _Lines(run), closed_times(run.shop)
    rows: dict[str, list[Row]] = {name: [] for name in (*shop.machines, *shop.fleet.names)}
    everything: list[Row] = [*run.setups, *run.operations, *run.moves]
    for row in sorted(everything, key=attrgetter("start", "end")):
        rows[row.amr if isinstance(row, Move) else row.machine].append(row)
    outages = defaultdict(list)
    for each in run.outages:
        outages[each.of].append((each.kind, each.start, each.end))
    lists = {}
    for name, own in rows.items():
        first, last = (own[0].start, max(row.end for row in own)) if own else (0.0, 0.0)
        pauses = [("closed", *period) for period in closed[name].between(first, last)] + outages[name]
        pauses = [(kind, start, end) for kind, start, end in pauses if start < last - TOLERANCE]
        paused = Calendar(sorted((start, end) for _, start, end in pauses))
        lines = writer.lines(name, own, paused)
        lines += [DispatchLine(kind, start, end, end - start) for kind, start, end in pauses]
        lists[name] = sorted(lines, key=attrgetter("start"))
    return lists


class _Lines:
    def __init__(self, run: Run) -> None:
        self._shop, self._now = run.shop, run.plan.rescheduled_at
        self._jobs = {job.name: job for job in run.shop.jobs}
        orders = defaultdict(list)
        for job in run.shop.jobs:
            orders[job.order_name].append(job)
        self._lots = {
            lot.name: f"{number} of {len(lots)}" if len(lots) > 1 else ""
            for lots in orders.values()
            for number, lot in enumerate(lots, 1)
        }
        ways = itineraries(run.shop, run.operations, run.moves)
        self._next: dict[Row, Row] = dict(pair for tasks in ways.values() for pair in pairwise(tasks))
        self._previous = {other: one for one, other in self._next.items()} if run.shop.has_assembly else {}
        self._last_of_parts = {task for part in run.shop.joins if part in run.kpis.jobs for task in ways[part][-1:]}

    def lines(self, name: str, rows: list[Row], paused: Calendar) -> list[DispatchLine]:
        settings = self._shop.machine_settings.get(name)
        lines, before = [], settings.family if settings else None
        for row in rows:
            times = row.start, row.end, row.end - row.start - paused.lost(row.start, row.end)
            following, family = self._next.get(row), None
            if isinstance(row, Move):
                line = DispatchLine("carry" if row.job else "drive empty", *times, origin=row.origin)
                line = replace(line, destination=row.destination)
                step = following.step if isinstance(following, ScheduledOperation) else None
            else:
                line = DispatchLine("set-up" if isinstance(row, Setup) else "operation", *times)
                line = replace(line, destination=following.destination if isinstance(following, Move) else "")
                previous = self._previous.get(row)
                line = replace(line, origin=previous.origin) if isinstance(previous, Move) else line
                step, family = row.step, self._jobs[row.job].operations[row.step - 1].family
            if row.job is not None:
                line = self._with_order(line, self._jobs[row.job], step)
            change = f"{before} to {family}" if isinstance(row, Setup) and before and family else family
            stays = "stays for its join" if isinstance(row, ScheduledOperation) and row in self._last_of_parts else ""
            lines.append(replace(line, note="; ".join(filter(None, [self._progress(row), change, stays]))))
            before = family
        return lines

    def _with_order(self, line: DispatchLine, job: Job, step: int | None) -> DispatchLine:
        line = replace(line, order=job.order_name, lot=self._lots[job.name], product=job.description)
        if join := self._shop.joins.get(job.name):
            joining = self._jobs[join.job].operations[join.step - 1]
            line = replace(line, part_of=f"{join.job}, {joining.name or f'operation {joining.number or join.step}'}")
        if step is None:
            return replace(line, quantity=job.quantity)
        operation = job.operations[step - 1]
        number = operation.number or str(step)
        if operation.name or operation.needs:
            line = replace(line, name=operation.name or "", needs=", ".join(operation.needs))
        return replace(line, quantity=job.quantity, operation=number, description=operation.description)

    def _progress(self, row: Row) -> str:
        if not began_before(row, self._now):
            return ""
        return "done" if row.end <= (self._now or 0.0) + TOLERANCE else "under way"
