"""Which of a sweep's rows the plots show, and along which axis. A plot of thousands would show nothing."""

import heapq
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from scenarios.studies.results.columns import Row, describe
from scenarios.studies.results.criteria import Criteria
from scenarios.studies.results.sweep import Sweep
from twin.domain.shop import MOTION_KEYS
from twin.report.style import label

# Paul Tol's "bright" and "muted" colours. A marker of its own tells each series apart without them.
COLOURS = ("#004488", "#EE7733", "#009988", "#AA3377", "#33BBEE", "#CC3311", "#999933", "#555555")
MARKERS = "osD^vPXh"
_MOST_BARS = 36


@dataclass(frozen=True)
class Selection:
    """`series` are lines along the `axis`, if something is varied that has an order. `rows` get a bar each."""

    sweep: Sweep
    axis: str | None
    series: Mapping[str, Sequence[Row]]
    series_in_all: int
    rows: Sequence[Row]
    criteria: Criteria  # whose objective is drawn

    @property
    def of_makespan(self) -> "Selection":
        return replace(self, criteria=replace(self.criteria, objective="makespan"))

    @property
    def bound_column(self) -> str:
        is_aside = self.criteria.objective == "makespan" and "makespan_bound" in self.sweep.columns
        return "makespan_bound" if is_aside else "lower_bound"

    @property
    def legend_columns(self) -> int:
        """A deadline with its date is too long for one row."""
        return 3 if self.deadline is not None and self.criteria.clock.start else 6

    @property
    def deadline(self) -> float | None:
        return self.sweep.deadline if self.criteria.objective == "makespan" else None

    def name_of(self, row: Row) -> str:
        keys = [*(key for key in self.sweep.vary if key != self.axis), *filter(None, [self.axis])]
        return _name({key: row[key] for key in keys or ["amrs"]})

    def title(self, text: str, of_series: bool) -> str:
        total = self.series_in_all if of_series else len(self.sweep.rows) - len(self.sweep.failed)
        count, things = (len(self.series), "series") if of_series else (len(self.rows), "combinations")
        return text + (f" (the best {count} of {total} {things})" if count < total else "")


def select(sweep: Sweep) -> Selection:
    rows = [row for row in sweep.rows if row["status"] == "ok"]
    ordered = ("amrs", "speed", *MOTION_KEYS, "lot_size")
    axis = next((key for key in ordered if key in sweep.vary and len({row[key] for row in rows}) > 1), None)
    keys = [key for key in sweep.vary if key != axis]
    groups: dict[tuple[Any, ...], list[Row]] = {}
    for row in sorted(rows, key=lambda row: row[axis] if axis else 0):
        groups.setdefault(tuple(row[key] for key in keys), []).append(row)
    chosen = sweep.best.row

    def merit(row: Row) -> tuple[bool, float]:
        return row is not chosen, sweep.criteria.mean(row)

    best = heapq.nsmallest(len(COLOURS), groups, key=lambda values: min(map(merit, groups[values])))
    series: dict[str, Sequence[Row]] = {}
    for values in (values for values in groups if values in best):
        name = _name(dict(zip(keys, values, strict=True)))
        series[f"{name} ({len(series) + 1})" if name in series else name] = groups[values]
    barred = set(map(id, heapq.nsmallest(_MOST_BARS, rows, key=merit)))
    bars = [row for group in groups.values() for row in group if id(row) in barred]
    return Selection(sweep, axis, series, len(groups), bars, sweep.criteria)


def _name(settings: Mapping[str, Any]) -> str:
    return label(describe({key: label(each) if isinstance(each, str) else each for key, each in settings.items()}), 48)
