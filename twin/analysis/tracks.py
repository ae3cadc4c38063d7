"""Where each AMR is, and when."""

import math
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import pairwise

from layouts.floor import GraphFloor
from layouts.motion import Point
from layouts.schematic import station_points
from twin.domain.run import Pose, Track
from twin.domain.schedule import Move
from twin.domain.shop import Shop

Stretch = tuple[float, float, float, float]  # share of the time at its end, x and y there, heading


def trace(shop: Shop, moves: Mapping[str, Sequence[Move]]) -> dict[str, Track]:
    """The track of each AMR that makes these moves in this order. One with time to spare drives evenly slower."""
    floor, fleet, points = shop.floor, shop.fleet, station_points(shop.floor)
    on_lanes = isinstance(floor, GraphFloor)

    @cache
    def way(origin: str, destination: str, speed: float) -> list[Stretch]:
        if not isinstance(floor, GraphFloor):
            return _stretches([(points[origin], points[destination], 1.0)])
        pieces = []
        for one, other in pairwise(floor.route(origin, destination, speed)):
            lane = floor.quickest_lane(one, other, speed)
            pieces.append((floor.nodes[one], floor.nodes[other], floor.length_of(lane) / lane.pace(speed)))
        return _stretches(pieces)

    tracks: dict[str, Track] = {}
    for amr, own in moves.items():
        track: list[Pose] = []
        (x, y), now, yaw = points[shop.load], 0.0, 0.0
        for move in own:
            stretches = way(move.origin, move.destination, fleet.speeds[amr])
            if not stretches:
                continue
            start, end = move.start, move.end
            if move.job is not None:
                start, end = start + fleet.pickup_time, end - fleet.drop_time
            # A halt as short as a rounding error is no halt.
            if start - now > 1e-12 * start and start > now:
                track.append((now, x, y, yaw))
                now = start
            for share, next_x, next_y, yaw in stretches:
                then = end if share == 1 else start + share * (end - start)
                # A schematic floor keeps stations apart even at distance 0, so there an AMR can leap.
                if then > now or not on_lanes:
                    track.append((now, x, y, yaw))
                    now = max(now, then)
                x, y = next_x, next_y
        tracks[amr] = (*track, (now, x, y, yaw))
    return tracks


def _stretches(lanes: list[tuple[Point, Point, float]]) -> list[Stretch]:
    """From the ends of a route's lanes and the times on them. Nodes passed with no turn and no braking are left out."""
    pieces: list[Stretch] = []
    total, last_slowness = 0.0, 0.0
    for (x, y), (next_x, next_y), time in lanes:
        total += time
        if (x, y) != (next_x, next_y):
            heading, slowness = math.atan2(next_y - y, next_x - x), time / math.hypot(next_x - x, next_y - y)
            if pieces and pieces[-1][3] == heading and math.isclose(slowness, last_slowness):
                pieces.pop()
            pieces.append((total, next_x, next_y, heading))
            last_slowness = slowness
    return [(spent / total if total else 1.0, x, y, heading) for spent, x, y, heading in pieces]
