"""Why a run was late, when something was down, and in which order the AMRs passed each other."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from immutabledict import immutabledict

CAUSES = ("traffic", "docking", "breakdowns", "charging", "variation", "plan", "drift", "closed")


@dataclass(frozen=True)
class Delay:
    """The parts add up to the run's makespan less the planned one. `plan` is from a plan's own timing faults.

    `drift` is what real robots lost against the run that they followed, and is negative if they gained on it.
    `closed` is the wait for the next shift, of work that has slipped out of its own.
    `lanes` and `stations` hold all the time that AMRs lost at each, critical or not, the worst first.
    """

    traffic: float = 0.0
    docking: float = 0.0
    breakdowns: float = 0.0
    charging: float = 0.0
    variation: float = 0.0
    plan: float = 0.0
    lanes: Mapping[tuple[str, str], float] = field(default_factory=dict)
    stations: Mapping[str, float] = field(default_factory=dict)
    drift: float = 0.0
    closed: float = 0.0

    def __post_init__(self) -> None:
        for name in ("lanes", "stations"):
            worst_first = sorted(getattr(self, name).items(), key=lambda item: (-item[1], item[0]))
            object.__setattr__(self, name, immutabledict(worst_first))

    @property
    def parts(self) -> dict[str, float]:
        return {cause: getattr(self, cause) for cause in CAUSES}


class Outage(NamedTuple):
    """A machine or AMR is "down", or an AMR is "charging"."""

    kind: str
    of: str
    start: float
    end: float


class Passage(NamedTuple):
    """An AMR's drive through one cell, to (x, y). It may begin once each (AMR, number) in `after` is complete.

    An AMR's passages are numbered from 0. AMRs that keep to this never touch, at whatever speed they drive.
    """

    start: float
    end: float
    x: float
    y: float
    after: tuple[tuple[str, int], ...]
