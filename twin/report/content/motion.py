"""Tracks for drawing."""

import math
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise
from operator import attrgetter, itemgetter

from layouts.floor import GraphFloor
from layouts.motion import Point
from twin.domain.run import Pose, Track
from twin.domain.schedule import Move
from twin.domain.shop import Shop
from twin.report.content.chart import drawable

_HEADING_ACCURACY = 0.1


def pose_at(track: Track, time: float) -> Pose:
    index = max(0, bisect_right(track, time, key=itemgetter(0)) - 1)
    start, x, y, yaw = track[index]
    if index + 1 == len(track) or time < start:
        return time, x, y, yaw
    end, next_x, next_y, _ = track[index + 1]
    share = (time - start) / (end - start)
    return time, x + share * (next_x - x), y + share * (next_y - y), yaw


def thinned(track: Track, accuracy: float) -> Track:
    """The track without the entries that even motion explains to within twice `accuracy`, at every instant.

    A measured track has many entries a second, and trembles while its AMR stands. One pass thins it: an entry can be
    dropped as long as some velocity from the last one kept passes near all those dropped since.
    """
    kept: list[Pose] = list(track[:1])
    last = track[0] if track else None
    anything = (-math.inf, math.inf, -math.inf, math.inf)
    west, east, south, north = anything
    for time, x, y, yaw in track[1:]:
        assert last is not None
        if abs(x - last[1]) <= accuracy and abs(y - last[2]) <= accuracy:
            x, y = last[1], last[2]
        since, from_x, from_y, heading = kept[-1]
        fits = time > last[0] > since and abs(math.remainder(last[3] - heading, math.tau)) <= _HEADING_ACCURACY
        fits = fits and west <= (x - from_x) / (time - since) <= east
        fits = fits and south <= (y - from_y) / (time - since) <= north
        # A halt stays a halt, however short the drive beside it.
        fits = fits and ((x, y) == last[1:3]) == (last[1:3] == (from_x, from_y))
        if not fits and last is not kept[-1]:
            kept.append(last)
            since, from_x, from_y, _ = last
            west, east, south, north = anything
        if (took := time - since) > 0:
            west, east = max(west, (x - from_x - accuracy) / took), min(east, (x - from_x + accuracy) / took)
            south, north = max(south, (y - from_y - accuracy) / took), min(north, (y - from_y + accuracy) / took)
        last = time, x, y, yaw
    return kept if last is None or last is kept[-1] else [*kept, last]


def tracks_as_given(shop: Shop, stations: Mapping[str, Point], moves: Sequence[Move]) -> dict[str, Track]:
    """Where the rows put each AMR, possible or not. It leaps to a move's origin, and skips unknown stations."""
    start = min([0.0, *(drawable(move.start) for move in moves)])
    home = (start, *stations[shop.load], 0.0)
    tracks: dict[str, list[Pose]] = {amr: [home] for amr in (*shop.fleet.names, *(move.amr for move in moves))}
    for move in sorted(moves, key=attrgetter("start", "end")):
        if move.origin not in stations or move.destination not in stations:
            continue
        track = tracks[move.amr]
        leaves = max(track[-1][0], drawable(move.start))
        arrives = max(leaves, drawable(move.end))
        if move.job is not None and arrives - leaves > shop.fleet.pickup_time + shop.fleet.drop_time:
            leaves, arrives = leaves + shop.fleet.pickup_time, arrives - shop.fleet.drop_time
        way = [stations[move.origin], stations[move.destination]]
        if isinstance(shop.floor, GraphFloor) and math.isfinite(shop.floor.distance(move.origin, move.destination)):
            route = shop.floor.route(move.origin, move.destination, shop.fleet.speeds.get(move.amr))
            way = [shop.floor.nodes[node] for node in route]
        lengths = list(accumulate((math.dist(*ends) for ends in pairwise(way)), initial=0.0))
        track.append((leaves, *track[-1][1:]))
        for (here, there), done in zip(pairwise(way), lengths, strict=False):
            time = min(arrives, leaves + (arrives - leaves) * done / (lengths[-1] or 1))
            track.append((time, *here, math.atan2(there[1] - here[1], there[0] - here[0])))
        track.append((arrives, *way[-1], track[-1][3]))
    return dict(tracks)
