"""Gathers plans as they finish, in any order, into the rows of the results. Only those rows stay in memory."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from statistics import fmean, mean
from typing import Any

from lineless_base.wording import first_few
from scenarios.studies.results.columns import DELAYS, Row, describe
from scenarios.studies.results.sweep import Sweep
from scenarios.studies.risk import ACTIVITIES, estimates
from scenarios.studies.risk.distribution import Risk
from scenarios.studies.risk.files import finite_or_none, makespan_figures, order_rows, replication_rows, value_figures
from scenarios.studies.sweeps.output import Spool, plan_files, run_columns
from scenarios.studies.sweeps.planning import Planned
from scenarios.studies.sweeps.scenario import Combination, Scenario
from scenarios.studies.workers.pools import Failed
from twin.domain import TOLERANCE, Shop
from twin.files.shops import shop_document
from twin.report.style import percent

_LONGEST_ERROR = 1000
_MOST_LATE_NAMED = 5

Risks = Mapping[str, Risk | Failed]  # by the label of the policy


class Collector:
    def __init__(
        self,
        scenario: Scenario,
        heading: Sweep,
        folder: Path,
        progress: Callable[[int, int], None],
        notify: Callable[[str], None],
    ) -> None:
        """`heading` is the sweep without its rows."""
        self._vary, self._progress, self._notify = scenario.vary, progress, notify
        self._heading, self._columns = heading, heading.columns
        self._places = {key: {value: at for at, value in enumerate(values)} for key, values in scenario.vary.items()}
        self._rows: dict[int, Row] = {}
        self._steps, self._size = 0, scenario.size
        self.plans = scenario.size // len(scenario.vary.get("policy", [None]))
        progress(0, 2 * self.plans)
        self.documents, self.replications, self.orders, self._values = (Spool(folder) for _ in range(4))

    def close(self) -> None:
        for spool in (self.documents, self.replications, self.orders, self._values):
            spool.close()

    def step(self) -> None:
        """Report progress. A plan has two steps: its search and its replications."""
        self._steps += 1
        self._progress(self._steps, 2 * self.plans)

    def add(
        self, plan: int, combination: Combination, shop: Shop | None, planned: Planned | None, risks: Risks
    ) -> None:
        """Take a plan, by its number, with each policy's risk. `shop` or `planned` is None if it could not be made."""
        common: dict[str, Any] = {"status": "failed", "objective": self._heading.objective, **combination}
        if shop:
            common["amrs"] = shop.fleet.count
        if shop and planned:
            files = plan_files(plan, self.plans, combination)
            common |= planned | files
            documents = {files["schedule"]: planned["schedule"], files["shop"]: shop_document(shop)}
            self.documents.put(plan, documents)
        for policy, risk in risks.items():
            values = common | {"policy": policy}
            number = self._number(values)
            if isinstance(risk, Failed):
                values["error"] = risk.cause
            else:
                assert shop is not None
                values |= _risk_columns(risk, shop, values["planned_makespan"])
                self.replications.put(number, list(replication_rows(risk, run_columns(self._heading))))
                self.orders.put(number, list(order_rows(risk)))
                self._values.put(number, [each.value for each in risk.outcomes])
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
                if theirs := self._values.get(other):
                    values |= _change_columns(column, self._values.get(number), theirs, row["random"])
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
            criteria = replace(self._heading.criteria, objective=row.get("objective", "makespan"))
            what = "" if criteria.objective == "makespan" else f"{criteria.name} "
            planned, mean = (criteria.value(row[criteria.column(each)]) for each in ("planned", "mean"))
            news = f"{what}planned {planned}, mean {mean}"
        else:
            news = f"failed: {row['error']}"
        self._notify(f"[{len(self._rows)}/{self._size}] {name}: {news}")


def _risk_columns(risk: Risk, shop: Shop, planned_makespan: float) -> dict[str, Any]:
    count = len(risk.outcomes)
    row: dict[str, Any] = {"replications": count, "unfinished": len(risk.unfinished), "random": risk.random}
    goals = {"on_time": risk.on_time()} if risk.deadline is not None or risk.due_dates else {}
    if risk.deadline is not None:
        goals["deadline_met"] = risk.deadline_met()
    for column, hits in goals.items():
        row[column] = hits / count
        row[f"{column}_at_least"] = estimates.least_chance(hits, count) if risk.random else hits / count
    if risk.unfinished:
        first = risk.unfinished[0]
        example = f"seed {first.seed}: {first.failure}"
        row["error"] = f"{len(risk.unfinished)} of {count} replications do not finish; {example}"
    if risk.mean is None:
        return row

    machines, amrs, critical, delay = risk.machines, risk.amrs, risk.critical, risk.delay
    setups = risk.setups
    busiest = max(machines, key=lambda name: machines[name] + setups[name])
    most_critical = max(shop.machines, key=lambda name: (critical.get(name, 0.0), machines[name]))
    delays = {cause: delay.get(cause, 0.0) for cause in DELAYS if cause != "dispatching"}
    # A run that follows no plan cannot be split by cause: all that it takes longer than the plan is one sum.
    own = risk.mean - planned_makespan - sum(delays.values())
    delays["dispatching"] = own if abs(own) > TOLERANCE else 0.0
    return row | {
        "status": "ok",
        **makespan_figures(risk),
        **value_figures(risk),
        "late_orders_mean": risk.mean_late_orders,
        "most_often_late": _most_often_late(risk),
        **{f"makespan_p{share}": finite_or_none(risk.percentile(share)) for share in (50, 90, 95)},
        "mean_flow_time": fmean(each.mean_flow_time for each in risk.outcomes if each.makespan is not None),
        "machine_utilisation": fmean(machines.values()),
        "busiest_machine": busiest,
        "busiest_utilisation": machines[busiest],
        "busiest_setup": setups[busiest],
        "critical_machine": most_critical,
        "critical_share": critical.get(most_critical, 0.0),
        "amr_utilisation": amrs["loaded"] + amrs["empty"],
        **{f"amr_{activity}": amrs[activity] for activity in ACTIVITIES},
        **{f"delay_{cause}": lost for cause, lost in delays.items()},
    }


def _most_often_late(risk: Risk) -> str | None:
    late = {order: 1 - chance for order, chance in risk.order_chances.items() if chance < 1}
    names = [f"{order} ({percent(share)})" if risk.random else order for order, share in late.items()]
    return first_few(names, _MOST_LATE_NAMED) or None


def _change_columns(
    prefix: str, own: Sequence[float | None], other: Sequence[float | None], random: bool
) -> Mapping[str, float | None]:
    """The change of the objective's value against another combination, seed by seed.

    Both met the same disturbances, so this interval is narrower than a comparison of their own two.
    """
    changes = [a - b for a, b in zip(own, other, strict=True) if a is not None and b is not None]
    if not changes:
        return {}
    low, high = (estimates.mean_interval(changes) or (None, None)) if random else (changes[0], changes[0])
    return {prefix: mean(changes), f"{prefix}_ci_low": low, f"{prefix}_ci_high": high}
