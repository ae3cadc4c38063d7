"""When jobs leave the load station: parts in step with their products, and always with an AMR to spare for parts."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from operator import attrgetter

from twin.domain import Shop
from twin.domain.joins import parts_first, places_needed
from twin.simulation.dispatching.states import JobState, JoinState
from twin.simulation.workstation import Workstation


def job_states(shop: Shop, workstations: Mapping[str, Workstation]) -> list[JobState]:
    """Each job comes right after its parts.

    Parts are made ahead for only as many unreleased products as the shop has machines.
    """
    if not shop.joins:
        return [JobState(job, shop.load, job.release) for job in shop.jobs]
    products = sorted(shop.products, key=attrgetter("release"))
    ahead = {job.name: other.release for job, other in zip(products[len(shop.machines) :], products, strict=False)}
    parts = [job for job in shop.jobs if job.name in shop.joins]
    states = {job.name: JobState(job, shop.load, job.release) for job in parts_first([*products, *parts], shop.joins)}
    for state in reversed(states.values()):
        for step, operation in enumerate(state.job.operations, 1):
            if not operation.needs:
                continue
            own, times = [states[name] for name in operation.needs], state.job.work[step - 1]
            fitting = {
                name: time
                for name, time in times.items()
                if places_needed([part.job for part in own], name) <= workstations[name].part_inputs.capacity
            }
            state.joins[step] = JoinState(state, step, own, fitting)
            for part in own:
                part.join, part.product = state.joins[step], state.product
                part.release = max(part.release, ahead.get(state.product.job.name, 0.0))
    return list(states.values())


class Releasing:
    """A dedicated job is *open* while a part of it has no AMR yet. Open jobs never get all the AMRs."""

    def __init__(self, shop: Shop, jobs: Collection[JobState], counts_amrs: bool) -> None:
        self._is_dedicated = shop.fleet.mode == "dedicated"
        self._most_open = len(shop.fleet.working) - 1 if self._is_dedicated and counts_amrs else len(jobs)
        self._unstarted = Counter(above for job in jobs for above in _above(job))  # its parts, and theirs
        self._open: set[JobState] = set()
        self._begun: set[JobState] = set()  # the products of which anything has started

    def may_start(self, job: JobState, step: int) -> bool:
        """A dedicated AMR does not take a job only to wait with it for parts that are still being made."""
        if not (job.joins and self._is_dedicated):
            return True
        if self._unstarted[job] and len(self._open) >= self._most_open:
            return False
        return all(part.is_leaving for part in job.parts_for(step))

    def in_step(self, jobs: Collection[JobState]) -> set[JobState]:
        """Of the jobs that could start: parts before the jobs that need them, and begun products before new ones."""
        chosen = {job for job in jobs if job.product in self._begun} or set(jobs)
        return chosen - {above for job in chosen for above in _above(job)}

    def started(self, job: JobState) -> None:
        self._begun.add(job.product)
        if self._unstarted[job]:
            self._open.add(job)
        for above in _above(job):
            self._unstarted[above] -= 1
            if not self._unstarted[above]:
                self._open.discard(above)


def _above(job: JobState) -> Iterator[JobState]:
    """The job that needs it, the one that needs that, and so on."""
    while job.join:
        job = job.join.job
        yield job
