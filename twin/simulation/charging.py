"""Batteries: when an AMR goes to charge, and whether one ran flat."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from lineless_base import format_number
from twin.domain import Shop, Violation
from twin.simulation.activities import Activity, Amr, Route, Visit
from twin.simulation.energy import EnergyForecast, Tour
from twin.simulation.network import Network
from twin.simulation.resources import Resource
from twin.simulation.timeline import Timeline

MOST_CHARGES = 1000  # while an AMR waits for one piece of work


def _motion(amr: Amr) -> Iterator[tuple[float, float, float]]:
    """All that an AMR has really driven, in pieces of even motion: the start, the end and the metres of lane."""
    for drive in (each for route in amr.history if isinstance(route, Route) and route.done for each in route.drives):
        for (start, before), (end, after) in pairwise([(0.0, 0.0), *drive.leg.samples]):
            yield drive.start + drive.scale * start, drive.start + drive.scale * end, after - before


class Charging:
    def __init__(
        self,
        shop: Shop,
        traffic: bool,
        network: Network,
        chargers: Mapping[int, Resource],
        amrs: Sequence[Amr],
        recorded_until: float,
    ) -> None:
        """For a shop with a battery. `chargers` are by spot."""
        battery = shop.disturbances.battery
        assert battery is not None
        self._battery, self._network, self.chargers = battery, network, chargers
        self._unit = shop.time_unit or "s"
        self.forecast = EnergyForecast(shop, battery, network, chargers, traffic)
        self._low, self._full = battery.charge_below * battery.capacity, battery.charge_to * battery.capacity
        self._recorded_until = recorded_until
        self._rounding = 1e-9 * battery.capacity
        # Each AMR's level after its last charge, with the time and its odometer then.
        self._last = dict.fromkeys(amrs, (battery.start * battery.capacity, 0.0, 0.0))
        self._charges: Counter[Visit] = Counter()  # before each

    def level(self, amr: Amr, time: float) -> float:
        """As expected, once the AMR has made the drives that it has been given."""
        level, since, metres = self._last[amr]
        return level - self._battery.per_second * (time - since) - self._battery.per_metre * (amr.metres - metres)

    def consider(self, amr: Amr, time: float) -> None:
        """Put a charge first on the agenda of an AMR that is free at `time` and has no job on board, if it is low or
        would not get through its next tour."""
        visit, forecast, speed = amr.agenda[0], self.forecast, amr.speed
        if visit.charged or not self.chargers:
            return
        level, tour = self.level(amr, time), forecast.tour(amr)
        left = level - forecast.to_begin(tour, amr.spot, time, speed)  # when the tour begins
        is_low, is_enough = level < self._low, left + self._rounding >= tour.energy
        if is_enough and not is_low:
            return

        def is_too_far(spot: int) -> bool:
            return forecast.to_drive(amr.spot, spot, speed) > level + self._rounding

        def left_after(spot: int) -> float:
            return self._full - forecast.to_drive(spot, tour.spot, speed)

        def rank(spot: int) -> tuple[bool, float, float]:
            way = forecast.to_drive(amr.spot, spot, speed)
            lack = way - level if is_too_far(spot) else tour.energy - left_after(spot)
            return is_too_far(spot), max(self._rounding, lack), self._back_at_work(amr, spot, time)

        spot = min(self.chargers, key=rank)
        helps = is_low or left_after(spot) > left + self._rounding
        if not helps or (is_enough and is_too_far(spot)) or self._back_at_work(amr, spot, time) == math.inf:
            return
        leave, is_last = (time, True) if is_enough else self._when(amr, spot, tour, time)
        self._charges[visit] += 1
        visit.charged = is_last or self._charges[visit] >= MOST_CHARGES
        if visit.purpose == "arrive" and len(amr.agenda) > 1:  # or it would turn back from the pick-up for more
            amr.agenda[1].charged = visit.charged
        amr.agenda.appendleft(Visit("charge", self._network.names[spot], spot, leave=leave, charged=True))

    def idle_charge(self, amr: Amr, time: float) -> Visit | None:
        """For an AMR with no work in sight, whose waiting uses energy: the charge to leave for once it is low."""
        level = self.level(amr, time)
        ways = {spot: self.forecast.to_drive(amr.spot, spot, amr.speed) for spot in self.chargers}
        in_reach = [spot for spot, way in ways.items() if way <= level + self._rounding]
        if not in_reach or not self._battery.per_second:
            return None
        spot = min(in_reach, key=lambda spot: self._charger_free(amr, spot, time))
        leave = time + self._lasts(level, ways[spot])
        return Visit("charge", self._network.names[spot], spot, leave=leave, charged=True)

    def _lasts(self, level: float, way: float) -> float:
        """For how long an AMR can wait until it is low, or has just enough for the `way` to a charger."""
        # Half of the range is kept if `charge_below` would let it wait until nothing is left.
        least = max(self._low, way) or self._full / 2
        return max(0.0, level - least) / self._battery.per_second

    def _charger_free(self, amr: Amr, spot: int, time: float) -> float:
        arrival = time + self._network.times_to(spot, amr.speed)[amr.spot]
        return max([arrival, *(charge.end for charge in self.chargers[spot].next_place() or ())])

    def _back_at_work(self, amr: Amr, spot: int, time: float) -> float:
        """By way of a charger and its queue, but without the charge itself."""
        return self._charger_free(amr, spot, time) + self._network.times_to(amr.agenda[0].spot, amr.speed)[spot]

    def _when(self, amr: Amr, spot: int, tour: Tour, time: float) -> tuple[float, bool]:
        """When to leave for a charger, and whether that is the last charge before the tour.

        Waiting uses energy too. So an AMR with time to spare charges just before its tour, and whenever it gets low.
        """
        battery, way = self._battery, self.forecast.to_drive(amr.spot, spot, amr.speed)
        charging = (self._full - max(0.0, self.level(amr, tour.start) - way)) / battery.charge_rate
        spare = tour.start - self._back_at_work(amr, spot, time) - max(0.0, charging)
        if spare <= 0 or not battery.per_second:
            return time, True
        lasts = self._lasts(self.level(amr, time), way)
        return time + min(spare, lasts), spare <= lasts

    def charge(self, timeline: Timeline, amr: Amr, visit: Visit) -> Activity:
        """Put a charge on the timeline."""
        charger = self.chargers[visit.spot]
        start = max([timeline.env.now, amr.free_at, visit.not_before, *(need.end for need in visit.needs)])
        level = self.level(amr, start)
        if visit.until is not None:
            charge = Activity(amr, "charge", visit.until - visit.not_before, (), visit.not_before, visit, recorded=True)
            timeline.add(charge)
            if visit.until > self._recorded_until:  # Those that come now have to queue for it.
                charge.booking = charger.book()
                charger.release_after(charge.booking, charge)
            self._last[amr] = max(level, self._full), charge.end, amr.metres
            return charge
        duration, booking = max(0.0, self._full - level) / self._battery.charge_rate, charger.book()
        charge = timeline.add(Activity(amr, "charge", duration, task=visit, booking=booking), behind=visit.needs)
        charger.release_after(booking, charge)
        self._last[amr] = max(level, self._full), charge.end, amr.metres
        return charge

    def flat(self, amr: Amr) -> Violation | None:
        """Follow the level through all that the AMR really did, which may be to make way after its last visit."""
        battery, done = self._battery, [activity for activity in amr.history if activity.done]
        end = done[-1].ended if done else 0.0
        periods = [(*drive, 0.0) for drive in _motion(amr)]
        for charge in (activity for activity in done if activity.kind == "charge"):
            periods.append((charge.began, charge.ended, 0.0, battery.charge_rate * charge.duration))
        level, now = battery.start * battery.capacity, 0.0
        since = metres = 0.0  # the last charge
        for start, finish, length, gain in [*sorted(periods), (end, end, 0.0, 0.0)]:
            for until, distance in [(start, 0.0)] if gain else [(start, 0.0), (finish, length)]:
                drain = battery.per_second * (until - now) + battery.per_metre * distance
                if drain > level + self._rounding:
                    share = max(0.0, level) / drain
                    time, driven = now + (until - now) * share, metres + distance * share
                    return Violation("battery-flat", time, self._message(amr, time, distance > 0, time - since, driven))
                level, now, metres = level - drain, until, metres + distance
            if gain:
                level, now, since, metres = min(battery.capacity, level + gain), finish, finish, 0.0
        return None

    def _message(self, amr: Amr, time: float, drives: bool, seconds: float, metres: float) -> str:
        coming = [*(each.task for each in amr.history if each.ended > time), *amr.agenda]
        goal = next((task.station for task in coming if isinstance(task, Visit)), None)
        if goal is None:
            where = "while it makes way" if drives else "before it can make way"
        else:
            where = f"on its way to {goal}" if drives else f"while it waits for or at {goal}"
        remedy = "raise the capacity or charge_below, or add chargers" if self.chargers else "there is no charger"
        used = f"{format_number(metres)} m and {format_number(seconds)} {self._unit}"
        return f"{amr.name} runs flat {where}, after {used} on one charge; {remedy}"
