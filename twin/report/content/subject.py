"""The subject of a report: a run, or a schedule that cannot run and is shown as it was given."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from twin.domain import Run, Schedule, Shop, Verdict, Violation
from twin.domain.run import standstill
from twin.domain.tracks import Track
from twin.report.content.blocking import Blockage, blockage_of
from twin.report.content.chart import Chart, chart_as_given, chart_of_run
from twin.report.content.outline import Outline, outline_of
from twin.report.content.tracks import thinned, tracks_as_given

# An AMR is drawn this close to its track, in metres.
_ACCURACY = 0.002


@dataclass(frozen=True)
class Subject:
    """`run` is None if the plan cannot run. `known_bound` is a lower bound on the objective that the caller gave."""

    shop: Shop
    plan: Schedule
    planned_makespan: float
    violations: Sequence[Violation]
    run: Run | None = None
    known_bound: float | None = None

    @classmethod
    def of_run(cls, run: Run, bound: float | None = None) -> "Subject":
        return cls(run.shop, run.plan, run.planned_makespan, run.violations, run, bound)

    @classmethod
    def of_invalid_plan(cls, shop: Shop, plan: Schedule, verdict: Verdict, bound: float | None = None) -> "Subject":
        return cls(shop, plan, verdict.makespan, verdict.violations, None, bound)

    @property
    def bound(self) -> float | None:
        """A solver's own bound is the better one. But a plan with violations may have been made for another shop."""
        solver = None if self.violations else self.plan.solver
        own = solver.lower_bound if solver and (solver.objective or "makespan") == self.shop.objective else None
        return self.known_bound if own is None else own

    @cached_property
    def outline(self) -> Outline:
        return outline_of(self.shop)

    @cached_property
    def blockage(self) -> Blockage | None:
        """If the run ends in a deadlock or a flat battery."""
        return blockage_of(self.run, self.outline) if self.run and standstill(self.run) else None

    @cached_property
    def tracks(self) -> Mapping[str, Track]:
        if self.run is None:
            return tracks_as_given(self.shop, self.outline.stations, self.plan.moves)
        accuracy = min(_ACCURACY, self.outline.extent / 5000)
        return {amr: thinned(track, accuracy) for amr, track in self.run.tracks.items()}

    @cached_property
    def chart(self) -> Chart:
        if self.run is None:
            return chart_as_given(self.plan, self.shop, [violation.time for violation in self.violations])
        return chart_of_run(self.run)
