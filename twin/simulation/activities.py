"""What machines and AMRs do, one thing after another."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    import simpy

    from twin.domain.calendar import Calendar
    from twin.domain.decisions import PlannedOperation
    from twin.simulation.agenda import Visit
    from twin.simulation.traffic.network import Arc

# A "mark" is an instant in a machine's work that a buffer place waits for.
Kind = Literal["drive", "turn", "dwell", "charge", "operation", "mark"]


@dataclass(slots=True, eq=False)
class Activity:
    """`start` and `end` are expected, and can only move later. `began` and `ended` are what happened."""

    actor: Actor
    kind: Kind
    duration: float
    after: list[Activity]
    not_before: float = 0.0
    task: Visit | PlannedOperation | None = None
    arc: Arc | None = None
    stretch: float = 1.0  # of the duration, which only shows when it is done
    heading: float = 0.0  # at the end of a turn
    recorded: bool = False  # in a schedule's past, so a failure that begins as it ends comes too late to hold it up
    start: float = 0.0
    end: float = 0.0
    began: float = math.inf
    ended: float = math.inf
    done: bool = False
    completion: simpy.Event | None = None
    held_by: Activity | None = None  # the other AMR's drive that last cleared the way for this one
    leaves: SpotReservation | None = None


@dataclass(slots=True, eq=False)
class SpotReservation:
    """An AMR's claim on the spot where it stands."""

    actor: Actor
    start: float
    end: float
    done: bool = False


@dataclass(eq=False)
class Actor:
    name: str
    calendar: Calendar
    queue: deque[Activity] = field(default_factory=deque)
    history: list[Activity] = field(default_factory=list)  # all its activities, done or not
    call: simpy.Event | None = None

    @property
    def free_at(self) -> float:
        return self.history[-1].end if self.history else 0.0


@dataclass(eq=False, kw_only=True)
class Amr(Actor):
    """`spot` and `heading` are as they will be when its queue is done."""

    speed: float
    home: int
    spot: int
    agenda: deque[Visit]
    heading: float = 0.0
    hold: SpotReservation | None = None
    metres: float = 0.0  # of all its drives
    visited: Visit | None = None
    alarm: float = math.inf
