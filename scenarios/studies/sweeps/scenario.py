"""The scenario: a shop, what to vary about it, and how to plan and judge each combination."""

import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, get_args

from immutabledict import immutabledict

from layouts.files.floors import split_choices
from layouts.floor import Floor
from layouts.generators import PATTERNS
from lineless_base import FilePath, InputError, checks, located
from lineless_base.dialect import dialect
from lineless_base.documents.reading import Document
from lineless_base.documents.writing import tidy
from lineless_base.limits import MOST_COMBINATIONS
from optimizers.capabilities import EXACT_SOLVERS, SOLVERS
from scenarios.bundled import BUNDLED, load_shop
from scenarios.studies.results.columns import VARIABLE
from scenarios.studies.risk.replicating import MOST_REPLICATIONS, MOST_SEED
from twin.domain import Disturbances, Fleet, Shop
from twin.domain.presets import preset_name
from twin.domain.shop import MOTION_KEYS, Mode
from twin.files.overrides import Overrides
from twin.files.shops import shop_document, shop_from

Combination = Mapping[str, Any]  # each varied key's value or, for a floor or a policy, its label


@dataclass(frozen=True)
class Scenario:
    """A study. Every combination of the values in `vary` is planned, and then replicated in the twin.

    Files are read when the sweep runs. A key in `vary` takes the place of the argument of the same name.

    Args:
        shop: A shop, its file, or the name of a bundled shop.
        vary: A list of values for any of amrs, preset, speed, acceleration, deceleration, turn_rate, turn_acceleration,
            mode, floor, solver, policy and traffic. Floors and policies may instead be a mapping from labels to values.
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
        confidence: The chance, from 0 to 1, with which the deadline must be met.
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
    deadline: float | None = None
    confidence: float = 0.95
    amrs: int | None = None
    speed: float | None = None
    mode: str | None = None
    floor: Floor | FilePath | None = field(default=None, repr=False)
    load: str | None = None
    unload: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    name: str | None = None
    folder: FilePath = "."
    acceleration: float | None = None
    deceleration: float | None = None
    turn_rate: float | None = None
    turn_acceleration: float | None = None
    preset: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.shop, Shop | str | os.PathLike):
            raise InputError(f"the shop must be a Shop, a file or the name of a bundled shop, not {self.shop!r:.60}")
        for key in _CHECKS:
            if getattr(self, key) is not None or getattr(Scenario, key) is not None:
                object.__setattr__(self, key, checked(key, getattr(self, key)))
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
        given["floor"] = find_floor(given["floor"], Path(self.folder))
        if isinstance(self.shop, Shop):
            with dialect(self.encoding, self.decimal):
                document = Document(shop_document(self.shop), "", {})
                shop = shop_from(document, (), Overrides(**given), None, self.shop.name)
        else:
            source = find_shop(self.shop, Path(self.folder))
            shop = load_shop(source, **given, encoding=self.encoding, decimal=self.decimal)
        return shop if self.disturbances is None else replace(shop, disturbances=self.disturbances)


def find_shop(source: FilePath, folder: Path) -> Path:
    if os.path.isfile(folder / source):
        return folder / source
    if source in BUNDLED:
        return BUNDLED[str(source)]
    raise InputError(f"{source}: there is no such file in {folder}; the bundled shops are {', '.join(BUNDLED)}")


def find_floor(source: Floor | FilePath | None, folder: Path) -> Floor | FilePath | None:
    if not isinstance(source, str | os.PathLike):
        return source
    if os.path.isfile(split_choices(folder / source)[0]):
        return os.fspath(folder / source)
    if source in PATTERNS:
        return source
    hint = checks.suggestion(str(source), PATTERNS) if str(source).isalpha() else ""
    raise InputError(f"{source}: there is no such generated floor, and no such file in {folder}{hint}")


def check_options(options: Mapping[str, object], solvers: Sequence[str]) -> None:
    """Check the options against every genetic algorithm among the solvers, since each of them gets all."""
    if not options:
        return
    from optimizers.heuristics.classic import ClassicSettings
    from optimizers.heuristics.memetic.evolution import MemeticSettings
    from optimizers.settings import read_settings

    if all(solver in EXACT_SOLVERS for solver in solvers):
        raise InputError(f"{solvers[0]} takes no options")
    for solver in (solver for solver in solvers if solver not in EXACT_SOLVERS):
        read_settings(ClassicSettings if solver == "classic-ga" else MemeticSettings, options, solver)


def checked(key: str, value: Any) -> Any:
    return _CHECKS[key](value)


def checked_values(key: str, values: Any) -> Sequence[Any] | Mapping[str, Any]:
    """The values of one key of `vary`. Floors and policies come back by label."""
    checks.one_of(key, VARIABLE, "key")
    labelled = key in ("floor", "policy")
    if isinstance(values, str) or not hasattr(values, "__len__") or (isinstance(values, Mapping) and not labelled):
        raise InputError(f"{key} must be a list of values, not {values!r:.60}")
    if not 0 < len(values) <= MOST_COMBINATIONS:
        raise InputError(f"{key} must have from 1 to {MOST_COMBINATIONS:,} values, but has {len(values):,}")
    if isinstance(values, Mapping):
        return immutabledict({checks.named(label, "a label"): checked(key, each) for label, each in values.items()})
    listed = tuple(checked(key, each) for each in values)
    labels = [_label(key, each, number) if labelled else str(each) for number, each in enumerate(listed, 1)]
    checks.distinct(labels, f"the {key} value")
    return immutabledict(zip(labels, listed, strict=True)) if labelled else listed


def _label(key: str, value: Any, number: int) -> str:
    if isinstance(value, str | os.PathLike):
        return os.fspath(value)
    name = getattr(value, "__name__", "")
    return name if name.isidentifier() else f"{key} {number}"


def _one_of(known: Sequence[str], what: str) -> Callable[[Any], str]:
    def check(value: Any) -> str:
        checks.one_of(value, known, what)
        return str(value)

    return check


def _must(what: str, expected: str, holds: Callable[[Any], bool]) -> Callable[[Any], Any]:
    def check(value: Any) -> Any:
        if not holds(value):
            raise InputError(f"{what} must be {expected}, not {value!r:.60}")
        return value

    return check


def _dialect(key: str, value: Any) -> str:
    with dialect(**{key: checks.named(value, key)}):
        return str(value)


def _positive(key: str, value: Any) -> float:
    return tidy(checks.positive(value, f"the {key}"))


def _confidence(value: Any) -> float:
    share = checks.positive(value, "the confidence")
    if share > 1:
        raise InputError(f"the confidence is a share of 1, such as 0.95, but is {share:g}")
    return share


_CHECKS: dict[str, Callable[[Any], Any]] = {
    "amrs": lambda value: Fleet(value).count,
    **{key: partial(_positive, key) for key in ("speed", *MOTION_KEYS)},
    "preset": preset_name,
    "mode": _one_of(get_args(Mode), "mode"),
    "floor": _must("a floor", "a floor, a file or a name", lambda value: isinstance(value, Floor | str | os.PathLike)),
    "solver": _one_of(SOLVERS, "solver"),
    "policy": _must("a policy", "a name or a function", lambda value: isinstance(value, str) or callable(value)),
    "traffic": _must("traffic", "true or false", lambda value: isinstance(value, bool)),
    "disturbances": _must("disturbances", "a Disturbances value", lambda value: isinstance(value, Disturbances)),
    "time_limit": lambda value: checks.positive(value, "the time limit"),
    "generations": lambda value: checks.whole(value, "the number of generations", 0, 10**9),
    "replications": lambda value: checks.whole(value, "the number of replications", 1, MOST_REPLICATIONS),
    "seed": lambda value: checks.whole(value, "the seed", 0, MOST_SEED),
    "deadline": lambda value: checks.non_negative(value, "the deadline"),
    "confidence": _confidence,
    "load": lambda value: checks.named(value, "the load station"),
    "unload": lambda value: checks.named(value, "the unload station"),
    "encoding": partial(_dialect, "encoding"),
    "decimal": partial(_dialect, "decimal"),
    "name": lambda value: checks.named(value, "the scenario's name"),
}
