"""A combination's row of results.csv."""

from collections.abc import Mapping, Sequence
from statistics import fmean, mean
from typing import Any

from scenarios.studies.results.columns import DELAYS
from scenarios.studies.risk import ACTIVITIES, estimates
from scenarios.studies.risk.distribution import Risk
from scenarios.studies.risk.files import finite_or_none
from scenarios.studies.sweeps.planning import Planned
from twin.domain.schedule import TOLERANCE
from twin.domain.shop import Shop


def of_plan(planned: Planned) -> dict[str, Any]:
    schedule = planned["schedule"]
    return {
        "planned_makespan": schedule["makespan"],
        "lower_bound": schedule["solver"]["lower_bound"],
        "plan_status": schedule["solver"]["status"],
        "unlimited_bound": planned["unlimited_bound"],
        "long_job": planned["long_job"],
    }


def of_risk(risk: Risk, shop: Shop, planned_makespan: float) -> dict[str, Any]:
    count = len(risk.outcomes)
    row: dict[str, Any] = {"replications": count, "unfinished": len(risk.unfinished), "random": risk.random}
    if risk.deadline is not None:
        hits = risk.on_time()
        row["on_time"] = hits / count
        row["on_time_at_least"] = estimates.least_chance(hits, count) if risk.random else hits / count
    if risk.unfinished:
        first = risk.unfinished[0]
        row["error"] = (
            f"{len(risk.unfinished)} of {count} replications do not finish; seed {first.seed}: {first.failure}"
        )
    if risk.mean is None:
        return row

    low, high = risk.interval or (None, None)
    machines, amrs, critical, delay = risk.machines, risk.amrs, risk.critical, risk.delay
    busiest = max(machines, key=machines.__getitem__)
    most_critical = max(shop.machines, key=lambda name: (critical.get(name, 0.0), machines[name]))
    delays = {cause: delay.get(cause, 0.0) for cause in DELAYS if cause != "dispatching"}
    # A run that follows no plan cannot be split by cause: all that it takes longer than the plan is one sum.
    own = risk.mean - planned_makespan - sum(delays.values())
    delays["dispatching"] = own if abs(own) > TOLERANCE else 0.0
    return row | {
        "status": "ok",
        "makespan_mean": risk.mean,
        "makespan_ci_low": low,
        "makespan_ci_high": high,
        "makespan_std": risk.std,
        "makespan_min": min(risk.makespans),
        **{f"makespan_p{percent}": finite_or_none(risk.percentile(percent)) for percent in (50, 90, 95)},
        "makespan_max": max(risk.makespans),
        "mean_flow_time": fmean(each.mean_flow_time for each in risk.outcomes if each.makespan is not None),
        "machine_utilisation": fmean(machines.values()),
        "busiest_machine": busiest,
        "busiest_utilisation": machines[busiest],
        "critical_machine": most_critical,
        "critical_share": critical.get(most_critical, 0.0),
        "amr_utilisation": 1 - amrs["idle"],
        **{f"amr_{activity}": amrs[activity] for activity in ACTIVITIES},
        **{f"delay_{cause}": lost for cause, lost in delays.items()},
    }


def of_change(
    prefix: str, own: Sequence[float | None], other: Sequence[float | None], random: bool
) -> Mapping[str, float | None]:
    """The change of makespan against another combination, seed by seed.

    Both met the same disturbances, so this interval is narrower than a comparison of their own two.
    """
    changes = [a - b for a, b in zip(own, other, strict=True) if a is not None and b is not None]
    if not changes:
        return {}
    low, high = (estimates.mean_interval(changes) or (None, None)) if random else (changes[0], changes[0])
    return {prefix: mean(changes), f"{prefix}_ci_low": low, f"{prefix}_ci_high": high}
