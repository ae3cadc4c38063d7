"""The shop without its clock: who holds which buffer place and dedicated AMR once all that is under way is over."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from twin.domain import Shop
from twin.simulation.dispatching.states import JobState, JoinState
from twin.simulation.workstation import Workstation


class Action(NamedTuple):
    """A job is sent to a station for a step, or the machine there starts that step."""

    job: JobState
    step: int
    station: str
    is_start: bool = False


class Position(NamedTuple):
    place: str
    done: frozenset[int] = frozenset()
    step: int = 0  # that it has been sent for and that has not started, if there is one


class Occupancy(NamedTuple):
    """Where a buffer lists one job more than it has places, its last job has the machine."""

    positions: dict[JobState, Position]  # of the jobs that have started
    inputs: dict[str, tuple[JobState, ...]]
    outputs: dict[str, tuple[JobState, ...]]
    idle_amrs: float

    def has_left(self, job: JobState) -> bool:
        """Whether it has left the shop, or has been sent to its join."""
        return job in self.positions and self.positions[job].step > len(job.job.operations)


def waits_in_output(shop: Shop, job: JobState, machine: str, is_finished: bool) -> bool:
    """After an operation. A dedicated AMR keeps its job, unless that is a part which may stay there for its join."""
    return shop.fleet.mode == "pooled" or (is_finished and job.join is not None and machine in job.join.fitting)


class Actions:
    """What can be done in an occupancy, and what comes of it."""

    def __init__(self, shop: Shop, workstations: Mapping[str, Workstation]) -> None:
        self._shop, self._is_pooled = shop, shop.fleet.mode == "pooled"
        self._inputs = {name: own.part_inputs.capacity for name, own in workstations.items()}
        self._outputs = {name: own.part_outputs.capacity for name, own in workstations.items()}
        amrs = math.inf if self._is_pooled else len(shop.fleet.working)
        self.empty = Occupancy({}, dict.fromkeys(workstations, ()), dict.fromkeys(workstations, ()), amrs)

    def of(self, state: Occupancy, job: JobState) -> Iterator[tuple[Action, bool]]:
        """Each that is possible for a job, and whether nothing in sight would hold the job up after it."""
        position = state.positions.get(job)
        if state.has_left(job) or (position is None and not state.idle_amrs):
            return
        place, done, step = position or Position(self._shop.load)
        if step:
            if self._has_parts(state, job, step) and self._is_free(state, place, job, step):
                yield Action(job, step, place, is_start=True), True
        elif len(done) < len(job.job.operations):
            for step in job.job.next_steps(done):
                if position or self._is_pooled or self._has_parts(state, job, step):
                    yield from self._to_step(state, job, step, place)
        elif job.join:
            yield from self._to_join(state, job, job.join, place)
        else:
            yield Action(job, len(done) + 1, self._shop.unload), True

    def after(self, state: Occupancy, action: Action) -> Occupancy:
        (job, step, station, is_start), shop = action, self._shop
        inputs, outputs, amrs = dict(state.inputs), dict(state.outputs), state.idle_amrs
        place, done, _ = state.positions.get(job) or Position(shop.load)
        count = len(job.job.operations)
        if is_start:
            taken = job, *job.parts_for(step)
            inputs[station], outputs[station] = _without(inputs[station], taken), _without(outputs[station], taken)
            done, step = done | {step}, 0
            if len(done) == count and not job.join and not shop.unloads:
                step = count + 1
            elif waits_in_output(shop, job, station, len(done) == count):
                outputs[station] += (job,)
        else:
            if job not in state.positions:
                amrs -= 1
            if step > count:
                amrs += 1
            if station != place and place in outputs:
                outputs[place] = _without(outputs[place], (job,))
            if station != place and station in inputs and (self._is_pooled or step > count):
                inputs[station] += (job,)
        return Occupancy(state.positions | {job: Position(station, done, step)}, inputs, outputs, amrs)

    def _to_step(self, state: Occupancy, job: JobState, step: int, place: str) -> Iterator[tuple[Action, bool]]:
        has_parts = self._has_parts(state, job, step)
        for machine in self._machines(state, job.joins[step]) if step in job.joins else job.job.work[step - 1]:
            is_next = has_parts and self._is_free(state, machine, job, step)
            if is_next or machine == place or not self._is_pooled or self._room(state, machine) > 0:
                yield Action(job, step, machine), is_next

    def _to_join(self, state: Occupancy, part: JobState, join: JoinState, place: str) -> Iterator[tuple[Action, bool]]:
        missing = sum(not state.has_left(each) for each in join.parts)
        for machine in self._machines(state, join):
            room = self._room(state, machine) + (machine == place)
            if machine == place or room > 0:
                is_usable = len(state.outputs[machine]) <= self._outputs[machine]
                yield Action(part, len(part.job.operations) + 1, machine), is_usable and room >= missing

    def _machines(self, state: Occupancy, join: JoinState) -> Iterable[str]:
        position = state.positions.get(join.job)
        if position and position.step == join.step:
            return [position.place]
        return [state.positions[part].place for part in join.parts if state.has_left(part)][:1] or join.fitting

    def _room(self, state: Occupancy, machine: str) -> float:
        return self._inputs[machine] - len(state.inputs[machine])

    def _has_parts(self, state: Occupancy, job: JobState, step: int) -> bool:
        return all(map(state.has_left, job.parts_for(step)))

    def _is_free(self, state: Occupancy, machine: str, job: JobState, step: int) -> bool:
        """Whether the machine is neither promised to another job, nor blocked by one."""
        if self._room(state, machine) < 0 and state.inputs[machine][-1] is not job:
            return False
        finished = state.outputs[machine]
        return len(finished) <= self._outputs[machine] or finished[-1] in (job, *job.parts_for(step))


def _without(jobs: tuple[JobState, ...], gone: tuple[JobState, ...]) -> tuple[JobState, ...]:
    return tuple(job for job in jobs if job not in gone)
