"""One run, cut down to the few figures that a study needs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from statistics import fmean

from twin.analysis.critical_path import CriticalWork, critical_actors, critical_path
from twin.analysis.delay_attribution import delay_by_cause
from twin.analysis.open_time import ACTIVITIES, open_shares
from twin.analysis.spans import Spans, spans_of
from twin.domain import InvalidScheduleError, Run, Shop, Verdict
from twin.domain.delays import CAUSES
from twin.domain.kpis import Kpis
from twin.domain.objective import late_orders, objective_value
from twin.domain.working_time import closed_times
from twin.simulation.model import Model


@dataclass(frozen=True)
class Outcome:
    """One replication. If it did not finish, `makespan` is None and `failure` says why.

    `delay` is by cause, and `critical` names the machines and AMRs on the critical path. `machines` has the share of
    each one's open time for which it works, and `setups` that for which it is being set up. `amrs` has the fleet's mean
    share of its open time that is loaded, empty, waiting and idle. `value` is that of the shop's objective, and `late`
    says by how much each late order misses its due date.
    """

    seed: int
    makespan: float | None
    failure: str | None = None
    delay: Mapping[str, float] = field(default_factory=dict)
    machines: Mapping[str, float] = field(default_factory=dict)
    amrs: Mapping[str, float] = field(default_factory=dict)
    mean_flow_time: float = 0.0
    critical: frozenset[str] = frozenset()
    value: float | None = None
    late: Mapping[str, float] = field(default_factory=dict)
    setups: Mapping[str, float] = field(default_factory=dict)


def failed(seed: int, error: InvalidScheduleError) -> Outcome:
    return Outcome(seed, None, str(error.verdict.violations[-1]))


def outcome_of(model: Model, run: Run) -> Outcome:
    verdict = Verdict(run.planned_makespan, run.violations)
    return summarise(run.shop, run.seed, run.kpis, critical_path(model), verdict, partial(spans_of, run))


def summarise(
    shop: Shop, seed: int, kpis: Kpis, path: list[CriticalWork], verdict: Verdict, spans: Callable[[], Spans]
) -> Outcome:
    """`spans` is only called for a shop with closed time."""
    until, done = kpis.makespan, kpis.completions
    if shop.has_closed_time:
        shares = open_shares(shop, spans(), until)
        amrs = {state: fmean(shares[name][state] for name in shop.fleet.working) for state in ACTIVITIES}
    else:
        times = [kpis.amrs[name] for name in shop.fleet.working]
        amrs = {state: fmean(getattr(amr, state) for amr in times) / (until or 1.0) for state in ACTIVITIES}
    setups = {name: machine.setup for name, machine in kpis.machines.items() if machine.setup}
    closed = closed_times(shop) if setups else {}
    return Outcome(
        seed,
        kpis.makespan,
        delay=dict.fromkeys(CAUSES, 0.0) | delay_by_cause(path, kpis.makespan - verdict.makespan, not verdict.valid),
        machines={name: machine.utilisation for name, machine in kpis.machines.items()},
        amrs=amrs,
        mean_flow_time=kpis.mean_flow_time,
        critical=critical_actors(path),
        value=until if shop.objective == "makespan" else objective_value(shop, done),
        late=late_orders(shop, done) if shop.due_dates else {},
        setups={name: time / max(time, until - closed[name].lost(0.0, until)) for name, time in setups.items()},
    )
