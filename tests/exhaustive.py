"""The optimum of a tiny shop by trying everything. It shares no code with the optimizers, whose judge it is.

It reads only the shop's fields and travel times. Its rules for work, set-ups, closed time and objectives are its own.
"""

import heapq
import math
from collections import Counter
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

from tests.hours import Hours, hours_of
from twin.domain.shop import Shop
from twin.domain.travel import travel_at


class JobState(NamedTuple):
    step: int
    place: str
    free: float
    delivered: bool  # whether `place` is where the step will be done
    carrier: str | None  # its dedicated AMR


class MachineState(NamedTuple):
    free: float
    family: Any
    is_fresh: bool  # whether it is set up for that family, and has done nothing since


class State(NamedTuple):
    jobs: tuple[JobState, ...]
    amrs: tuple[tuple[float, str], ...]  # free from, place
    machines: tuple[MachineState, ...]
    done: tuple[float, ...]  # by order: the last completion so far


def optimum(shop: Shop, start: Any = None) -> float:
    """The least value of the shop's objective. `start` is an InitialState."""
    rules = Rules(shop)
    first = rules.first_state(start)
    # The most promising state goes first, so the first one with nothing left to do is the best.
    seen, heap = {first}, [(0.0, 0, first)]
    while True:
        state = heapq.heappop(heap)[2]
        open_jobs = [index for index, job in enumerate(state.jobs) if job.step < len(rules.routings[index])]
        if not open_jobs:
            return rules.promise(state)
        for index in [index for index in open_jobs if _in_nobodys_way(shop, state, index)][:1] or open_jobs:
            for successor in rules.successors(state, index):
                if successor not in seen:
                    seen.add(successor)
                    heapq.heappush(heap, (rules.promise(successor), -len(seen), successor))


def _in_nobodys_way(shop: Shop, state: State, index: int) -> bool:
    """Being unloaded, or moving on with its own AMR: nothing is gained by letting another job act first."""
    job = state.jobs[index]
    return job.place == shop.unload if job.delivered else job.carrier is not None


