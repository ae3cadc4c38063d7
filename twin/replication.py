"""Many runs of one schedule, each cut down to the few figures that a study needs."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from statistics import fmean

from twin.delays import CAUSES
from twin.execution import record
from twin.execution.blame import Stage, critical_chain, shares
from twin.execution.dispatcher import Dispatcher
from twin.execution.luck import Luck
from twin.execution.runner import carry_out
from twin.execution.shortcut import Shortcut, applies
from twin.execution.world import World
from twin.kpis import Kpis, measure
from twin.model.collector import collector_paused
from twin.model.decisions import Prepared
from twin.run import Run
from twin.schedule import Schedule
from twin.shop import Shop
from twin.simulation import prepare
from twin.traffic.network import Network
from twin.verdict import InvalidScheduleError, Verdict


@dataclass(frozen=True)
class Outcome:
    """One replication. If it did not finish, `makespan` is None and `failure` says why.

    `delay` is by cause, `machines` has each one's utilisation, and `amrs` the fleet's mean share of the makespan that
    is loaded, empty, waiting and idle. `critical` names the machines and AMRs on the critical chain.
    """

    seed: int
    makespan: float | None
    failure: str | None = None
    delay: Mapping[str, float] = field(default_factory=dict)
    machines: Mapping[str, float] = field(default_factory=dict)
    amrs: Mapping[str, float] = field(default_factory=dict)
    mean_flow_time: float = 0.0
    critical: frozenset[str] = frozenset()


def outcomes(shop: Shop, schedule: Schedule, seeds: Iterable[int], *, traffic: bool = False) -> Iterator[Outcome]:
    """As `simulate` with each seed. Raises InvalidScheduleError if the schedule cannot be executed even on paper."""
    prepared = prepare(shop, schedule, traffic)
    if applies(shop, traffic):
        shortcut = Shortcut(prepared)
        return (_by_shortcut(prepared, shortcut, seed) for seed in seeds)
    network = Network(shop.floor, shop.fleet.radius if traffic else None)
    return (_in_full(prepared, network, traffic, seed) for seed in seeds)


def _by_shortcut(prepared: Prepared, shortcut: Shortcut, seed: int) -> Outcome:
    luck = Luck(prepared.shop, prepared.decisions, seed)
    operations, moves, chain = shortcut.run(luck)
    kpis = measure(prepared.shop, operations, moves, paused=luck.paused)
    return _outcome(prepared.shop, seed, kpis, chain, prepared.verdict)


def _in_full(prepared: Prepared, network: Network, traffic: bool, seed: int) -> Outcome:
    with collector_paused():
        world = World(prepared.shop, prepared.decisions, traffic, seed, network)
        try:
            carry_out(Dispatcher(world), prepared.verdict)
        except InvalidScheduleError as error:
            return failed(seed, error)
        tracks = {robot.name: record.track(world, robot) for robot in world.robots}
        if traffic:
            record.passages(world)  # which notes who held up whom
        kpis = measure(prepared.shop, *record.rows(world, prepared.plan), tracks, world.luck.paused)
        return _outcome(prepared.shop, seed, kpis, critical_chain(world), prepared.verdict)


def failed(seed: int, error: InvalidScheduleError) -> Outcome:
    return Outcome(seed, None, str(error.verdict.violations[-1]))


def outcome_of(world: World, run: Run) -> Outcome:
    return _outcome(run.shop, run.seed, run.kpis, critical_chain(world), Verdict(run.planned_makespan, run.violations))


def _outcome(shop: Shop, seed: int, kpis: Kpis, chain: list[Stage], verdict: Verdict) -> Outcome:
    amrs = [kpis.amrs[name] for name in shop.fleet.working]
    return Outcome(
        seed,
        kpis.makespan,
        delay=dict.fromkeys(CAUSES, 0.0) | shares(chain, kpis.makespan - verdict.makespan, not verdict.valid),
        machines={name: machine.utilisation for name, machine in kpis.machines.items()},
        amrs={
            activity: fmean(getattr(amr, activity) for amr in amrs) / (kpis.makespan or 1.0)
            for activity in ("loaded", "empty", "waiting", "idle")
        },
        mean_flow_time=kpis.mean_flow_time,
        critical=frozenset(stage.actor for stage in chain),
    )
