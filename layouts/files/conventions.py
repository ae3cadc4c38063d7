"""What a shop's tables settle for the tables that are read after them: the unit of time, and the steps' numbers."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from lineless_base import InputError, numbers, warn
from lineless_base.clock import Clock, unit_of_seconds
from lineless_base.context import holding
from lineless_base.tables.reading import Row, Table
from lineless_base.tables.records import Columns, Records
from lineless_base.units import SECOND, Unit, time_unit_name

# Below these, in metres or radians and seconds, a bare number was most likely meant per second.
_CRAWLING = {"speed": 0.05, "turn_rate": 0.05, "acceleration": 0.01, "deceleration": 0.01, "turn_acceleration": 0.01}


@dataclass
class Conventions:
    """Converts values to the jobs' unit of time, and to metres. A value with no unit is taken to be in those."""

    has_shop: bool = False
    seconds: float | None = None  # how many seconds the unit of time has
    is_stated: bool = False  # whether the jobs state that unit; otherwise it is the first that was met
    has_travel_times: bool = False  # whether the floor's table gives those in place of distances
    has_speed_unit: bool = False  # or a unit of acceleration
    zero_is_no_way: bool | None = False  # in a matrix of distances; None if a 0 is known to be meant
    steps: dict[str, Sequence[int]] = field(default_factory=dict)  # by job, as the shop numbers them
    step_names: dict[str, Sequence[str | None]] = field(default_factory=dict)  # by job
    converted: set[float] = field(default_factory=set)  # the fleet's limits that came with a unit, as converted
    clock: Clock = field(default_factory=Clock)  # the shop's, once that is read
    _warned_units: set[str] = field(default_factory=set)

    @property
    def time_unit(self) -> str | None:
        """The unit that the tables have settled. Seconds are also what a shop without a unit falls back on."""
        return unit_of_seconds(self.seconds) if self.is_stated or self.seconds != 1 else None

    def settle(self, clock: Clock) -> None:
        """From here on, values are converted to this clock's unit, if it has one."""
        self.clock = clock
        if clock.unit:
            self.seconds, self.is_stated = clock.seconds, True

    def value(self, cell: str, mark: str | None, kind: str, unit: Unit | None) -> float:
        """A cell that holds a `Unit.kind`, such as "time" or "speed", under a heading that may give a unit."""
        if unit and unit.kind != kind:
            raise InputError(f"{unit.name!r} is not a unit of {kind}")
        if kind == "time" and (seconds := numbers.duration(cell, unit.clock if unit else None)) is not None:
            return seconds / self._shop_seconds(unit or SECOND)
        value = numbers.number(cell, mark)
        if unit is None or not value:
            return value
        if unit.clock:
            raise InputError(f"{cell!r} is not written as {unit.name}; write it so, or change the heading")
        return self.convert(value, unit)

    def convert(self, value: float, unit: Unit) -> float:
        """A value in this unit, in metres or radians and the shop's unit of time."""
        self.has_speed_unit |= unit.kind in ("speed", "acceleration")
        if unit.metres not in (None, 1) and unit.name not in self._warned_units:
            self._warned_units.add(unit.name)
            warn(f"{unit.name!r} is converted to metres, and any length or speed without a unit is taken as metres")
        value *= unit.metres or unit.radians or 1
        if unit.seconds is None:
            return value
        shop_seconds = self._shop_seconds(unit)
        if unit.kind == "time":
            return value if shop_seconds == unit.seconds else value * unit.seconds / shop_seconds
        if shop_seconds != unit.seconds:
            power = 2 if unit.squared else 1
            value = value * shop_seconds**power / unit.seconds**power
        self.converted.add(value)
        return value

    def distance_unit(self, unit: Unit | None) -> Unit | None:
        """The unit that a table of distances is converted from. Lengths convert only if a speed has a unit too."""
        if unit is None or unit.kind != "length" or self.has_speed_unit:
            return unit
        if self.has_shop and unit.metres != 1:
            warn(f"distances are in {unit.name!r}, so a speed without a unit is taken as {unit.name} per unit of time")
        return None

    def check_speeds(self, speeds: Iterable[float]) -> None:
        if not self.has_travel_times or set(speeds) == {1}:
            return
        cause = "the floor gives travel times, not distances"
        if self.has_speed_unit:
            raise InputError(f"{cause}, so a speed with a unit does not apply; leave it out, or give distances")
        warn(f"{cause}, and they are divided by the speed; leave the speed out to take them as they are")

    def check_acceleration(self, acceleration: float | None) -> None:
        if self.has_travel_times and acceleration:
            raise InputError(
                "the floor gives travel times, not distances, so an acceleration does not apply, nor a preset's; "
                "leave it out, or give distances"
            )

    def warn_of_crawling(self, limits: Mapping[str, float | None]) -> None:
        """Check the fleet's limits, by their keys. Data sheets give them per second, whatever the shop uses."""
        if self.seconds is None or self.seconds <= 1:
            return
        word = time_unit_name(self.seconds)
        for key, value in limits.items():
            power, squared = (1, "") if key in ("speed", "turn_rate") else (2, " squared")
            if value and value not in self.converted and value / self.seconds**power < _CRAWLING[key]:
                meant = f"{value:g} per second{squared} would be {value * self.seconds**power:.10g}"
                taken = f"the fleet's {key} of {value:g} is taken as per {word}{squared}"
                warn(f"times are in {word}s, so {taken}; {meant}")

    def _shop_seconds(self, unit: Unit) -> float:
        """The seconds in the shop's unit of time, which is that of `unit` if none is settled yet."""
        own = unit.seconds or 1
        if self.seconds is None:
            self.seconds = own
            if self.has_shop and own != 1:
                word = time_unit_name(own)
                warn(f"the jobs give no unit of time, so to match {unit.name!r} they are taken as {word}s")
        elif self.seconds != own and not self.is_stated:
            both = f"{time_unit_name(self.seconds)}s and {time_unit_name(own)}s"
            fix = "give the jobs' unit, as in the heading Time (min)" if self.has_shop else "use one for all"
            raise InputError(f"there are different units of time, {both}; {fix}")
        return self.seconds


