"""Where each AMR is, and when."""

import math
from collections.abc import Mapping, Sequence
from functools import cache, partial

from layouts.floor import GraphFloor
from layouts.motion import Point, heading_to
from layouts.schematic import station_points
from layouts.travel import Stretch, Travel
from twin.domain import Move, Shop
from twin.domain.run import Pose, Track
from twin.domain.travel import fleet_travel

Piece = tuple[float, float, float, float]  # share of the time at its end, x and y there, heading


def trace(shop: Shop, moves: Mapping[str, Sequence[Move]]) -> dict[str, Track]:
    """The track of each AMR that makes these moves in this order. One with time to spare drives evenly slower."""
    travels, points = fleet_travel(shop), station_points(shop.floor)
    on_lanes = isinstance(shop.floor, GraphFloor)
    way = cache(partial(route_pieces, points))
    tracks: dict[str, Track] = {}
    for amr, own in moves.items():
        track: list[Pose] = []
        (x, y), now, yaw = points[shop.load], 0.0, 0.0
        for move in own:
            pieces = way(move.origin, move.destination, travels[amr])
            if not pieces:
                continue
            start, end = travels[amr].driving_period(move.start, move.end, loaded=move.job is not None)
            # A halt as short as a rounding error is no halt.
            if start - now > 1e-12 * start and start > now:
                track.append((now, x, y, yaw))
                now = start
            for share, next_x, next_y, yaw in pieces:
                then = end if share == 1 else start + share * (end - start)
                # A schematic floor keeps stations apart even at distance 0, so there an AMR can leap.
                if then > now or not on_lanes:
                    track.append((now, x, y, yaw))
                    now = max(now, then)
                x, y = next_x, next_y
        tracks[amr] = (*track, (now, x, y, yaw))
    return tracks


def route_pieces(stations: Mapping[str, Point], origin: str, destination: str, travel: Travel) -> list[Piece]:
    """A move's route in straight pieces, without the nodes that it passes with no turn and no braking.

    Where no lanes lead that way, it is the straight line between the two stations.
    """
    lanes = [Stretch(stations[origin], stations[destination], 1.0)]
    if isinstance(travel.floor, GraphFloor) and math.isfinite(travel.drive_time(origin, destination)):
        lanes = travel.stretches(origin, destination)
    pieces: list[Piece] = []
    total, last_slowness = 0.0, 0.0
    for (x, y), (next_x, next_y), time in lanes:
        total += time
        if (x, y) != (next_x, next_y):
            heading, slowness = heading_to((x, y), (next_x, next_y)), time / math.hypot(next_x - x, next_y - y)
            if pieces and pieces[-1][3] == heading and math.isclose(slowness, last_slowness):
                pieces.pop()
            pieces.append((total, next_x, next_y, heading))
            last_slowness = slowness
    return [(spent / total if total else 1.0, x, y, heading) for spent, x, y, heading in pieces]
