"""Policies: the ways of running a shop, by a plan or by a dispatch rule."""

import re
import sys
import traceback
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from types import ModuleType

from lineless_base import FilePath, InputError, checks, located
from lineless_base.text import read_text
from scenarios.control.dependencies import Dependencies, dependencies_of_callable, dependencies_of_source
from twin.analysis.outcome import Outcome, failed
from twin.domain import InvalidScheduleError, Run, Schedule, Shop
from twin.replication import outcomes
from twin.running import dispatch, prepare, simulate
from twin.simulation.dispatching.rules import RULES, Choice, DispatchRule

POLICIES = ("keep-order", "replan", *RULES)


# The digest of each user's module at the time when a rule that imports it was last loaded.
_loaded_modules: dict[Path, str] = {}


@dataclass(frozen=True)
class Policy:
    """How a shop is run: by a dispatch `rule` or, if there is none, by following a plan."""

    name: str
    rule: DispatchRule | None = field(default=None, repr=False)

    @property
    def needs_plan(self) -> bool:
        return self.rule is None

    @property
    def keeps_order(self) -> bool:
        return self.needs_plan and self.name == "keep-order"

    def dependencies(self) -> Dependencies:
        return self.rule.dependencies if isinstance(self.rule, _FileRule) else dependencies_of_callable(self.rule)


@dataclass(frozen=True)
class _FileRule:
    """A function in a user's file. It carries the source along, so that a worker needs no file."""

    file: str
    source: str
    function: str
    dependencies: Dependencies

    def __call__(self, choices: Sequence[Choice]) -> Choice:
        rule: DispatchRule = getattr(_module(self.file, self.source, self.dependencies.fingerprint), self.function)
        try:
            return rule(choices)
        except Exception as error:
            raise _rule_error(self.file, error) from None


def load_policy(spec: str | DispatchRule | Policy, folder: FilePath = ".") -> Policy:
    """A policy by its name, as FILE.py:FUNCTION with the file relative to `folder`, or from a function."""
    if isinstance(spec, Policy):
        return spec
    if callable(spec):
        return Policy(getattr(spec, "__name__", type(spec).__name__), spec)
    if match := re.fullmatch(r"(.+\.py):(\w+)", str(spec)):
        return Policy(spec, _load_rule(folder, *match.groups()))
    with located("FILE.py:FUNCTION names a rule of your own; else"):
        checks.one_of(spec, POLICIES, "policy")
    return Policy(spec, RULES.get(spec))


def run_policy(
    shop: Shop, schedule: Schedule | None, policy: str | DispatchRule | Policy, *, traffic: bool = False, seed: int = 0
) -> Run:
    """Run a shop under a policy, with the disturbances that `simulate` draws for the same seed.

    Args:
        shop: The shop to run.
        schedule: The plan to follow. A dispatch rule follows none, and takes None.
        policy: "keep-order" follows the schedule, and "replan" plans anew at each disturbance. The dispatch rules are
            "fifo", "spt", "nearest", "edd" and your own: a function, or "FILE.py:FUNCTION". Such a function gets a
            sequence of `Choice` and returns one of them.
        traffic: Whether the AMRs have a size, and so share lanes and docks.
        seed: The seed from which the shop's disturbances are drawn.

    Returns:
        What happened.

    Raises:
        InputError: If the policy is unknown or lacks its schedule, or if a rule in a file raises.
        InvalidScheduleError: If the run ends in a deadlock or a flat battery.
    """
    policy, seed = load_policy(policy), checks.whole(seed, "the seed", 0)
    if policy.keeps_order:
        return simulate(shop, _needed(schedule, policy), traffic=traffic, seed=seed)
    return _run(shop, schedule, policy, traffic, seed)[0]


def policy_outcomes(
    shop: Shop, schedule: Schedule | None, policy: Policy, seeds: Iterable[int], *, traffic: bool = False
) -> Iterator[Outcome]:
    if policy.keeps_order:
        yield from outcomes(shop, _needed(schedule, policy), seeds, traffic=traffic)
        return
    if policy.needs_plan:
        prepare(shop, _needed(schedule, policy), traffic)  # A plan that can never run is an error for any seed.
    for seed in seeds:
        try:
            yield _run(shop, schedule, policy, traffic, seed)[1]
        except InvalidScheduleError as error:
            yield failed(seed, error)


def _run(shop: Shop, schedule: Schedule | None, policy: Policy, traffic: bool, seed: int) -> tuple[Run, Outcome]:
    if policy.rule is not None:
        return dispatch(shop, policy.rule, policy.name, traffic, seed)
    from scenarios.control.replanning import replan  # which loads the solvers

    return replan(shop, _needed(schedule, policy), traffic, seed)


def _needed(schedule: Schedule | None, policy: Policy) -> Schedule:
    if schedule is None:
        raise InputError(f"the policy {policy.name} needs a schedule")
    return schedule


def _load_rule(folder: FilePath, file: str, function: str) -> _FileRule:
    with located(file):
        source = read_text(Path(folder, file))
    try:
        dependencies = dependencies_of_source(source, file)
    except (SyntaxError, ValueError) as error:
        raise _rule_error(file, error) from None
    # Python imports a module only once. After an edit, it must import the rule's modules anew.
    if any(_loaded_modules.get(path, digest) != digest for _, path, digest in dependencies.modules):
        packages = {name.partition(".")[0] for name, _, _ in dependencies.modules}
        for name in [name for name in sys.modules if name.partition(".")[0] in packages]:
            del sys.modules[name]
    _loaded_modules.update({path: digest for _, path, digest in dependencies.modules})
    members = vars(_module(file, source, dependencies.fingerprint))
    with located(file):
        checks.one_of(function, [name for name, value in members.items() if callable(value)], "function")
    return _FileRule(file, source, function, dependencies)


@lru_cache(maxsize=32)
def _module(file: str, source: str, fingerprint: str) -> ModuleType:
    """Run a rule's file. With another `fingerprint` of its dependencies, it is run again."""
    module = ModuleType(f"lineless_rule_{abs(hash(source))}")
    module.__file__ = file
    sys.modules[module.__name__] = module  # dataclasses look their module up
    try:
        exec(compile(source, file, "exec"), vars(module))
    except Exception as error:
        raise _rule_error(file, error) from None
    return module


def _rule_error(file: str, error: Exception) -> InputError:
    """An exception in a user's rule, as one line that says where in the file it arose."""
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file]
    line, cause = lines[-1] if lines else None, str(error)
    if isinstance(error, SyntaxError):
        line, cause = error.lineno, error.msg
    place = f"{file}, line {line}" if line else file
    return InputError(f"{place}: {type(error).__name__}: {cause}")
