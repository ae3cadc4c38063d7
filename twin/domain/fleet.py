"""The fleet: how many AMRs there are, how they move, and how they work."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, get_args

from immutabledict import immutabledict

from lineless_base import InputError, checks
from lineless_base.limits import MOST_AMRS
from twin.domain.shifts import Closed, Shift

Mode = Literal["dedicated", "pooled"]
ACCELERATION_KEYS = ("acceleration", "deceleration", "turn_acceleration")  # of a fleet: those per time squared
MOTION_KEYS = ("acceleration", "deceleration", "turn_rate", "turn_acceleration")  # a fleet's optional limits


@dataclass(frozen=True)
class Fleet:
    """The AMRs (autonomous mobile robots), named AMR1, AMR2, ...

    Args:
        count: The number of AMRs.
        speed: The top speed in metres per unit of the shop's time: one number for all, or one for each AMR. On a matrix
            floor it is in the unit of the distances.
        mode: "dedicated" if an AMR stays with its job from loading to unloading, or "pooled" if it is free after each
            drop.
        radius: In traffic an AMR is a disc of this radius, in metres.
        pickup_time: The time at the origin with which every loaded move begins, in the shop's unit of time.
        drop_time: The time at the destination with which every loaded move ends, in the shop's unit of time.
        turn_rate: How fast an AMR turns on the spot, in radians per unit of the shop's time. With None, it has no
            such limit. Without an `acceleration`, turns count only in traffic.
        lost: The names of AMRs that take no more work.
        acceleration: How quickly an AMR gains speed, in metres per unit of the shop's time squared. Every move then
            runs from rest to rest, and stops at each corner. With None, an AMR starts and stops at once.
        deceleration: How quickly it brakes, in the same unit. With None, it is the same as `acceleration`.
        turn_acceleration: How quickly a turn gains and loses speed, in radians per unit of the shop's time squared.
        shifts: The AMRs' own shifts. They work only when both these and the shop's are on.
        closed: Their planned maintenance.
    """

    count: int = 1
    speed: float | Sequence[float] = 1.0
    mode: Mode = "dedicated"
    radius: float = 0.3
    pickup_time: float = 0.0
    drop_time: float = 0.0
    turn_rate: float | None = None
    lost: Sequence[str] = ()
    acceleration: float | None = None
    deceleration: float | None = None
    turn_acceleration: float | None = None
    shifts: Sequence[Shift] = ()
    closed: Sequence[Closed] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "count", checks.whole(self.count, "the number of AMRs (fleet count)", 1, MOST_AMRS))
        speed: float | tuple[float, ...]
        if isinstance(self.speed, Iterable) and not isinstance(self.speed, str):
            speed = tuple(checks.positive(each, f"the speed of AMR{n}") for n, each in enumerate(self.speed, 1))
            if len(speed) != self.count:
                raise InputError(f"the fleet has {self.count} AMRs but {len(speed)} speeds; give one, or one for each")
        else:
            speed = checks.positive(self.speed, "the fleet's speed")
        checks.one_of(self.mode, get_args(Mode), "mode")
        object.__setattr__(self, "speed", speed)
        object.__setattr__(self, "radius", checks.positive(self.radius, "the fleet's radius"))
        for name in MOTION_KEYS:
            if getattr(self, name) is not None:
                object.__setattr__(self, name, checks.positive(getattr(self, name), f"the fleet's {name}"))
        if self.deceleration and not self.acceleration:
            raise InputError("the fleet has a deceleration but no acceleration; give both, or the acceleration alone")
        for name in ("pickup_time", "drop_time"):
            object.__setattr__(self, name, checks.non_negative(getattr(self, name), f"the fleet's {name}"))
        lost = [self.lost] if isinstance(self.lost, str) else self.lost
        for name in lost:
            checks.one_of(name, self.speeds, "lost AMR")
        object.__setattr__(self, "lost", tuple(name for name in self.speeds if name in lost))
        if not self.working:
            raise InputError("every AMR of the fleet is lost")
        object.__setattr__(self, "shifts", tuple(self.shifts))
        object.__setattr__(self, "closed", tuple(self.closed))
        for name in filter(None, (each.of for each in self.closed)):
            checks.one_of(name, self.speeds, "closed AMR")

    @cached_property
    def speeds(self) -> Mapping[str, float]:
        """Each AMR's top speed, by name and in the fleet's order."""
        speeds = self.speed if isinstance(self.speed, Sequence) else [self.speed] * self.count
        return immutabledict({f"AMR{number}": speed for number, speed in enumerate(speeds, 1)})

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The names of all AMRs, lost ones included."""
        return tuple(self.speeds)

    @cached_property
    def working(self) -> tuple[str, ...]:
        """The names of the AMRs that are not lost."""
        return tuple(name for name in self.speeds if name not in self.lost)
