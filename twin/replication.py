"""Many runs of one schedule, each cut down to the few figures that a study needs."""

from collections.abc import Iterable, Iterator

from lineless_base.garbage import collector_paused
from twin.analysis import record
from twin.analysis.delay_attribution import critical_chain
from twin.analysis.kpis import measure
from twin.analysis.outcome import Outcome, _outcome, failed
from twin.analysis.runner import carry_out
from twin.domain.decisions import Prepared
from twin.domain.schedule import Schedule
from twin.domain.shop import Shop
from twin.domain.verdict import InvalidScheduleError
from twin.running import prepare
from twin.simulation.fleet_manager import FleetManager
from twin.simulation.model import Model
from twin.simulation.random_streams import RandomStreams
from twin.simulation.replay import Shortcut, applies
from twin.simulation.traffic.network import Network


def outcomes(shop: Shop, schedule: Schedule, seeds: Iterable[int], *, traffic: bool = False) -> Iterator[Outcome]:
    """As `simulate` with each seed. Raises InvalidScheduleError if the schedule cannot be executed even on paper."""
    prepared = prepare(shop, schedule, traffic)
    if applies(shop, traffic):
        shortcut = Shortcut(prepared)
        return (_by_shortcut(prepared, shortcut, seed) for seed in seeds)
    network = Network(shop.floor, shop.fleet.radius if traffic else None)
    return (_in_full(prepared, network, traffic, seed) for seed in seeds)


def _by_shortcut(prepared: Prepared, shortcut: Shortcut, seed: int) -> Outcome:
    luck = RandomStreams(prepared.shop, prepared.decisions, seed)
    operations, moves, chain = shortcut.run(luck)
    kpis = measure(prepared.shop, operations, moves, paused=luck.paused)
    return _outcome(prepared.shop, seed, kpis, chain, prepared.verdict)


def _in_full(prepared: Prepared, network: Network, traffic: bool, seed: int) -> Outcome:
    with collector_paused():
        world = Model(prepared.shop, prepared.decisions, traffic, seed, network)
        try:
            carry_out(FleetManager(world), prepared.verdict)
        except InvalidScheduleError as error:
            return failed(seed, error)
        tracks = {robot.name: record.track(world, robot) for robot in world.robots}
        if traffic:
            record.passages(world)  # which notes who held up whom
        kpis = measure(prepared.shop, *record.rows(world, prepared.plan), tracks, world.luck.paused)
        return _outcome(prepared.shop, seed, kpis, critical_chain(world), prepared.verdict)
