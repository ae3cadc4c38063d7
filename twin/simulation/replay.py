"""A run in one pass over its tasks, for shops where nothing but chance departs from the paper model.

Without traffic, buffers, closures and batteries, a task waits only for its job, machine and AMR, so the tasks can be
timed in one fixed order. That gives the times of the SimPy model many times sooner, which is what replications need.
"""

from collections.abc import Iterator, Sequence
from graphlib import TopologicalSorter
from typing import NamedTuple

from twin.analysis.delay_attribution import Stage
from twin.domain.calendar import Calendar
from twin.domain.decisions import PlannedMove, PlannedOperation, Prepared, Task
from twin.domain.schedule import Move, ScheduledOperation
from twin.domain.shop import Shop
from twin.simulation.agenda import haste_of
from twin.simulation.random_streams import RandomStreams
from twin.simulation.traffic.network import Network


class _Done(NamedTuple):
    """An operation, or an AMR's visit to a dock, with what it waited for last."""

    actor: str
    calendar: Calendar
    cause: "_Done | None"
    since: float  # from here on, its actor's failures delayed it
    slower: float  # the drive to it
    due: float
    time: float
    work: float
    began: float
    ended: float


def applies(shop: Shop, traffic: bool) -> bool:
    given = shop.disturbances
    return not (traffic or given.closures or given.battery or (given.buffers and shop.fleet.mode == "pooled"))


class Shortcut:
    def __init__(self, prepared: Prepared) -> None:
        shop, decisions = prepared.shop, prepared.decisions
        self._shop = shop
        sorter: TopologicalSorter[Task] = TopologicalSorter()
        chains: list[Sequence[Task]] = [*decisions.jobs.values(), *decisions.machines.values()]
        chains += decisions.amrs.values()
        for tasks in chains:
            for index, task in enumerate(tasks):
                sorter.add(task, *tasks[max(0, index - 1) : index])
        self._order = list(sorter.static_order())
        self._haste = {trip: haste_of(shop, trip) for trips in decisions.amrs.values() for trip in trips}
        network, self._drives = Network(shop.floor, None), dict[PlannedMove, float]()
        for amr, trips in decisions.amrs.items():
            for trip in trips:
                origin, goal = network.dock(trip.row.origin), network.dock(trip.row.destination)
                if origin != goal:
                    self._drives[trip] = network.times_to(goal, shop.fleet.speeds[amr])[origin]
                    self._drives[trip] *= self._haste[trip]

    def run(self, luck: RandomStreams) -> tuple[list[ScheduledOperation], list[Move], list[Stage]]:
        """The rows in no particular order, and the critical chain from its start."""
        shop, fleet = self._shop, self._shop.fleet
        releases = {job.name: job.release for job in shop.jobs}
        jobs: dict[str, _Done] = {}
        machines: dict[str, _Done] = {}
        amrs: dict[str, _Done] = {}
        operations, moves, finishes = [], [], []

        def visit(
            amr: str, trip: PlannedMove | None, leave: float, need: _Done | None, due: float, time: float
        ) -> _Done:
            calendar, cause, slower = luck.amrs[amr], amrs.get(amr), 0.0
            ready = since = max(cause.ended if cause else 0.0, leave)
            if trip in self._drives:
                depart, drive = calendar.up_at(since), self._drives[trip]
                slower = drive * (luck.stretch(amr, depart) - 1)
                ready = calendar.finish(depart, drive + slower)
            if need and need.ended >= ready:
                cause, ready, since = need, need.ended, need.ended
            began = max(ready, due)
            if time or not (trip and trip.past):  # see `Activity.recorded`
                began = calendar.up_at(began)
            amrs[amr] = _Done(amr, calendar, cause, since, slower, due, time, time, began, calendar.finish(began, time))
            return amrs[amr]

        for task in self._order:
            if isinstance(task, PlannedOperation):
                row, calendar = task.row, luck.machines[task.row.machine]
                cause, before = jobs[row.job], machines.get(row.machine)
                cause = before if before and before.ended > cause.ended else cause
                since, work = max(cause.ended, row.start), luck.time_of(task)
                began = calendar.up_at(since)
                times = row.start, task.time or 0.0, work, began, calendar.finish(began, work)
                done = jobs[row.job] = machines[row.machine] = _Done(row.machine, calendar, cause, since, 0.0, *times)
                operations.append(ScheduledOperation(row.job, row.step, row.machine, began, done.ended))
                finishes += [done] * (shop.finish != "unload")
                continue
            move = task.row
            if move.job is None:
                done = visit(move.amr, task, move.start, None, move.end, 0.0)
                start = done.since
            else:
                due = max(move.start, 0.0 if task.past else releases[move.job])
                pickup, drop = self._haste[task] * fleet.pickup_time, self._haste[task] * fleet.drop_time
                start = visit(move.amr, None, 0.0, jobs.get(move.job), due, pickup).began
                done = jobs[move.job] = visit(move.amr, task, 0.0, None, move.end - drop, drop)
                finishes += [done] * (shop.finish == "unload")
            moves.append(Move(move.amr, move.job, move.origin, move.destination, start, done.ended))
        return operations, moves, list(_chain(max(finishes, key=lambda done: done.ended)))[::-1]


def _chain(done: _Done | None) -> Iterator[Stage]:
    while done is not None:
        lost = done.calendar.lost
        before = {"variation": done.slower, "breakdowns": lost(done.since, done.began)}
        during = {"variation": done.work - done.time, "breakdowns": lost(done.began, done.ended)}
        yield Stage(done.actor, before, done.began - done.due, during, done.ended - done.due - done.time)
        done = done.cause
