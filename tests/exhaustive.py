"""The optimum of a tiny shop by trying everything. It shares no code with the optimizers, whose judge it is.

It reads only the shop's fields and travel times. Its rules for work, set-ups, closed time, joins and objectives are
its own.
"""

import heapq
import math
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

from tests.hours import Hours, hours_of
from twin.domain.history import delivered_parts
from twin.domain.shop import Shop
from twin.domain.travel import travel_at


class JobState(NamedTuple):
    left: frozenset[int]  # its steps, counted from 0. The last is its way to the unload station or to its join.
    place: str
    free: float
    step: int | None  # for which it has been brought to `place`
    carrier: str | None  # its dedicated AMR


_GONE = JobState(frozenset(), "", 0.0, None, None)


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
        open_jobs = [index for index, job in enumerate(state.jobs) if job.left]
        if not open_jobs:
            return rules.promise(state)
        for index in [index for index in open_jobs if rules.is_in_nobodys_way(state, index)][:1] or open_jobs:
            for successor in rules.successors(state, index):
                if successor not in seen:
                    seen.add(successor)
                    heapq.heappush(heap, (rules.promise(successor), -len(seen), successor))


class Rules:
    def __init__(self, shop: Shop) -> None:
        self.shop, self.amrs = shop, [name for name in shop.fleet.names if name not in shop.fleet.lost]
        self.index = {job.name: index for index, job in enumerate(shop.jobs)}
        self.parts = [[[self.index[part] for part in each.needs] for each in job.operations] for job in shop.jobs]
        self.joins = {
            part: (index, step)
            for index, own in enumerate(self.parts)
            for step, parts in enumerate(own)
            for part in parts
        }
        self.routings = [[_times(each, job.quantity) for each in job.operations] for job in shop.jobs]
        self.before = [[{one - 1 for one in job.before[step]} for step in sorted(job.before)] for job in shop.jobs]
        self.uncounted: list[frozenset[int]] = []  # by job: the steps that may be left when it is complete
        for index, routing in enumerate(self.routings):
            self.uncounted.append(frozenset([] if shop.finish == "unload" or index in self.joins else [len(routing)]))
            self.before[index].append(set(range(len(routing))))
            if index in self.joins:
                job, step = self.joins[index]
                routing.append(dict.fromkeys(self.routings[job][step], 0.0))
            elif shop.finish == "unload" or shop.fleet.mode == "dedicated":
                routing.append({shop.unload: 0.0})
        # By job: its final product, and the least work of the joins on the way there.
        self.product, self.joining = zip(*map(self._way_up, range(len(shop.jobs))), strict=True)
        # For the makespan, all jobs may as well be one order.
        products = [shop.jobs[index] for index in self.product]
        names = ["" if shop.objective == "makespan" else job.lot_of or job.name for job in products]
        self.order = [list(dict.fromkeys(names)).index(name) for name in names]
        self.lots = [[job for job, own in zip(products, names, strict=True) if own == n] for n in dict.fromkeys(names)]
        self.hours: dict[str, Hours] = {name: hours_of(shop, name) for name in (*shop.machines, *self.amrs)}
        self.drive = cache(lambda origin, to, speed: travel_at(shop, speed).drive_time(origin, to))
        self._alone, self._next_steps = cache(self._end_alone), cache(self._allowed)

    def _way_up(self, index: int) -> tuple[int, float]:
        work = 0.0
        while index in self.joins:
            index, step = self.joins[index]
            work += min(self.routings[index][step].values())
        return index, work

    def _allowed(self, index: int, left: frozenset[int]) -> list[int]:
        return [step for step in sorted(left) if not self.before[index][step] & left]

    def is_in_nobodys_way(self, state: State, index: int) -> bool:
        """Ending its way, or moving on with its own AMR: nothing is gained by letting another job act first."""
        job = state.jobs[index]
        return job.carrier is not None if job.step is None else job.step == len(self.parts[index])

    def first_state(self, start: Any) -> State:
        shop, index = self.shop, self.index
        machines, jobs, amrs, on_board = (getattr(start, name, {}) for name in ("machines", "jobs", "amrs", "on_board"))
        operations, moves, setups = (getattr(start.past, n) if start else () for n in ("operations", "moves", "setups"))
        unloaded = [move for move in moves if move.job and move.destination == shop.unload]
        over = {*(move.job for move in unloaded), *(delivered_parts(shop, start.past) if start else ())}
        begun = {(row.job, row.step - 1) for row in operations}
        self._left_at_first = [
            frozenset(step for step in range(len(routing)) if job.name not in over and (job.name, step) not in begun)
            for job, routing in zip(shop.jobs, self.routings, strict=True)
        ]
        done = [0.0] * len(self.lots)
        for row in (*operations, *(unloaded if shop.finish == "unload" else ())):
            done[self.order[index[row.job]]] = max(done[self.order[index[row.job]]], row.end)
        tools = {name: (own.family, False) for name, own in shop.machine_settings.items()}
        for row in sorted([*setups, *operations], key=lambda row: (row.start, row.end)):
            tools[row.machine] = self._family(index[row.job], row.step - 1), row not in operations
        lying = [(job.name, *jobs.get(job.name, (job.release, shop.load))) for job in shop.jobs]
        return State(
            tuple(
                JobState(self._left_at_first[index[n]], place, free, None, on_board.get(n)) for n, free, place in lying
            ),
            tuple(amrs.get(name, (0.0, shop.load)) for name in self.amrs),
            tuple(MachineState(machines.get(name, 0.0), *tools.get(name, (None, False))) for name in shop.machines),
            tuple(done),
        )

    def promise(self, state: State) -> float:
        """The objective's value if each job had the shop to itself from here on, and waited for no part."""
        done = list(state.done)
        for index, job in enumerate(state.jobs):
            if not job.left <= self.uncounted[index]:
                since = job.free if self.shop.has_closed_time else 0.0  # Without closed time, one answer serves all.
                end = job.free - since + self._alone(index, job.left, job.place, since, job.step) + self.joining[index]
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

    def _end_alone(self, index: int, left: frozenset[int], place: str, free: float, step: int | None) -> float:
        if left <= self.uncounted[index]:
            return free
        routing, fastest = self.routings[index], max(self.shop.fleet.speeds.values())
        if step is not None:
            end = self.hours[place].end_of(free, routing[step][place]) if step < len(self.parts[index]) else free
            return self._alone(index, left - {step}, place, end, None)
        return min(
            self._alone(index, left, to, self._soonest_drop(free, self._carry(place, to, fastest)), following)
            for following in self._next_steps(index, left)
            for to in routing[following]
        )

    def _soonest_drop(self, free: float, length: float) -> float:
        return min(self.hours[amr].start_of_move(free, length) for amr in self.amrs) + length

    def successors(self, state: State, index: int) -> Iterator[State]:
        job = state.jobs[index]
        if job.step is None:
            for step in self._next_steps(index, job.left):
                for station in self._stations(state, index, step):
                    yield from self._moves(state, index, step, station)
        elif job.step == len(self.parts[index]):
            yield self._end(state, index)
        elif not any(state.jobs[part].left for part in self.parts[index][job.step]):
            yield self._work(state, index, job.step)

    def _stations(self, state: State, index: int, step: int) -> list[str]:
        """A join takes place where the first of its job and its parts has been brought for it."""
        joined, at = (index, step) if step < len(self.parts[index]) else self.joins.get(index, (None, None))
        if joined is not None:
            if state.jobs[joined].step == at:
                return [state.jobs[joined].place]
            for part in self.parts[joined][at]:
                if not state.jobs[part].left or state.jobs[part].step == len(self.parts[part]):
                    return [state.jobs[part].place]
        return list(self.routings[index][step])

    def _work(self, state: State, index: int, step: int) -> State:
        shop, job, jobs = self.shop, state.jobs[index], state.jobs
        number, hours = shop.machines.index(job.place), self.hours[job.place]
        free, ready = state.machines[number].free, max([job.free, *(jobs[p].free for p in self.parts[index][step])])
        setup = self._setup(state.machines[number], index, step, job.place) if shop.has_setups else 0.0
        if setup:
            free = hours.end_of(max(free, ready) if shop.setup_needs_job else free, setup)
        end = hours.end_of(max(free, ready), self.routings[index][step][job.place])
        family = self._family(index, step) if shop.has_setups else None
        for part in self.parts[index][step]:
            jobs = _put(jobs, part, _GONE)
        state = state._replace(jobs=jobs, machines=_put(state.machines, number, MachineState(end, family, False)))
        return self._after(state, index, end)

    def _end(self, state: State, index: int) -> State:
        """A dedicated AMR has stayed with its part until now, even if the part has not had to move."""
        job = state.jobs[index]
        if job.carrier is not None:
            amr = self.amrs.index(job.carrier)
            state = state._replace(amrs=_put(state.amrs, amr, (max(job.free, state.amrs[amr][0]), job.place)))
        return self._after(state, index, job.free)

    def _after(self, state: State, index: int, end: float) -> State:
        job, done, order = state.jobs[index], state.done, self.order[index]
        if job.left - self.uncounted[index] == {job.step}:
            done = _put(done, order, max(done[order], end + self.joining[index]))
        job = job._replace(left=job.left - {job.step}, free=end, step=None)
        if not job.left:
            job = job._replace(carrier=None) if index in self.joins else _GONE
        return state._replace(jobs=_put(state.jobs, index, job), done=done)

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

    def _moves(self, state: State, index: int, step: int, station: str) -> Iterator[State]:
        job, dedicated = state.jobs[index], self.shop.fleet.mode == "dedicated"
        if job.place == station and not (dedicated and job.left == self._left_at_first[index]):
            yield state._replace(jobs=_put(state.jobs, index, job._replace(step=step)))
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
            moved = JobState(job.left, station, end, step, name if dedicated else None)
            yield state._replace(jobs=_put(state.jobs, index, moved), amrs=_put(state.amrs, amr, (end, station)))


def _times(operation: Any, quantity: float) -> dict[str, float]:
    return {name: time + quantity * _on(operation.time_per_piece, name) for name, time in operation.options.items()}


def _on(value: Any, machine: str) -> float:
    return value if isinstance(value, int | float) else value[machine]


def _put(values: tuple[Any, ...], index: int, value: Any) -> tuple[Any, ...]:
    return (*values[:index], value, *values[index + 1 :])
