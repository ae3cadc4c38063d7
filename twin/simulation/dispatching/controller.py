"""Gives machines and AMRs their work as the run goes, in the same model that executes plans."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import astuple
from functools import cache, partial
from itertools import accumulate

from layouts.travel import Travel
from lineless_base import InputError
from twin.domain import TOLERANCE, Move, ScheduledOperation, Setup, Shop, Verdict, Violation
from twin.domain.decisions import Decisions, PlannedOperation, PlannedSetup
from twin.domain.run import Blocked
from twin.domain.setups import Tooling, family_of, first_tooling, setup_time
from twin.domain.travel import fleet_travel
from twin.simulation.activities import Activity, Actor, Amr, Purpose, Visit
from twin.simulation.charging import MOST_CHARGES, Charging
from twin.simulation.deadlocks import MOST_LISTED, StandstillError, run_to_end
from twin.simulation.dispatching.rules import Choice, DispatchRule
from twin.simulation.dispatching.states import AmrState, JobState, MachineState
from twin.simulation.fleet_manager import FleetManager
from twin.simulation.model import Model

Callback = Callable[[Activity], None]


class _UnplannedModel(Model):
    """Its visits are not known beforehand. Each has a callback for when it is put on the timeline."""

    def __init__(self, shop: Shop, traffic: bool, seed: int) -> None:
        super().__init__(shop, Decisions({}, {}, {}), traffic, seed)
        self.callbacks: dict[Visit, Callback] = {}

    def needs(self, visit: Visit) -> list[Activity] | None:
        return super().needs(visit) if visit.purpose == "charge" else visit.needs

    def add_visit(self, amr: Amr, visit: Visit) -> None:
        super().add_visit(amr, visit)
        if visit.dwell and visit in self.callbacks:
            self.callbacks.pop(visit)(visit.dwell)


class Controller:
    """In traffic a dedicated AMR must stand at the dock, so it only sets off once the machine has called its job."""

    def __init__(self, shop: Shop, rule: DispatchRule, traffic: bool, seed: int) -> None:
        self.model = model = _UnplannedModel(shop, traffic, seed)
        self.moves: list[Move] = []
        self._shop, self._rule, self._env = shop, rule, model.env
        self._manager = FleetManager(model)
        self._unfinished = len(shop.jobs)
        self._machines = {
            name: MachineState(own, first_tooling(shop, name)) for name, own in model.workstations.items()
        }
        self._ready: dict[JobState, None] = {}  # for their next move
        self._amrs = [AmrState(amr, shop.load) for amr in model.amrs if amr.name not in shop.fleet.lost]
        self._travel, self._drive_time = fleet_travel(shop), cache(Travel.drive_time)
        self._deciding, self._last_release = False, max(job.release for job in shop.jobs)
        self._repairs: set[float] = set()  # whose end is awaited
        for job in shop.jobs:
            least = [min(times.values()) for times in reversed(job.work)]
            state = JobState(job, shop.load, list(accumulate(least, initial=0.0))[::-1])
            self._env.timeout(job.release).callbacks.append(partial(self._make_ready, state))
        if model.charging:  # The AMRs may get low before the first release.
            self._decide_soon()

    def run(self) -> None:
        """Raises StandstillError for a flat battery or a deadlock."""
        run_to_end(self._manager, Verdict(0.0))
        if self._unfinished:
            jobs = [job for job in self._ready if job.done]
            waits = [f"{job.job.name} cannot leave {job.place}" for job in jobs]
            message = f"the buffers are full: {'; '.join(waits[:MOST_LISTED])}. Enlarge them, or follow a plan"
            verdict = Verdict(0.0, [Violation("buffer-deadlock", self._env.now, message)])
            raise StandstillError(verdict, [self._blocked(job) for job in jobs])

    def moves_under_way(self, end: float) -> list[Move]:
        """The loaded moves that have begun and not ended, as if they did so at `end`."""
        return [
            Move(each.amr.name, job.job.name, job.pickup.station, job.place, job.pickup.dwell.began, end)
            for each in self._amrs
            if (job := each.job) and job.pickup and job.pickup.dwell and job.pickup.dwell.done
        ]

    def _blocked(self, job: JobState) -> Blocked:
        goals = tuple(name for operation in job.job.operations[job.done :][:1] for name in operation.options)
        cause = f", because there is no place at {' or '.join(goals)}" if goals else ""
        return Blocked(job.place, goals, f"{job.job.name} cannot leave {job.place}{cause}")

    def _stops(self, job: JobState, station: str) -> list[dict[str, float]]:
        """Where an AMR that takes a job to a station may have to call until it is rid of it, and for how long."""
        shop, now = self._shop, self._env.now
        if shop.fleet.mode == "pooled":
            return [{station: shop.fleet.drop_time}]
        handling = shop.fleet.pickup_time + shop.fleet.drop_time
        stops = [
            {name: handling + self._machines[name].backlog(now) + time for name, time in times.items()}
            for times in job.job.work[job.done :]
        ]
        return [*({station: first[station]} for first in stops[:1]), *stops[1:], {shop.unload: shop.fleet.drop_time}]

    def _make_ready(self, job: JobState, _: object = None) -> None:
        job.since, self._ready[job] = self._env.now, None
        self._decide_soon()

    def _decide_soon(self, _: object = None) -> None:
        if not self._deciding:
            self._deciding = True
            self._env.timeout(0).callbacks.append(self._decide)

    def _decide(self, _: object) -> None:
        self._deciding, now = False, self._env.now
        if self._env.peek() <= now:  # All that happens at this instant is to be known first.
            self._decide_soon()
            return
        while moves := dict(self._possible_moves(now)):
            choice = self._choose(list(moves))
            self._send(*moves[choice], choice.station)
        for name, machine in self._machines.items():
            jobs = machine.may_start() if machine.is_idle else []
            if jobs and self._is_up(machine.workstation.actor, now):
                waiting = {self._choice(now, job, name, None, 0.0): job for job in jobs}
                self._call(machine, waiting[self._choose(list(waiting))])
                self._decide_soon()  # a place in its buffer has come free
        if self.model.charging:
            self._charge_idle(self.model.charging, now)

    def _charge_idle(self, charging: Charging, now: float) -> None:
        """Send idle AMRs to charge as they get low, for as long as a release or an operation is still to come."""
        awaited = max(self._last_release, *(machine.busy_until for machine in self._machines.values()))
        for each in self._amrs:
            if each.job or each.amr.agenda or each.amr.free_at > now or each.idle_charges >= MOST_CHARGES:
                continue
            visit = charging.idle_charge(each.amr, now)
            if visit is None or visit.leave >= awaited:
                continue
            if visit.leave <= now + TOLERANCE:
                each.idle_charges += 1
                each.amr.agenda.append(visit)
                self.model.callbacks[visit] = self._when_done(self._decide_soon)
                self._manager.wake(each.amr, now)
            elif not now < each.low_at <= visit.leave + TOLERANCE:
                each.low_at = visit.leave
                self._env.timeout(visit.leave - now).callbacks.append(self._decide_soon)

    def _choose(self, choices: Sequence[Choice]) -> Choice:
        choice = self._rule(tuple(choices))
        if not isinstance(choice, Choice) or choice not in choices:
            raise InputError(f"a dispatching rule must return one of the choices that it is given, not {choice!r}")
        return choice

    def _is_up(self, actor: Actor, now: float) -> bool:
        up = actor.closed.up_at(actor.calendar.up_at(now))
        if up > now and up not in self._repairs:
            self._repairs.add(up)
            # The clock adds the delay, and must not fall short by a rounding error.
            self._env.timeout(math.nextafter(up, math.inf) - now).callbacks.append(self._decide_soon)
        return up <= now

    def _possible_moves(self, now: float) -> Iterator[tuple[Choice, tuple[JobState, AmrState | None]]]:
        if not self._ready:
            return
        machines = self._machines
        idle = [each for each in self._amrs if each.job is None and self._is_up(each.amr, now)]
        backlog = cache(lambda station: machines[station].backlog(now) if station in machines else 0.0)
        for job in self._ready:
            operations = job.job.operations
            for station in operations[job.done].options if job.done < len(operations) else [self._shop.unload]:
                if station == job.place:
                    yield self._choice(now, job, station, None, backlog(station)), (job, None)
                elif station not in machines or machines[station].workstation.has_room(machines[station].is_idle):
                    for carrier in [job.carrier] if job.carrier else idle:
                        yield self._choice(now, job, station, carrier, backlog(station)), (job, carrier)

    def _choice(self, now: float, job: JobState, station: str, carrier: AmrState | None, backlog: float) -> Choice:
        operations, done, amr, drives = job.job.operations, job.done, None, (0.0, 0.0)
        if carrier:
            amr, travel = carrier.amr.name, self._travel[carrier.amr.name]
            drives = self._drive_time(travel, carrier.place, job.place), self._drive_time(travel, job.place, station)
        time, setup = 0.0, 0.0
        if done < len(operations):
            time, setup = job.job.work[done][station], self._setup_time(job, station)
        due = math.inf if job.job.due is None else job.job.due
        figures = time, job.since, job.work_left[done], *drives, backlog, setup, due, job.job.weight
        return Choice(now, job.job.name, done + 1, station, amr, *figures)

    def _setup_time(self, job: JobState, machine: str) -> float:
        if not self._shop.has_setups:
            return 0.0
        return setup_time(self._shop, machine, self._machines[machine].tooling, job.job, job.done + 1)

    def _send(self, job: JobState, carrier: AmrState | None, station: str) -> None:
        del self._ready[job]
        origin, job.place = job.place, station
        machine = self._machines.get(station)
        stops = self._stops(job, station) if self.model.charging and carrier and not job.carrier else []
        if machine:
            machine.coming[job] = None
        if carrier is None:  # it stays for another step
            self._machines[station].queue[job] = None
            return
        job.input = machine.workstation.inputs.book() if machine else None
        pickup = self._visit(carrier, "pick", origin, job.last, loaded=job.carrier is carrier)
        pickup.open_for = (
            self._travel[carrier.amr.name].move_time(origin, station, True) if self._shop.has_closed_time else 0.0
        )
        self.model.callbacks[pickup] = self._when_done(partial(self._picked_up, job, pickup, carrier.place))
        if self.model.charging and stops:
            self.model.charging.forecast.expect(pickup, stops)
        job.carrier, job.pickup = carrier, pickup
        carrier.job, carrier.place, carrier.idle_charges = job, station, 0
        if not (machine and self.model.amrs_wait):
            drop = self._visit(carrier, "drop", station, [])
            self.model.callbacks[drop] = self._when_done(partial(self._dropped, job))

    def _visit(
        self, carrier: AmrState, purpose: Purpose, station: str, needs: list[Activity], loaded: bool = True
    ) -> Visit:
        travel, now = self._travel[carrier.amr.name], self._env.now
        duration = {"pick": travel.pickup_time, "drop": travel.drop_time}.get(purpose, 0.0)
        visit = Visit(purpose, station, self.model.network.dock(station), duration, now, needs=needs, loaded=loaded)
        carrier.amr.agenda.append(visit)
        self.model.visits.append(visit)
        self._manager.wake(carrier.amr, now)
        return visit

    def _when_done(self, then: Callback) -> Callback:
        return lambda activity: self.model.timeline.completion(activity).callbacks.append(lambda _: then(activity))

    def _picked_up(self, job: JobState, visit: Visit, amr_place: str, dwell: Activity) -> None:
        if amr_place != visit.station:
            self.moves.append(Move(dwell.actor.name, None, amr_place, visit.station, visit.leave, dwell.began))
        job.leave_buffers(only_output=True)
        if self.model.amrs_wait and job.place in self._machines:
            job.since, self._machines[job.place].queue[job] = dwell.ended, None
        self._decide_soon()

    def _dropped(self, job: JobState, dwell: Activity) -> None:
        pickup, carrier, machine = job.pickup, job.carrier, self._machines.get(job.place)
        assert pickup and pickup.dwell and carrier
        name, start = job.job.name, pickup.dwell.began
        self.moves.append(Move(dwell.actor.name, name, pickup.station, job.place, start, dwell.ended))
        job.pickup, job.last = None, [dwell]
        if machine is None or self._shop.fleet.mode == "pooled":
            job.carrier = carrier.job = None
        if machine is None:
            self._unfinished -= 1
        elif not self.model.amrs_wait:
            job.since, machine.queue[job] = dwell.ended, None
        self._decide_soon()

    def _call(self, machine: MachineState, job: JobState) -> None:
        work = self._setup_time(job, job.place) + job.time
        machine.is_idle, machine.busy_until = False, machine.workstation.actor.closed.finish(self._env.now, work)
        del machine.queue[job], machine.coming[job]
        job.leave_buffers()
        if not self.model.amrs_wait:
            self._process(machine, job, job.last[0])
            return

        def docked(dwell: Activity) -> None:
            if job.pickup:
                self._when_done(partial(self._dropped, job))(dwell)
            self.model.timeline.add(Activity(dwell.actor, "instant", 0.0, [self._process(machine, job, dwell)]))

        assert job.carrier
        purpose: Purpose = "drop" if job.pickup else "wait"
        visit = self._visit(job.carrier, purpose, job.place, machine.workstation.vacated_by)
        self.model.callbacks[visit] = docked

    def _process(self, machine: MachineState, job: JobState, arrival: Activity) -> Activity:
        row = ScheduledOperation(job.job.name, job.done + 1, job.place, self._env.now, self._env.now)
        operation, time = PlannedOperation(row, 0, job.time), self._setup_time(job, job.place)
        if time:  # A machine chooses among the jobs that are there, so it is never set up ahead of one.
            operation.setups = [PlannedSetup(Setup(*astuple(row)), time, needs_job=True)]
        machine.tooling = Tooling(family_of(job.job, row.step))
        work = machine.workstation.process(operation, arrival)
        self._when_done(partial(self._processed, machine, job))(work)
        return work

    def _processed(self, machine: MachineState, job: JobState, work: Activity) -> None:
        machine.is_idle, machine.busy_until = True, 0.0
        job.done, job.last = job.done + 1, [work]
        if job.done == len(job.job.operations) and not self._shop.unloads:
            self._unfinished -= 1
            self._decide_soon()
        else:
            job.output = machine.workstation.outputs.book()
            self._make_ready(job)
