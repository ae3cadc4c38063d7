"""The schedule: who does what, where and when. Whether it fits a shop is for `validate` to judge."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, get_args

from immutabledict import immutabledict

from lineless_base import InputError, checks
from twin.domain.display import Displayed
from twin.domain.driven import Driven

Status = Literal["optimal", "feasible"]

# Times are never rounded. Two that differ by no more than this count as equal.
TOLERANCE = 1e-6


@dataclass(frozen=True, slots=True)
class ScheduledOperation:
    """One operation of a schedule or a run.

    Args:
        job: The job's name.
        step: The operation's position in its job, counted from 1.
        machine: The machine that does it.
        start: When it starts, in the shop's unit of time.
        end: When it ends, in the shop's unit of time.
    """

    job: str
    step: int
    machine: str
    start: float
    end: float

    def __post_init__(self) -> None:
        _check_times(self)


@dataclass(frozen=True, slots=True)
class Setup:
    """A machine's set-up for an operation. It lies before that operation's own row.

    Args:
        job: The name of the operation's job.
        step: The operation's position in its job, counted from 1.
        machine: The machine that is set up.
        start: When it starts, in the shop's unit of time.
        end: When it ends, in the shop's unit of time.
    """

    job: str
    step: int
    machine: str
    start: float
    end: float

    def __post_init__(self) -> None:
        _check_times(self)


@dataclass(frozen=True, slots=True)
class Move:
    """An AMR's way from one station to another, with a job or empty.

    Args:
        amr: The AMR's name.
        job: The name of the job that it carries, or None for an empty move.
        origin: The station where it starts.
        destination: The station where it ends.
        start: When it starts, with the pick-up if it is loaded, in the shop's unit of time.
        end: When it ends, with the drop if it is loaded, in the shop's unit of time.
    """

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

    Args:
        name: The solver's name.
        status: "optimal" if it is proven that no schedule is better by the objective, and else "feasible".
        lower_bound: A value of the objective that no schedule can beat.
        seed: The seed of the search.
        seconds: How long the search took, in wall-clock seconds.
        generations: How many generations a genetic algorithm bred.
        stopped: What ended the search.
        convergence: Wall-clock seconds and the value of the objective, for each improvement.
        expected_makespan: The makespan of the twin's run, in the shop's unit of time, if the solver tried the schedule
            in traffic or with the shop's certain disturbances.
        objective: What the solver minimised, if that was not the makespan.
        value: The schedule's value of that objective.
        expected_value: Its value in the twin's run, as with `expected_makespan`.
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
    objective: str | None = None
    value: float | None = None
    expected_value: float | None = None

    def __post_init__(self) -> None:
        checks.one_of(self.status, get_args(Status), "solver status")
        object.__setattr__(self, "convergence", tuple((seconds, makespan) for seconds, makespan in self.convergence))


@dataclass(frozen=True)
class Schedule(Displayed):
    """A plan: which machine and which AMR does what, and when. Whether it fits a shop is for `validate` to judge.

    Args:
        operations: The operations, in any order.
        moves: The moves, in any order.
        makespan: When the last job is complete as its author claims, in the shop's unit of time.
        solver: How it was found, if a solver made it.
        rescheduled_at: The moment at which it was made in mid-shift, in the shop's unit of time. Rows that start before
            then are no plan but a record of what happened.
        derive_moves: Whether it lists no moves, and `validate` and `simulate` are to work them out.
        carriers: With `derive_moves`, the AMR that must bring a job to a step: (job, step) -> AMR.
        downtime: With `rescheduled_at`, when a machine or AMR was down in that record: (name, start, end), in the
            shop's unit of time.
        driven: With `rescheduled_at`, what the AMRs had driven by then. Its runs keep that, and go on from there.
        setups: The set-ups, in any order. If it plans none, `validate` and `simulate` put each at its earliest.
        options: The command's flags that it was made with, by name, such as "amrs". Later commands apply them too.
    """

    operations: Sequence[ScheduledOperation]
    moves: Sequence[Move]
    makespan: float | None = None
    solver: SolverInfo | None = None
    rescheduled_at: float | None = None
    derive_moves: bool = False
    carriers: Mapping[tuple[str, int], str] = field(default_factory=immutabledict)
    downtime: Sequence[tuple[str, float, float]] = ()
    driven: Driven | None = None
    setups: Sequence[Setup] = ()
    options: Mapping[str, object] = field(default_factory=immutabledict, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "operations", tuple(self.operations))
        object.__setattr__(self, "moves", tuple(self.moves))
        object.__setattr__(self, "setups", tuple(self.setups))
        object.__setattr__(self, "options", immutabledict(self.options))
        object.__setattr__(self, "carriers", immutabledict(self.carriers))
        object.__setattr__(self, "downtime", tuple(map(tuple, self.downtime)))
        for name, start, end in self.downtime:
            if self.rescheduled_at is None:
                raise InputError("only a schedule with rescheduled_at can record downtime; use the shop's failures")
            if checks.non_negative(start, "the start of downtime") > checks.finite(end, "the end of downtime"):
                raise InputError(f"the downtime of {name} ends at {end:g}, before it starts at {start:g}")
        if self.rescheduled_at is None:  # It has no past.
            object.__setattr__(self, "driven", None)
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
        """The share of the objective's value that a better schedule could at most save, if a lower bound is known."""
        if self.solver is None or self.solver.lower_bound is None:
            return None
        value, bound = self.solver.value if self.solver.objective else self.makespan, self.solver.lower_bound
        return None if value is None else gap_of(value, bound)


def gap_of(value: float, bound: float) -> float:
    """The share of an objective's value that lies above its lower bound. A maximum lateness may be 0 or less."""
    return (value - bound) / max(abs(value), abs(bound)) if value > bound else 0.0


def _check_times(row: ScheduledOperation | Setup | Move) -> None:
    # Rows are built by the hundred thousand, so two finite floats pass at once. Only those give 0 here.
    if not (type(row.start) is type(row.end) is float and (row.start - row.end) * 0 == 0):
        object.__setattr__(row, "start", checks.finite(row.start, "start"))
        object.__setattr__(row, "end", checks.finite(row.end, "end"))
