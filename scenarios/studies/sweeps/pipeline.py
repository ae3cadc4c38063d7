"""The story of one plan: search afresh, do no worse than the smaller fleet, then replicate it under each policy."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import product
from typing import Any

from lineless_base.errors import InputError
from scenarios.control.policies import Policy
from scenarios.studies.risk.distribution import Risk
from scenarios.studies.risk.replicating import Replicator, outcome_from, seeds_of
from scenarios.studies.sweeps.planning import (
    Planned,
    SearchSettings,
    compile_kernels,
    plan_afresh,
    plan_from,
    schedule_of,
)
from scenarios.studies.sweeps.scenario import Combination, Scenario
from scenarios.studies.workers.child import Failed
from scenarios.studies.workers.driver import Coroutine, Promise, WorkItem
from scenarios.studies.workers.store import digest
from twin.domain.shop import Shop
from twin.files.shops import shop_document
from twin.simulation.traffic.parking import check_floor

# What others wait for goes first. Replications are short, so they fill the gaps and the end.
_WAITED_FOR, _PLAN, _REPLICATIONS = range(3)


@dataclass(frozen=True)
class Finished:
    """A plan with a risk for each policy. Whatever could not be made has `Failed`."""

    number: int
    combination: Combination
    shop: Shop | None
    planned: Planned | None
    risks: Mapping[str, Risk | Failed]


@dataclass
class Pipeline:
    """`step` is called for each plan that is made, and `finish` when its replications are done too."""

    scenario: Scenario
    version: str
    policies: Mapping[str, Policy]
    cores: int
    solver_cores: int
    step: Callable[[], None]
    finish: Callable[[Finished], None]
    notify: Callable[[str], None]
    _kernels: dict[tuple[bool, bool], Promise] = field(default_factory=dict)

    def stories(self) -> Iterator[Coroutine]:
        """Each comes after that of the next smaller fleet."""
        smaller = None
        for number, combination in enumerate(plan_combinations(self.scenario)):
            if combination.get("amrs") == min(self.scenario.vary.get("amrs", [None])):
                smaller = None
            own = Promise()
            yield self._story(number, combination, smaller, own)
            smaller = own

    def _story(self, number: int, combination: Combination, smaller: Promise | None, own: Promise) -> Coroutine:
        settings, shop = SearchSettings.of(self.scenario, combination), None
        try:
            shop = checked_shop(self.scenario, combination)
        except InputError as error:
            planned: Planned | Failed = Failed(str(error))
        else:
            shop_key = digest(self.version, shop_document(shop))
            planned = yield from self._afresh(shop, settings, digest("plan", shop_key, vars(settings)))
        before = (yield smaller) if smaller else None
        if shop and before and not isinstance(planned, Failed) and _length(planned) > _length(before):
            key = digest("second plan", shop_key, vars(settings), planned, before)
            work = partial(plan_from, shop, settings, self.solver_cores, planned, before)
            [planned] = yield [WorkItem(work, key, _WAITED_FOR)]
        own.set_result(before if isinstance(planned, Failed) else planned)
        self.step()
        if isinstance(planned, Failed):
            self.finish(Finished(number, combination, shop, None, dict.fromkeys(self.policies, planned)))
        else:
            assert shop is not None
            risks = yield from self._replicate(shop, shop_key, planned, settings.traffic)
            self.finish(Finished(number, combination, shop, planned, risks))

    def _afresh(self, shop: Shop, settings: SearchSettings, key: str) -> Coroutine:
        work = partial(plan_afresh, shop, settings, self.solver_cores)
        [planned] = yield [WorkItem(partial(work, may_compile=False), key, _PLAN)]
        if planned is not None:
            return planned
        dedicated = shop.fleet.mode == "dedicated"
        if (kind := (settings.solver == "classic-ga", dedicated)) in self._kernels:
            yield self._kernels[kind]
        else:
            if not self._kernels:
                self.notify("Compiling the search kernels. This happens once, and is not part of any time limit.")
            self._kernels[kind] = Promise()
            yield [WorkItem(partial(compile_kernels, settings.solver, dedicated, self.cores), rank=_WAITED_FOR)]
            self._kernels[kind].set_result(None)
        [planned] = yield [WorkItem(partial(work, may_compile=True), key, _PLAN)]
        return planned

    def _replicate(self, shop: Shop, shop_key: str, planned: Planned, traffic: bool) -> Coroutine:
        schedule, seeds = schedule_of(planned), seeds_of(self.scenario.seed, self.scenario.replications)
        rows = digest(planned["schedule"]["operations"], planned["schedule"]["moves"])
        trials, tasks, owners = {}, [], []
        for label, policy in self.policies.items():
            trials[label] = trial = Replicator(shop, schedule if policy.needs_plan else None, policy, traffic)
            key = digest("runs", shop_key, policy.needs_plan and rows, policy.name, policy.fingerprint, traffic)
            for batch in trial.batches(seeds):
                tasks.append(
                    WorkItem(partial(trial.records, batch), digest(key, batch.start, batch.stop), _REPLICATIONS)
                )
                owners.append(label)
        answers = yield tasks
        risks: dict[str, Any] = {}
        for label, trial in trials.items():
            own = [answer for owner, answer in zip(owners, answers, strict=True) if owner == label]
            risks[label] = next((answer for answer in own if isinstance(answer, Failed)), None) or trial.risk(
                [outcome_from(record) for answer in own for record in answer], seeds, self.scenario.deadline
            )
        return risks


def plan_combinations(scenario: Scenario) -> Iterator[Combination]:
    """The combinations but for the policy, with the fleet sizes innermost and rising."""
    vary = {key: values for key, values in scenario.vary.items() if key not in ("amrs", "policy")}
    vary |= {"amrs": sorted(scenario.vary["amrs"])} if "amrs" in scenario.vary else {}
    return (dict(zip(vary, values, strict=True)) for values in product(*vary.values()))


def checked_shop(scenario: Scenario, combination: Combination) -> Shop:
    shop = scenario.shop_for(combination)
    if scenario.setting("traffic", combination):
        check_floor(shop)
    return shop


def _length(planned: Planned) -> float:
    return float(planned["schedule"]["makespan"])
