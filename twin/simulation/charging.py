"""Batteries: when an AMR goes to charge, and whether one ran flat."""

import math
from collections.abc import Iterator, Sequence

from lineless_base.wording import format_number
from twin.domain.disturbances import Battery
from twin.domain.verdict import Violation
from twin.simulation.activities import Activity, Amr
from twin.simulation.agenda import Visit
from twin.simulation.traffic.network import Network


class Charging:
    def __init__(self, battery: Battery, network: Network, chargers: Sequence[int], robots: Sequence[Amr]) -> None:
        self._battery, self._network = battery, network
        self._in_use: dict[int, list[Activity]] = {spot: [] for spot in chargers}
        # Each AMR's level after its last charge, with the time and its odometer then.
        self._last = dict.fromkeys(robots, (battery.start * battery.capacity, 0.0, 0.0))

    def level(self, robot: Amr, time: float) -> float:
        """As expected, once the AMR has made the drives that it has been given."""
        level, since, metres = self._last[robot]
        return level - self._battery.per_second * (time - since) - self._battery.per_metre * (robot.metres - metres)

    def consider(self, robot: Amr, time: float) -> None:
        """Put a charge first on the agenda of an AMR that is free at `time`, has no job on board and is low."""
        visit, battery = robot.agenda[0], self._battery
        if visit.charged or self.level(robot, time) >= battery.charge_below * battery.capacity:
            return

        def back_at_work(spot: int) -> float:
            arrival = time + self._network.times_to(spot, robot.speed)[robot.spot]
            start = max([arrival, *(charge.end for charge in self._in_use[spot])])
            return start + self._network.times_to(visit.spot, robot.speed)[spot]

        spot = min(self._in_use, key=back_at_work, default=None)
        if spot is not None and back_at_work(spot) < math.inf:
            visit.charged = True
            robot.agenda.appendleft(Visit("charge", self._network.names[spot], spot, charged=True))

    def before(self, visit: Visit) -> list[Activity]:
        return self._in_use[visit.spot]

    def duration(self, robot: Amr, start: float) -> float:
        battery = self._battery
        return max(0.0, battery.charge_to * battery.capacity - self.level(robot, start)) / battery.charge_rate

    def planned(self, robot: Amr, visit: Visit, charge: Activity) -> None:
        self._in_use[visit.spot] = [charge]
        self._last[robot] = self._battery.charge_to * self._battery.capacity, charge.end, robot.metres

    def flat(self, robot: Amr) -> Iterator[Violation]:
        """Follow the level through what the AMR really did, up to its last visit."""
        battery = self._battery
        level, now, since, metres = battery.start * battery.capacity, 0.0, 0.0, 0.0
        for activity in robot.history[: robot.visited.last_activity + 1 if robot.visited else 0]:
            length = activity.arc.length if activity.arc else 0.0
            spans = [(activity.began, 0.0)] + [(activity.ended, length)] * (activity.kind != "charge")
            for until, distance in spans:
                drain = battery.per_second * (until - now) + battery.per_metre * distance
                if drain > level + 1e-9 * battery.capacity:
                    time, driven = now + (until - now) * level / drain, metres + distance * level / drain
                    yield Violation("battery-flat", time, self._story(robot, activity, time - since, driven))
                    return
                level, now, metres = level - drain, until, metres + distance
            if activity.kind == "charge":
                level = min(battery.capacity, level + battery.charge_rate * activity.duration)
                now, since, metres = activity.ended, activity.ended, 0.0

    def _story(self, robot: Amr, activity: Activity, seconds: float, metres: float) -> str:
        tasks = (each.task for each in robot.history[robot.history.index(activity) :])
        goal = next((task.station for task in tasks if isinstance(task, Visit)), "its next dock")
        where = f"on its way to {goal}" if activity.arc else f"while it waits for or at {goal}"
        remedy = "raise the capacity or charge_below, or add chargers" if self._in_use else "there is no charger"
        return (
            f"{robot.name} runs flat {where}, after {format_number(metres)} m and {format_number(seconds)} s "
            f"on one charge; {remedy}"
        )
