"""What a study judges its combinations by, and the words and columns for that."""

from dataclasses import dataclass, field

from lineless_base import counted
from lineless_base.clock import Clock
from lineless_base.showing import moment
from scenarios.studies.results.columns import Row
from twin.analysis.overview import OBJECTIVE_NAMES
from twin.report.style import rounded


@dataclass(frozen=True)
class Criteria:
    """Runs are compared by the objective. The *goal* of a fleet is the deadline, or else every due date, or none."""

    objective: str = "makespan"
    deadline: float | None = None
    confidence: float = 0.95
    has_due_dates: bool = False
    clock: Clock = field(default_factory=Clock)

    @property
    def name(self) -> str:
        return OBJECTIVE_NAMES[self.objective]

    def column(self, figure: str) -> str:
        """That of one of the objective's figures, such as "mean", "ci_low" or "planned"."""
        kind = "makespan" if self.objective == "makespan" else "value"
        return f"planned_{kind}" if figure == "planned" else f"{kind}_{figure}"

    def mean(self, row: Row) -> float:
        return float(row[self.column("mean")])

    @property
    def has_goal(self) -> bool:
        return self.deadline is not None or self.has_due_dates

    @property
    def chance_column(self) -> str:
        """That of the share of runs that reach the goal. Where there are due dates, "on time" is about those."""
        return "deadline_met" if self.deadline is not None and self.has_due_dates else "on_time"

    def chance(self, row: Row) -> float:
        return float(row[self.chance_column]) if self.has_goal else 0.0

    def least_chance(self, row: Row) -> float:
        return float(row[f"{self.chance_column}_at_least"])

    def hits(self, row: Row) -> int:
        return round(self.chance(row) * int(row["replications"]))

    @property
    def plans_aim_at_goal(self) -> bool:
        if self.deadline is not None:
            return self.objective == "makespan"
        return self.objective not in ("makespan", "flow-time")

    def goal(self, row: Row) -> str:
        what = "every due date" if self.deadline is None else f"the deadline of {self.at(self.deadline)}"
        return what + (f" with {100 * self.confidence:g}% confidence" if row["random"] else "")

    def evidence(self, row: Row) -> str:
        share = f"{self.hits(row)} of {counted(row['replications'], 'replication')}"
        if self.deadline is None:
            return f"all orders are on time in {share}" if row["random"] else late_words(row["late_orders_mean"])
        end = self.at(row["makespan_mean"])
        if not row["random"]:
            return f"it finishes at {end}"
        return f"{'it does so' if self.has_due_dates else 'on time'} in {share}, at {end} on average"

    def at(self, time: float) -> str:
        return moment(self.clock, time, rounded=True) if self.clock.start else self.long(time)

    def long(self, time: float) -> str:
        return f"{rounded(time)} {self.clock.unit}" if self.clock.unit else rounded(time)

    def value(self, value: float) -> str:
        return rounded(value) if self.objective == "late-jobs" else self.long(value)

    @property
    def title(self) -> str:
        """For an axis or a heading."""
        has_unit = self.clock.unit and self.objective != "late-jobs"
        return self.name.capitalize() + (f" ({self.clock.unit})" if has_unit else "")


def late_words(count: float) -> str:
    if not count:
        return "no order is late"
    return "1 order is late" if count == 1 else f"{rounded(count)} orders are late"


def fleet_words(row: Row) -> str:
    return counted(row["amrs"], "AMR")
