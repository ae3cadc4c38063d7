"""What the user gives in place of a shop file's own values, and the fleet that comes of both."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from numbers import Real
from typing import Any

from layouts.files.conventions import current_conventions
from layouts.floor import Floor
from lineless_base import FilePath, checks, located
from lineless_base.clock import TIME_UNITS, Clock
from lineless_base.dates import read_date
from lineless_base.numbers import plain_number
from lineless_base.quantities import Kind, QuantityReader, rescaled
from lineless_base.units import Unit, time_unit_named
from twin.domain import Fleet
from twin.domain.presets import PRESETS, preset_name, warn_of_gaps
from twin.domain.rescaling import FLEET_KINDS
from twin.domain.shop import MOTION_KEYS, OBJECTIVES

Quantity = float | str  # a number in the shop's unit, or a text with its own, such as "1.5 m/s"

_PRESET_UNITS = {
    "radius": Unit("m", metres=1),
    "speed": Unit("m/s", 1, metres=1),
    "acceleration": Unit("m/s²", 1, metres=1, squared=True),
    "deceleration": Unit("m/s²", 1, metres=1, squared=True),
    "turn_rate": Unit("rad/s", 1, radians=1),
    "turn_acceleration": Unit("rad/s²", 1, radians=1, squared=True),
}


@dataclass(frozen=True)
class Overrides:
    """What the user gives in place of a file's own values. See `read_shop`."""

    floor: Floor | FilePath | None = None
    amrs: int | None = None
    speed: Quantity | Sequence[Quantity] | None = None
    mode: str | None = None
    load: str | None = None
    unload: str | None = None
    acceleration: Quantity | None = None
    deceleration: Quantity | None = None
    turn_rate: Quantity | None = None
    turn_acceleration: Quantity | None = None
    preset: str | None = None
    time_unit: str | None = None
    start: date | str | None = None
    timezone: str | None = None
    objective: str | None = None
    lot_size: float | None = None
    routings: FilePath | None = None
    columns: Mapping[str, str] | FilePath | None = None
    column: Sequence[str] | None = None
    save_columns: FilePath | None = None
    zero_impossible: str | None = None
    bom: FilePath | None = None
    stations: FilePath | None = None
    listed_order: bool | None = None

    @property
    def describes_tables(self) -> bool:
        """Whether any of these only has a meaning for a table of jobs."""
        given = self.routings, self.columns, self.column, self.save_columns, self.bom, self.stations
        return any(given) or self.zero_impossible in ("jobs", "both")

    @property
    def unit(self) -> str | None:
        """The `time_unit` in its usual spelling."""
        return None if self.time_unit is None else time_unit_named(str(self.time_unit))

    def in_numbers(self, reader: QuantityReader) -> "Overrides":
        """With the fleet's values as numbers in the reader's unit. A bare one was in `time_unit`, if that is given."""
        changes: dict[str, Any] = {}
        for key in ("speed", *MOTION_KEYS):
            value = getattr(self, key)
            with located(f"the fleet's {key}"):
                if isinstance(value, Iterable) and not isinstance(value, str):
                    changes[key] = [self._number(each, FLEET_KINDS[key], reader) for each in value]
                elif value is not None:
                    changes[key] = self._number(value, FLEET_KINDS[key], reader)
        return replace(self, **changes)

    def _number(self, value: Any, kind: Kind, reader: QuantityReader) -> Any:
        """What is no number is left for the fleet to refuse."""
        bare = plain_number(value) if isinstance(value, str) else value
        if bare is None:
            number = reader.read(value, kind)
            return value if number is None else number
        reader.has_bare_values = True
        if self.unit is None or not isinstance(bare, Real):
            return bare
        return rescaled(float(bare), kind, TIME_UNITS[self.unit], reader.clock.seconds or 1)

    def fleet(self, **written: Any) -> Fleet:
        """The fleet of the file's values, `written`, with these in their place.

        From weakest to strongest: the file's preset, the file's keys, this preset, and these keys.
        """
        given = {"count": self.amrs, "speed": self.speed, "mode": self.mode}
        given |= {key: getattr(self, key) for key in MOTION_KEYS}
        given, written = _without_nones(given), _without_nones(written)
        preset = written.pop("preset", None)
        if self.preset is not None:
            preset, fallback = self.preset, written
        else:
            given, fallback = written | given, {}
        name = None if preset is None else preset_name(preset)
        values = fallback | (_converted_limits(name) if name else {}) | given
        if "count" not in values and isinstance(values.get("speed"), list | tuple):
            values["count"] = len(values["speed"])
        fleet = Fleet(**values)
        if name:
            warn_of_gaps(name, fleet, given)
        return fleet

    def check(self) -> None:
        """Refuse a wrong value before a file is opened, since it is not the file's fault."""
        if self.preset is not None:
            preset_name(self.preset)
        if self.objective is not None:
            checks.one_of(self.objective, OBJECTIVES, "objective")
        if self.lot_size is not None:
            checks.positive(self.lot_size, "the lot size")
        if self.zero_impossible is not None:
            checks.one_of(self.zero_impossible, ("jobs", "floor", "both"), "--zero-impossible")
        if self.start is not None:
            with located("--start"):
                read_date(self.start)
        if self.timezone is not None:
            Clock("s", datetime(2000, 1, 15, 12), self.timezone)
        # The file may have the acceleration that a deceleration needs.
        replace(self, preset=None).in_numbers(QuantityReader(Clock(self.unit))).fleet(acceleration=1.0)


def _without_nones(values: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


def _converted_limits(preset: str) -> dict[str, float]:
    """In the unit of time that the shop's tables state, or else in seconds."""
    conventions = current_conventions()
    return {key: conventions.convert(value, _PRESET_UNITS[key]) for key, value in PRESETS[preset].limits.items()}
