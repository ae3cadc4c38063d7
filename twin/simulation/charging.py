"""Batteries: when an AMR goes to charge, and whether one ran flat."""

import math
from collections.abc import Mapping, Sequence

from lineless_base import format_number
from twin.domain import Battery, Violation
from twin.simulation.activities import Activity, Amr, Visit
from twin.simulation.network import Network
from twin.simulation.resources import Resource
from twin.simulation.timeline import Timeline


class Charging:
    def __init__(
        self, battery: Battery, network: Network, chargers: Mapping[int, Resource], amrs: Sequence[Amr]
    ) -> None:
        """`chargers` are by spot."""
        self._battery, self._network, self.chargers = battery, network, chargers
        # Each AMR's level after its last charge, with the time and its odometer then.
        self._last = dict.fromkeys(amrs, (battery.start * battery.capacity, 0.0, 0.0))

    def level(self, amr: Amr, time: float) -> float:
        """As expected, once the AMR has made the drives that it has been given."""
        level, since, metres = self._last[amr]
        return level - self._battery.per_second * (time - since) - self._battery.per_metre * (amr.metres - metres)

    def consider(self, amr: Amr, time: float) -> None:
        """Put a charge first on the agenda of an AMR that is free at `time`, has no job on board and is low."""
        visit, battery = amr.agenda[0], self._battery
        if visit.charged or self.level(amr, time) >= battery.charge_below * battery.capacity:
            return

        def back_at_work(spot: int) -> float:
            arrival = time + self._network.times_to(spot, amr.speed)[amr.spot]
            start = max([arrival, *(charge.end for charge in self.chargers[spot].next_place() or ())])
            return start + self._network.times_to(visit.spot, amr.speed)[spot]

        spot = min(self.chargers, key=back_at_work, default=None)
        if spot is not None and back_at_work(spot) < math.inf:
            visit.charged = True
            amr.agenda.appendleft(Visit("charge", self._network.names[spot], spot, charged=True))

    def charge(self, timeline: Timeline, amr: Amr, visit: Visit) -> Activity:
        """Put a charge on the timeline."""
        battery, charger = self._battery, self.chargers[visit.spot]
        start = max([timeline.env.now, amr.free_at, *(need.end for need in visit.needs)])
        target = battery.charge_to * battery.capacity
        duration, booking = max(0.0, target - self.level(amr, start)) / battery.charge_rate, charger.book()
        charge = timeline.add(Activity(amr, "charge", duration, task=visit, booking=booking), behind=visit.needs)
        charger.release_after(booking, charge)
        self._last[amr] = target, charge.end, amr.metres
        return charge

    def flat(self, amr: Amr) -> Violation | None:
        """Follow the level through what the AMR really did, up to its last visit."""
        battery = self._battery
        level, now = battery.start * battery.capacity, 0.0
        since = metres = 0.0  # the last charge
        for activity in amr.history[: amr.last_visit.last_activity + 1 if amr.last_visit else 0]:
            drains = [(activity.began, 0.0)]
            if activity.kind != "charge":
                drains.append((activity.ended, activity.arc.length if activity.arc else 0.0))
            for until, distance in drains:
                drain = battery.per_second * (until - now) + battery.per_metre * distance
                if drain > level + 1e-9 * battery.capacity:
                    time, driven = now + (until - now) * level / drain, metres + distance * level / drain
                    return Violation("battery-flat", time, self._message(amr, activity, time - since, driven))
                level, now, metres = level - drain, until, metres + distance
            if activity.kind == "charge":
                level = min(battery.capacity, level + battery.charge_rate * activity.duration)
                now, since, metres = activity.ended, activity.ended, 0.0
        return None

    def _message(self, amr: Amr, activity: Activity, seconds: float, metres: float) -> str:
        tasks = (each.task for each in amr.history[amr.history.index(activity) :])
        goal = next((task.station for task in tasks if isinstance(task, Visit)), "its next dock")
        where = f"on its way to {goal}" if activity.arc else f"while it waits for or at {goal}"
        remedy = "raise the capacity or charge_below, or add chargers" if self.chargers else "there is no charger"
        used = f"{format_number(metres)} m and {format_number(seconds)} s"
        return f"{amr.name} runs flat {where}, after {used} on one charge; {remedy}"
