"""The same shop in another unit of time."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from lineless_base.clock import TIME_UNITS
from lineless_base.quantities import Kind, rescaled
from twin.domain.disturbances import Disturbances
from twin.domain.fleet import Fleet
from twin.domain.jobs import Job
from twin.domain.machine import Machine
from twin.domain.shop import Shop

# The values of a fleet that may have a unit.
FLEET_KINDS: dict[str, Kind] = {
    "speed": "speed",
    "acceleration": "acceleration",
    "deceleration": "acceleration",
    "turn_rate": "turn rate",
    "turn_acceleration": "turn acceleration",
    "pickup_time": "time",
    "drop_time": "time",
}
T = TypeVar("T")
_Hours = TypeVar("_Hours", Fleet, Machine)


@dataclass(frozen=True)
class Rescaling:
    """From a unit of `old` seconds to one of `new` seconds."""

    old: float
    new: float

    def value(self, value: Any, kind: Kind = "time") -> Any:
        """A number, None, or a mapping or a tuple of these."""
        if isinstance(value, Mapping):
            return {key: self.value(each, kind) for key, each in value.items()}
        if isinstance(value, tuple | list):
            return tuple(self.value(each, kind) for each in value)
        return None if value is None else rescaled(value, kind, self.old, self.new)

    def fields(self, owner: T, *times: str, **kinds: Kind) -> T:
        """A dataclass with the fields `times` converted as times, and the others by their kind."""
        own: Any = owner
        changes = {key: self.value(getattr(own, key)) for key in times}
        changes |= {key: self.value(getattr(own, key), kind) for key, kind in kinds.items()}
        result: T = replace(own, **changes)
        return result


def shop_in_unit(shop: Shop, unit: str | None) -> Shop:
    """A shop without a unit is only given this one. The shop itself converts its floor's speed limits."""
    if unit is None or unit == shop.time_unit:
        return shop
    if shop.time_unit is None:
        return replace(shop, time_unit=unit)
    scale = Rescaling(shop.clock.seconds or 1, TIME_UNITS[unit])
    machines = {name: _closed(scale.fields(own, "changeovers"), scale) for name, own in shop.machine_settings.items()}
    return replace(
        shop,
        time_unit=unit,
        jobs=[_job(job, scale) for job in shop.jobs],
        fleet=_closed(scale.fields(shop.fleet, **FLEET_KINDS), scale),
        disturbances=_disturbances(shop.disturbances, scale),
        closed=[scale.fields(each, "at", "duration") for each in shop.closed],
        machine_settings=machines,
    )


def _job(job: Job, scale: Rescaling) -> Job:
    operations = [scale.fields(each, "options", "time_per_piece", "setup") for each in job.operations]
    return replace(job, operations=operations, release=scale.value(job.release), due=scale.value(job.due))


def _closed(owner: _Hours, scale: Rescaling) -> _Hours:
    return replace(owner, closed=[scale.fields(each, "at", "duration") for each in owner.closed])


def _disturbances(given: Disturbances, scale: Rescaling) -> Disturbances:
    return replace(
        given,
        failures=[scale.fields(each, "mtbf", "mttr", "at", "duration", "until") for each in given.failures],
        closures=[scale.fields(each, "at", "duration") for each in given.closures],
        battery=given.battery and scale.fields(given.battery, charge_rate="rate", per_second="rate"),
    )
