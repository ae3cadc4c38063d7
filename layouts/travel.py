"""The travel model: how long a move between two stations takes, and which way it goes.

The validator, the solvers, the simulation and the reports all ask here, so they agree on every move.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from layouts.floor import Floor, GraphFloor
from layouts.motion import Point, drive_time


class Stretch(NamedTuple):
    """One lane of a route, and the time on it."""

    origin: Point
    destination: Point
    time: float


@dataclass(frozen=True, eq=False)
class Travel:
    """The moves of one kind of AMR on a floor with no other AMR in the way."""

    floor: Floor
    speed: float
    pickup_time: float = 0.0
    drop_time: float = 0.0

    @property
    def handling_time(self) -> float:
        """What a loaded move takes beyond its drive."""
        return self.pickup_time + self.drop_time

    def drive_time(self, origin: str, destination: str) -> float:
        """On the quickest route between two stations. It is infinite if there is none."""
        return self.floor.travel_time(origin, destination, self.speed)

    def move_time(self, origin: str, destination: str, loaded: bool) -> float:
        """The least time for a move. A loaded one begins with the pick-up and ends with the drop."""
        time = self.drive_time(origin, destination)
        return time + self.handling_time if loaded else time

    def driving_period(self, start: float, end: float, loaded: bool) -> tuple[float, float]:
        """When the AMR leaves and when it arrives, in a move from `start` to `end`."""
        return (start + self.pickup_time, end - self.drop_time) if loaded else (start, end)

    def stretches(self, origin: str, destination: str) -> list[Stretch]:
        """The lanes of the quickest route between two stations of a graph floor."""
        floor = self.floor
        assert isinstance(floor, GraphFloor)
        found = []
        for node, following in pairwise(floor.route(origin, destination, self.speed)):
            lane = floor.quickest_lane(node, following, self.speed)
            time = drive_time(floor.length_of(lane), lane.pace(self.speed))
            found.append(Stretch(floor.nodes[node], floor.nodes[following], time))
        return found
