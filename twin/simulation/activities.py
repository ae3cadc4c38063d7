"""What machines and AMRs do, one activity after another."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Literal

import simpy
from simpy.resources.resource import Request

from twin.domain.calendar import Calendar, Period
from twin.domain.decisions import PlannedMove, PlannedOperation
from twin.domain.working_time import ALWAYS_OPEN, ClosedTime
from twin.simulation.steps import Drive, Origin, Step

# An "instant" takes no time: a job is put on a machine or taken off it, or an AMR sees its job finished.
Kind = Literal["route", "dwell", "charge", "setup", "operation", "instant"]
# To "wait" is to stand at the dock while the machine works on the job, as a dedicated AMR does in traffic.
Purpose = Literal["arrive", "pick", "drop", "wait", "charge"]


class Booking(Request):
    """A request for a place, made as soon as the work that needs it is planned."""

    def __init__(self, resource: simpy.Resource, ahead: Booking | None) -> None:
        self.ahead = ahead  # whose place it takes over
        self.is_over = False
        super().__init__(resource)

    def give_back(self) -> None:
        """Leave the place or the queue. The next in the queue gets the place at once."""
        self.is_over, self.ahead = True, None
        self.cancel()
        self.resource._trigger_put(self.resource.release(self))


@dataclass(slots=True, eq=False)
class Activity:
    """`start` and `end` are a forecast, which holds until an AMR fails. `began` and `ended` are what happened.

    The forecast is infinite while the activity waits for a visit whose route has been withdrawn.
    """

    actor: Actor
    kind: Kind
    duration: float
    after: Sequence[Activity] = ()  # what its job must have been through
    not_before: float = 0.0
    task: Visit | PlannedOperation | None = None
    recorded: bool = False  # it ends a past move or charge, whose recorded times include every failure
    booking: Booking | None = None  # must be granted before it begins
    releases: tuple[Booking, ...] = ()  # given back when it ends
    behind: Sequence[Activity] = ()  # whoever has its booked place first
    predecessors: Sequence[Activity] = ()  # `after`, `behind`, and the actor's last activity
    start: float = 0.0
    end: float = 0.0
    began: float = math.inf
    ended: float = math.inf
    done: bool = False
    completion: simpy.Event | None = None
    open_for: float = 0.0  # it begins only if its AMR stays open for so long, which is the move that it begins


@dataclass(slots=True, eq=False, kw_only=True)
class Route(Activity):
    """An AMR's way to a spot. It begins when the AMR is free to leave, so it may begin with a wait."""

    origin: Origin
    goal: int = -1
    steps: list[Step] = field(default_factory=list)
    slowdown: float = 1.0  # the random factor on its times
    dock: Booking | None = None  # must be granted before it ends

    @property
    def drives(self) -> list[Drive]:
        return [step for step in self.steps if isinstance(step, Drive)]

    def steps_over(self, time: float) -> int:
        """How many of its steps have ended before a time."""
        return bisect_left(self.steps, time, key=attrgetter("end"))

    def drives_from(self, time: float) -> list[Drive]:
        return [step for step in self.steps[self.steps_over(time) :] if isinstance(step, Drive)]


@dataclass(slots=True, eq=False)
class Visit:
    """An AMR's call at a dock or a charger. A loaded move is two visits, and an empty move is one."""

    purpose: Purpose
    station: str
    spot: int
    duration: float = 0.0
    leave: float = 0.0  # the AMR does not set off for it earlier
    not_before: float = 0.0
    due: float = 0.0  # a later start delays the plan
    move: PlannedMove | None = None
    operation: PlannedOperation | None = None  # that follows a drop or is waited for, or that a pick-up follows
    at_once: bool = False  # the AMR must not leave the dock between the last visit and this one
    loaded: bool = False  # the AMR has a job with it on the way here
    time_scale: float = 1.0  # of the drive here; see `PlannedMove`
    fetches: PlannedMove | None = None  # the move that left the job here, if no operation lies between
    dwell: Activity | None = None  # the stay itself, once it is on the timeline
    needs: list[Activity] = field(default_factory=list)  # what had to be over, apart from getting there
    previous: Visit | None = None  # the same AMR's
    first_activity: int = 0  # the way here, in the AMR's history
    last_activity: int = 0
    dock_user: Visit | None = None  # the dock's last visit by another AMR
    until: float | None = None  # its end, if it is in a recorded past and belongs to no row
    withdrawn: Sequence[Activity] = ()  # its activities, while it waits for a new route
    charged: bool = False  # the AMR has been sent to charge before it
    open_for: float = 0.0  # of a pick-up: the time of the whole move
    join: PlannedOperation | None = None  # that needs the part which is dropped

    @property
    def is_past(self) -> bool:
        """Whether a rescheduled plan has it in its record."""
        task = self.move or self.operation
        return task.past if task else self.until is not None

    @property
    def previous_work(self) -> Visit | None:
        """The same AMR's last visit that was no charge."""
        visit = self.previous
        while visit and visit.purpose == "charge":
            visit = visit.previous
        return visit


@dataclass(eq=False)
class Actor:
    """A machine or an AMR. `calendar` says when it is down, and `known` as much of that as forecasts know.

    A machine's work pauses while it is `closed`, so its `known` has that time too. An AMR only begins no move then.
    """

    name: str
    calendar: Calendar
    known: Calendar
    history: list[Activity] = field(default_factory=list)  # all its activities, done or not
    closed: ClosedTime = ALWAYS_OPEN

    @property
    def free_at(self) -> float:
        return self.history[-1].end if self.history else 0.0


@dataclass(eq=False, kw_only=True)
class Amr(Actor):
    """`spot` and `heading` are as they will be when its queue is done.

    Its last activity may be a `provisional` route, which only takes it to safety until it gets a real one.
    """

    number: int
    speed: float
    home: int
    spot: int
    agenda: deque[Visit] = field(default_factory=deque)  # the visits that are not on the timeline
    queue: deque[Activity] = field(default_factory=deque)  # the activities that are not yet done
    provisional: Route | None = None
    process: simpy.Process | None = None
    new_work: simpy.Event | None = None  # what its process waits for while the queue is empty
    heading: float = 0.0
    dock: Booking | None = None  # of the dock at which it stands now
    metres: float = 0.0  # of all its routes
    next_slowdown: float | None = None  # drawn for its next route
    next_failure: Period | None = None  # the first that is not yet known
    repaired_at: float = 0.0  # from the last one that is
    last_visit: Visit | None = None
    wake_at: float = math.inf

    @property
    def free_at(self) -> float:
        count = len(self.history) - (self.provisional is not None)
        return self.history[count - 1].end if count else 0.0

    @property
    def routes(self) -> list[Route]:
        """Those that are not yet done."""
        return [activity for activity in self.queue if isinstance(activity, Route)]
