"""The scenario: a shop, what to vary about it, and how to plan and judge each combination."""

import math
import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from datetime import date
from itertools import product
from pathlib import Path
from typing import Any

from immutabledict import immutabledict

from layouts.floor import Floor
from lineless_base import FilePath, InputError, checks, located
from lineless_base.clock import Clock
from lineless_base.dialect import dialect
from lineless_base.documents.reading import Document
from lineless_base.documents.writing import tidy
from lineless_base.limits import MOST_COMBINATIONS
from lineless_base.quantities import read_quantity
from scenarios.bundled import load_shop
from scenarios.studies.sweeps.settings import (
    CHECKS,
    LIMITS,
    TABLES,
    check_options,
    checked,
    checked_values,
    find_floor,
    find_shop,
)
from twin.domain import Disturbances, Shop
from twin.domain.listed_order import in_listed_order
from twin.domain.rescaling import FLEET_KINDS
from twin.files.overrides import Overrides
from twin.files.shops import shop_document, shop_from

Combination = Mapping[str, Any]  # each varied key's value or, for a floor or a policy, its label


@dataclass(frozen=True)
class Scenario:
    """A study. Every combination of the values in `vary` is planned, and then replicated in the twin.

    Files are read when the sweep runs. A key in `vary` takes the place of the argument of the same name. The fleet's
    limits and the deadline may be texts with a unit, such as "1.5 m/s" or "6 h", and the deadline may be a date.

    Args:
        shop: A shop, its file, or the name of a bundled shop.
        vary: A list of values for any of amrs, preset, speed, acceleration, deceleration, turn_rate, turn_acceleration,
            mode, floor, solver, policy, traffic, objective, lot_size and listed_order. Floors and policies may instead
            be a mapping from labels to values.
        solver: The solver, as for `solve`.
        time_limit: Wall-clock seconds to search for each plan: by default 10, or no limit with `generations`.
        generations: The generations of each search, which makes the results repeatable.
        options: Parameters of the genetic algorithms, as for `solve`.
        replications: How many times each combination is run.
        seed: The seed of the searches and of the disturbances.
        traffic: Whether the AMRs have a size, and so share lanes and docks.
        policy: How the shop is run, as for `run_policy`.
        disturbances: Disturbances that replace the shop's own.
        deadline: The time by which all jobs should be done, in the shop's unit of time.
        confidence: The chance, from 0 to 1, with which the deadline must be met, or without one every due date.
        amrs: The number of AMRs, in place of the shop's own.
        speed: The speed of every AMR, in the floor's unit of length per unit of time, in place of the shop's own.
        mode: "dedicated" or "pooled", in place of the shop's own.
        floor: A floor, its file, "aisle", "grid" or "loop", in place of the shop's own.
        load: The station at which jobs enter, in place of the shop's own.
        unload: The station at which jobs leave, in place of the shop's own.
        encoding: The code page of files that are not Unicode, such as "cp1251".
        decimal: The decimal mark, "." or ",", of tables that leave it open.
        name: The title of the plots and the page. By default it is the shop's name.
        folder: The folder in which the files of the shop, the floors and the policies are looked for.
        acceleration: How quickly an AMR gains speed, in distance per unit of the shop's time squared.
        deceleration: How quickly it brakes, in the same unit.
        turn_rate: How fast it turns on the spot, in radians per unit of the shop's time.
        turn_acceleration: How quickly a turn gains and loses speed, in radians per unit of the shop's time squared.
        preset: A common robot, such as "mir600", whose size and limits replace the shop's. Other arguments win over it.
        objective: What the plans minimise and the runs are compared by, in place of the shop's own.
        lot_size: The most pieces that an AMR carries at once, for every job.
        time_unit: The unit of the shop's times and of this scenario's bare ones: "s", "min" or "h".
        start: The date and time of day at time 0, such as "2026-12-21 06:00".
        timezone: Where that clock hangs, such as "Europe/Berlin".
        dates: The order of day and month, "dmy" or "mdy", in dates that leave it open.
        routings: The file of the operations, by item or by order, for a shop that is only a table of orders.
        columns: The role of a table's columns by their headings, or the file of those, as for `load_shop`.
        zero_impossible: Where a 0 means "not possible": in the times of the "jobs", the "floor"'s distances, or "both".
        listed_order: Whether to bind each job that has a free order to the order in which its operations are listed.
        bom: The file of the bill of materials, for a shop that is only a table of orders.
        stations: The file of the stations and their capabilities, likewise.

    Raises:
        InputError: If a value is of the wrong kind or out of range, or if there are too many combinations.
    """

    shop: Shop | FilePath = field(repr=False)
    vary: Mapping[str, Any] = field(default_factory=dict)
    solver: str = "auto"
    time_limit: float | None = None
    generations: int | None = None
    options: Mapping[str, object] = field(default_factory=dict)
    replications: int = 30
    seed: int = 0
    traffic: bool = False
    policy: str | Callable[..., Any] = "keep-order"
    disturbances: Disturbances | None = None
    deadline: float | str | date | None = None
    confidence: float = 0.95
    amrs: int | None = None
    speed: float | str | None = None
    mode: str | None = None
    floor: Floor | FilePath | None = field(default=None, repr=False)
    load: str | None = None
    unload: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    name: str | None = None
    folder: FilePath = "."
    acceleration: float | str | None = None
    deceleration: float | str | None = None
    turn_rate: float | str | None = None
    turn_acceleration: float | str | None = None
    preset: str | None = None
    objective: str | None = None
    lot_size: float | None = None
    time_unit: str | None = None
    start: date | str | None = None
    timezone: str | None = None
    dates: str | None = None
    routings: FilePath | None = None
    columns: Mapping[str, str] | FilePath | None = None
    zero_impossible: str | None = None
    listed_order: bool = False
    bom: FilePath | None = None
    stations: FilePath | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.shop, Shop | str | os.PathLike):
            raise InputError(f"the shop must be a Shop, a file or the name of a bundled shop, not {self.shop!r:.60}")
        for key in CHECKS:
            if getattr(self, key) is not None or getattr(Scenario, key) is not None:
                object.__setattr__(self, key, checked(key, getattr(self, key)))
        if isinstance(self.shop, Shop) and (self.routings or self.columns or self.zero_impossible in ("jobs", "both")):
            raise InputError("routings, columns and zero_impossible say how to read a table, but the shop is no file")
        if isinstance(self.shop, Shop) and (self.bom or self.stations):
            raise InputError("bom and stations go with a table of orders, but the shop is no file")
        for key in ("vary", "options"):
            if not isinstance(getattr(self, key), Mapping):
                raise InputError(f"{key} must be a mapping of keys to values, not {getattr(self, key)!r:.60}")
        with located("vary"):
            vary = {key: checked_values(key, values) for key, values in self.vary.items()}
        object.__setattr__(self, "vary", immutabledict(vary))
        object.__setattr__(self, "options", immutabledict(self.options))
        object.__setattr__(self, "folder", Path(self.folder).absolute())
        check_options(self.options, self.vary.get("solver", [self.solver]))
        if self.size > MOST_COMBINATIONS:
            raise InputError(f"vary gives {self.size:,} combinations, above the limit of {MOST_COMBINATIONS:,}")

    @property
    def size(self) -> int:
        """The number of combinations."""
        return math.prod(map(len, self.vary.values()))

    def combinations(self) -> Iterator[Combination]:
        """List the combinations, with the last key of `vary` changing fastest.

        Returns:
            For each, a mapping from the varied keys to their values. A floor or a policy is given by its label.
        """
        return (dict(zip(self.vary, values, strict=True)) for values in product(*self.vary.values()))

    def setting(self, key: str, combination: Combination) -> Any:
        """Look up one setting of a combination.

        Args:
            key: The name of an argument of the scenario, such as "solver".
            combination: One of `combinations()`.

        Returns:
            The combination's value if the key is varied, and otherwise the scenario's.
        """
        if key not in combination:
            return getattr(self, key)
        return self.vary[key][combination[key]] if isinstance(self.vary[key], Mapping) else combination[key]

    def shop_for(self, combination: Combination) -> Shop:
        """Build the shop of one combination. A generated floor gets a parking place for each AMR.

        Args:
            combination: One of `combinations()`.

        Returns:
            The shop, with the scenario's fleet, floor and disturbances.

        Raises:
            InputError: If a file cannot be read, or the settings do not fit the shop.
        """
        given = {
            each.name: self.setting(each.name, combination) for each in fields(Overrides) if hasattr(self, each.name)
        }
        for key in (*TABLES, "columns"):
            if isinstance(given[key], str | os.PathLike):
                given[key] = Path(self.folder, given[key])
        given["floor"] = find_floor(given["floor"], Path(self.folder))
        with dialect(self.encoding, self.decimal, self.dates):
            if isinstance(self.shop, Shop):
                document = Document(shop_document(self.shop), "", {})
                shop = shop_from(document, (), Overrides(**given), None, self.shop.name)
                shop = in_listed_order(shop) if given["listed_order"] else shop
            else:
                shop = load_shop(find_shop(self.shop, Path(self.folder)), **given)
        return shop if self.disturbances is None else replace(shop, disturbances=self.disturbances)


def in_unit(scenario: Scenario, clock: Clock) -> Scenario:
    """The scenario whose deadline and combinations have numbers, in the unit of its shop's clock."""
    vary, deadline = dict(scenario.vary), scenario.deadline
    for key in (key for key in LIMITS if isinstance(vary.get(key), tuple)):
        if any(isinstance(value, str) for value in vary[key]):
            with located(f"vary, {key}"):
                numbers = [tidy(float(f"{read_quantity(each, FLEET_KINDS[key], clock):.12g}")) for each in vary[key]]
            checks.distinct(map(str, numbers), f"the {key} value")
            vary[key] = dict(zip(numbers, vary[key], strict=True))
    if isinstance(deadline, str | date):
        with dialect(dates=scenario.dates), located("the deadline"):
            deadline = read_quantity(deadline, "end", clock)
    return replace(scenario, vary=vary, deadline=deadline)


def deadline_of(scenario: Scenario) -> float | None:
    """That of a scenario from `in_unit`."""
    assert not isinstance(scenario.deadline, str | date)
    return scenario.deadline
