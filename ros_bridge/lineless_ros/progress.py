"""How far a robot has come along the route that the twin has released to it."""

import math

from .geometry import Point, Pose, bearing
from .wire import Amr, Waypoint


class Progress:
    """The robot has `reached` so many waypoints, and is on its way from `origin`. The twin hears of that later."""

    def __init__(self, amr: Amr, radius: float) -> None:
        self.amr, self.radius = amr, radius
        self.reached, self.origin = amr.reached, amr.origin
        # The twin lets discs of this radius touch, so both are small against it.
        self.reach_margin = min(0.05 * radius, 0.02)  # metres short of a waypoint that count as at it
        self.stray_margin = min(0.25 * radius, 0.1)  # metres beside or past one that do

    def take(self, amr: Amr) -> None:
        """Go on with the AMR of a new snapshot of the same session, which may not have our last report yet."""
        self.amr = amr
        if amr.reached > self.reached:
            self.reached, self.origin = amr.reached, amr.origin

    @property
    def ahead(self) -> list[Waypoint]:
        return [waypoint for waypoint in self.amr.route if waypoint.number >= self.reached]

    def reach(self, waypoint: Waypoint) -> None:
        if waypoint.number >= self.reached:
            self.reached, self.origin = waypoint.number + 1, (waypoint.x, waypoint.y)

    def off_lane(self, point: Point) -> float:
        """How far the point is from the way to the next waypoint."""
        end = next(((each.x, each.y) for each in self.amr.route if each.number == self.reached), self.origin)
        along, aside = Pose(*self.origin, bearing(self.origin, end)).to_local(point)
        return math.hypot(max(-along, along - math.dist(self.origin, end), 0.0), aside)

    def beyond(self, waypoint: Waypoint, point: Point) -> Point:
        """How far the point lies past the next waypoint, and how far to the left of the way to it."""
        end = waypoint.x, waypoint.y
        if math.dist(self.origin, end) < self.reach_margin:
            return 0.0, math.dist(point, end)  # So short a way has no direction to speak of.
        return Pose(*end, bearing(self.origin, end)).to_local(point)
