"""The run: what happened when the twin executed a schedule."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from immutabledict import immutabledict

from layouts import checks
from twin.kpis import Kpis
from twin.schedule import Move, Schedule, ScheduledOperation
from twin.shop import Shop
from twin.verdict import Violation

# (t, x, y, yaw). The AMR goes straight and evenly to the next pose, heading `yaw`, and rests after the last.
Pose = tuple[float, float, float, float]
Track = Sequence[Pose]


@dataclass(frozen=True)
class Run:
    """`operations` and `moves` are the plan's rows, in the plan's order, with the times at which they happened.

    `violations` are the plan's timing faults, which made it slip.
    """

    shop: Shop = field(repr=False)
    plan: Schedule = field(repr=False)
    makespan: float
    planned_makespan: float
    operations: Sequence[ScheduledOperation] = field(repr=False)
    moves: Sequence[Move] = field(repr=False)
    kpis: Kpis = field(repr=False)
    tracks: Mapping[str, Track] = field(repr=False)
    violations: Sequence[Violation] = ()

    def __post_init__(self) -> None:
        for name in ("makespan", "planned_makespan"):
            object.__setattr__(self, name, checks.finite(getattr(self, name), f"the run's {name}"))
        for name in ("operations", "moves", "violations"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        tracks = {amr: tuple(map(tuple, track)) for amr, track in self.tracks.items()}
        object.__setattr__(self, "tracks", immutabledict(tracks))
