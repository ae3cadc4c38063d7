"""From the actual times of operations to the past of a new plan."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from lineless_base import InputError, checks, located, warn
from lineless_base.showing import moment
from optimizers.model.initial_state import known_downtime
from scenarios.control.past_moves import past_moves
from twin.domain import TOLERANCE, Job, Schedule, ScheduledOperation, Shop
from twin.domain.actuals import Actual
from twin.domain.calendar import Calendar
from twin.domain.disturbances import applying_to
from twin.domain.working_time import closed_times, down_or_closed
from twin.files.job_tables import step_number


def past_from(shop: Shop, actuals: Sequence[Actual], at: float) -> Schedule:
    """A schedule of all that has started by `at`. The AMRs' moves are made up to fit the operations."""
    record = _Record(shop, at)
    for actual in sorted(actuals, key=lambda each: (each.start, math.inf if each.end is None else each.end)):
        with located(actual.where):
            record.add(actual)
    busy = {name: known_downtime(shop, name).up_at(at) for name in (*shop.machines, *shop.fleet.names)}
    for row in record.rows:
        busy[row.machine] = max(busy[row.machine], row.end)
    downtime = [
        (name, *period) for name, until in busy.items() for period in known_downtime(shop, name).between(at, until)
    ]
    return Schedule(record.rows, past_moves(shop, record.rows, at), rescheduled_at=at, downtime=downtime)


