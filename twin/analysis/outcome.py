"""One run, cut down to the few figures that a study needs."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from statistics import fmean

from twin.analysis.critical_path import CriticalWork, critical_path
from twin.analysis.delay_attribution import delay_by_cause
from twin.domain import InvalidScheduleError, Run, Shop, Verdict
from twin.domain.delays import CAUSES
from twin.domain.kpis import Kpis
from twin.simulation.model import Model


@dataclass(frozen=True)
class Outcome:
    """One replication. If it did not finish, `makespan` is None and `failure` says why.

    `delay` is by cause, `machines` has each one's utilisation, and `amrs` the fleet's mean share of the makespan that
    is loaded, empty, waiting and idle. `critical` names the machines and AMRs on the critical path.
    """

    seed: int
    makespan: float | None
    failure: str | None = None
    delay: Mapping[str, float] = field(default_factory=dict)
    machines: Mapping[str, float] = field(default_factory=dict)
    amrs: Mapping[str, float] = field(default_factory=dict)
    mean_flow_time: float = 0.0
    critical: frozenset[str] = frozenset()


def failed(seed: int, error: InvalidScheduleError) -> Outcome:
    return Outcome(seed, None, str(error.verdict.violations[-1]))


def outcome_of(model: Model, run: Run) -> Outcome:
    return summarise(run.shop, run.seed, run.kpis, critical_path(model), Verdict(run.planned_makespan, run.violations))


def summarise(shop: Shop, seed: int, kpis: Kpis, path: list[CriticalWork], verdict: Verdict) -> Outcome:
    amrs = [kpis.amrs[name] for name in shop.fleet.working]
    return Outcome(
        seed,
        kpis.makespan,
        delay=dict.fromkeys(CAUSES, 0.0) | delay_by_cause(path, kpis.makespan - verdict.makespan, not verdict.valid),
        machines={name: machine.utilisation for name, machine in kpis.machines.items()},
        amrs={
            state: fmean(getattr(amr, state) for amr in amrs) / (kpis.makespan or 1.0)
            for state in ("loaded", "empty", "waiting", "idle")
        },
        mean_flow_time=kpis.mean_flow_time,
        critical=frozenset(work.actor for work in path),
    )
