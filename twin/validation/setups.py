"""Between two operations, a machine has the set-up that they call for, and does nothing else meanwhile."""

from collections import defaultdict, deque
from itertools import pairwise
from operator import attrgetter

from twin.domain import Schedule, ScheduledOperation, Setup, Shop, Violation
from twin.domain.decisions import Decisions, PlannedOperation, PlannedSetup, differs, exceeds, time_order
from twin.domain.history import began_before
from twin.domain.setups import Tooling, family_of, first_tooling, setup_time
from twin.domain.working_time import closed_times
from twin.validation.rows import check_open, check_sign, duration_fault
from twin.validation.wording import describe, duration


def _key(row: ScheduledOperation | Setup) -> tuple[str, int, str]:
    return row.job, row.step, row.machine


class SetupCheck:
    """Gives each operation of the decisions its set-ups. If a schedule plans none, each is put at its earliest."""

    def __init__(self, shop: Shop, schedule: Schedule, decisions: Decisions, found: list[Violation]) -> None:
        self._shop, self._decisions, self._found = shop, decisions, found
        self._jobs, self._closed = {job.name: job for job in shop.jobs}, closed_times(shop)
        self._now = schedule.rescheduled_at or 0.0
        self._past: defaultdict[str, deque[PlannedSetup]] = defaultdict(deque)  # by machine
        self._planned: dict[tuple[str, int, str], PlannedSetup] = {}
        self._arrivals = {task: before.row.end for tasks in decisions.jobs.values() for before, task in pairwise(tasks)}
        for part, join in decisions.joins.items():
            self._arrivals[join] = max(self._arrivals.get(join, 0.0), part.row.end)
        self._setups = [self._read(row) for row in schedule.setups]
        for setup in sorted(self._setups, key=attrgetter("row.start")):
            self._file(setup)
        self._may_derive = all(setup.past for setup in self._setups)

    def run(self) -> list[PlannedSetup]:
        """The schedule's set-ups, and after them those that it lacks."""
        for machine, operations in self._decisions.machines.items():
            # Of operations at one instant, only the first can have had time for a set-up.
            operations.sort(key=lambda each: (*time_order(each), _key(each.row) not in self._planned))
            self._on_machine(machine, operations)
        for setup in self._planned.values():
            self._fault("extra-setup", setup.row, "is for no operation that needs one there")
        return self._setups

    def _read(self, row: Setup) -> PlannedSetup:
        check_sign(row, self._found)
        return PlannedSetup(row, max(0.0, row.end - row.start), began_before(row, self._now))

    def _file(self, setup: PlannedSetup) -> None:
        row, job = setup.row, self._jobs.get(setup.row.job)
        if job is None or not 0 < row.step <= len(job.operations) or row.machine not in job.work[row.step - 1]:
            self._fault("extra-setup", row, "is for no operation that the shop has on that machine")
        elif setup.past:
            self._past[row.machine].append(setup)
        elif self._planned.setdefault(_key(row), setup) is not setup:
            self._fault("extra-setup", row, "is listed twice")

    def _on_machine(self, machine: str, operations: list[PlannedOperation]) -> None:
        """A recorded set-up counts even if the new plan has other work for its machine."""
        tooling, past = first_tooling(self._shop, machine), self._past[machine]
        free = 0.0
        last: ScheduledOperation | Setup | None = None
        for operation in operations:
            row, job, own = operation.row, self._jobs[operation.row.job], []
            while past and (not operation.past or exceeds(row.start, past[0].row.start)):
                own.append(past.popleft())
                tooling = Tooling(family_of(self._jobs[own[-1].row.job], own[-1].row.step), is_fresh=True)
            if operation.time is not None and not operation.past:
                time = setup_time(self._shop, machine, tooling, job, row.step)
                if time > 0:
                    own.append(self._own(operation, time, max([free, *(each.row.end for each in own)])))
            for setup in own:
                if last and exceeds(free, setup.row.start):
                    miss = duration(free - setup.row.start)
                    self._fault("setup-overlap", setup.row, f"starts {miss} before {describe(last)} ends")
                free, last = max(free, setup.row.end), setup.row
            if own:
                self._before(operation, own[-1])
            operation.setups, operation.has_own_turn = own, True
            tooling, free, last = Tooling(family_of(job, row.step)), max(free, row.end), row

    def _own(self, operation: PlannedOperation, time: float, free: float) -> PlannedSetup:
        row, closed = operation.row, self._closed[operation.row.machine]
        setup = self._planned.pop(_key(row), None)
        if setup is None:
            arrival = self._arrivals.get(operation, 0.0) if self._shop.setup_needs_job else 0.0
            start = closed.up_at(max(free, arrival, self._now))
            setup = PlannedSetup(Setup(row.job, row.step, row.machine, start, closed.finish(start, time)), time)
            self._setups.append(setup)
            if not self._may_derive:
                self._fault("missing-setup", setup.row, f"is missing: it takes {duration(time)}")
        else:
            check_open(setup.row, closed, self._found)
            if differs(closed.finish(setup.row.start, time), setup.row.end):
                self._fault("wrong-setup", setup.row, duration_fault(setup.row, time, closed))
        setup.time = time
        return setup

    def _before(self, operation: PlannedOperation, setup: PlannedSetup) -> None:
        """The last set-up before an operation is over in time, and has its job if it needs that."""
        row, arrival = setup.row, self._arrivals.get(operation, 0.0)
        if exceeds(row.end, operation.row.start):
            miss = duration(row.end - operation.row.start)
            message = f"{describe(operation.row)} starts {miss} before {describe(row)} ends"
            self._found.append(Violation("setup-overlap", operation.row.start, message))
        if self._shop.setup_needs_job and (row.job, row.step) == (operation.row.job, operation.row.step):
            is_early = exceeds(arrival, row.start)
            setup.needs_job = not (setup.past and is_early)
            if is_early and not setup.past:
                miss, parts = duration(arrival - row.start), " with its parts" if operation.parts else ""
                self._fault("setup-before-arrival", row, f"starts {miss} before its job is there" + parts)

    def _fault(self, kind: str, row: Setup, what: str) -> None:
        self._found.append(Violation(kind, row.start, f"{describe(row)} {what}"))
