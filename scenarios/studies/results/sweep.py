"""What a sweep found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from immutabledict import immutabledict

from scenarios.studies.results.advice import Advice, advise, headline
from scenarios.studies.results.columns import Row, columns_for


@dataclass(frozen=True)
class Sweep:
    """`rows` are those of results.csv, by column, with None for an empty cell. `vary` has the varied keys."""

    name: str
    jobs: int
    vary: Sequence[str]
    rows: Sequence[Row] = field(repr=False)
    deadline: float | None = None
    confidence: float = 0.95
    settings: Mapping[str, Any] = field(default_factory=dict, repr=False)
    folder: Path | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "vary", tuple(self.vary))
        object.__setattr__(self, "rows", tuple(self.rows))
        object.__setattr__(self, "settings", immutabledict(self.settings))

    @property
    def columns(self) -> tuple[str, ...]:
        return columns_for(self.vary, self.deadline is not None)

    @property
    def failed(self) -> tuple[Row, ...]:
        """The combinations that have no result. Their `error` says why."""
        return tuple(row for row in self.rows if row["status"] != "ok")

    @cached_property
    def advice(self) -> tuple[Advice, ...]:
        """One for each series: the combinations that differ only in the size of the fleet."""
        keys = [key for key in self.vary if key != "amrs"]
        series: dict[tuple[Any, ...], list[Row]] = {}
        for row in self.rows:
            series.setdefault(tuple(row[key] for key in keys), []).append(row)
        first_policy = self.rows[0].get("policy")
        return tuple(
            advise(dict(zip(keys, values, strict=True)), rows, self.jobs, self.deadline, self.confidence, first_policy)
            for values, rows in series.items()
        )

    @property
    def best(self) -> Advice:
        """The series that meets the deadline with the fewest AMRs or, if none does, that finishes soonest."""
        return min(self.advice, key=lambda each: each.rank)

    @property
    def smallest_fleet(self) -> int | None:
        """The fewest AMRs that meet the deadline with the confidence, if any do."""
        return self.best.smallest_fleet

    @property
    def headline(self) -> str:
        """The answer in one sentence."""
        return headline(self.best, len(self.advice), self.deadline, self.confidence)

    def findings(self, most: int = 12) -> list[str]:
        """The advice in words, a sentence to a line, for at most this many series."""
        if len(self.advice) == 1:
            return list(self.advice[0].sentences)
        lines = [self.headline]
        shown = self.leading(most)
        for each in shown:
            if len(each.rows) <= 1 and self.deadline is None:
                lines.append(f"{each.label}: {' '.join(each.sentences)}")
            else:
                lines += [f"{each.label}:", *(f"  {sentence}" for sentence in each.sentences)]
        return lines + [f"These are the best {len(shown)} of {len(self.advice)} series."] * (len(self.advice) > most)

    def leading(self, most: int) -> list[Advice]:
        """The best series, in the scenario's order."""
        places = sorted(range(len(self.advice)), key=lambda place: self.advice[place].rank)
        return [self.advice[place] for place in sorted(places[:most])]

    def _repr_html_(self) -> str:
        from scenarios.studies.report.page import notebook_html

        return notebook_html(self)
