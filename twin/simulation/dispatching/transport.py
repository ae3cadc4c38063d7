"""The AMRs of a run without a plan: their visits, the moves that come of them, and their charges."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from twin.domain import TOLERANCE, Move, Shop
from twin.domain.decisions import Decisions
from twin.domain.travel import fleet_travel
from twin.simulation.activities import Activity, Amr, Purpose, Visit
from twin.simulation.charging import MOST_CHARGES, Charging
from twin.simulation.dispatching.states import AmrState, JobState
from twin.simulation.fleet_manager import FleetManager
from twin.simulation.model import Model

Callback = Callable[[Activity], None]


class UnplannedModel(Model):
    """Its visits are not known beforehand. Each has a callback for when it is put on the timeline."""

    def __init__(self, shop: Shop, traffic: bool, seed: int) -> None:
        super().__init__(shop, Decisions({}, {}, {}), traffic, seed)
        self.callbacks: dict[Visit, Callback] = {}

    def needs(self, visit: Visit) -> list[Activity] | None:
        return super().needs(visit) if visit.purpose == "charge" else visit.needs

    def add_visit(self, amr: Amr, visit: Visit) -> None:
        super().add_visit(amr, visit)
        if visit.dwell and visit in self.callbacks:
            self.callbacks.pop(visit)(visit.dwell)

    def when_done(self, then: Callback, activity: Activity) -> None:
        self.timeline.completion(activity).callbacks.append(lambda _: then(activity))


class Transport:
    def __init__(self, model: UnplannedModel) -> None:
        shop = model.shop
        self.manager = FleetManager(model)
        self.amrs = [AmrState(amr, shop.load) for amr in model.amrs if amr.name not in shop.fleet.lost]
        self.moves: list[Move] = []
        self._model, self._env, self._travel = model, model.env, fleet_travel(shop)

    def moves_under_way(self, end: float) -> list[Move]:
        """The loaded moves that have begun and not ended, as if they did so at `end`."""
        return [
            Move(each.amr.name, job.job.name, job.pickup.station, job.place, job.pickup.dwell.began, end)
            for each in self.amrs
            if (job := each.job) and job.pickup and job.pickup.dwell and job.pickup.dwell.done
        ]

    def fetch(
        self, job: JobState, carrier: AmrState, origin: str, stops: Sequence[Mapping[str, float]], then: Callback
    ) -> None:
        """Pick up a job that is going to its `place`. `stops` are for `EnergyForecast.expect`, if there are any."""
        model, amr_place = self._model, carrier.place

        def picked_up(dwell: Activity) -> None:
            if amr_place != origin:
                self.moves.append(Move(dwell.actor.name, None, amr_place, origin, pickup.leave, dwell.began))
            then(dwell)

        pickup = self.visit(carrier, "pick", origin, job.last, loaded=job.carrier is carrier)
        if model.shop.has_closed_time:
            pickup.open_for = self._travel[carrier.amr.name].move_time(origin, job.place, True)
        model.callbacks[pickup] = partial(model.when_done, picked_up)
        if model.charging and stops:
            model.charging.forecast.expect(pickup, stops)
        job.carrier, job.pickup = carrier, pickup
        carrier.job, carrier.place, carrier.idle_charges = job, job.place, 0

    def visit(
        self, carrier: AmrState, purpose: Purpose, station: str, needs: list[Activity], loaded: bool = True
    ) -> Visit:
        travel, now = self._travel[carrier.amr.name], self._env.now
        duration = {"pick": travel.pickup_time, "drop": travel.drop_time}.get(purpose, 0.0)
        visit = Visit(purpose, station, self._model.network.dock(station), duration, now, needs=needs, loaded=loaded)
        carrier.amr.agenda.append(visit)
        self._model.visits.append(visit)
        self.manager.wake(carrier.amr, now)
        return visit

    def dropped(self, job: JobState, dwell: Activity) -> None:
        assert job.pickup and job.pickup.dwell
        origin, start = job.pickup.station, job.pickup.dwell.began
        self.moves.append(Move(dwell.actor.name, job.job.name, origin, job.place, start, dwell.ended))
        job.pickup, job.last = None, [dwell]

    def charge_idle(self, charging: Charging, until: float, look_again: Callable[[object], None]) -> None:
        """Send idle AMRs to charge as they get low, if that is before `until`."""
        now = self._env.now
        for each in self.amrs:
            if each.job or each.amr.agenda or each.amr.free_at > now or each.idle_charges >= MOST_CHARGES:
                continue
            visit = charging.idle_charge(each.amr, now)
            if visit is None or visit.leave >= until:
                continue
            if visit.leave <= now + TOLERANCE:
                each.idle_charges += 1
                each.amr.agenda.append(visit)
                self._model.callbacks[visit] = partial(self._model.when_done, look_again)
                self.manager.wake(each.amr, now)
            elif not now < each.low_at <= visit.leave + TOLERANCE:
                each.low_at = visit.leave
                self._env.timeout(visit.leave - now).callbacks.append(look_again)
