"""What the commands tell a person about a sweep and a risk."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from lineless.cli.summaries import figure, labelled
from lineless_base import counted
from lineless_base.showing import duration, moment
from lineless_base.wording import first_few
from twin.analysis.overview import value_text

if TYPE_CHECKING:
    from scenarios.studies import Risk, Sweep
    from scenarios.studies.risk.robust import RobustRisk

_MOST_ROWS, _MOST_FAILURES, _MOST_CRITICAL, _MOST_ORDERS = 40, 10, 12, 12
_BINS, _LONGEST_BAR = 10, 40


def of_sweep(sweep: Sweep) -> list[str]:
    from scenarios.studies.results.columns import describe

    lines = _table(sweep)
    if "value_mean" in sweep.columns or sweep.clock.unit:
        what = "value of each objective" if "objective" in sweep.vary else sweep.criteria.name
        unit = f"; times are in {sweep.clock.unit}" if sweep.clock.unit else ""
        lines.append(f"(bound, planned and mean are the {what}{unit})")
    if len(sweep.rows) > _MOST_ROWS:
        lines.append(f"and {len(sweep.rows) - _MOST_ROWS} more in results.csv")
    lines += ["", *sweep.findings()]
    for row in sweep.failed[:_MOST_FAILURES]:
        lines.append(f"failed: {describe({key: row[key] for key in sweep.vary}) or sweep.name}: {row['error']}")
    reused = f"{counted(sweep.reused, 'result')} of earlier sweeps (plans and batches of replications)"
    return [*lines, "", labelled("reused", reused)]


def _table(sweep: Sweep) -> list[str]:
    rows = sweep.rows[:_MOST_ROWS]

    def column(heading: str, key: str, show: Callable[[Any], str], missing: str = "") -> list[str]:
        return [heading, *(missing if row[key] is None else show(row[key]) for row in rows)]

    def shares(heading: str, key: str) -> list[str]:
        return [heading, *(f"{row[key]:.1%}" if row["status"] == "ok" else "" for row in rows)]

    kind = "value" if "value_mean" in sweep.columns else "makespan"
    columns = [column(key, key, str) for key in sweep.vary or ["amrs"]]
    columns += [column("bound", "lower_bound", figure), column("planned", f"planned_{kind}", figure)]
    columns.append(column("mean", f"{kind}_mean", figure, missing="failed"))
    if any(row["random"] for row in sweep.rows):
        intervals = [(row[f"{kind}_ci_low"], row[f"{kind}_ci_high"]) for row in rows]
        columns.append(["95% interval", *("" if low is None else _span(low, high) for low, high in intervals)])
    if kind == "value":
        columns.append(column("makespan", "makespan_mean", figure))
    if sweep.has_due_dates:
        columns += [column("late orders", "late_orders_mean", figure), shares("all on time", "on_time")]
    if sweep.deadline is not None:
        columns.append(shares("deadline met" if sweep.has_due_dates else "on time", sweep.criteria.chance_column))
    widths = [max(map(len, cells)) for cells in columns]
    return ["  ".join(map(str.rjust, cells, widths)).rstrip() for cells in zip(*columns, strict=True)]


def of_risk(risk: Risk) -> list[str]:
    count, show = len(risk.outcomes), partial(value_text, risk.clock, risk.objective)
    long, at = (partial(each, risk.clock, rounded=True) for each in (duration, moment))
    alike = "" if risk.random else ", all alike: the shop leaves nothing to chance"
    lines = [labelled("replications", f"{count}{alike}")]
    if risk.unfinished:
        first = risk.unfinished[0]
        example = f"the first with seed {first.seed}: {first.failure}"
        lines.append(labelled("unfinished", f"{len(risk.unfinished)}, {example}"))
    if risk.objective != "makespan" and risk.mean_value is not None:
        lines.append(
            labelled(risk.objective, _mean(risk, risk.mean_value, risk.value_interval, risk.planned_value, show))
        )
        if risk.random:
            lines.append(labelled("percentiles", _percentiles(risk.value_percentile, show)))
    if risk.mean is not None:
        lines.append(labelled("makespan", _mean(risk, risk.mean, risk.interval, risk.planned_makespan, long)))
    if risk.random and risk.std is not None:
        extremes = f"{figure(min(risk.makespans))} to {long(max(risk.makespans))}"
        lines.append(labelled("spread", f"{extremes}, standard deviation {long(risk.std)}"))
        lines.append(labelled("percentiles", _percentiles(risk.percentile, at)))
    elif risk.mean is not None and risk.clock.start:
        lines.append(labelled("ends", at(risk.mean)))
    if risk.deadline is not None:
        lines.append(labelled("deadline", f"{at(risk.deadline)} is met {_chance(risk, risk.deadline_met())}"))
    lines += _due_dates(risk)
    if causes := [f"{cause} {long(lost)}" for cause, lost in risk.delay.items() if abs(lost) > 1e-6]:
        lines.append(labelled("mean delay", ", ".join(causes)))
    if critical := [f"{name} {share:.0%}" for name, share in risk.critical.items()]:
        lines.append(labelled("critical", first_few(critical, _MOST_CRITICAL)))
    return lines


def _mean(
    risk: Risk, mean: float, interval: tuple[float, float] | None, planned: float | None, show: Callable[[float], str]
) -> str:
    sure = f" (95% interval {_span(*interval)})" if risk.random and interval else ""
    return f"mean {show(mean)}{sure}" + ("" if planned is None else f", planned {show(planned)}")


def _percentiles(percentile: Callable[[float], float], show: Callable[[float], str]) -> str:
    return ", ".join(f"P{percent} {_or_never(percentile(percent), show)}" for percent in (5, 50, 90, 95, 99))


def _chance(risk: Risk, hits: int) -> str:
    count, (low, high) = len(risk.outcomes), risk.share_interval(hits)
    sure = f"; 95% interval {low:.1%} to {high:.1%}" if risk.random else ""
    return f"with a chance of {hits / count:.1%} ({hits} of {count}{sure})"


def _due_dates(risk: Risk) -> list[str]:
    if not risk.due_dates:
        return []
    lines = [labelled("on time", f"every order, {_chance(risk, risk.on_time())}")]
    if risk.mean_late_orders:
        lines.append(labelled("late orders", f"mean {figure(risk.mean_late_orders)} of {len(risk.due_dates)}"))
    if doubtful := [f"{order} {chance:.1%}" for order, chance in risk.order_chances.items() if chance < 1]:
        lines.append(labelled("at risk", f"chance of being on time: {first_few(doubtful, _MOST_ORDERS)}"))
    return lines


def of_robust(risk: RobustRisk) -> list[str]:
    """The lines that `solve --robust` adds to those of its schedule."""
    if not risk.random or risk.plain is None:
        return [labelled("robust", "the shop leaves nothing to chance, so this is the plain schedule")]
    show = partial(value_text, risk.clock, risk.objective)
    own, plain = (_or_never(each.value_percentile(risk.percent), show) for each in (risk, risk.plain))
    if risk.objective != "makespan":
        own = f"{risk.objective} {own}"
    against = "it is the plain one" if risk.plain.outcomes == risk.outcomes else f"the plain one has {plain}"
    found = f"P{risk.percent:g} {own} on fresh seeds, chosen from {risk.candidates}; {against}"
    return [labelled("robust", found), *of_risk(risk)]


def histogram(risk: Risk) -> list[str]:
    from scenarios.studies.risk import estimates

    values = risk.values
    if len(values) < 2 * _BINS or max(values) - min(values) < 1e-6:
        return []
    edges, counts = estimates.histogram(values, _BINS)
    decimals = max(0, 1 - math.floor(math.log10((max(values) - edges[0]) / _BINS)))
    room, scale = max(len(f"{edge:.{decimals}f}") for edge in edges), _LONGEST_BAR / max(counts)
    spans = (f"{start:{room}.{decimals}f} to {end:{room}.{decimals}f}" for start, end in pairwise(edges))
    bars = [f"{span} |{'#' * math.ceil(count * scale)} {count}" for span, count in zip(spans, counts, strict=True)]
    unit = f" in {risk.clock.unit}" if risk.clock.unit and risk.objective != "late-jobs" else ""
    return [f"runs by {risk.objective}{unit}:", *bars] if unit or risk.objective != "makespan" else bars


def _span(low: float, high: float) -> str:
    return f"{figure(low)} to {figure(high)}"


def _or_never(value: float, show: Callable[[float], str]) -> str:
    return "never" if value == math.inf else show(value)
