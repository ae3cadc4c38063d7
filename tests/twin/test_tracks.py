import math
from itertools import pairwise

import numpy as np
import pytest

from layouts.floor import GraphFloor, Lane
from layouts.schematic import station_points
from tests.shops import any_shop, random_shop
from tests.twin.examples import job, schedule
from tests.twin.planner import plan, shuffled
from twin.domain.shop import Fleet, Shop
from twin.running import simulate


def test_a_track_turns_corners_and_stands_still_for_pickup_and_drop():
    nodes = {"a": (0, 0), "b": (1, 0), "c": (4, 0), "d": (4, 2)}
    floor = GraphFloor(nodes, [Lane(*pair) for pair in pairwise(nodes)], {"LOAD": "a", "M1": "d", "UNLOAD": "d"})
    shop = Shop(floor, [job("J1", ("M1", 1))], Fleet(2, speed=2, pickup_time=1, drop_time=2))
    moves = [("AMR1", "J1", "LOAD", "M1", 1, 7), ("AMR1", "J1", "M1", "UNLOAD", 8, 11)]
    assert simulate(shop, schedule([("J1", 1, "M1", 7, 8)], moves)).tracks == {
        "AMR1": ((0, 0, 0, 0), (2, 0, 0, 0), (4, 4, 0, math.pi / 2), (5, 4, 2, math.pi / 2)),
        "AMR2": ((0, 0, 0, 0),),
    }


def position(track, time):
    times, xs, ys, _ = zip(*track, strict=True)
    return np.interp(time, times, xs), np.interp(time, times, ys)


@pytest.mark.parametrize("floor", ["graph", "matrix"])
def test_tracks_reach_each_station_on_time(floor):
    for seed in range(60):
        shop = any_shop(seed, floor=floor, zeros=0)
        run, points = simulate(shop, plan(shop, seed, slack=0.3)), station_points(shop.floor)
        for move in run.moves:
            pickup, drop = (shop.fleet.pickup_time, shop.fleet.drop_time) if move.job else (0, 0)
            for time, station in ((move.start + pickup, move.origin), (move.end - drop, move.destination)):
                assert math.dist(position(run.tracks[move.amr], time), points[station]) < 1e-9, seed


def test_tracks_keep_to_the_lanes_their_direction_and_the_speed():
    for seed in range(60):
        shop = any_shop(seed, floor="graph")
        lanes = [(shop.floor.nodes[a], shop.floor.nodes[b]) for a, b in shop.floor.graph.edges]
        for amr, track in simulate(shop, plan(shop, seed, slack=0.3)).tracks.items():
            assert track[0][:3] == (0, *shop.floor.nodes["LOAD"])
            for (start, *here, yaw), (end, *there, _) in pairwise(track):
                assert start < end and math.dist(here, there) <= shop.fleet.speeds[amr] * (end - start) + 1e-9
                at = position(track, start + 0.37 * (end - start))
                assert here == there or any(
                    math.isclose(math.dist(a, at) + math.dist(at, b), math.dist(a, b))
                    and math.isclose(yaw, math.atan2(b[1] - a[1], b[0] - a[0]))
                    for a, b in lanes
                ), seed


def test_time_never_runs_backwards_on_a_floor_without_distances():
    for seed in range(60):
        shop = random_shop(seed, floor="zero", jobs=6)
        for track in simulate(shop, shuffled(plan(shop, seed))).tracks.values():
            times = [pose[0] for pose in track]
            assert times[0] == 0 and times == sorted(times), seed
