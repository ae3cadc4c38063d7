"""A risk as a JSON document, and its replications as rows of a table."""

import math
from collections.abc import Iterator
from statistics import fmean
from typing import Any

from lineless_base import FilePath
from lineless_base.documents.writing import write_document
from lineless_base.tables.writing import SUFFIXES, suffix_of, write_table
from scenarios.studies.risk import ACTIVITIES
from scenarios.studies.risk.distribution import Risk
from twin.analysis.outcome import Outcome
from twin.domain import Shop
from twin.domain.delays import CAUSES

PERCENTILES = (5, 25, 50, 75, 90, 95, 99)
REPLICATION_COLUMNS = (
    *("replication", "seed", "makespan", "on_time", "mean_flow_time", "machine_utilisation"),
    *(f"amr_{activity}" for activity in ACTIVITIES),
    *(f"delay_{cause}" for cause in CAUSES),
    *("critical", "failure"),
)


def replication_rows(risk: Risk) -> Iterator[list[Any]]:
    for number, each in enumerate(risk.outcomes, 1):
        on_time = None if risk.deadline is None else Risk([each]).on_time(risk.deadline)
        yield [number, each.seed, each.makespan, on_time, *_figures(each), each.failure]


def _figures(outcome: Outcome) -> list[Any]:
    if outcome.makespan is None:
        return [None] * (3 + len(ACTIVITIES) + len(CAUSES))
    return [
        outcome.mean_flow_time,
        fmean(outcome.machines.values()),
        *(outcome.amrs[activity] for activity in ACTIVITIES),
        *(outcome.delay.get(cause, 0.0) for cause in CAUSES),
        ", ".join(sorted(outcome.critical)),
    ]


def makespan_figures(risk: Risk) -> dict[str, float | None]:
    low, high = risk.interval or (None, None)
    return {
        "makespan_mean": risk.mean,
        "makespan_ci_low": low,
        "makespan_ci_high": high,
        "makespan_std": risk.std,
        "makespan_min": min(risk.makespans, default=None),
        "makespan_max": max(risk.makespans, default=None),
    }


def risk_document(risk: Risk, shop: Shop) -> dict[str, Any]:
    document: dict[str, Any] = {
        "format": "lineless-risk/1",
        "replications": len(risk.outcomes),
        "unfinished": len(risk.unfinished),
        "planned_makespan": risk.planned_makespan,
        **makespan_figures(risk),
        "percentiles": {str(percent): finite_or_none(risk.percentile(percent)) for percent in PERCENTILES},
    }
    if risk.deadline is not None:
        low, high = risk.chance_interval()
        document |= {"deadline": risk.deadline, "chance": risk.chance(), "chance_ci_low": low, "chance_ci_high": high}
    critical = risk.critical
    return document | {
        "critical": {name: critical.get(name, 0.0) for name in (*shop.machines, *shop.fleet.names)},
        "delay": risk.delay,
        "machines": risk.machines,
        "amrs": risk.amrs,
        "seeds": [each.seed for each in risk.outcomes],
        "makespans": [each.makespan for each in risk.outcomes],
        "failures": [{"seed": each.seed, "cause": each.failure} for each in risk.unfinished],
    }


def save_risk(risk: Risk, shop: Shop, path: FilePath) -> None:
    """Write a row for each replication as .csv or .xlsx, or the whole risk as .json or .yaml."""
    if suffix_of(path) in SUFFIXES:
        write_table(path, REPLICATION_COLUMNS, replication_rows(risk))
    else:
        write_document(risk_document(risk, shop), path)


def finite_or_none(value: float) -> float | None:
    return value if math.isfinite(value) else None
