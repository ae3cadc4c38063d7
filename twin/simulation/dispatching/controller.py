"""Gives machines and AMRs their work as the run goes, in the same model that executes plans."""

import math
from collections.abc import Sequence
from dataclasses import astuple
from functools import partial

from lineless_base import InputError
from twin.domain import ScheduledOperation, Setup, Shop, Verdict
from twin.domain.decisions import PlannedOperation, PlannedSetup
from twin.domain.setups import Tooling, family_of, first_tooling
from twin.simulation.activities import Activity, Actor, Purpose
from twin.simulation.deadlocks import run_to_end
from twin.simulation.dispatching.avoidance import DeadlockAvoidance, may_deadlock
from twin.simulation.dispatching.choices import Choices
from twin.simulation.dispatching.occupancy import Action, waits_in_output
from twin.simulation.dispatching.releasing import Releasing, job_states
from twin.simulation.dispatching.rules import Choice, DispatchRule
from twin.simulation.dispatching.standstill import full_buffers, small_buffers
from twin.simulation.dispatching.states import AmrState, JobState, MachineState
from twin.simulation.dispatching.transport import Transport, UnplannedModel


class Controller:
    """In traffic a dedicated AMR must stand at the dock, so it only sets off once the machine has called its job."""

    def __init__(self, shop: Shop, rule: DispatchRule, traffic: bool, seed: int) -> None:
        self.model = model = UnplannedModel(shop, traffic, seed)
        self.transport = Transport(model)
        self._shop, self._rule, self._env, workstations = shop, rule, model.env, model.workstations
        self._machines = {name: MachineState(own, first_tooling(shop, name)) for name, own in workstations.items()}
        self._jobs = jobs = job_states(shop, workstations)
        self._avoidance = DeadlockAvoidance(shop, workstations, jobs) if may_deadlock(shop, workstations) else None
        self._releasing = Releasing(shop, jobs, counts_amrs=self._avoidance is None)
        self._choices = Choices(shop, self._machines, self._releasing, self._avoidance)
        self._ready: dict[JobState, None] = {}  # for their next move
        self._unfinished = len(jobs)
        self._deciding, self._last_release = False, max(job.release for job in jobs)
        self._repairs: set[float] = set()  # whose end is awaited
        for job in jobs:
            self._env.timeout(job.release).callbacks.append(partial(self._make_ready, job))
        if model.charging:  # The AMRs may get low before the first release.
            self._decide_soon()

    def run(self) -> None:
        """Raises StandstillError for a flat battery or a deadlock."""
        run_to_end(self.transport.manager, Verdict(0.0))
        if self._avoidance and self._avoidance.impossible:
            raise small_buffers(self.model, self._avoidance.impossible, self._jobs)
        if self._unfinished:
            raise full_buffers(self.model, self._ready)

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
        while self._ready and (moves := self._choices.moves(now, self._ready, self._idle_amrs(now))):
            choice = self._choose(list(moves))
            job, carrier = moves[choice]
            if self._is_safe(Action(job, choice.step, choice.station)):
                self._send(job, carrier, choice)
        for machine in self._machines.values():
            waiting = self._choices.starts(now, machine) if machine.is_idle and machine.queue else {}
            if waiting and self._is_up(machine.workstation.actor, now):
                job = waiting[self._choose(list(waiting))]
                if self._is_safe(Action(job, job.step, job.place, is_start=True)):
                    self._call(machine, job)
                self._decide_soon()  # A place in its buffer has come free, or it is to choose again.
        if self.model.charging:  # AMRs charge for as long as a release or an operation is still to come.
            awaited = max(self._last_release, *(machine.busy_until for machine in self._machines.values()))
            self.transport.charge_idle(self.model.charging, awaited, self._decide_soon)

    def _choose(self, choices: Sequence[Choice]) -> Choice:
        choice = self._rule(tuple(choices))
        if not isinstance(choice, Choice) or choice not in choices:
            raise InputError(f"a dispatching rule must return one of the choices that it is given, not {choice!r}")
        return choice

    def _is_safe(self, action: Action) -> bool:
        return self._avoidance is None or self._avoidance.admits(action)

    def _idle_amrs(self, now: float) -> list[AmrState]:
        return [each for each in self.transport.amrs if each.job is None and self._is_up(each.amr, now)]

    def _is_up(self, actor: Actor, now: float) -> bool:
        up = actor.closed.up_at(actor.calendar.up_at(now))
        if up > now and up not in self._repairs:
            self._repairs.add(up)
            # The clock adds the delay, and must not fall short by a rounding error.
            self._env.timeout(math.nextafter(up, math.inf) - now).callbacks.append(self._decide_soon)
        return up <= now

    def _send(self, job: JobState, carrier: AmrState | None, choice: Choice) -> None:
        del self._ready[job]
        if not job.has_started:
            self._releasing.started(job)
        origin, machine = job.place, self._machines.get(choice.station)
        job.assign(choice)
        stops = self._choices.stops(choice.now, job) if self.model.charging and carrier and not job.carrier else []
        if machine:
            machine.expect(job)
        if carrier is None:  # It stays, for another step or for the join that needs it.
            if job.is_leaving:
                self._deliver(job)
            else:
                self._machines[origin].queue[job] = None
            return
        if machine:
            job.input = (machine.workstation.part_inputs if job.is_leaving else machine.workstation.inputs).book()
        self.transport.fetch(job, carrier, origin, stops, partial(self._picked_up, job))
        if job.is_leaving or not self.model.amrs_wait:
            drop = self.transport.visit(carrier, "drop", job.place, [])
            self.model.callbacks[drop] = partial(self.model.when_done, partial(self._dropped, job))

    def _picked_up(self, job: JobState, dwell: Activity) -> None:
        job.leave_buffers(only_output=True)
        if self.model.amrs_wait and not job.is_leaving:
            job.since, self._machines[job.place].queue[job] = dwell.ended, None
        self._decide_soon()

    def _dropped(self, job: JobState, dwell: Activity) -> None:
        self.transport.dropped(job, dwell)
        if self._shop.fleet.mode == "pooled":
            job.free_carrier()
        if job.is_leaving:
            self._deliver(job)
        elif not self.model.amrs_wait:
            job.since, self._machines[job.place].queue[job] = dwell.ended, None
        self._decide_soon()

    def _deliver(self, job: JobState) -> None:
        job.free_carrier()
        job.is_delivered = True
        self._unfinished -= 1

    def _call(self, machine: MachineState, job: JobState) -> None:
        work = self._choices.setup_time(job, job.step, job.place) + job.time
        machine.is_idle, machine.busy_until = False, machine.workstation.actor.closed.finish(self._env.now, work)
        del machine.queue[job], machine.coming[job]
        job.leave_buffers()
        if not self.model.amrs_wait:
            self._process(machine, job, job.last[0])
            return

        def docked(dwell: Activity) -> None:
            if job.pickup:
                self.model.when_done(partial(self._dropped, job), dwell)
            self.model.timeline.add(Activity(dwell.actor, "instant", 0.0, [self._process(machine, job, dwell)]))

        assert job.carrier
        purpose: Purpose = "drop" if job.pickup else "wait"
        visit = self.transport.visit(job.carrier, purpose, job.place, machine.workstation.vacated_by)
        self.model.callbacks[visit] = docked

    def _process(self, machine: MachineState, job: JobState, arrival: Activity) -> Activity:
        row = ScheduledOperation(job.job.name, job.step, job.place, self._env.now, self._env.now)
        operation, time = PlannedOperation(row, 0, job.time), self._choices.setup_time(job, job.step, job.place)
        if time:  # A machine chooses among the jobs that are there, so it is never set up ahead of one.
            operation.setups = [PlannedSetup(Setup(*astuple(row)), time, needs_job=True)]
        machine.tooling, parts = Tooling(family_of(job.job, row.step)), job.parts_for(job.step)
        work = machine.workstation.process(operation, arrival, parts=[part.last[0] for part in parts])
        self.model.when_done(partial(self._processed, machine, job), work)
        if parts:  # They keep their places until the join begins.
            last = machine.workstation.setups[operation.setups[0]] if time else arrival
            if last.done:
                self._take_parts(parts)
            else:
                self.model.when_done(partial(self._take_parts, parts), last)
        return work

    def _take_parts(self, parts: Sequence[JobState], _: object = None) -> None:
        for part in parts:
            part.leave_buffers()
        self._decide_soon()

    def _processed(self, machine: MachineState, job: JobState, work: Activity) -> None:
        machine.is_idle, machine.busy_until, job.last = True, 0.0, [work]
        job.finish_step()
        if job.is_finished and not job.join and not self._shop.unloads:
            self._unfinished -= 1
            self._decide_soon()
            return
        if waits_in_output(self._shop, job, job.place, job.is_finished):
            job.output = machine.workstation.part_outputs.book()
        self._make_ready(job)
