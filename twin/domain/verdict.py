"""The twin's judgement of a schedule."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from lineless_base.errors import LinelessError
from lineless_base.wording import format_number

if TYPE_CHECKING:
    from twin.domain.run import Run

_LISTED_IN_AN_ERROR = 10


@dataclass(frozen=True, slots=True)
class Violation:
    """One broken rule. docs/model.md lists the kinds."""

    kind: str
    time: float
    message: str

    def __str__(self) -> str:
        return f"{self.kind} at {format_number(self.time)}: {self.message}"


@dataclass(frozen=True)
class Verdict:
    """The makespan that a schedule's rows give, and every violation in order of time.

    If the schedule was also tried on the real floor, `run` is that run.
    """

    makespan: float
    violations: Sequence[Violation] = ()
    run: "Run | None" = field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "violations", tuple(self.violations))

    @property
    def valid(self) -> bool:
        return not self.violations


class InvalidScheduleError(LinelessError):
    """A schedule cannot be used. `verdict` holds all the reasons."""

    def __init__(self, verdict: Verdict) -> None:
        # The verdict is the only argument, so that the error survives pickling on its way out of a worker.
        super().__init__(verdict)
        self.verdict = verdict

    def __str__(self) -> str:
        lines = [str(violation) for violation in self.verdict.violations[:_LISTED_IN_AN_ERROR]]
        if rest := len(self.verdict.violations) - len(lines):
            lines.append(f"and {rest} more")
        return "\n  ".join(["the schedule is invalid:", *lines])
