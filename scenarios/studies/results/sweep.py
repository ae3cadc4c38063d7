"""What a sweep found."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from immutabledict import immutabledict

from lineless_base.clock import Clock
from scenarios.studies.results.advice import Advice, advise, headline
from scenarios.studies.results.columns import Row, columns_for, describe, key_columns
from scenarios.studies.results.criteria import Criteria

_MOST_ROWS_IN_NOTEBOOK = 30


@dataclass(frozen=True)
class Sweep:
    """The results of a sweep, and the advice that follows from them.

    A series is the set of combinations that differ only in the size of the fleet.

    Args:
        name: The title of the study.
        jobs: The number of jobs in the shop.
        vary: The keys that were varied, such as "amrs".
        rows: The rows of results.csv, one for each combination. Each maps a column to its value, or to None.
        deadline: The time by which all jobs should be done, in the shop's unit of time.
        confidence: The chance, from 0 to 1, with which the deadline must be met, or without one every due date.
        settings: What all combinations have in common, for the page.
        folder: Where the results were written, if anywhere.
        reused: How many results (plans, and batches of replications) were taken from earlier sweeps in the folder
            and not computed again. It is not saved, so it is 0 after `load_sweep`.
        objective: What the combinations are planned for and compared by, unless that is varied.
        has_due_dates: Whether any order has a due date.
        clock: The shop's unit of time and its start.
    """

    name: str
    jobs: int
    vary: Sequence[str]
    rows: Sequence[Row] = field(repr=False)
    deadline: float | None = None
    confidence: float = 0.95
    settings: Mapping[str, Any] = field(default_factory=dict, repr=False)
    folder: Path | None = field(default=None, compare=False)
    reused: int = field(default=0, compare=False)
    objective: str = "makespan"
    has_due_dates: bool = False
    clock: Clock = field(default_factory=Clock, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "vary", tuple(self.vary))
        object.__setattr__(self, "rows", tuple(self.rows))
        object.__setattr__(self, "settings", immutabledict(self.settings))

    @property
    def columns(self) -> tuple[str, ...]:
        """The columns of results.csv, in their order."""
        has_objective = self.objective != "makespan" or "objective" in self.vary
        return columns_for(self.vary, self.deadline is not None, has_objective, self.has_due_dates)

    @property
    def criteria(self) -> Criteria:
        """What all combinations can be compared by. If the objective is varied, that is the makespan."""
        objective = "makespan" if "objective" in self.vary else self.objective
        return Criteria(objective, self.deadline, self.confidence, self.has_due_dates, self.clock)

    @property
    def failed(self) -> tuple[Row, ...]:
        """The combinations that have no result. Their `error` says why."""
        return tuple(row for row in self.rows if row["status"] != "ok")

    @cached_property
    def advice(self) -> tuple[Advice, ...]:
        """The advice on each series."""
        keys = [key for key in self.vary if key != "amrs"]
        series: dict[tuple[Any, ...], list[Row]] = {}
        for row in self.rows:
            series.setdefault(tuple(row[key] for key in keys), []).append(row)
        first_policy, found = self.rows[0].get("policy"), []
        jobs = math.inf if "lot_size" in self.vary else self.jobs
        for values, rows in series.items():
            settings = dict(zip(keys, values, strict=True))
            criteria = replace(self.criteria, objective=settings.get("objective", self.objective))
            mode = settings.get("mode", self.settings.get("mode"))
            found.append(advise(settings, rows, jobs, criteria, first_policy, mode))
        return tuple(found)

    @property
    def best(self) -> Advice:
        """The series that meets the deadline or the due dates with the fewest AMRs or, if none does, that does best."""
        return min(self.advice, key=lambda each: each.rank)

    @property
    def smallest_fleet(self) -> int | None:
        """The fewest AMRs that meet the deadline, or else every due date, with the confidence, if any do."""
        return self.best.smallest_fleet

    @property
    def headline(self) -> str:
        """The answer in one sentence."""
        return headline(self.best, len(self.advice))

    def findings(self, most: int = 12) -> list[str]:
        """The advice in words.

        Args:
            most: The largest number of series to describe.

        Returns:
            Lines of text, mostly a sentence each.
        """
        if len(self.advice) == 1:
            return list(self.advice[0].sentences)
        lines = [self.headline]
        shown = self.leading(most)
        for each in shown:
            if len(each.rows) <= 1 and not self.criteria.has_goal:
                lines.append(f"{each.label}: {' '.join(each.sentences)}")
            else:
                lines += [f"{each.label}:", *(f"  {sentence}" for sentence in each.sentences)]
        if len(self.advice) > most:
            lines.append(f"These are the best {len(shown)} of {len(self.advice)} series.")
        return lines

    def leading(self, most: int) -> list[Advice]:
        """Pick the best series.

        Args:
            most: How many to pick.

        Returns:
            The advice on each, in the scenario's order.
        """
        places = sorted(range(len(self.advice)), key=lambda place: self.advice[place].rank)
        return [self.advice[place] for place in sorted(places[:most])]

    def _repr_html_(self) -> str:
        return render_template(self, "notebook.html", _MOST_ROWS_IN_NOTEBOOK)


def render_template(sweep: Sweep, template: str, most_rows: int, **more: Any) -> str:
    """Fill one of the HTML templates, each of which has a table of the sweep's first rows."""
    from twin.report.web.shell import environment  # which loads Jinja

    keys = key_columns(sweep.vary)
    rows = [(describe({key: row[key] for key in keys if row[key] is not None}), row) for row in sweep.rows[:most_rows]]
    random = any(row["random"] for row in sweep.rows)
    values = {"sweep": sweep, "best": sweep.best, "rows": rows, "random": random, "criteria": sweep.criteria, **more}
    return environment(Path(__file__).parent / "templates").get_template(template).render(values)