class RecordsWithUnits(Records):
    """Records whose times, lengths and speeds are converted by the current conventions."""

    def __init__(self, table: Table, columns: Columns) -> None:
        super().__init__(table, columns)
        self.conventions = current_conventions()

    def quantity(self, row: Row, column: str, kind: str | None) -> float:
        """A number of a kind that `Conventions.value` knows, or without a kind a plain number."""
        if kind is None:
            return self.number(row, column)
        unit = self.units.get(column)
        return self.number(row, column, lambda cell, mark: self.conventions.value(cell, mark, kind, unit))


_current: ContextVar[list[Conventions] | None] = ContextVar("conventions", default=None)


def current_conventions() -> Conventions:
    """The conventions of the shop that is being read or was read last, or else new ones."""
    latest = _current.get()
    return latest[0] if latest else Conventions()


def shared_conventions() -> AbstractContextManager[None]:
    """Inside, a schedule's table is read in the terms of the shop that was read before it."""
    return holding(_current, [])


@contextmanager
def shop_conventions() -> Iterator[Conventions]:
    """New conventions, for reading one shop with all its files."""
    own, outer = Conventions(has_shop=True), _current.get()
    with holding(_current, [own]):
        yield own
    if outer is not None:
        outer[:] = [own]


def own_conventions(
    clock: Clock | None = None,
    steps: Mapping[str, Sequence[int]] | None = None,
    step_names: Mapping[str, Sequence[str | None]] | None = None,
) -> AbstractContextManager[None]:
    """New conventions, which tables that are read later do not get: for a run's shop, or a given shop's schedule."""
    own = Conventions(steps=dict(steps or {}), step_names=dict(step_names or {}))
    own.settle(clock or Clock())
    return holding(_current, [own])
