"""What the commands tell a person about a sweep and a risk."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from lineless.cli.summaries import figure, labelled
from lineless_base import counted

if TYPE_CHECKING:
    from scenarios.studies import Risk, Sweep
    from scenarios.studies.risk.robust import RobustRisk

_MOST_ROWS, _MOST_FAILURES, _MOST_CRITICAL = 40, 10, 12
_BINS, _LONGEST_BAR = 10, 40


def of_sweep(sweep: Sweep) -> list[str]:
    from scenarios.studies.results.columns import describe

    lines = _table(sweep)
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

    columns = [column(key, key, str) for key in sweep.vary or ["amrs"]]
    columns += [column("bound", "lower_bound", figure), column("planned", "planned_makespan", figure)]
    columns.append(column("mean", "makespan_mean", figure, missing="failed"))
    if any(row["random"] for row in sweep.rows):
        intervals = [(row["makespan_ci_low"], row["makespan_ci_high"]) for row in rows]
        columns.append(["95% interval", *("" if low is None else _span(low, high) for low, high in intervals)])
    if sweep.deadline is not None:
        columns.append(["on time", *(f"{row['on_time']:.1%}" if row["status"] == "ok" else "" for row in rows)])
    widths = [max(map(len, cells)) for cells in columns]
    return ["  ".join(map(str.rjust, cells, widths)).rstrip() for cells in zip(*columns, strict=True)]


def of_risk(risk: Risk) -> list[str]:
    count = len(risk.outcomes)
    alike = "" if risk.random else ", all alike: the shop leaves nothing to chance"
    lines = [labelled("replications", f"{count}{alike}")]
    if risk.unfinished:
        first = risk.unfinished[0]
        example = f"the first with seed {first.seed}: {first.failure}"
        lines.append(labelled("unfinished", f"{len(risk.unfinished)}, {example}"))
    if risk.mean is not None:
        planned = "" if risk.planned_makespan is None else f", planned {figure(risk.planned_makespan)}"
        sure = f" (95% interval {_span(*risk.interval)})" if risk.random and risk.interval else ""
        lines.append(labelled("makespan", f"mean {figure(risk.mean)}{sure}{planned}"))
    if risk.random and risk.std is not None:
        extremes = _span(min(risk.makespans), max(risk.makespans))
        lines.append(labelled("spread", f"{extremes}, standard deviation {figure(risk.std)}"))
        percentiles = (f"P{percent} {_time(risk.percentile(percent))}" for percent in (5, 50, 90, 95, 99))
        lines.append(labelled("percentiles", ", ".join(percentiles)))
    if risk.deadline is not None:
        low, high = risk.chance_interval()
        sure = f"; 95% interval {low:.1%} to {high:.1%}" if risk.random else ""
        chance = f"is met with a chance of {risk.chance():.1%} ({risk.on_time()} of {count}{sure})"
        lines.append(labelled("deadline", f"{figure(risk.deadline)} {chance}"))
    if causes := [f"{cause} {figure(lost)}" for cause, lost in risk.delay.items() if abs(lost) > 1e-6]:
        lines.append(labelled("mean delay", ", ".join(causes)))
    if critical := [f"{name} {share:.0%}" for name, share in risk.critical.items()]:
        more = f", and {len(critical) - _MOST_CRITICAL} more" if len(critical) > _MOST_CRITICAL else ""
        lines.append(labelled("critical", ", ".join(critical[:_MOST_CRITICAL]) + more))
    return lines


def of_robust(risk: RobustRisk) -> list[str]:
    """The lines that `solve --robust` adds to those of its schedule."""
    if not risk.random or risk.plain is None:
        return [labelled("robust", "the shop leaves nothing to chance, so this is the plain schedule")]
    own, plain = (_time(each.percentile(risk.percent)) for each in (risk, risk.plain))
    against = "it is the plain one" if risk.plain.outcomes == risk.outcomes else f"the plain one has {plain}"
    found = f"P{risk.percent:g} {own} on fresh seeds, chosen from {risk.candidates}; {against}"
    return [labelled("robust", found), *of_risk(risk)]


def histogram(risk: Risk) -> list[str]:
    from scenarios.studies.risk import estimates

    if len(risk.makespans) < 2 * _BINS or max(risk.makespans) - min(risk.makespans) < 1e-6:
        return []
    edges, counts = estimates.histogram(risk.makespans, _BINS)
    decimals = max(0, 1 - math.floor(math.log10((max(risk.makespans) - edges[0]) / _BINS)))
    room, scale = len(f"{edges[-1]:.{decimals}f}"), _LONGEST_BAR / max(counts)
    spans = (f"{start:{room}.{decimals}f} to {end:{room}.{decimals}f}" for start, end in pairwise(edges))
    return [f"{span} |{'#' * math.ceil(count * scale)} {count}" for span, count in zip(spans, counts, strict=True)]


def _span(low: float, high: float) -> str:
    return f"{figure(low)} to {figure(high)}"


def _time(makespan: float) -> str:
    return "never" if makespan == math.inf else figure(makespan)
