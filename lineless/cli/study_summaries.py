"""What the commands tell a person about a sweep and a risk."""

from __future__ import annotations

import math
from collections import Counter
from itertools import pairwise
from typing import TYPE_CHECKING

from lineless.cli.summaries import figure, written

if TYPE_CHECKING:
    from scenarios.studies import Risk, Sweep
    from scenarios.studies.risk.robust import RobustRisk

_MOST_ROWS, _MOST_FAILURES, _MOST_CRITICAL = 40, 10, 12
_BINS, _LONGEST_BAR = 10, 40


def of_sweep(sweep: Sweep) -> list[str]:
    from scenarios.studies.results.columns import describe

    keys = list(sweep.vary or ["amrs"])
    random, timed = any(row["random"] for row in sweep.rows), sweep.deadline is not None
    table = [[*keys, "bound", "planned", "mean", *["95% interval"] * random, *["on time"] * timed]]
    for row in sweep.rows[:_MOST_ROWS]:
        cells = ["" if row[key] is None else str(row[key]) for key in keys]
        cells += ["" if row[key] is None else figure(row[key]) for key in ("lower_bound", "planned_makespan")]
        if row["status"] == "ok":
            low, high = row["makespan_ci_low"], row["makespan_ci_high"]
            cells += [figure(row["makespan_mean"]), *["" if low is None else _span(low, high)] * random]
            cells += [f"{row['on_time']:.1%}"] if timed else []
        else:
            cells += ["failed", *[""] * (random + timed)]
        table.append(cells)
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines = ["  ".join(map(str.rjust, cells, widths)).rstrip() for cells in table]
    lines += [f"and {len(sweep.rows) - _MOST_ROWS} more in results.csv"] * (len(sweep.rows) > _MOST_ROWS)
    failures = [
        f"failed: {describe({key: row[key] for key in sweep.vary}) or sweep.name}: {row['error']}"
        for row in sweep.failed[:_MOST_FAILURES]
    ]
    return [*lines, "", *sweep.findings(), *failures]


def of_risk(risk: Risk) -> list[str]:
    count = len(risk.outcomes)
    alike = "" if risk.random else ", all alike: the shop leaves nothing to chance"
    lines = [written("replications", f"{count}{alike}")]
    if risk.unfinished:
        first = risk.unfinished[0]
        lines.append(
            written("unfinished", f"{len(risk.unfinished)}, the first with seed {first.seed}: {first.failure}")
        )
    if risk.mean is not None:
        planned = "" if risk.planned_makespan is None else f", planned {figure(risk.planned_makespan)}"
        sure = f" (95% interval {_span(*risk.interval)})" if risk.random and risk.interval else ""
        lines.append(written("makespan", f"mean {figure(risk.mean)}{sure}{planned}"))
    if risk.random and risk.std is not None:
        extremes = _span(min(risk.makespans), max(risk.makespans))
        lines.append(written("spread", f"{extremes}, standard deviation {figure(risk.std)}"))
        percentiles = (f"P{percent} {_time(risk.percentile(percent))}" for percent in (5, 50, 90, 95, 99))
        lines.append(written("percentiles", ", ".join(percentiles)))
    if risk.deadline is not None:
        low, high = risk.chance_interval()
        sure = f"; 95% interval {low:.1%} to {high:.1%}" if risk.random else ""
        chance = f"is met with a chance of {risk.chance():.1%} ({risk.on_time()} of {count}{sure})"
        lines.append(written("deadline", f"{figure(risk.deadline)} {chance}"))
    if causes := [f"{cause} {figure(lost)}" for cause, lost in risk.delay.items() if abs(lost) > 1e-6]:
        lines.append(written("mean delay", ", ".join(causes)))
    if critical := [f"{name} {share:.0%}" for name, share in risk.critical.items()]:
        more = [f"and {len(critical) - _MOST_CRITICAL} more"] * (len(critical) > _MOST_CRITICAL)
        lines.append(written("critical", ", ".join(critical[:_MOST_CRITICAL] + more)))
    return lines


def of_robust(risk: RobustRisk) -> list[str]:
    """The lines that `solve --robust` adds to those of its schedule."""
    if not risk.random or risk.plain is None:
        return [written("robust", "the shop leaves nothing to chance, so this is the plain schedule")]
    own, plain = (_time(each.percentile(risk.percent)) for each in (risk, risk.plain))
    against = "it is the plain one" if risk.plain.outcomes == risk.outcomes else f"the plain one has {plain}"
    found = f"P{risk.percent:g} {own} on fresh seeds, chosen from {risk.candidates}; {against}"
    return [written("robust", found), *of_risk(risk)]


def histogram(risk: Risk) -> list[str]:
    low, high = min(risk.makespans, default=0.0), max(risk.makespans, default=0.0)
    if len(risk.makespans) < 2 * _BINS or high - low < 1e-6:
        return []
    width = (high - low) / _BINS
    counts = Counter(min(_BINS - 1, int((makespan - low) / width)) for makespan in risk.makespans)
    scale, decimals = _LONGEST_BAR / max(counts.values()), max(0, 1 - math.floor(math.log10(width)))
    edges = [f"{low + number * width:.{decimals}f}" for number in range(_BINS + 1)]
    room = len(edges[-1])
    spans = (f"{start:>{room}} to {end:>{room}}" for start, end in pairwise(edges))
    return [f"{span} |{'#' * math.ceil(counts[at] * scale)} {counts[at]}" for at, span in enumerate(spans)]


def _span(low: float, high: float) -> str:
    return f"{figure(low)} to {figure(high)}"


def _time(makespan: float) -> str:
    return "never" if makespan == math.inf else figure(makespan)
