"""The schedule: who does what, where and when. Whether it fits a shop is for `validate` to judge."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, get_args

from immutabledict import immutabledict

from lineless_base import checks
from lineless_base.errors import InputError

Status = Literal["optimal", "feasible"]

# Times are never rounded. Two that differ by no more than this count as equal.
TOLERANCE = 1e-6


@dataclass(frozen=True, slots=True)
class ScheduledOperation:
    """Step `step` of a job, counted from 1, on a machine."""

    job: str
    step: int
    machine: str
    start: float
    end: float

    def __post_init__(self) -> None:
        _check_times(self)


@dataclass(frozen=True, slots=True)
class Move:
    """An AMR's drive between two stations: with a job, or empty if `job` is None."""

    amr: str
    job: str | None
    origin: str
    destination: str
    start: float
    end: float

    def __post_init__(self) -> None:
        _check_times(self)


@dataclass(frozen=True)
class SolverInfo:
    """How a schedule was found.

    `status` is "optimal" only when proven. `stopped` says what ended the search, and `convergence` holds
    (seconds, makespan) for each improvement. `expected_makespan` is that of the twin's run, if the solver tried the
    schedule in traffic or with the shop's certain disturbances.
    """

    name: str
    status: Status = "feasible"
    lower_bound: float | None = None
    seed: int | None = None
    seconds: float | None = None
    generations: int | None = None
    stopped: str | None = None
    convergence: Sequence[tuple[float, float]] = ()
    expected_makespan: float | None = None

    def __post_init__(self) -> None:
        checks.one_of(self.status, get_args(Status), "solver status")
        object.__setattr__(self, "convergence", tuple((seconds, makespan) for seconds, makespan in self.convergence))


@dataclass(frozen=True)
class Schedule:
    """Operations and moves, in no particular order. `makespan` is the author's claim, if any.

    If it was `rescheduled_at` a time, the rows that start before then are not a plan but a record of what happened.
    `downtime` then says when a machine or AMR was down in that record: (name, start, end).

    With `derive_moves` it has no moves, and `validate` and `simulate` work them out. `carriers` may then say which AMR
    brings a job to a step: (job, step) -> AMR.
    """

    operations: Sequence[ScheduledOperation]
    moves: Sequence[Move]
    makespan: float | None = None
    solver: SolverInfo | None = None
    rescheduled_at: float | None = None
    derive_moves: bool = False
    carriers: Mapping[tuple[str, int], str] = field(default_factory=immutabledict)
    downtime: Sequence[tuple[str, float, float]] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "operations", tuple(self.operations))
        object.__setattr__(self, "moves", tuple(self.moves))
        object.__setattr__(self, "carriers", immutabledict(self.carriers))
        object.__setattr__(self, "downtime", tuple(map(tuple, self.downtime)))
        for name, start, end in self.downtime:
            if self.rescheduled_at is None:
                raise InputError("only a schedule with rescheduled_at can record downtime; use the shop's failures")
            if checks.non_negative(start, "the start of downtime") > checks.finite(end, "the end of downtime"):
                raise InputError(f"the downtime of {name} ends at {end:g}, before it starts at {start:g}")
        if self.derive_moves and self.moves:
            raise InputError("a schedule whose moves are to be derived cannot list any")
        if self.carriers and not self.derive_moves:
            raise InputError("operations can only name their AMR if the moves are to be derived (derive_moves)")
        if self.makespan is not None:
            object.__setattr__(self, "makespan", checks.finite(self.makespan, "the makespan"))
        if self.rescheduled_at is not None:
            object.__setattr__(self, "rescheduled_at", checks.non_negative(self.rescheduled_at, "rescheduled_at"))

    @property
    def gap(self) -> float | None:
        """The share of the makespan that a better schedule could at most save, if a lower bound is known."""
        if self.makespan is None or self.solver is None or self.solver.lower_bound is None:
            return None
        return max(0.0, 1 - self.solver.lower_bound / self.makespan) if self.makespan > 0 else 0.0

    def _repr_html_(self) -> str:
        from twin.report.notebook import schedule_html

        return schedule_html(self)


def _check_times(row: ScheduledOperation | Move) -> None:
    # Rows are built by the hundred thousand, so two finite floats pass at once. Only those give 0 here.
    if not (type(row.start) is type(row.end) is float and (row.start - row.end) * 0 == 0):
        object.__setattr__(row, "start", checks.finite(row.start, "start"))
        object.__setattr__(row, "end", checks.finite(row.end, "end"))
