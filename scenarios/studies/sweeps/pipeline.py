"""The steps of a sweep for each plan: search, do no worse than the next smaller fleet, replicate under each policy."""

from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future
from dataclasses import dataclass, field
from functools import partial
from itertools import product
from typing import Any

from lineless_base import InputError
from scenarios.control.policies import Policy
from scenarios.studies.risk.distribution import Risk
from scenarios.studies.risk.replicating import Replicator, outcome_from, seeds_of
from scenarios.studies.sweeps import planning
from scenarios.studies.sweeps.collector import Collector
from scenarios.studies.sweeps.planning import Planned, SearchSettings
from scenarios.studies.sweeps.scenario import Combination, Scenario, deadline_of
from scenarios.studies.sweeps.shops import checked_shop
from scenarios.studies.workers.driver import Coroutine, WorkItem
from scenarios.studies.workers.pools import Failed
from scenarios.studies.workers.store import digest
from twin.domain import Shop
from twin.files.shops import shop_document

# The ranks of work. What others wait for goes first. Replications are short, so they fill the gaps and the end.
_WAITED_FOR, _PLAN, _REPLICATIONS = range(3)


@dataclass
class Pipeline:
    """Makes a coroutine for each plan of a scenario. Combinations that differ only in their policy share a plan.

    Args:
        scenario: What to plan and replicate.
        installation: The fingerprint of Lineless and its libraries, which goes into every key.
        policies: Each policy by its label.
        fingerprints: The fingerprint of each policy whose runs may be stored and reused, by its label.
        cores: The cores for compiling.
        solver_cores: The cores for each search.
        collector: Gets each plan when its replications are done.
        notify: Gets notices for the user.
    """

    scenario: Scenario
    installation: str
    policies: Mapping[str, Policy]
    fingerprints: Mapping[str, str]
    cores: int
    solver_cores: int
    collector: Collector
    notify: Callable[[str], None]
    _compiled: dict[tuple[bool, bool, bool], Future[None]] = field(default_factory=dict)

    def coroutines(self) -> Iterator[Coroutine]:
        """Fleet sizes vary innermost and rise, so that each coroutine can wait for the plan of the one before."""
        vary = {key: values for key, values in self.scenario.vary.items() if key not in ("amrs", "policy")}
        if "amrs" in self.scenario.vary:
            vary["amrs"] = sorted(self.scenario.vary["amrs"])
        smaller = None
        for number, values in enumerate(product(*vary.values())):
            combination = dict(zip(vary, values, strict=True))
            if "amrs" not in vary or combination["amrs"] == vary["amrs"][0]:
                smaller = None
            own: Future[Planned | None] = Future()
            yield self._plan_and_replicate(number, combination, smaller, own)
            smaller = own

    def _plan_and_replicate(
        self, number: int, combination: Combination, smaller: Future[Any] | None, own: Future[Any]
    ) -> Coroutine:
        settings, shop = SearchSettings.of(self.scenario, combination), None
        try:
            shop = checked_shop(self.scenario, combination)
        except InputError as error:
            planned: Planned | Failed = Failed(str(error))
        else:
            shop_key = digest(self.installation, shop_document(shop))
            planned = yield from self._plan_afresh(shop, settings, digest("plan", shop_key, vars(settings)))
        before = (yield smaller) if smaller else None
        if shop and before and not isinstance(planned, Failed) and planned["planned_value"] > before["planned_value"]:
            key = digest("second plan", shop_key, vars(settings), planned, before)
            search = partial(planning.plan_from, shop, settings, self.solver_cores, planned, before)
            [planned] = yield [WorkItem(search, key, _WAITED_FOR)]
        own.set_result(before if isinstance(planned, Failed) else planned)
        self.collector.step()
        if isinstance(planned, Failed):
            self.collector.add(number, combination, shop, None, dict.fromkeys(self.policies, planned))
        else:
            assert shop is not None
            risks = yield from self._replicate(shop, shop_key, planned, settings.traffic)
            self.collector.add(number, combination, shop, planned, risks)

    def _plan_afresh(self, shop: Shop, settings: SearchSettings, key: str) -> Coroutine:
        """If the search kernels are not compiled yet, one worker compiles them while the other plans wait."""
        search = partial(planning.plan_afresh, shop, settings, self.solver_cores)
        [planned] = yield [WorkItem(partial(search, may_compile=False), key, _PLAN)]
        if planned is not None:
            return planned
        kernels = planning.kernels_for(shop, settings.solver)
        if kernels in self._compiled:
            yield self._compiled[kernels]
        else:
            if not self._compiled:
                self.notify("Compiling the search kernels. This happens once, and is not part of any time limit.")
            self._compiled[kernels] = Future()
            compiling = partial(planning.compile_kernels, settings.solver, *kernels[1:], self.cores)
            yield [WorkItem(compiling, None, _WAITED_FOR)]
            self._compiled[kernels].set_result(None)
        [planned] = yield [WorkItem(partial(search, may_compile=True), key, _PLAN)]
        return planned

    def _replicate(self, shop: Shop, shop_key: str, planned: Planned, traffic: bool) -> Coroutine:
        schedule, seeds = planning.schedule_of(planned), seeds_of(self.scenario.seed, self.scenario.replications)
        schedule_key = digest(*map(planned["schedule"].get, ("operations", "moves", "setups")))
        replicators, items = {}, []
        for label, policy in self.policies.items():
            replicators[label] = Replicator(shop, schedule if policy.needs_plan else None, policy, traffic)
            inputs = shop_key, schedule_key if policy.needs_plan else None, policy.name, traffic
            fingerprint = self.fingerprints.get(label)
            for batch in replicators[label].batches(seeds):
                key = digest("runs", inputs, fingerprint, batch.start, batch.stop) if fingerprint else None
                items.append(WorkItem(partial(replicators[label].records, batch), key, _REPLICATIONS))
        results = iter((yield items))
        risks: dict[str, Risk | Failed] = {}
        for label, replicator in replicators.items():
            batches = [next(results) for _ in replicator.batches(seeds)]
            if failures := [batch for batch in batches if isinstance(batch, Failed)]:
                risks[label] = failures[0]
            else:
                outcomes = [outcome_from(record) for batch in batches for record in batch]
                risks[label] = replicator.risk(outcomes, seeds, deadline_of(self.scenario))
        return risks
