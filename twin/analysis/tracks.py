"""Where each AMR is, and when."""

import math
from collections.abc import Mapping, Sequence
from functools import cache, partial

from layouts.floor import GraphFloor
from layouts.legs import turn_profile
from layouts.motion import Point, turn_angle
from layouts.schematic import station_points
from layouts.travel import Travel
from twin.domain import Move, Shop
from twin.domain.tracks import Pose, Track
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
    """A move's route in pieces of even motion. Where no lanes lead that way, it is a straight line."""
    floor, time = travel.floor, travel.drive_time(origin, destination)
    if isinstance(floor, GraphFloor) and math.isfinite(time):
        legs = travel.legs(origin, destination)
    else:
        length = floor.distance(origin, destination) if 0 < time < math.inf else 1.0
        legs = [travel.straight_leg(stations[origin], stations[destination], length)]
    pieces: list[Piece] = []
    total, here, heading, last_slowness = 0.0, stations[origin], None, 0.0
    for leg in legs:
        if turning := travel.kinematics.turn_time(heading, leg.heading):
            assert heading is not None and leg.heading is not None
            angle = turn_angle(heading, leg.heading)
            for spent, turned in turn_profile(abs(angle), travel.kinematics).samples:
                pieces.append((total + spent, *here, heading))
                heading = leg.heading - angle + math.copysign(turned, angle)
            total, last_slowness = total + turning, 0.0
        before = 0.0
        for spent, x, y, yaw in leg.samples_on_floor():
            if yaw is not None and (x, y) != here:
                slowness = (spent - before) / math.dist(here, (x, y))
                if pieces and pieces[-1][3] == yaw and math.isclose(slowness, last_slowness):
                    pieces.pop()
                pieces.append((total + spent, x, y, yaw))
                here, last_slowness = (x, y), slowness
            before = spent
        total, heading = total + leg.time, leg.last_heading
    return [(min(1.0, spent / total) if total else 1.0, x, y, yaw) for spent, x, y, yaw in pieces]
