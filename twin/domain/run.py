"""The run: what happened when the twin executed a schedule."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from lineless_base import InputError, checks
from lineless_base.packed import Packed, TuplesByName
from lineless_base.showing import moment
from twin.domain.delays import Delay, Outage, Passage
from twin.domain.display import Displayed
from twin.domain.kpis import Kpis
from twin.domain.objective import late_orders, objective_value
from twin.domain.schedule import Move, Schedule, ScheduledOperation, Setup
from twin.domain.shop import Shop
from twin.domain.tracks import Track
from twin.domain.violation import Violation

# The violations that bring a run to a standstill, and what a person calls each.
STANDSTILLS = {
    "traffic-deadlock": "a traffic deadlock",
    "buffer-deadlock": "a buffer deadlock",
    "battery-flat": "a flat battery",
}


class Blocked(NamedTuple):
    """An AMR or a machine that cannot go on, the AMRs or stations that it waits for, and the same in words."""

    who: str
    by: tuple[str, ...]
    message: str


@dataclass(frozen=True)
class Run(Displayed):
    """What happened when the twin executed a schedule.

    A run that ends in a deadlock or a flat battery holds what happened up to that moment, which is its `until`. Its
    makespan is infinite, it has only the rows that had begun, and those that were under way end at that moment.

    Args:
        shop: The shop in which it ran.
        plan: The schedule that it followed. Under a dispatch rule, this is what happened.
        makespan: When the last job was complete, in the shop's unit of time.
        planned_makespan: When the plan had it complete, in the shop's unit of time.
        operations: The plan's operations, in the plan's order, with the times at which they happened.
        moves: The plan's moves, likewise.
        kpis: The figures of the jobs, machines and AMRs.
        tracks: Each AMR's poses (time, x, y, heading), in the shop's unit of time, metres and radians. It moves
            straight and evenly from each to the next.
        violations: The plan's timing faults, which made it slip, and any deadlock or flat battery that ended it.
        delay: Why it was late.
        outages: When machines and AMRs were down, and when AMRs charged.
        passages: In traffic, each AMR's drives with the order in which the AMRs passed each other.
        traffic: Whether AMRs took up room.
        seed: The seed that drew its disturbances.
        blocked: After a deadlock or a flat battery, who cannot go on, and whom each waits for.
        setups: The plan's set-ups, in the plan's order, with the times at which they happened.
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
    delay: Delay = field(default_factory=Delay, repr=False)
    outages: Sequence[Outage] = field(default=(), repr=False)
    passages: Mapping[str, Sequence[Passage]] = field(default_factory=dict, repr=False)
    traffic: bool = False
    seed: int = 0
    blocked: Sequence[Blocked] = field(default=(), repr=False)
    setups: Sequence[Setup] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        for name in ("operations", "moves", "violations", "outages", "blocked", "setups"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        for name in ("makespan", "planned_makespan"):
            if getattr(self, name) != math.inf or not standstill(self):
                object.__setattr__(self, name, checks.finite(getattr(self, name), f"the run's {name}"))
        tracks = {amr: own if isinstance(own, Packed) else tuple(map(tuple, own)) for amr, own in self.tracks.items()}
        passages = {amr: own if isinstance(own, Packed) else tuple(own) for amr, own in self.passages.items()}
        object.__setattr__(self, "tracks", TuplesByName(tracks))
        object.__setattr__(self, "passages", TuplesByName(passages))

    @property
    def value(self) -> float:
        """The value of the shop's objective."""
        return objective_value(self.shop, self.kpis.completions)

    @property
    def late_orders(self) -> dict[str, float]:
        """The orders that miss their due dates, and by how much, in the shop's unit of time."""
        return late_orders(self.shop, self.kpis.completions)

    @property
    def until(self) -> float:
        """The end of the time that the KPIs cover: the makespan, or the moment of a deadlock or a flat battery."""
        stop = standstill(self)
        return stop.time if stop else self.makespan


def standstill(run: Run) -> Violation | None:
    """The deadlock or flat battery in which a run ends, if it does."""
    return next((violation for violation in run.violations if violation.kind in STANDSTILLS), None)


def refuse_standstill(run: Run, what: str) -> None:
    """Raise InputError if a run ends in a deadlock or a flat battery. `what` cannot be done then, as in "exported"."""
    if stop := standstill(run):
        raise InputError(
            f"the run ends in {STANDSTILLS[stop.kind]} at {moment(run.shop.clock, stop.time)}, so it cannot be {what}; "
            "`lineless report` shows why it stops"
        )


def unfinished(run: Run) -> Violation | None:
    """When and why the robots broke off, if the run is their record and they did."""
    return next((violation for violation in run.violations if violation.kind == "unfinished"), None)
