"""What could begin now, with the figures that a rule chooses by."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache

from layouts.travel import Travel
from twin.domain import Shop
from twin.domain.setups import setup_time
from twin.domain.travel import fleet_travel
from twin.simulation.dispatching.avoidance import DeadlockAvoidance
from twin.simulation.dispatching.occupancy import Action
from twin.simulation.dispatching.releasing import Releasing
from twin.simulation.dispatching.rules import Choice
from twin.simulation.dispatching.states import AmrState, JobState, MachineState


class Choices:
    def __init__(
        self,
        shop: Shop,
        machines: Mapping[str, MachineState],
        releasing: Releasing,
        avoidance: DeadlockAvoidance | None,
    ) -> None:
        self._shop, self._machines, self._releasing, self._avoidance = shop, machines, releasing, avoidance
        self._travel, self._drive_time = fleet_travel(shop), cache(Travel.drive_time)

    def moves(
        self, now: float, ready: Iterable[JobState], idle: Sequence[AmrState]
    ) -> dict[Choice, tuple[JobState, AmrState | None]]:
        """For the jobs that are ready for their next move, each with the AMR that would carry it."""
        ways = {job: own for job in ready if (own := list(self._ways(job, bool(idle or job.carrier))))}
        if self._shop.joins:
            starting = self._releasing.in_step([job for job in ways if not job.has_started])
            ways = {job: own for job, own in ways.items() if job.has_started or job in starting}
        backlog = cache(lambda station: self._machines[station].backlog(now) if station in self._machines else 0.0)
        moves = {}
        for job, own in ways.items():
            for step, station in own:
                carriers: Sequence[AmrState | None] = [job.carrier] if job.carrier else idle
                for carrier in [None] if station == job.place else carriers:
                    moves[self._choice(now, job, step, station, carrier, backlog(station))] = job, carrier
        return moves

    def starts(self, now: float, machine: MachineState) -> dict[Choice, JobState]:
        """For the jobs that an idle machine could take next."""
        return {self._choice(now, job, job.step, job.place, None, 0.0): job for job in self._may_start(machine)}

    def setup_time(self, job: JobState, step: int, machine: str) -> float:
        if not self._shop.has_setups:
            return 0.0
        return setup_time(self._shop, machine, self._machines[machine].tooling, job.job, step)

    def stops(self, now: float, job: JobState) -> list[dict[str, float]]:
        """Where the AMR of a job that is just setting off may have to call until it is rid of it, and for how long."""
        fleet, work = self._shop.fleet, job.job.work
        if fleet.mode == "pooled":
            return [{job.place: fleet.drop_time}]

        def stop(step: int, machines: Iterable[str]) -> dict[str, float]:
            times, parts_in = work[step - 1], self._parts_in(now, job.parts_for(step))
            waits = {name: max(self._machines[name].backlog(now), parts_in) for name in machines}
            handling, longest = fleet.pickup_time + fleet.drop_time, max(times.values())
            return {name: handling + wait + times.get(name, longest) for name, wait in waits.items()}

        steps = [step for step in job.steps_left if step != job.step]
        anywhere = dict.fromkeys(name for step in steps for name in work[step - 1])
        stops = [stop(step, anywhere if job.job.has_choice else work[step - 1]) for step in steps]
        return [stop(job.step, [job.place]), *stops, dict.fromkeys(self._stations(job, len(work) + 1), fleet.drop_time)]

    def _stations(self, job: JobState, step: int) -> Mapping[str, float]:
        """Where a job may go for a step, with the time that it takes there."""
        if join := job.join_at(step):
            return join.options
        return job.job.work[step - 1] if step <= len(job.job.operations) else {self._shop.unload: 0.0}

    def _parts_in(self, now: float, parts: Iterable[JobState]) -> float:
        """About how long it will be until these are all finished, or have arrived if they are on their way."""
        ends = (part.expected if part.has_started else max(now, part.release) + part.work_left for part in parts)
        return max([now, *ends]) - now

    def _ways(self, job: JobState, has_amr: bool) -> Iterator[tuple[int, str]]:
        if not (has_amr or job.has_started):
            return
        for step in job.next_steps:
            if not job.has_started and not self._releasing.may_start(job, step):
                continue
            for station in self._stations(job, step):
                is_possible = station == job.place or (has_amr and self._has_room(job, step, station))
                if is_possible and not self._is_refused(job, step, station):
                    yield step, station

    def _has_room(self, job: JobState, step: int, station: str) -> bool:
        machine = self._machines.get(station)
        if machine is None:
            return True
        workstation = machine.workstation
        if job.is_finished:
            return not workstation.part_inputs.is_full
        if self._avoidance is None or not workstation.inputs.is_full:
            return workstation.has_room(machine.is_idle)
        # It would go straight onto the machine, which then takes no other job before it.
        is_free = machine.is_idle and (not workstation.is_blocked or machine.is_held_for(job, step))
        if not is_free or workstation.inputs.queue or len(machine.coming) > len(machine.queue):
            return False
        return not self._may_start(machine) and all(part.is_leaving for part in job.parts_for(step))

    def _may_start(self, machine: MachineState) -> list[JobState]:
        return [job for job in machine.may_start() if not self._is_refused(job, job.step, job.place, is_start=True)]

    def _is_refused(self, job: JobState, step: int, station: str, is_start: bool = False) -> bool:
        return self._avoidance is not None and self._avoidance.has_refused(Action(job, step, station, is_start))

    def _choice(
        self, now: float, job: JobState, step: int, station: str, carrier: AmrState | None, backlog: float
    ) -> Choice:
        amr, drives = None, (0.0, 0.0)
        if carrier:
            amr, travel = carrier.amr.name, self._travel[carrier.amr.name]
            drives = self._drive_time(travel, carrier.place, job.place), self._drive_time(travel, job.place, station)
        # A finished part goes by the figures of its join.
        join = job.join_at(step)
        owner, own_step = (join.job, join.step) if join else (job, step)
        time, least, setup, parts_in, name = 0.0, 0.0, 0.0, 0.0, None
        if own_step <= len(owner.job.operations):
            time, least = owner.job.work[own_step - 1][station], owner.least_times[own_step - 1]
            setup, name = self.setup_time(owner, own_step, station), owner.job.operations[own_step - 1].name
        if join:
            parts_in = self._parts_in(now, (part for part in join.parts if part is not job and not part.is_delivered))
            if join.machine is None:
                backlog += sum(self._machines[station].joins.values())
        product = job.product.job
        due = math.inf if product.due is None else product.due
        figures = time, job.since, job.work_left, *drives, backlog, setup, due, product.weight, least, parts_in
        return Choice(now, job.job.name, step, station, amr, *figures, name, product.name)
