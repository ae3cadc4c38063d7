"""What a worker does to plan one combination."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from lineless_base.documents.reading import Document
from lineless_base.limits import MOST_AMRS
from optimizers.capabilities import EXACT_SOLVERS
from optimizers.solving import DEFAULT_TIME_LIMIT, lower_bound, solve
from scenarios.studies.sweeps.scenario import Combination, Scenario
from twin.domain import TOLERANCE, Disturbances, InvalidScheduleError, Job, Schedule, Shop
from twin.domain.travel import travel_at
from twin.files.schedules import schedule_document, schedule_from
from twin.running import validate

# The search from the smaller fleet's plan gets this share of the budget. Such searches follow each other, so a larger
# share would leave workers idle.
_SECOND_SHARE = 0.05
# A job that alone takes this share of the bound sets it, even if it must also wait a little for a machine.
_LONG_JOB_SHARE = 0.9

Planned = dict[str, Any]  # `schedule` as a document, and the `unlimited_bound` with the `long_job` that sets it, if any


@dataclass(frozen=True)
class SearchSettings:
    """The keywords of `solve` that can change its result."""

    solver: str
    time_limit: float | None
    generations: int | None
    options: Mapping[str, object]
    seed: int
    traffic: bool

    @staticmethod
    def of(scenario: Scenario, combination: Combination) -> "SearchSettings":
        solver, traffic = (scenario.setting(key, combination) for key in ("solver", "traffic"))
        generations, options = scenario.generations, {key: str(value) for key, value in scenario.options.items()}
        if solver in EXACT_SOLVERS:  # They have no generations, and are held to the time limit alone.
            generations, options = None, {}
        time_limit = scenario.time_limit or (DEFAULT_TIME_LIMIT if generations is None else None)
        return SearchSettings(solver, time_limit, generations, options, scenario.seed, traffic)


class _UncompiledError(Exception):
    pass


def compile_kernels(solver: str, dedicated: bool, cores: int) -> None:
    from optimizers.heuristics.compiling import ensure_compiled

    ensure_compiled(solver, dedicated, cores, None)


def plan_afresh(shop: Shop, settings: SearchSettings, cores: int, may_compile: bool) -> Planned | None:
    """None if the kernels must be compiled first, which one worker then does for all."""
    from optimizers.heuristics.compiling import COMPILING_NOTICE

    def notify(news: str) -> None:
        if news == COMPILING_NOTICE and not may_compile:
            raise _UncompiledError

    try:
        schedule = solve(shop, **vars(settings), workers=cores, notify=notify)
    except _UncompiledError:
        return None
    return {"schedule": _document(schedule, settings), **_limits(shop)}


def plan_from(shop: Shop, settings: SearchSettings, cores: int, own: Planned, smaller: Planned) -> Planned:
    """Search again from the `smaller` fleet's plan, because this fleet's `own` plan came out longer than that."""
    start, afresh = schedule_of(smaller), schedule_of(own)
    assert start.makespan is not None and afresh.solver is not None
    short = replace(
        settings,
        time_limit=settings.time_limit and settings.time_limit * _SECOND_SHARE,
        generations=settings.generations and max(1, round(settings.generations * _SECOND_SHARE)),
    )
    try:
        schedule = solve(shop, **vars(short), workers=cores, initial=start)
    except InvalidScheduleError:
        schedule = afresh
    assert schedule.makespan is not None and schedule.solver is not None
    info = schedule.solver
    # In traffic `solve` prefers a longer plan that runs better. The smaller fleet's own leaves the new AMRs parked.
    if schedule.makespan > start.makespan:
        certain = replace(shop, disturbances=shop.disturbances.certain())
        verdict = validate(certain, start, traffic=settings.traffic)
        if not verdict.valid:
            return own
        schedule, info = start, replace(info, expected_makespan=verdict.run.makespan if verdict.run else None)
    assert schedule.makespan is not None
    bound = max(info.lower_bound or 0.0, afresh.solver.lower_bound or 0.0)
    proven = schedule.makespan <= bound + TOLERANCE
    info = replace(info, status="optimal" if proven else "feasible", lower_bound=schedule.makespan if proven else bound)
    return own | {"schedule": _document(replace(schedule, solver=info), settings)}


def schedule_of(planned: Planned) -> Schedule:
    return schedule_from(Document(planned["schedule"], "", {}), ())


def _document(schedule: Schedule, settings: SearchSettings) -> dict[str, Any]:
    if settings.generations is not None and schedule.solver is not None:
        # Readings of the clock are all that would tell two such sweeps apart.
        schedule = replace(schedule, solver=replace(schedule.solver, seconds=None, convergence=()))
    return schedule_document(schedule)


def _limits(shop: Shop) -> dict[str, Any]:
    """The lower bound for any number of AMRs of this speed, and the job that sets it, if a single one does."""
    speed = max(shop.fleet.speeds.values())

    def bound(jobs: list[Job]) -> float:
        fleet = replace(shop.fleet, count=min(len(jobs), MOST_AMRS), speed=speed, lost=())
        return lower_bound(replace(shop, jobs=jobs, fleet=fleet, disturbances=Disturbances()))

    def length(job: Job) -> float:
        steps = [min(step.options.items(), key=lambda option: option[1]) for step in job.operations]
        stops = [shop.load, *(machine for machine, _ in steps), *([shop.unload] if shop.finish == "unload" else [])]
        travel = sum(travel_at(shop, speed).drive_time(*ends) for ends in pairwise(stops))
        return job.release + travel + sum(time for _, time in steps)

    unlimited, longest = bound(list(shop.jobs)), max(shop.jobs, key=length)
    long_job = longest.name if bound([longest]) >= _LONG_JOB_SHARE * unlimited else None
    return {"unlimited_bound": unlimited, "long_job": long_job}