class _Record:
    """Takes actual times in the order of their starts, and holds each against the shop and those before it."""

    def __init__(self, shop: Shop, at: float) -> None:
        self.shop, self.at = shop, at
        self.rows: list[ScheduledOperation] = []
        orders: dict[str, list[Job]] = {}  # with those for parts
        for job in shop.jobs:
            orders.setdefault(job.order_name, []).append(job)
        self._lots = {job.name: [job] for job in shop.jobs} | orders
        self._begun: dict[str, set[int]] = {job.name: set() for job in shop.jobs}
        self._spelt, self._closed = checks.Spellings(self._lots), closed_times(shop)
        self._last_of_job: dict[str, tuple[ScheduledOperation, Actual]] = {}
        self._last_on_machine: dict[str, tuple[ScheduledOperation, Actual]] = {}
        self._done: dict[str, set[int | str]] = {}  # the operations that the shop's table had as done, by order
        for order, number in shop.reading.done if shop.reading else ():
            self._done.setdefault(order, set()).add(_key(number))

    def add(self, actual: Actual) -> None:
        name = self._spelt(actual.job)
        if name in self._done and name not in self._lots:
            return
        checks.one_of(name, self._lots, "order")
        lots = self._lots[name]
        step = self._step(lots[0], actual)
        if step is None or not self._has_started(actual):
            return
        machine = self._machine(lots[0], step, actual)
        for row in self._rows(lots, step, machine, actual):
            self._check_job(self._lots[row.job][0], row, actual)
            before, reported = self._last_on_machine.get(machine, (None, actual))
            if before and before.end > row.start + TOLERANCE:
                raise InputError(f"{self._start_of(row)} on {machine}, but {self._end_of(before, reported)} there")
            self._last_of_job[row.job] = self._last_on_machine[machine] = row, actual
            self.rows.append(row)
            self._begun[row.job].add(step)

    def _has_started(self, actual: Actual) -> bool:
        start, at = self._shown(actual.start), self._shown(self.at)
        if actual.end is not None and actual.end < actual.start:
            raise InputError(f"it ends at {self._shown(actual.end)}, before it starts at {start}")
        if actual.start < 0:
            raise InputError(
                f"it starts at {start}, before the shop's start at {self._shown(0)}; give an earlier --start"
            )
        if actual.start > self.at + TOLERANCE:
            raise InputError(f"it starts at {start}, after the time of rescheduling, {at}; give a later --at")
        if actual.start >= self.at - TOLERANCE:
            warn(f"{actual.where}: it starts just at {at}, so it is planned anew; a later --at keeps it")
        return actual.start < self.at - TOLERANCE

    def _step(self, job: Job, actual: Actual) -> int | None:
        """The operation's position in its job, or None if the shop has left it out as done."""
        begun, done = self._begun[job.name], self._done.get(job.order_name, set())
        following = job.next_steps(begun)
        if not actual.step and len(following) > 1:  # Its machine may tell.
            following = [step for step in following if self._meant(job, step, actual)]
        if not actual.step and len(following) == 1 and not done:
            return following[0]
        numbers = [operation.number or str(step) for step, operation in enumerate(job.operations, 1)]
        wanted = _key(actual.step)
        steps = [step for step, number in enumerate(numbers, 1) if _key(number) == wanted]
        names = [
            (step, [each.name or "", each.description, *each.description.split(", ")])
            for step, each in enumerate(job.operations, 1)
        ]
        steps = steps or [step for step, own in names if wanted and str(wanted) in map(checks.folded, own)]
        if steps:
            return min(steps, key=lambda step: (step in begun, step not in following))
        if wanted in done:
            return None
        if isinstance(wanted, int) and not done and 0 < wanted <= len(numbers):
            return wanted
        numbers = [each.number or each.name or str(step) for step, each in enumerate(job.operations, 1)]
        listed = ", ".join(numbers[:12]) + (", ..." if len(numbers) > 12 else "")
        cause = f"has no operation {actual.step!r:.40}" if actual.step else "needs the number of its operation here"
        raise InputError(f"{job.order_name} {cause}; it has {listed}")

    def _centre(self, machine: str) -> str:
        settings = self.shop.machine_settings.get(machine)
        return (settings.work_centre if settings else None) or machine

    def _meant(self, job: Job, step: int, actual: Actual) -> list[str]:
        """The machines of an operation that a row may stand for."""
        options, wanted = job.work[step - 1], checks.folded(actual.machine)
        meant = [name for name in options if checks.folded(name) == wanted]
        return meant or [name for name in options if not wanted or checks.folded(self._centre(name)) == wanted]

    def _machine(self, job: Job, step: int, actual: Actual) -> str:
        """Of a work centre's machines, the one that has been free for longest."""
        options, meant, operation = job.work[step - 1], self._meant(job, step, actual), self._named(job, step)
        if not meant:
            cause = f"{operation} ran on {actual.machine}, but the shop allows only {' or '.join(options)}"
            raise InputError(f"{cause}; add that machine to the operation as an alternative")
        if len(set(map(self._centre, meant))) > 1:
            raise InputError(f"{operation} may run on {' or '.join(options)}, so it needs its machine here")
        return min(meant, key=lambda name: self._last_on_machine[name][0].end if name in self._last_on_machine else -1)

    def _rows(self, lots: Sequence[Job], step: int, machine: str, actual: Actual) -> Iterator[ScheduledOperation]:
        """The lots of an order share its time, one after the other. What is under way needs the rest of its time."""
        stops = down_or_closed(self._downtime(machine), self._closed[machine])
        start, pieces, made = actual.start, math.fsum(lot.quantity for lot in lots), 0.0
        for lot in lots:
            made += lot.quantity
            if actual.end is not None:
                end = actual.end if lot is lots[-1] else actual.start + (actual.end - actual.start) * made / pieces
            else:
                end = stops.finish(start, lot.work[step - 1][machine])
            if actual.end is None and lot is lots[-1] and end < self.at:
                due, end = self._shown(end), self.at
                warn(f"{actual.where}: it should have ended at {due}, and is taken to end now; if not, give its End")
            if start < self.at - TOLERANCE:
                yield ScheduledOperation(lot.name, step, machine, start, end)
            start = end

    def _downtime(self, machine: str) -> Calendar:
        """A failure that only says until when it lasts begins now."""
        failures = applying_to(self.shop.disturbances.failures, machine, "machines")
        periods = [(self.at if each.at is None else each.at, each.period[1]) for each in failures if each.period]
        return Calendar(sorted((start, end) for start, end in periods if start < end))

    def _check_job(self, job: Job, row: ScheduledOperation, actual: Actual) -> None:
        begun = self._begun[job.name]
        if row.step in begun:
            raise InputError(f"{self._named(job, row.step)} is listed twice; give it one row from its start to its end")
        parts = [self._lots[name][0] for name in job.operations[row.step - 1].needs]
        lacking = [(job, step) for step in job.before[row.step] if step not in begun]
        if lacking and not job.has_choice:
            lacking = [(job, step) for step in job.next_steps(begun)]
        lacking += ((part, step) for part in parts for step in part.next_steps(self._begun[part.name]))
        if lacking:
            raise InputError(f"{self._start_of(row)}, but {self._named(*lacking[0])} has not started by then")
        for each in (job, *parts):
            before, reported = self._last_of_job.get(each.name, (None, actual))
            if before and before.end > row.start + TOLERANCE:
                raise InputError(f"{self._start_of(row)}, but {self._end_of(before, reported)}")

    def _start_of(self, row: ScheduledOperation) -> str:
        return f"{self._named(self._lots[row.job][0], row.step)} starts at {self._shown(row.start)}"

    def _end_of(self, row: ScheduledOperation, actual: Actual) -> str:
        until = "has not ended" if actual.end is None else f"runs until {self._shown(row.end)}"
        return f"{self._named(self._lots[row.job][0], row.step)} {until}"

    def _named(self, job: Job, step: int) -> str:
        operation = job.operations[step - 1]
        return f"{job.name} operation {operation.number or operation.name or step}"

    def _shown(self, time: float) -> str:
        return moment(self.shop.clock, time)


def actuals_of(schedule: Schedule, shop: Shop) -> list[Actual]:
    """A schedule's operations as actual times. It counts steps by their position."""
    jobs, actuals = {job.name: job for job in shop.jobs}, []
    for index, row in enumerate(schedule.operations, 1):
        actual = Actual(row.job, str(row.step), row.machine, row.start, row.end, f"operation {index}")
        known = jobs[row.job].operations[row.step - 1 : row.step] if row.job in jobs and row.step > 0 else ()
        actuals.append(replace(actual, step=known[0].number) if known and known[0].number else actual)
    return actuals


def _key(number: str) -> int | str:
    step = step_number(number)
    return checks.folded(number) if step is None else step
