"""How soon a job could be complete with the shop to itself, without set-ups, and with the quickest AMR at hand."""

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property

from twin.domain import Job, Shop
from twin.domain.joins import parts_first
from twin.domain.travel import fleet_travel
from twin.domain.working_time import ALWAYS_OPEN, closed_time, closed_times

Times = Mapping[str, float]  # by station


class LeastTime:
    """No plan beats these times. For a job with a choice of order, none may reach them either."""

    def __init__(self, shop: Shop, *, closed: bool) -> None:
        """With `closed`, work pauses over closed time."""
        speeds = shop.fleet.speeds
        self._shop, self._jobs = shop, {job.name: job for job in shop.jobs}
        self._travel = fleet_travel(shop)[max(speeds, key=speeds.__getitem__)]
        self._closed = closed_times(shop) if closed else dict.fromkeys(shop.machines, ALWAYS_OPEN)
        self._shop_closed = closed_time(shop, None) if closed else ALWAYS_OPEN

    def completion(self, job: Job, release: float, work: Sequence[Times]) -> float:
        """Of a job with its parts, if its steps take these times."""
        return self._delivery(job, self._finished(job, release, work, self._parts))

    def carrying(self, job: Job) -> float:
        """The time of a job's own loaded moves, until it is complete."""
        return self._delivery(job, self._finished(job, 0.0, [dict.fromkeys(times, 0.0) for times in job.work], {}))

    @cached_property
    def _parts(self) -> dict[str, Times]:
        finished: dict[str, Times] = {}
        for job in parts_first(self._shop.jobs, self._shop.joins):
            if job.name in self._shop.joins:
                finished[job.name] = self._finished(job, job.release, job.work, finished)
        return finished

    def _finished(self, job: Job, release: float, work: Sequence[Times], parts: Mapping[str, Times]) -> Times:
        """When its last operation ends, for each machine on which that may be."""
        if job.has_choice:
            return self._in_any_order(job, release, work, parts)
        reached: Times = {self._shop.load: release}
        for step in job.listed_steps:
            coming = [reached, *(parts[part] for part in job.operations[step - 1].needs if part in parts)]
            reached = {
                machine: self._closed[machine].finish(max(self._arrival(each, machine) for each in coming), time)
                for machine, time in work[step - 1].items()
            }
        return reached

    def _in_any_order(self, job: Job, release: float, work: Sequence[Times], parts: Mapping[str, Times]) -> Times:
        """It needs all its work, and a move to each machine that it cannot avoid. A join waits for its parts."""
        load, machines = self._shop.load, {machine for times in work for machine in times}
        certain = sorted({machine for times in work if len(times) == 1 for machine in times})
        moves = sum(min(self._move(here, goal) for here in {load, *machines} - {goal}) for goal in certain)
        moves = max(moves, min(self._move(load, machine) for machine in machines))
        least = {step: min(times.values()) for step, times in enumerate(work, 1)}
        end = self._shop_closed.finish(release, moves + sum(least.values()))
        for join, operation in enumerate(job.operations, 1):
            coming = [parts[part] for part in operation.needs if part in parts]
            if coming:
                start = min(max(self._arrival(each, machine) for each in coming) for machine in operation.options)
                end = max(end, self._shop_closed.finish(start, sum(least[step] for step in _from_step(job, join))))
        followed = {earlier for steps in job.before.values() for earlier in steps}
        return {machine: end for step, times in enumerate(work, 1) if step not in followed for machine in times}

    def _delivery(self, job: Job, finished: Times) -> float:
        join = self._shop.joins.get(job.name)
        if join:
            return min(self._arrival(finished, machine) for machine in self._jobs[join.job].work[join.step - 1])
        return self._arrival(finished, self._shop.unload) if self._shop.finish == "unload" else min(finished.values())

    def _arrival(self, reached: Times, goal: str) -> float:
        return min(time + self._move(here, goal) for here, time in reached.items())

    def _move(self, origin: str, goal: str) -> float:
        return self._travel.move_time(origin, goal, True) if origin != goal else 0.0


def _from_step(job: Job, first: int) -> Collection[int]:
    """A step, and all that must follow it."""
    steps = {first}
    for step in job.listed_steps:
        if not steps.isdisjoint(job.before[step]):
            steps.add(step)
    return steps
