"""A risk as a JSON document, and its replications as rows of a table."""

import math
from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import Any

from lineless_base import FilePath
from lineless_base.documents.writing import write_document
from lineless_base.showing import moment
from lineless_base.tables.writing import SUFFIXES, suffix_of, write_table, write_workbook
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
ORDER_COLUMNS = ("order", "due", "on_time", "on_time_ci_low", "on_time_ci_high", "tardiness_mean", "tardiness_max")


def replication_columns(has_objective: bool, has_due_dates: bool, has_deadline: bool) -> list[str]:
    """`has_objective` is about one other than the makespan."""
    more = {"value": has_objective, "late_orders": has_due_dates, "deadline_met": has_due_dates and has_deadline}
    return [*REPLICATION_COLUMNS, *(column for column, applies in more.items() if applies)]


def replication_rows(risk: Risk, columns: Sequence[str] = REPLICATION_COLUMNS) -> Iterator[list[Any]]:
    for number, each in enumerate(risk.outcomes, 1):
        alone = Risk([each], deadline=risk.deadline, due_dates=risk.due_dates)
        met = None if risk.deadline is None else alone.deadline_met()
        more = {"value": each.value, "late_orders": None if each.failure else len(each.late), "deadline_met": met}
        row = [number, each.seed, each.makespan, alone.on_time() if risk.due_dates else met, *_figures(each)]
        yield [*row, each.failure, *(more[column] for column in columns[len(REPLICATION_COLUMNS) :])]


def order_columns(has_start: bool) -> list[str]:
    return [*ORDER_COLUMNS, *(["due_at"] if has_start else [])]


def order_rows(risk: Risk) -> Iterator[list[Any]]:
    """One for each order with a due date, the one that is least often on time first."""
    for order, chance in risk.order_chances.items():
        late, due = [each.late.get(order, 0.0) for each in risk.outcomes if not each.failure], risk.due_dates[order]
        row = [order, due, chance, *risk.share_interval(round(chance * len(risk.outcomes)))]
        row += [fmean(late), max(late)] if late else [None, None]
        yield [*row, moment(risk.clock, due)] if risk.clock.start else row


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


def value_figures(risk: Risk) -> dict[str, float | None]:
    low, high = risk.value_interval or (None, None)
    percentiles = {f"value_p{percent}": finite_or_none(risk.value_percentile(percent)) for percent in (50, 90, 95)}
    return {"value_mean": risk.mean_value, "value_ci_low": low, "value_ci_high": high, **percentiles}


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
    if risk.objective != "makespan":
        document |= {"objective": risk.objective, "planned_value": risk.planned_value, **value_figures(risk)}
        document["values"] = [each.value for each in risk.outcomes]
    if risk.due_dates:
        document |= {"on_time": risk.on_time() / len(risk.outcomes), "late_orders_mean": risk.mean_late_orders}
        columns = order_columns(risk.clock.start is not None)
        document["orders"] = [dict(zip(columns, row, strict=True)) for row in order_rows(risk)]
    if risk.clock.unit:
        document["time_unit"] = risk.clock.unit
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
    """Write a row for each replication as .csv or .xlsx, or the whole risk as .json or .yaml.

    A workbook also has a row for each order with a due date.
    """
    columns = replication_columns(risk.objective != "makespan", bool(risk.due_dates), risk.deadline is not None)
    if suffix_of(path) == ".xlsx" and risk.due_dates:
        orders = order_columns(risk.clock.start is not None), order_rows(risk)
        write_workbook(path, {"Replications": (columns, replication_rows(risk, columns)), "On time": orders})
    elif suffix_of(path) in SUFFIXES:
        write_table(path, columns, replication_rows(risk, columns))
    else:
        write_document(risk_document(risk, shop), path)


def finite_or_none(value: float) -> float | None:
    return value if math.isfinite(value) else None
