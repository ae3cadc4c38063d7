"""Moves that fit the operations of a past for which none were recorded.

Each is as early as it can be. Where the operations leave too little time, it is quicker than the shop allows.
"""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from lineless_base import InputError, counted, warn
from lineless_base.showing import moment
from twin.domain import TOLERANCE, Move, ScheduledOperation, Shop
from twin.domain.joins import Join
from twin.domain.travel import fleet_travel
from twin.domain.working_time import closed_times


class _Transport(NamedTuple):
    job: str
    origin: str
    destination: str  # empty for a finished part whose join has not begun
    ready: float
    deadline: float  # That part has none, and neither has a finished job's way to the unload station.
    is_last: bool = False


def past_moves(shop: Shop, operations: Sequence[ScheduledOperation], at: float) -> list[Move]:
    """`operations` are in the order of their starts. A job that is not finished stays at its last machine."""
    jobs = {job.name: job for job in shop.jobs}
    ways: dict[str, list[_Transport]] = {}
    last: dict[str, ScheduledOperation] = {}
    for row in operations:
        before = last.get(row.job)
        origin, ready = (before.machine, before.end) if before else (shop.load, min(jobs[row.job].release, row.start))
        if origin != row.machine:
            ways.setdefault(row.job, []).append(_Transport(row.job, origin, row.machine, ready, row.start))
        last[row.job] = row
    begun, steps = {Join(row.job, row.step): row for row in operations}, Counter(row.job for row in operations)
    for name, row in last.items():
        if name in shop.joins and (join := begun.get(shop.joins[name])):
            ways[name].append(_Transport(name, row.machine, join.machine, row.end, join.start, is_last=True))
        elif steps[name] == len(jobs[name].operations) and row.end < at - TOLERANCE:
            goal = "" if name in shop.joins else shop.unload
            if shop.unloads or not goal:
                ways[name].append(_Transport(name, row.machine, goal, row.end, math.inf, is_last=True))
    fleet = _Fleet(shop, at)
    if shop.fleet.mode == "dedicated":
        fleet.carry_dedicated(list(ways.values()))
    else:
        transports = (each for own in ways.values() for each in own)
        fleet.carry_pooled([each for each in transports if each.destination not in ("", each.origin)])
    return sorted(fleet.moves, key=lambda move: move.start)


class _Fleet:
    def __init__(self, shop: Shop, at: float) -> None:
        self._shop, self._at, self._travels, self._closed = shop, at, fleet_travel(shop), closed_times(shop)
        self._free = dict.fromkeys(shop.fleet.names, (0.0, shop.load))  # from when, and where
        self._machines: dict[Join, str] = {}  # of the joins that have not begun, but have had parts
        self.moves: list[Move] = []

    def carry_pooled(self, transports: list[_Transport]) -> None:
        """In the order of their deadlines, so that every AMR is free by the next one."""
        amrs = self._shop.fleet.working
        deadlines = [*sorted(each.deadline for each in transports), math.inf]

        def arrival(each: _Transport) -> float:
            return each.deadline if each.deadline < math.inf else each.ready + self._loaded(amrs[0], each)

        for each in sorted(transports, key=lambda each: (arrival(each), each.ready)):
            amr = min(amrs, key=lambda amr: self._free[amr][0] + self._empty(amr, self._free[amr][1], each.origin))
            self._carry(amr, each._replace(deadline=deadlines[bisect_left(deadlines, arrival(each))]))

    def carry_dedicated(self, ways: list[list[_Transport]]) -> None:
        fleet = self._shop.fleet
        waiting: dict[str, _Transport] = {}  # by AMR: its finished job's last move
        holding: set[str] = set()
        for way in ways:
            first = way[0]
            ready = {amr: waiting[amr].ready if amr in waiting else -1.0 for amr in fleet.names if amr not in holding}
            free = [amr for amr, time in ready.items() if time <= first.deadline + TOLERANCE]
            if not free:
                when, count = moment(self._shop.clock, first.deadline), counted(fleet.count, "AMR")
                cause = f"{first.job} starts at {when}, when each of the {count} is dedicated to another order"
                raise InputError(f"{cause}; give --mode pooled if AMRs leave orders at machines, or more --amrs")
            with_part = {amr for amr, last in waiting.items() if not last.destination}
            amr = min(free, key=lambda amr: (amr in with_part, amr in fleet.lost, ready[amr]))
            if unloading := waiting.pop(amr, None):
                unloading = unloading._replace(destination=unloading.destination or self._machine_for(unloading))
                own, back = self._loaded(amr, unloading), self._empty(amr, unloading.destination, first.origin)
                share = own / (own + back + self._loaded(amr, first) or 1)
                deadline = unloading.ready + max(0.0, first.deadline - unloading.ready) * share
                self._carry(amr, unloading._replace(deadline=min(deadline, unloading.deadline)))
            for each in way:
                if each.is_last:
                    waiting[amr] = each
                else:
                    self._carry(amr, each)
            if amr not in waiting:
                holding.add(amr)
        for amr, unloading in waiting.items():
            if unloading.destination:
                self._carry(amr, unloading)

    def _machine_for(self, part: _Transport) -> str:
        """Where a dedicated AMR that has had other work since has left a part: the nearest machine of its join."""
        shop, join = self._shop, self._shop.joins[part.job]
        if join not in self._machines:
            options = next(job for job in shop.jobs if job.name == join.job).work[join.step - 1]
            self._machines[join] = nearest = min(options, key=lambda name: shop.floor.distance(part.origin, name))
            if len(options) > 1:
                warn(
                    f"the part {part.job} is taken to wait at {nearest}, so {join.job} step {join.step} is planned "
                    "there; if it is elsewhere, give that step only that machine"
                )
        return self._machines[join]

    def _carry(self, amr: str, transport: _Transport) -> None:
        """A move that would start too late to be in the past is left to the new plan."""
        (free, place), closed = self._free[amr], self._closed[amr]
        if transport.origin == transport.destination:  # A part is finished on the machine of its join.
            self._free[amr] = max(free, transport.ready), place
            return
        empty, loaded = self._empty(amr, place, transport.origin), self._loaded(amr, transport)
        leaves = closed.up_at(free)
        start = closed.up_at(max(leaves + empty, transport.ready))
        if start + loaded > transport.deadline:
            leaves, spare = free, transport.deadline - free
            start = max(transport.ready, free + min(empty, spare * empty / (empty + loaded or 1)))
        if start >= self._at - TOLERANCE:
            return
        end = max(start, min(start + loaded, transport.deadline))
        if place != transport.origin:
            self.moves.append(Move(amr, None, place, transport.origin, leaves, min(leaves + empty, start)))
        self.moves.append(Move(amr, transport.job, transport.origin, transport.destination, start, end))
        self._free[amr] = end, transport.destination

    def _empty(self, amr: str, origin: str, destination: str) -> float:
        return 0.0 if origin == destination else self._travels[amr].move_time(origin, destination, False)

    def _loaded(self, amr: str, transport: _Transport) -> float:
        origin, destination = transport.origin, transport.destination
        return 0.0 if origin == destination else self._travels[amr].move_time(origin, destination, True)
