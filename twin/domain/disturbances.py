"""What can go differently from the plan: variation, failures, closed lanes, full buffers and batteries.

`of` names a machine or an AMR, or is "machines" or "amrs" for all of them. A work centre means each of its own.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Literal, Protocol, TypeVar, get_args

from lineless_base import InputError, checks

Distribution = Literal["lognormal", "normal", "gamma", "exponential", "uniform", "triangular"]
_PARAMETERS = {"exponential": (), "uniform": ("low", "high"), "triangular": ("low", "mode", "high")}


@dataclass(frozen=True)
class Variation:
    """A random factor on processing or travel times.

    Args:
        distribution: "lognormal", "normal" or "gamma", which have mean 1 and take `cv`; "exponential", which has mean
            1; "uniform", which takes `low` and `high`; or "triangular", which also takes `mode`.
        cv: The coefficient of variation: the factor's standard deviation, such as 0.1 for 10%.
        low: The least factor.
        mode: The most likely factor.
        high: The greatest factor.
        of: The machine or AMR that it applies to. With None, "machines" or "amrs" it applies to all.
    """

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
    """A machine or AMR is down: at random with `mtbf` and `mttr`, or once with `at` and `duration` or `until`.

    Args:
        of: The machine or AMR, or "machines" or "amrs" for each of them.
        mtbf: The mean time between failures, from a repair to the next failure, in the shop's unit of time.
        mttr: The mean time to repair, in the shop's unit of time.
        at: When it fails, in the shop's unit of time. Without this, it is down from the start or from the moment of
            rescheduling.
        duration: For how long it is down, in the shop's unit of time.
        until: When it is up again, in the shop's unit of time.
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
    """The lanes between two nodes are closed for a while, in both directions.

    Args:
        origin: The node at one end.
        destination: The node at the other end.
        at: When they close, in the shop's unit of time.
        duration: For how long, in the shop's unit of time.
    """

    origin: str
    destination: str
    at: float
    duration: float

    def __post_init__(self) -> None:
        checks.non_negative(self.at, "at")
        checks.positive(self.duration, "duration")


@dataclass(frozen=True)
class Buffer:
    """How many jobs may wait before a machine and after it, beside the one on it. It counts in pooled mode only.

    Args:
        of: The machine, or "machines" for each of them.
        input: The number of places before it. None is any number.
        output: The number of places after it. None is any number.
    """

    of: str = "machines"
    input: int | None = None
    output: int | None = None

    def __post_init__(self) -> None:
        for key in ("input", "output"):
            if getattr(self, key) is not None:
                checks.whole(getattr(self, key), f"the {key} buffer", 0)


@dataclass(frozen=True)
class Battery:
    """Each AMR's battery. Energy is in any one unit, such as watt-hours.

    Args:
        capacity: The energy in a full battery.
        charge_rate: The energy that a charger adds per unit of the shop's time.
        per_metre: The energy used for each metre driven.
        per_second: The energy used per unit of the shop's time, driving or not.
        charge_below: An AMR without a job goes to charge once it is below this share of the capacity, from 0 to 1.
        charge_to: The share of the capacity to which it charges.
        start: The share of the capacity that it starts with.
        chargers: The nodes or stations with a charger. By default, the floor's chargers.
    """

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
    """What can go differently from the plan. Of several variations or buffers, the most specific counts.

    Args:
        processing: Random factors on processing times.
        travel: Random factors on driving times. A factor below 1 counts as 1, so drives take longer on average.
        failures: Breakdowns of machines and AMRs.
        closures: Closed lanes.
        buffers: Limits on the jobs that wait at machines.
        battery: The AMRs' battery. With None they never need to charge.
    """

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


def of_each_machine(given: Disturbances, centres: Mapping[str, Sequence[str]]) -> Disturbances:
    """With those of a work centre given to each of its machines. They come first, so that a machine's own win."""
    changes: dict[str, Any] = {}
    for key in ("processing", "failures", "buffers"):
        listed = getattr(given, key)
        if shared := [replace(each, of=machine) for each in listed for machine in centres.get(each.of, ())]:
            changes[key] = [*shared, *(each for each in listed if each.of not in centres)]
    return replace(given, **changes) if changes else given


class _Setting(Protocol):
    @property
    def of(self) -> str | None: ...


Setting = TypeVar("Setting", bound=_Setting)


def applying_to(settings: Iterable[Setting], name: str, group: str) -> list[Setting]:
    """Those that apply to a machine or AMR. Those for its whole group come first, the most specific last."""
    return sorted(
        (setting for setting in settings if setting.of in (None, group, name)), key=lambda setting: setting.of == name
    )
