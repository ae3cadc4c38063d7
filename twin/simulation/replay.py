"""The one-pass replay: the simulation's fast path, where nothing competes for lanes, buffers or chargers.

A task then waits only for its job and its parts, its machine and its AMR, so tasks can be timed one after
another. That gives the times of the SimPy model many times sooner. Tests hold the two equal.
"""

import math
from collections.abc import Mapping, Sequence
from graphlib import TopologicalSorter
from operator import attrgetter
from typing import NamedTuple

from twin.domain import Shop
from twin.domain.calendar import Calendar, Period
from twin.domain.decisions import Decisions, PlannedMove, PlannedOperation, PlannedSetup, Task, differs, exceeds
from twin.domain.disturbances import applying_to
from twin.simulation.network import network_of
from twin.simulation.random_streams import RandomStreams


class Timed(NamedTuple):
    """An operation, or an AMR's visit to a dock."""

    actor: str
    calendar: Calendar
    closed: Calendar
    cause: "Timed | None"  # what it waited for last
    since: float  # from here on, its actor's failures delayed it
    slower: float  # by how much chance made the drive to it longer
    due: float
    due_end: float
    time: float  # as planned
    work: float  # as drawn
    began: float
    ended: float
    release: float = 0.0  # of the job, if this is its first pick-up


def can_replay(shop: Shop, traffic: bool) -> bool:
    given = shop.disturbances
    has_buffers = given.buffers and (shop.fleet.mode == "pooled" or shop.joins)
    competes = traffic or given.closures or given.battery or has_buffers
    # An AMR that fails on its way has to brake and start again, which takes more than a pause.
    brakes = shop.fleet.acceleration and any(applying_to(given.failures, name, "amrs") for name in shop.fleet.names)
    return not (competes or brakes)


