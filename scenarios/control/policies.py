"""How a shop is run when things go differently from the plan."""

import hashlib
import re
import sys
import traceback
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from types import ModuleType

from lineless_base import checks
from lineless_base.errors import InputError, LinelessError, located
from lineless_base.text import read_text
from lineless_base.writing import FilePath
from twin.analysis.outcome import Outcome, failed
from twin.domain.run import Run
from twin.domain.schedule import Schedule
from twin.domain.shop import Shop
from twin.domain.verdict import InvalidScheduleError
from twin.replication import outcomes
from twin.running import dispatch, prepare, simulate
from twin.simulation.dispatching.rules import RULES, Choice, DispatchRule

POLICIES = ("keep-order", "replan", *RULES)


@dataclass(frozen=True)
class Policy:
    """`fingerprint` changes with a user's code. A policy that has no `rule` follows a plan."""

    name: str
    fingerprint: str = ""
    rule: DispatchRule | None = field(default=None, compare=False, repr=False)

    @property
    def needs_plan(self) -> bool:
        return self.rule is None


@dataclass(frozen=True)
class _WrittenRule:
    """A function in a user's file. It carries the source along, so that a worker needs no file."""

    file: str
    source: str
    function: str

    def __call__(self, choices: Sequence[Choice]) -> Choice:
        rule: DispatchRule = getattr(_module(self.file, self.source), self.function)
        try:
            return rule(choices)
        except Exception as error:
            raise _their_fault(self.file, error) from None


def load_policy(spec: "str | DispatchRule | Policy", folder: FilePath | None = None) -> Policy:
    """A policy by its name, as FILE.py:FUNCTION with the file relative to `folder`, or from a function."""
    if isinstance(spec, Policy):
        return spec
    if callable(spec):
        import cloudpickle

        return Policy(
            getattr(spec, "__name__", type(spec).__name__), _digest(cloudpickle.dumps(spec) + _code(spec)), spec
        )
    if not (match := re.fullmatch(r"(.+\.py):(\w+)", str(spec))):
        with located("FILE.py:FUNCTION names a rule of your own; else"):
            checks.one_of(spec, POLICIES, "policy")
        return Policy(spec, rule=RULES.get(spec))
    file, function = match.groups()
    with located(file):
        source = read_text(Path(folder or ".") / file)
    functions = [name for name, value in vars(_module(file, source)).items() if callable(value)]
    with located(file):
        checks.one_of(function, functions, "function")
    return Policy(spec, _digest(source.encode()), _WrittenRule(file, source, function))


def run_policy(
    shop: Shop,
    schedule: Schedule | None,
    policy: "str | DispatchRule | Policy",
    *,
    traffic: bool = False,
    seed: int = 0,
) -> Run:
    """Run a shop under a policy, with the disturbances that `simulate` draws for the same seed.

    "keep-order" and "replan" follow the schedule. "fifo", "spt", "nearest" and a function of your own, which gets a
    sequence of `Choice` and returns one of them, need none. A deadlock or a flat battery raises InvalidScheduleError.
    """
    policy, seed = load_policy(policy), checks.whole(seed, "the seed", 0)
    if policy.rule is None and policy.name == "keep-order":
        return simulate(shop, _needed(schedule, policy), traffic=traffic, seed=seed)
    return _run(shop, schedule, policy, traffic, seed)[0]


def policy_outcomes(
    shop: Shop, schedule: Schedule | None, policy: Policy, seeds: Iterable[int], *, traffic: bool = False
) -> Iterator[Outcome]:
    if policy.rule is None and policy.name == "keep-order":
        yield from outcomes(shop, _needed(schedule, policy), seeds, traffic=traffic)
        return
    if policy.needs_plan:
        prepare(shop, _needed(schedule, policy), traffic)  # A plan that can never run is not bad luck.
    for seed in seeds:
        try:
            yield _run(shop, schedule, policy, traffic, seed)[1]
        except InvalidScheduleError as error:
            yield failed(seed, error)


def _run(shop: Shop, schedule: Schedule | None, policy: Policy, traffic: bool, seed: int) -> tuple[Run, Outcome]:
    if policy.rule is not None:
        return dispatch(shop, policy.rule, policy.name, traffic, seed)
    from scenarios.control.replanning import replan

    return replan(shop, _needed(schedule, policy), traffic, seed)


def _needed(schedule: Schedule | None, policy: Policy) -> Schedule:
    if schedule is None:
        raise InputError(f"the policy {policy.name} needs a schedule")
    return schedule


@lru_cache(maxsize=32)
def _module(file: str, source: str) -> ModuleType:
    module = ModuleType(f"lineless_rule_{_digest(source.encode())}")
    module.__file__ = file
    sys.modules[module.__name__] = module  # dataclasses look their module up
    try:
        exec(compile(source, file, "exec"), vars(module))
    except Exception as error:
        raise _their_fault(file, error) from None
    return module


def _their_fault(file: str, error: Exception) -> LinelessError:
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file]
    line, cause = (error.lineno, error.msg) if isinstance(error, SyntaxError) else ([None, *lines][-1], str(error))
    return InputError(f"{file}{f', line {line}' if line else ''}: {type(error).__name__}: {cause}")


def _code(rule: DispatchRule) -> bytes:
    """The source of a function's module, since one that can be imported is pickled by its name alone."""
    file = getattr(sys.modules.get(getattr(rule, "func", rule).__module__), "__file__", None)
    return Path(file).read_bytes() if file and Path(file).is_file() else b""


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]
