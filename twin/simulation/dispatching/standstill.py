"""Why a run without a plan has ended with work left."""

from collections.abc import Iterable, Sequence

from lineless_base import counted
from twin.domain import Verdict, Violation
from twin.domain.joins import places_needed
from twin.domain.run import Blocked
from twin.simulation.deadlocks import MOST_LISTED, StandstillError
from twin.simulation.dispatching.states import JobState
from twin.simulation.model import Model


def full_buffers(model: Model, ready: Iterable[JobState]) -> StandstillError:
    jobs = [job for job in ready if job.done]
    waits = [f"{job.job.name} cannot leave {job.place}" for job in jobs]
    message = f"the buffers are full: {'; '.join(waits[:MOST_LISTED])}. Enlarge them, or follow a plan"
    return _error(model, message, [_blocked(job) for job in jobs])


def small_buffers(model: Model, products: Sequence[JobState], jobs: Sequence[JobState]) -> StandstillError:
    """For products that were never begun, since they could not have been finished."""
    causes = [_cause(model, each, [job for job in jobs if job.product is each]) for each in products[:MOST_LISTED]]
    message = f"the buffers are too small: {'; '.join(causes)}. Enlarge them"
    return _error(model, message, [Blocked(model.shop.load, (), cause) for cause in causes])


def _error(model: Model, message: str, blocked: list[Blocked]) -> StandstillError:
    return StandstillError(Verdict(0.0, [Violation("buffer-deadlock", model.env.now, message)]), blocked)


def _blocked(job: JobState) -> Blocked:
    goals = tuple(name for step in job.steps_left[:1] for name in job.job.work[step - 1])
    cause = f", because there is no place at {' or '.join(goals)}" if goals else ""
    return Blocked(job.place, goals, f"{job.job.name} cannot leave {job.place}{cause}")


def _cause(model: Model, product: JobState, jobs: Sequence[JobState]) -> str:
    for join in (join for job in jobs for join in job.joins.values() if not join.fitting):
        job, parts = join.job.job, [part.job for part in join.parts]
        lacks = (
            f"{counted(places_needed(parts, name), 'input place')} at {name}, which has "
            f"{model.workstations[name].part_inputs.capacity}"
            for name in job.work[join.step - 1]
        )
        return f"the parts of {job.name} {job.label(join.step)} need {', or '.join(lacks)}"
    fleet = model.shop.fleet
    amrs = f" with {counted(len(fleet.working), 'dedicated AMR')}" if fleet.mode == "dedicated" else ""
    return f"no way was found to bring {product.job.name} and its parts together{amrs}"
