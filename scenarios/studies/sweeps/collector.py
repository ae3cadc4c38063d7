"""Gathers plans as they finish, in any order, into the rows of the results. Only those rows stay in memory."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing
from itertools import pairwise
from pathlib import Path
from typing import Any

from scenarios.studies.results.columns import Row, columns_for, describe
from scenarios.studies.risk.distribution import Risk
from scenarios.studies.risk.files import replication_rows
from scenarios.studies.sweeps import rows
from scenarios.studies.sweeps.output import Spool, plan_files
from scenarios.studies.sweeps.planning import Planned
from scenarios.studies.sweeps.scenario import Combination, Scenario
from scenarios.studies.workers.child import Failed
from twin.domain.shop import Shop
from twin.files.shops import shop_document
from twin.report.style import rounded

_LONGEST_ERROR = 1000


class Collector:
    def __init__(
        self,
        scenario: Scenario,
        folder: Path,
        stack: ExitStack,
        progress: Callable[[int, int], None],
        notify: Callable[[str], None],
    ) -> None:
        self._vary, self._progress, self._notify = scenario.vary, progress, notify
        self._columns = columns_for(tuple(scenario.vary), scenario.deadline is not None)
        self._places = {key: {value: at for at, value in enumerate(values)} for key, values in scenario.vary.items()}
        self._rows: dict[int, Row] = {}
        self._steps, self._size = 0, scenario.size
        self.plans = scenario.size // len(scenario.vary.get("policy", [None]))
        self.documents = stack.enter_context(closing(Spool(folder)))
        self.replications = stack.enter_context(closing(Spool(folder)))
        self._makespans = stack.enter_context(closing(Spool(folder)))
        progress(0, 2 * self.plans)

    def step(self) -> None:
        """Report progress. A plan has two steps: its search and its replications."""
        self._steps += 1
        self._progress(self._steps, 2 * self.plans)

    def add(
        self,
        plan_number: int,
        combination: Combination,
        shop: Shop | None,
        planned: Planned | None,
        risks: Mapping[str, Risk | Failed],
    ) -> None:
        """Take a plan with the risk of each policy. The shop or the plan is None if it could not be made."""
        common: dict[str, Any] = {"status": "failed", **combination}
        if shop:
            common["amrs"] = shop.fleet.count
        if shop and planned:
            files = plan_files(plan_number, self.plans, combination)
            common |= rows.of_plan(planned) | files
            documents = {files["schedule"]: planned["schedule"], files["shop"]: shop_document(shop)}
            self.documents.put(plan_number, documents)
        for policy, risk in risks.items():
            values = common | {"policy": policy}
            number = self._number(values)
            if isinstance(risk, Failed):
                values["error"] = risk.cause
            else:
                assert shop is not None
                values |= rows.of_risk(risk, shop, values["planned_makespan"])
                self.replications.put(number, list(replication_rows(risk)))
                self._makespans.put(number, [each.makespan for each in risk.outcomes])
            if values.get("error"):
                values["error"] = values["error"][:_LONGEST_ERROR]
            self._rows[number] = Row(self._columns, values)
            self._announce(self._rows[number])
        self.step()

    def compared(self) -> list[Row]:
        """The rows in the scenario's order, each compared with the next smaller fleet and with the first policy."""
        smaller = {more: fewer for fewer, more in pairwise(sorted(self._vary.get("amrs", ())))}
        first = next(iter(self._vary.get("policy", ())), None)
        for number, row in self._rows.items():
            if row["status"] != "ok":
                continue
            values, others = dict(row), {}
            fewer = smaller.get(row["amrs"])
            while fewer and self._rows[self._number(values | {"amrs": fewer})]["status"] != "ok":
                fewer = smaller.get(fewer)
            if fewer:
                others["fleet_change"] = self._number(values | {"amrs": fewer})
            if row.get("policy") != first:
                others["policy_change"] = self._number(values | {"policy": first})
            for column, other in others.items():
                if theirs := self._makespans.get(other):
                    values |= rows.of_change(column, self._makespans.get(number), theirs, row["random"])
            self._rows[number] = Row(self._columns, values)
        return [self._rows[number] for number in range(self._size)]

    def _number(self, combination: Mapping[str, Any]) -> int:
        """The place of a combination in the scenario's order."""
        number = 0
        for key, places in self._places.items():
            number = number * len(places) + places[combination[key]]
        return number

    def _announce(self, row: Row) -> None:
        name = describe({key: row[key] for key in self._vary}) or "the shop"
        if row["status"] == "ok":
            news = f"planned {rounded(row['planned_makespan'])}, mean {rounded(row['makespan_mean'])}"
        else:
            news = f"failed: {row['error']}"
        self._notify(f"[{len(self._rows)}/{self._size}] {name}: {news}")