class Replay:
    """Times tasks in the order in which it is given them. `times` gets the start and end of each."""

    def __init__(self, random: RandomStreams, drive_times: Mapping[PlannedMove, float] | None = None) -> None:
        """Without `drive_times` this replays the plan itself. A time that is off by no more than the tolerance then
        stays as planned, which is how a valid plan replays to the very same floats.
        """
        self._random, self._drive_times = random, drive_times
        self._later = _later_beyond_tolerance if drive_times is None else max
        self.times: dict[Task | PlannedSetup, tuple[float, float]] = {}
        self.drives: dict[str, list[Period]] = {amr: [] for amr in random.amrs}  # when each is in motion
        self.last_of_job: dict[str, Timed] = {}
        self.last_of_amr: dict[str, Timed] = {}
        self._last_of_machine: dict[str, Timed] = {}

    def time(self, task: Task) -> Timed:
        return self._operation(task) if isinstance(task, PlannedOperation) else self._move(task)

    def _operation(self, operation: PlannedOperation) -> Timed:
        row, random = operation.row, self._random
        cause: Timed | None
        job, before = self.last_of_job[row.job], self._last_of_machine.get(row.machine)
        for part in operation.parts:
            job = max(job, self.last_of_job[part], key=attrgetter("ended"))
        cause, free = before, before.ended if before else -math.inf
        for setup in operation.setups:
            if setup.needs_job and job.ended >= free:
                cause, free = job, job.ended
            _, free = self._on_machine(setup, free, random.time_of(setup))
        if job.ended >= free:
            cause, free = job, job.ended
        work = random.time_of(operation)
        began, ended = self._on_machine(operation, free, work)
        since = self._later(operation.first_start, cause.ended if cause else 0.0)
        calendars = random.machines[row.machine], random.closed[row.machine]
        timed = Timed(
            row.machine, *calendars, cause, since, 0.0, row.start, row.end, operation.time or 0.0, work, began, ended
        )
        self.last_of_job[row.job] = self._last_of_machine[row.machine] = timed
        return timed

    def _on_machine(self, task: PlannedOperation | PlannedSetup, ready: float, work: float) -> Period:
        stops = self._random.stops[task.row.machine]
        began = stops.up_at(self._later(task.row.start, ready))
        times = self.times[task] = began, self._end(stops.finish(began, work), task.row.end)
        return times

    def _move(self, move: PlannedMove) -> Timed:
        row = move.row
        if move.after:
            self.last_of_amr[row.amr] = self.last_of_job[move.after.row.job]
        drive = move.drive_time if self._drive_times is None else self._drive_times.get(move)
        if row.job is None:
            timed = self._visit(move, row.start, drive, None, row.end, 0.0, row.end)
            start = timed.since
            if move.after:  # An AMR that is down when its part is finished stays until the repair.
                start = self._later(start, timed.calendar.up_at(self.last_of_job[move.after.row.job].ended))
            self.times[move] = start, timed.ended
            return timed
        due, job = self._later(row.start, move.release), self.last_of_job.get(row.job)
        pickup = self._visit(move, None, None, job, due, move.pickup_time, None)
        timed = self._visit(move, None, drive, None, row.end - move.drop_time, move.drop_time, row.end)
        self.last_of_job[row.job] = timed
        self.times[move] = pickup.began, timed.ended
        return timed

    def _visit(
        self,
        move: PlannedMove,
        leave: float | None,
        drive: float | None,
        job: Timed | None,
        due: float,
        time: float,
        end: float | None,
    ) -> Timed:
        """The AMR drives to a dock, waits there for `job` and until `due`, and stays for `time`.

        `end` is the move's planned end, if this visit is its last.
        """
        amr = move.row.amr
        calendar, cause, slower = self._random.amrs[amr], self.last_of_amr.get(amr), 0.0
        closed, free = self._random.closed[amr], cause.ended if cause else 0.0
        ready = since = free if leave is None else self._later(leave, free)
        if drive is not None:
            depart = calendar.up_at(since)
            if not closed.never_down and (opens := closed.fit(depart, drive + time, calendar)) > depart:
                depart = since = opens
            slower = drive * (self._random.slowdown(amr, depart) - 1)
            ready = calendar.finish(depart, drive + slower)
            self.drives[amr] += calendar.up_between(depart, ready)
        if job and job.ended >= ready:
            cause, ready, since = job, job.ended, job.ended
        began = self._later(due, ready)
        if end is None:  # A pick-up begins only if the whole move fits.
            since = closed.fit(began, move.time or 0.0)
            began = closed.fit(since, move.time or 0.0, calendar)
        elif time or not move.past:  # see `Activity.recorded`
            began = calendar.up_at(began)
        ended = calendar.finish(began, time)
        if end is not None:
            ended = self._end(ended, end)
        release = move.release if end is None else 0.0
        timed = self.last_of_amr[amr] = Timed(
            amr, calendar, closed, cause, since, slower, due, due + time, time, time, began, ended, release
        )
        return timed

    def _end(self, time: float, planned: float) -> float:
        return planned if self._drive_times is None and not differs(time, planned) else time


def _later_beyond_tolerance(planned: float, possible: float) -> float:
    return possible if exceeds(possible, planned) else planned


class Replications:
    """Replays of one plan under random times and failures."""

    def __init__(self, shop: Shop, decisions: Decisions) -> None:
        sorter: TopologicalSorter[Task] = TopologicalSorter()
        orders: list[Sequence[Task]] = [*decisions.jobs.values(), *decisions.machines.values()]
        for tasks in [*orders, *decisions.amrs.values()]:
            for index, task in enumerate(tasks):
                sorter.add(task, *tasks[max(0, index - 1) : index])
        for part, join in decisions.joins.items():
            sorter.add(join, part)
        for move in (move for moves in decisions.amrs.values() for move in moves):
            sorter.add(move, *filter(None, [move.after]))
        self._order = list(sorter.static_order())
        self._finishes = PlannedMove if shop.finish == "unload" else PlannedOperation
        network = network_of(shop, traffic=False)
        self._drive_times: dict[PlannedMove, float] = {}
        for amr, moves in decisions.amrs.items():
            for move in moves:
                origin, goal = network.dock(move.row.origin), network.dock(move.row.destination)
                if origin != goal:
                    self._drive_times[move] = network.times_to(goal, shop.fleet.speeds[amr])[origin] * move.time_scale

    def run(self, random: RandomStreams) -> tuple[Replay, Timed]:
        """The finished replay, and what completes the last job."""
        replay, finishes = Replay(random, self._drive_times), []
        for task in self._order:
            timed = replay.time(task)
            if isinstance(task, self._finishes) and task.row.job is not None:
                finishes.append(timed)
        return replay, max(finishes, key=lambda timed: timed.ended)
