"""The checks of a scenario's values, and where its files are found."""

import os
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any, get_args

from immutabledict import immutabledict

from layouts.files.floors import split_choices
from layouts.floor import Floor
from layouts.generators import PATTERNS
from lineless_base import FilePath, InputError, checks, located
from lineless_base.dates import is_date
from lineless_base.dialect import dialect
from lineless_base.documents.writing import tidy
from lineless_base.limits import MOST_COMBINATIONS
from lineless_base.numbers import plain_number
from lineless_base.quantities import Kind, QuantityReader
from lineless_base.units import time_unit_named
from optimizers.capabilities import EXACT_SOLVERS, SOLVERS
from scenarios.bundled import BUNDLED
from scenarios.studies.results.columns import VARIABLE
from scenarios.studies.risk.replicating import MOST_REPLICATIONS, MOST_SEED
from twin.domain import Disturbances, Fleet
from twin.domain.presets import preset_name
from twin.domain.rescaling import FLEET_KINDS
from twin.domain.shop import MOTION_KEYS, OBJECTIVES, Mode
from twin.files.overrides import Overrides

LIMITS = ("speed", *MOTION_KEYS)  # the fleet's values that may carry a unit
TABLES = ("routings", "bom", "stations")  # the files that go with a table of orders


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
    return CHECKS[key](value)


def checked_values(key: str, values: Any) -> Sequence[Any] | Mapping[Any, Any]:
    """The values of one key of `vary`. Floors and policies come back by label.

    The fleet's limits may be a mapping too, from their numbers in the shop's unit to the texts that they were given as.
    """
    checks.one_of(key, VARIABLE, "key")
    labelled = key in ("floor", "policy")
    is_mapping = isinstance(values, Mapping) and not labelled and key not in LIMITS
    if isinstance(values, str) or not hasattr(values, "__len__") or is_mapping:
        raise InputError(f"{key} must be a list of values, not {values!r:.60}")
    if not 0 < len(values) <= MOST_COMBINATIONS:
        raise InputError(f"{key} must have from 1 to {MOST_COMBINATIONS:,} values, but has {len(values):,}")
    if isinstance(values, Mapping):
        label_of = (lambda label: checks.named(label, "a label")) if labelled else partial(_positive, key)
        return immutabledict({label_of(label): checked(key, each) for label, each in values.items()})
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


def _quantity(key: str, kind: Kind, check: Callable[[Any], float], value: Any) -> Any:
    """A text with a unit, or a date, stays as it is until the shop's clock is known."""
    if not isinstance(value, str | date):
        return check(value)
    if (number := plain_number(str(value))) is not None:
        return check(number)
    if not (kind == "end" and is_date(value)):
        with located(f"the {key}"):
            number = QuantityReader().read(value, kind)
        check(value if number is None else number)
    return value


def _columns(value: Any) -> Any:
    if isinstance(value, Mapping) and all(isinstance(each, str) for each in (*value, *value.values())):
        return immutabledict(value)
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"columns must be a file, or a mapping from headings to roles, not {value!r:.60}")
    return value


def _timezone(value: Any) -> str:
    Overrides(timezone=checks.named(value, "the timezone")).check()
    return str(value)


def _confidence(value: Any) -> float:
    share = checks.positive(value, "the confidence")
    if share > 1:
        raise InputError(f"the confidence is a share of 1, such as 0.95, but is {share:g}")
    return share


CHECKS: dict[str, Callable[[Any], Any]] = {
    "amrs": lambda value: Fleet(value).count,
    **{key: partial(_quantity, key, FLEET_KINDS[key], partial(_positive, key)) for key in LIMITS},
    "objective": _one_of(OBJECTIVES, "objective"),
    "lot_size": partial(_positive, "lot size"),
    "time_unit": lambda value: time_unit_named(checks.named(value, "the time_unit")),
    "start": _must("the start", "a date and a time of day", is_date),
    "timezone": _timezone,
    **{key: _must(key, "a file", lambda value: isinstance(value, str | os.PathLike)) for key in TABLES},
    "listed_order": _must("listed_order", "true or false", lambda value: isinstance(value, bool)),
    "columns": _columns,
    "zero_impossible": _one_of(("jobs", "floor", "both"), "zero_impossible"),
    "dates": partial(_dialect, "dates"),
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
    "deadline": partial(_quantity, "deadline", "end", lambda value: checks.non_negative(value, "the deadline")),
    "confidence": _confidence,
    "load": lambda value: checks.named(value, "the load station"),
    "unload": lambda value: checks.named(value, "the unload station"),
    "encoding": partial(_dialect, "encoding"),
    "decimal": partial(_dialect, "decimal"),
    "name": lambda value: checks.named(value, "the scenario's name"),
}
