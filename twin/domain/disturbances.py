"""What can go differently from the plan: variation, failures, closed lanes, full buffers and batteries.

`of` names a machine or an AMR, or is "machines" or "amrs" for all of them.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Literal, Protocol, TypeVar, get_args

from lineless_base import checks
from lineless_base.errors import InputError

Distribution = Literal["lognormal", "normal", "gamma", "exponential", "uniform", "triangular"]
_PARAMETERS = {"exponential": (), "uniform": ("low", "high"), "triangular": ("low", "mode", "high")}


@dataclass(frozen=True)
class Variation:
    """A random factor on times. It has mean 1 and the spread `cv`, or lies between `low` and `high`."""

    distribution: Distribution = "lognormal"
    cv: float | None = None
    low: float | None = None
    mode: float | None = None
    high: float | None = None
    of: str | None = None

    def __post_init__(self) -> None:
        checks.one_of(self.distribution, get_args(Distribution), "distribution")
        needed = _PARAMETERS.get(self.distribution, ("cv",))
        if needed != tuple(key for key in ("cv", "low", "mode", "high") if getattr(self, key) is not None):
            raise InputError(f"the {self.distribution} distribution takes {' and '.join(needed) or 'no parameters'}")
        values = [checks.non_negative(getattr(self, key), key) for key in needed]
        if values != sorted(values):
            raise InputError(f"{', '.join(needed)} must not fall")
        if (self.cv or 0) > 10:
            raise InputError(f"cv is a share of the time, such as 0.1, and must be at most 10, but is {self.cv:g}")


@dataclass(frozen=True)
class Failure:
    """Either at random, with mean times between failures and to repair, or once: `at` a time for a `duration`, or
    `until` a time. That without `at` is down from the start, or from the moment of rescheduling.
    """

    of: str
    mtbf: float | None = None
    mttr: float | None = None
    at: float | None = None
    duration: float | None = None
    until: float | None = None

    def __post_init__(self) -> None:
        given = tuple(key for key in ("mtbf", "mttr", "at", "duration", "until") if getattr(self, key) is not None)
        if given not in (("mtbf", "mttr"), ("at", "duration"), ("at", "until"), ("until",)):
            raise InputError("a failure takes either mtbf and mttr, or at and duration, or until with or without at")
        for key in given:
            (checks.non_negative if key == "at" else checks.positive)(getattr(self, key), key)
        if self.until is not None and self.until <= (self.at or 0):
            raise InputError(f"the failure must end after it begins at {self.at:g}, but until is {self.until:g}")

    @property
    def period(self) -> tuple[float, float] | None:
        """From when to when, unless it is left to chance."""
        start = self.at or 0.0
        return None if self.mtbf else (start, self.until or start + (self.duration or 0.0))


@dataclass(frozen=True)
class Closure:
    """The lanes between two nodes are closed, in both directions."""

    origin: str
    destination: str
    at: float
    duration: float

    def __post_init__(self) -> None:
        checks.non_negative(self.at, "at")
        checks.positive(self.duration, "duration")


@dataclass(frozen=True)
class Buffer:
    """How many jobs may wait before a machine and after it, beside the one on it. None is any number."""

    of: str = "machines"
    input: int | None = None
    output: int | None = None

    def __post_init__(self) -> None:
        for key in ("input", "output"):
            if getattr(self, key) is not None:
                checks.whole(getattr(self, key), f"the {key} buffer", 0)


@dataclass(frozen=True)
class Battery:
    """An AMR without a job goes to charge once it is below `charge_below`. That and the next two are shares of 1."""

    capacity: float
    charge_rate: float
    per_metre: float = 0.0
    per_second: float = 0.0
    charge_below: float = 0.3
    charge_to: float = 1.0
    start: float = 1.0
    chargers: Sequence[str] = ()

    def __post_init__(self) -> None:
        for key in ("capacity", "charge_rate", "charge_to", "start"):
            checks.positive(getattr(self, key), f"the battery's {key}")
        for key in ("per_metre", "per_second", "charge_below"):
            checks.non_negative(getattr(self, key), f"the battery's {key}")
        if not self.charge_below < self.charge_to <= 1 or self.start > 1:
            raise InputError("charge_below, charge_to and start are shares up to 1, with charge_below under charge_to")
        object.__setattr__(self, "chargers", tuple(self.chargers))


@dataclass(frozen=True)
class Disturbances:
    processing: Sequence[Variation] = ()
    travel: Sequence[Variation] = ()
    failures: Sequence[Failure] = ()
    closures: Sequence[Closure] = ()
    buffers: Sequence[Buffer] = ()
    battery: Battery | None = None

    def __post_init__(self) -> None:
        for each in fields(self)[:-1]:
            object.__setattr__(self, each.name, tuple(getattr(self, each.name)))

    def __bool__(self) -> bool:
        return self != Disturbances()

    def certain(self) -> "Disturbances":
        """Only those that are not left to chance."""
        return replace(self, processing=(), travel=(), failures=[each for each in self.failures if each.mtbf is None])


class _Rule(Protocol):
    @property
    def of(self) -> str | None: ...


Rule = TypeVar("Rule", bound=_Rule)


def applying_to(rules: Iterable[Rule], name: str, group: str) -> list[Rule]:
    """Those for a whole group first, so that the last is the most specific."""
    return sorted((rule for rule in rules if rule.of in (None, group, name)), key=lambda rule: rule.of == name)
