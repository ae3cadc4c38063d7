"""Many runs of one schedule, each cut down to the few figures that a study needs."""

from collections.abc import Iterable, Iterator
from functools import partial

from lineless_base.garbage import collector_paused
from twin.analysis import record
from twin.analysis.critical_path import critical_path, replayed_path
from twin.analysis.kpis import measure
from twin.analysis.outcome import Outcome, failed, summarise
from twin.analysis.spans import amr_spans
from twin.domain import InvalidScheduleError, Schedule, Shop
from twin.domain.decisions import Prepared, retimed, retimed_setups
from twin.running import prepare
from twin.simulation.deadlocks import run_to_end
from twin.simulation.fleet_manager import FleetManager
from twin.simulation.model import Model
from twin.simulation.random_streams import RandomStreams
from twin.simulation.replay import Replications, can_replay


def outcomes(shop: Shop, schedule: Schedule, seeds: Iterable[int], *, traffic: bool = False) -> Iterator[Outcome]:
    """As `simulate` with each seed. Raises InvalidScheduleError if no seed could make the schedule run."""
    prepared = prepare(shop, schedule, traffic)
    if can_replay(shop, traffic):
        replications = Replications(prepared.shop, prepared.decisions)
        return (_replayed(prepared, replications, seed) for seed in seeds)
    return (_simulated(prepared, traffic, seed) for seed in seeds)


def _replayed(prepared: Prepared, replications: Replications, seed: int) -> Outcome:
    random = RandomStreams(prepared.shop, prepared.decisions, seed)
    replay, last = replications.run(random)
    shop, (operations, moves) = prepared.shop, retimed(prepared.plan, replay.times)
    setups = retimed_setups(prepared.decisions.setups, replay.times)
    kpis = measure(shop, operations, moves, paused=random.paused, drives=replay.drives, setups=setups)
    spans = partial(amr_spans, shop, operations, moves, drives=replay.drives)
    return summarise(shop, seed, kpis, replayed_path(last), prepared.verdict, spans)


def _simulated(prepared: Prepared, traffic: bool, seed: int) -> Outcome:
    with collector_paused():
        model = Model(prepared.shop, prepared.decisions, traffic, seed)
        try:
            run_to_end(FleetManager(model), prepared.verdict)
        except InvalidScheduleError as error:
            return failed(seed, error)
        tracks = record.tracks(model)
        if traffic:
            record.passages(model)  # which notes who held up whom
        shop, (operations, moves) = prepared.shop, retimed(prepared.plan, record.task_times(model))
        kpis = measure(shop, operations, moves, tracks, model.random.paused, setups=record.setups_of(model))
        spans = partial(amr_spans, shop, operations, moves, tracks)
        return summarise(shop, seed, kpis, critical_path(model), prepared.verdict, spans)
