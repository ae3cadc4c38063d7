"""The figures of a run, all taken between time 0 and the makespan."""

from collections.abc import Mapping
from dataclasses import dataclass

from immutabledict import immutabledict


@dataclass(frozen=True)
class JobKpis:
    """`flow_time` runs from the job's release to its completion."""

    completion: float
    flow_time: float


@dataclass(frozen=True)
class MachineKpis:
    """`utilisation` is the share of its open time, from 0 to 1, for which the machine is busy. Set-ups count apart."""

    busy: float
    utilisation: float
    setup: float = 0.0


@dataclass(frozen=True)
class AmrKpis:
    """Times that add up to the makespan. `loaded` and `empty` are driving, and `loaded` has pick-up and drop too.

    An AMR that stands still, for whatever reason, is `waiting` if it is in a move or a job keeps it, and else `idle`.
    """

    loaded: float
    empty: float
    waiting: float
    idle: float


@dataclass(frozen=True)
class Kpis:
    """A run's key performance indicators, all taken between time 0 and the makespan. Times are in the shop's unit of
    time.

    After a deadlock or a flat battery they are taken up to that moment. The makespan and the two flow times are then
    infinite, and `jobs` has only those that were complete.

    Args:
        makespan: When the last job was complete.
        mean_flow_time: The mean time from a job's release to its completion.
        max_flow_time: The longest such time.
        jobs: Each job's figures, by name.
        machines: Each machine's figures, by name.
        amrs: Each AMR's figures, by name.
    """

    makespan: float
    mean_flow_time: float
    max_flow_time: float
    jobs: Mapping[str, JobKpis]
    machines: Mapping[str, MachineKpis]
    amrs: Mapping[str, AmrKpis]

    def __post_init__(self) -> None:
        for name in ("jobs", "machines", "amrs"):
            object.__setattr__(self, name, immutabledict(getattr(self, name)))

    @property
    def completions(self) -> dict[str, float]:
        """When each job was complete, by its name, in the shop's unit of time."""
        return {name: job.completion for name, job in self.jobs.items()}
