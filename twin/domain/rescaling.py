"""The same shop, schedule or run in another unit of time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from lineless_base.clock import TIME_UNITS
from lineless_base.quantities import Kind, rescaled
from twin.domain.delays import CAUSES
from twin.domain.disturbances import Disturbances
from twin.domain.driven import Driven
from twin.domain.fleet import Fleet
from twin.domain.jobs import Job
from twin.domain.kpis import Kpis
from twin.domain.machine import Machine
from twin.domain.run import Run
from twin.domain.schedule import Schedule, SolverInfo
from twin.domain.shop import Shop

# The values of a fleet that may have a unit.
FLEET_KINDS: dict[str, Kind] = {
    "speed": "speed",
    "acceleration": "acceleration",
    "deceleration": "acceleration",
    "turn_rate": "turn rate",
    "turn_acceleration": "turn acceleration",
    "pickup_time": "time",
    "drop_time": "time",
}
T = TypeVar("T")
_Hours = TypeVar("_Hours", Fleet, Machine)


@dataclass(frozen=True)
class Rescaling:
    """From a unit of `old` seconds to one of `new` seconds."""

    old: float
    new: float

    def value(self, value: Any, kind: Kind = "time") -> Any:
        """A number, None, or a mapping or a tuple of these."""
        if isinstance(value, Mapping):
            return {key: self.value(each, kind) for key, each in value.items()}
        if isinstance(value, tuple | list):
            return tuple(self.value(each, kind) for each in value)
        return None if value is None else rescaled(value, kind, self.old, self.new)

    def fields(self, owner: T, *times: str, **kinds: Kind) -> T:
        """A dataclass with the fields `times` converted as times, and the others by their kind."""
        own: Any = owner
        changes = {key: self.value(getattr(own, key)) for key in times}
        changes |= {key: self.value(getattr(own, key), kind) for key, kind in kinds.items()}
        result: T = replace(own, **changes)
        return result

    def rows(self, rows: Sequence[T]) -> list[T]:
        return [self.fields(row, "start", "end") for row in rows]

    def entries(self, by_name: Mapping[str, Sequence[Sequence[float]]], times: int) -> dict[str, Any]:
        """Tracks or legs, whose entries begin with so many times."""
        return {name: [(*self.value(each[:times]), *each[times:]) for each in own] for name, own in by_name.items()}

    def periods(self, periods: Sequence[tuple[str, float, float]]) -> list[tuple[str, float, float]]:
        return [(name, self.value(start), self.value(end)) for name, start, end in periods]


def shop_in_unit(shop: Shop, unit: str | None) -> Shop:
    """A shop without a unit is only given this one. The shop itself converts its floor's speed limits."""
    if unit is None or unit == shop.time_unit:
        return shop
    if shop.time_unit is None:
        return replace(shop, time_unit=unit)
    scale = Rescaling(shop.clock.seconds or 1, TIME_UNITS[unit])
    machines = {name: _closed(scale.fields(own, "changeovers"), scale) for name, own in shop.machine_settings.items()}
    return replace(
        shop,
        time_unit=unit,
        jobs=[_job(job, scale) for job in shop.jobs],
        fleet=_closed(scale.fields(shop.fleet, **FLEET_KINDS), scale),
        disturbances=_disturbances(shop.disturbances, scale),
        closed=[scale.fields(each, "at", "duration") for each in shop.closed],
        machine_settings=machines,
    )


def schedule_in_unit(schedule: Schedule, scale: Rescaling) -> Schedule:
    """It loses its options, which would give the old unit."""
    driven = schedule.driven
    if driven is not None:
        ways = scale.entries(driven.tracks, 1), scale.entries(driven.legs, 2)
        driven = Driven(*ways, scale.periods(driven.charges), driven.radius)
    return replace(
        scale.fields(schedule, "makespan", "rescheduled_at"),
        operations=scale.rows(schedule.operations),
        moves=scale.rows(schedule.moves),
        setups=scale.rows(schedule.setups),
        solver=schedule.solver and _solver(schedule.solver, scale),
        downtime=scale.periods(schedule.downtime),
        driven=driven,
        options={},
    )


def run_in_unit(run: Run, unit: str | None) -> Run:
    """A run without a unit stays as it is. The words of its violations keep their times."""
    if unit is None or run.shop.time_unit in (None, unit):
        return run
    scale = Rescaling(run.shop.clock.seconds or 1, TIME_UNITS[unit])
    passages = {
        amr: [each._replace(start=scale.value(each.start), end=scale.value(each.end)) for each in own]
        for amr, own in run.passages.items()
    }
    return replace(
        scale.fields(run, "makespan", "planned_makespan"),
        shop=shop_in_unit(run.shop, unit),
        plan=schedule_in_unit(run.plan, scale),
        operations=scale.rows(run.operations),
        moves=scale.rows(run.moves),
        setups=scale.rows(run.setups),
        kpis=_kpis(run.kpis, scale),
        tracks=scale.entries(run.tracks, 1),
        violations=[scale.fields(each, "time") for each in run.violations],
        delay=scale.fields(run.delay, *CAUSES, "lanes", "stations"),
        outages=[each._replace(start=scale.value(each.start), end=scale.value(each.end)) for each in run.outages],
        passages=passages,
    )


def _solver(solver: SolverInfo, scale: Rescaling) -> SolverInfo:
    if solver.objective == "late-jobs":  # Its values are counts.
        return scale.fields(solver, "expected_makespan")
    convergence = [(seconds, scale.value(value)) for seconds, value in solver.convergence]
    timed = scale.fields(solver, "lower_bound", "expected_makespan", "value", "expected_value")
    return replace(timed, convergence=convergence)


def _kpis(kpis: Kpis, scale: Rescaling) -> Kpis:
    return replace(
        scale.fields(kpis, "makespan", "mean_flow_time", "max_flow_time"),
        jobs={name: scale.fields(own, "completion", "flow_time") for name, own in kpis.jobs.items()},
        machines={name: scale.fields(own, "busy", "setup") for name, own in kpis.machines.items()},
        amrs={name: scale.fields(own, "loaded", "empty", "waiting", "idle") for name, own in kpis.amrs.items()},
    )


def _job(job: Job, scale: Rescaling) -> Job:
    operations = [scale.fields(each, "options", "time_per_piece", "setup") for each in job.operations]
    return replace(job, operations=operations, release=scale.value(job.release), due=scale.value(job.due))


def _closed(owner: _Hours, scale: Rescaling) -> _Hours:
    return replace(owner, closed=[scale.fields(each, "at", "duration") for each in owner.closed])


def _disturbances(given: Disturbances, scale: Rescaling) -> Disturbances:
    return replace(
        given,
        failures=[scale.fields(each, "mtbf", "mttr", "at", "duration", "until") for each in given.failures],
        closures=[scale.fields(each, "at", "duration") for each in given.closures],
        battery=given.battery and scale.fields(given.battery, charge_rate="rate", per_second="rate"),
    )