class Rules:
    def __init__(self, shop: Shop) -> None:
        self.shop, self.amrs = shop, [name for name in shop.fleet.names if name not in shop.fleet.lost]
        last = [{shop.unload: 0.0}] if shop.finish == "unload" or shop.fleet.mode == "dedicated" else []
        self.routings = [[*(_times(each, job.quantity) for each in job.operations), *last] for job in shop.jobs]
        self.counted = [len(job.operations) + (shop.finish == "unload") for job in shop.jobs]
        # For the makespan, all jobs may as well be one order.
        names = ["" if shop.objective == "makespan" else job.lot_of or job.name for job in shop.jobs]
        self.order = [list(dict.fromkeys(names)).index(name) for name in names]
        self.lots = [[job for job, own in zip(shop.jobs, names, strict=True) if own == n] for n in dict.fromkeys(names)]
        self.hours: dict[str, Hours] = {name: hours_of(shop, name) for name in (*shop.machines, *self.amrs)}
        self.drive = cache(lambda origin, to, speed: travel_at(shop, speed).drive_time(origin, to))
        self._alone = cache(self._end_alone)

    def first_state(self, start: Any) -> State:
        shop = self.shop
        machines, jobs, amrs, on_board = (getattr(start, name, {}) for name in ("machines", "jobs", "amrs", "on_board"))
        operations, moves, setups = (getattr(start.past, n) if start else () for n in ("operations", "moves", "setups"))
        unloaded = [move for move in moves if move.job and move.destination == shop.unload]
        steps, index = (
            Counter(row.job for row in (*operations, *unloaded)),
            {j.name: i for i, j in enumerate(shop.jobs)},
        )
        done, self._begun = [0.0] * len(self.lots), [steps[job.name] for job in shop.jobs]
        for row in (*operations, *(unloaded if shop.finish == "unload" else ())):
            done[self.order[index[row.job]]] = max(done[self.order[index[row.job]]], row.end)
        tools = {name: (own.family, False) for name, own in shop.machine_settings.items()}
        for row in sorted([*setups, *operations], key=lambda row: (row.start, row.end)):
            tools[row.machine] = self._family(index[row.job], row.step - 1), row not in operations
        lying = [(job.name, *jobs.get(job.name, (job.release, shop.load))) for job in shop.jobs]
        return State(
            tuple(JobState(steps[name], place, free, False, on_board.get(name)) for name, free, place in lying),
            tuple(amrs.get(name, (0.0, shop.load)) for name in self.amrs),
            tuple(MachineState(machines.get(name, 0.0), *tools.get(name, (None, False))) for name in shop.machines),
            tuple(done),
        )

    def promise(self, state: State) -> float:
        """The objective's value if each job had the shop to itself from here on."""
        done = list(state.done)
        for index, job in enumerate(state.jobs):
            if job.step < self.counted[index]:
                since = job.free if self.shop.has_closed_time else 0.0  # Without closed time, one answer serves all.
                end = job.free - since + self._alone(index, job.step, job.place, since, job.delivered)
                if end > done[self.order[index]]:
                    done[self.order[index]] = end
        objective = self.shop.objective
        if objective == "makespan":
            return done[0]
        orders = list(zip(self.lots, done, strict=True))
        if objective == "flow-time":
            return sum(lots[0].weight * (end - min(lot.release for lot in lots)) for lots, end in orders)
        lateness = [(lots[0].weight, end - lots[0].due) for lots, end in orders if lots[0].due is not None]
        if objective == "max-lateness":
            return max(late for _, late in lateness)
        return sum(weight * (late if objective == "tardiness" else 1) for weight, late in lateness if late > 1e-6)

    def _end_alone(self, index: int, step: int, place: str, free: float, delivered: bool) -> float:
        if step >= self.counted[index]:
            return free
        options, fastest = self.routings[index][step], max(self.shop.fleet.speeds.values())
        if delivered:
            end = self.hours[place].end_of(free, options[place]) if place in self.shop.machines else free
            return self._alone(index, step + 1, place, end, False)
        ends = {to: self._soonest_drop(free, self._carry(place, to, fastest)) for to in options}
        return min(self._alone(index, step, to, end, True) for to, end in ends.items())

    def _soonest_drop(self, free: float, length: float) -> float:
        return min(self.hours[amr].start_of_move(free, length) for amr in self.amrs) + length

    def successors(self, state: State, index: int) -> Iterator[State]:
        job = state.jobs[index]
        if job.delivered:
            yield self._work(state, index)
        else:
            for station in self.routings[index][job.step]:
                yield from self._moves(state, index, station)

    def _work(self, state: State, index: int) -> State:
        shop, job, machines = self.shop, state.jobs[index], state.machines
        end = job.free
        if job.place in shop.machines:
            number, hours = shop.machines.index(job.place), self.hours[job.place]
            free = machines[number].free
            setup = self._setup(machines[number], index, job.step, job.place) if shop.has_setups else 0.0
            if setup:
                free = hours.end_of(max(free, job.free) if shop.setup_needs_job else free, setup)
            end = hours.end_of(max(free, job.free), self.routings[index][job.step][job.place])
            family = self._family(index, job.step) if shop.has_setups else None
            machines = _put(machines, number, MachineState(end, family, False))
        done, order = state.done, self.order[index]
        if job.step + 1 == self.counted[index]:
            done = _put(done, order, max(done[order], end))
        job = job._replace(step=job.step + 1, free=end, delivered=False)
        if job.step == len(self.routings[index]):
            job = JobState(job.step, "", 0.0, False, None)
        return State(_put(state.jobs, index, job), state.amrs, machines, done)

    def _family(self, index: int, step: int) -> Any:
        job = self.shop.jobs[index]
        return job.operations[step].family or (job.lot_of or job.name, step)

    def _setup(self, machine: MachineState, index: int, step: int, name: str) -> float:
        family, settings = self._family(index, step), self.shop.machine_settings.get(name)
        if family == machine.family and machine.is_fresh:
            return 0.0
        if settings and family in settings.changeovers.get(machine.family, {}):
            return settings.changeovers[machine.family][family]
        return 0.0 if family == machine.family else _on(self.shop.jobs[index].operations[step].setup, name)

    def _carry(self, origin: str, to: str, speed: float) -> float:
        handling = self.shop.fleet.pickup_time + self.shop.fleet.drop_time
        return 0.0 if origin == to else handling + self.drive(origin, to, speed)

    def _moves(self, state: State, index: int, station: str) -> Iterator[State]:
        job, dedicated = state.jobs[index], self.shop.fleet.mode == "dedicated"
        if job.place == station and not (dedicated and job.step == self._begun[index]):
            yield state._replace(jobs=_put(state.jobs, index, job._replace(delivered=True)))
            return
        taken, tried = {other.carrier for other in state.jobs}, set()
        for amr, name in enumerate(self.amrs):
            if dedicated and (name != job.carrier if job.carrier else name in taken):
                continue
            (free, place), speed, hours = state.amrs[amr], self.shop.fleet.speeds[name], self.hours[name]
            empty, loaded = self.drive(place, job.place, speed), self._carry(job.place, station, speed)
            if (speed, free, place, hours) in tried or empty + loaded == math.inf:
                continue
            tried.add((speed, free, place, hours))
            there = hours.start_of_move(free, empty) + empty
            end = hours.start_of_move(max(job.free, there), loaded) + loaded
            moved = JobState(job.step, station, end, True, name if dedicated else None)
            yield state._replace(jobs=_put(state.jobs, index, moved), amrs=_put(state.amrs, amr, (end, station)))


def _times(operation: Any, quantity: float) -> dict[str, float]:
    return {name: time + quantity * _on(operation.time_per_piece, name) for name, time in operation.options.items()}


def _on(value: Any, machine: str) -> float:
    return value if isinstance(value, int | float) else value[machine]


def _put(values: tuple[Any, ...], index: int, value: Any) -> tuple[Any, ...]:
    return (*values[:index], value, *values[index + 1 :])
