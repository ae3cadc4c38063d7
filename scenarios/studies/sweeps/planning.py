"""What a worker does to plan one combination."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from lineless_base.documents.reading import Document
from lineless_base.documents.writing import tidy
from lineless_base.limits import MOST_AMRS
from optimizers.capabilities import EXACT_SOLVERS
from optimizers.model.orders import needs_orders
from optimizers.solving import DEFAULT_TIME_LIMIT, lower_bound, solve
from scenarios.studies.risk.padded_plans import with_run
from scenarios.studies.sweeps.scenario import Combination, Scenario
from twin.domain import TOLERANCE, Disturbances, InvalidScheduleError, Job, Schedule, Shop
from twin.domain.jobs import on_machine
from twin.domain.joins import parts_first, product_of
from twin.domain.objective import completions, late_orders, value_of
from twin.domain.shop import Objective
from twin.domain.travel import travel_at
from twin.domain.working_time import closed_time
from twin.files.schedules import schedule_document, schedule_from
from twin.running import validate

# The search from the smaller fleet's plan gets this share of the budget. Such searches follow each other, so a larger
# share would leave workers idle.
_SECOND_SHARE = 0.05
# A job that alone takes this share of the bound sets it, even if it must also wait a little for a machine.
_LONG_JOB_SHARE = 0.9

# The `schedule` as a document, and the columns of the results that depend only on it and on its shop
Planned = dict[str, Any]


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


def kernels_for(shop: Shop, solver: str) -> tuple[bool, bool, bool]:
    """Searches with the same key use the same kernels. The general ones serve both modes."""
    general = needs_orders(shop)
    return solver == "classic-ga", shop.fleet.mode == "dedicated" and not general, general


def compile_kernels(solver: str, dedicated: bool, general: bool, cores: int) -> None:
    from optimizers.heuristics.compiling import ensure_compiled

    ensure_compiled(solver, dedicated, cores, None, general=general)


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
    return _planned(shop, schedule, settings) | _limits(shop)


def plan_from(shop: Shop, settings: SearchSettings, cores: int, own: Planned, smaller: Planned) -> Planned:
    """Search again from the `smaller` fleet's plan, because this fleet's `own` plan came out worse than that."""
    start, afresh = schedule_of(smaller), schedule_of(own)
    assert afresh.solver is not None
    short = replace(
        settings,
        time_limit=settings.time_limit and settings.time_limit * _SECOND_SHARE,
        generations=settings.generations and max(1, round(settings.generations * _SECOND_SHARE)),
    )
    try:
        schedule = solve(shop, **vars(short), workers=cores, initial=start)
    except InvalidScheduleError:
        schedule = afresh
    assert schedule.solver is not None
    info, value = schedule.solver, value_of(shop, schedule.operations, schedule.moves)
    # In traffic `solve` prefers a worse plan that runs better. The smaller fleet's own leaves the new AMRs parked.
    if value > smaller["planned_value"]:
        certain = replace(shop, disturbances=shop.disturbances.certain())
        verdict = validate(certain, start, traffic=settings.traffic)
        if not verdict.valid:
            return own
        schedule, info, value = start, with_run(info, verdict.run), smaller["planned_value"]
    bound = max(-math.inf if each is None else each for each in (info.lower_bound, afresh.solver.lower_bound))
    proven = value <= bound + TOLERANCE
    info = replace(info, status="optimal" if proven else "feasible", lower_bound=value if proven else bound)
    info = replace(info, value=value if info.objective else None)
    return own | _planned(shop, replace(schedule, solver=info), settings)


def schedule_of(planned: Planned) -> Schedule:
    return schedule_from(Document(planned["schedule"], "", {}), ())


def _planned(shop: Shop, schedule: Schedule, settings: SearchSettings) -> Planned:
    if settings.generations is not None and schedule.solver is not None:
        # Readings of the clock are all that would tell two such sweeps apart.
        schedule = replace(schedule, solver=replace(schedule.solver, seconds=None, convergence=()))
    assert schedule.solver is not None
    bound = schedule.solver.lower_bound
    return {
        "schedule": schedule_document(schedule),
        "planned_makespan": tidy(schedule.makespan or 0.0),
        "planned_value": tidy(value_of(shop, schedule.operations, schedule.moves)),
        "planned_late_orders": len(late_orders(shop, completions(shop, schedule.operations, schedule.moves))),
        "lower_bound": None if bound is None else tidy(bound),
        "makespan_bound": bound if shop.objective == "makespan" else lower_bound(replace(shop, objective="makespan")),
        "plan_status": schedule.solver.status,
    }


def _limits(shop: Shop) -> dict[str, Any]:
    """What no number of AMRs of this speed can beat: a makespan, with any one job that sets it, and the late orders."""
    speed, closed = max(shop.fleet.speeds.values()), [each for each in shop.fleet.closed if each.of is None]

    def bound(jobs: list[Job], objective: Objective = "makespan") -> float:
        fleet = replace(shop.fleet, count=min(len(jobs), MOST_AMRS), speed=speed, lost=(), closed=closed)
        return lower_bound(replace(shop, jobs=jobs, fleet=fleet, disturbances=Disturbances(), objective=objective))

    def length(job: Job) -> float:
        """Roughly, and from the lengths of its parts."""
        steps, end = [], job.release
        for step in job.listed_steps:
            operation, work = job.operations[step - 1], job.work[step - 1]
            steps.append(min((time + on_machine(operation.setup, machine), machine) for machine, time in work.items()))
            end = max([end, *(lengths[part] for part in operation.needs)]) + steps[-1][0]
        stops = [shop.load, *(machine for _, machine in steps), *([shop.unload] if shop.finish == "unload" else [])]
        return end + sum(travel_at(shop, speed).drive_time(*ends) for ends in pairwise(stops))

    lengths: dict[str, float] = {}
    for job in parts_first(shop.jobs, shop.joins):
        lengths[job.name] = length(job)
    longest = max(shop.products, key=lambda job: lengths[job.name])
    with_parts = [job for job in shop.jobs if product_of(shop.joins, job.name) == longest.name]
    unlimited, hours = bound(list(shop.jobs)), closed_time(shop, None)
    # A night that both have to wait through would make any job look long.
    alone, together = (end - hours.lost(0.0, end) for end in (bound(with_parts), unlimited))
    late = bound([replace(job, weight=1.0) for job in shop.jobs], "late-jobs") if shop.due_dates else 0
    long_job = longest.name if alone >= _LONG_JOB_SHARE * together else None
    return {"unlimited_bound": unlimited, "long_job": long_job, "unavoidably_late": round(late)}
