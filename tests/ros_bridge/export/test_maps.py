import json
import math
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest
from scipy import ndimage

import lineless
from layouts.floor import GraphFloor
from ros_bridge.export import export_ros
from tests.ros_bridge.export.runs import (
    bodies,
    distance,
    exported,
    grid_run,
    in_frame,
    models,
    numbers,
    read_map,
    read_yaml,
    run_of,
    small_run,
)
from tests.shops import random_shop
from tests.twin.examples import job
from tests.twin.traffic.scenes import scene


def ways_of(run):
    floor = run.shop.floor
    if not isinstance(floor, GraphFloor):
        tracks = [[pose[1:3] for pose in track] for track in run.tracks.values()]
        return {way for track in tracks for way in pairwise([track[0], *track])}
    spots = [*floor.stations.values(), *floor.parking, *floor.bays, *floor.chargers]
    pairs = [(lane.origin, lane.destination) for lane in floor.lanes] + [(node, node) for node in spots]
    return {(floor.nodes[one], floor.nodes[other]) for one, other in pairs}


def check_floor(run, package):
    blocked, x, y = read_map(package / "maps/keepout.yaml")
    docks = [tuple(numbers(model, "pose")[:2]) for name, model in models(package).items() if name.startswith("dock_")]
    assert len(docks) == len(run.shop.floor.stations)
    ways, reach = ways_of(run) | {(at, at) for at in docks}, 1.5 * run.shop.fleet.radius
    nearest = np.full(blocked.shape, np.inf)
    for way in ways:
        nearest = np.minimum(nearest, distance(x, y, *way))
    assert ((blocked == (nearest > reach)) | (abs(nearest - reach) < 1e-8)).all()
    assert blocked[[0, -1]].all() and blocked[:, [0, -1]].all()

    solid, map_x, map_y = read_map(package / "maps/map.yaml")
    assert (map_x == x).all() and (map_y == y).all()
    found = bodies(package)
    assert len(found) == len({*run.shop.machines, run.shop.load, run.shop.unload})
    depths = [np.maximum(*map(abs, in_frame(x, y, *at))) - half for *at, half in found.values()]
    deepest = np.min(depths, axis=0)
    assert ((solid == (deepest < 0)) | (abs(deepest) < 1e-8)).all()
    assert all((depth < 0).any() for depth in depths)
    assert np.sum([depth < 0 for depth in depths], axis=0).max() == 1
    assert nearest[solid].min() > reach


def test_the_mask_frees_exactly_the_lanes_and_docks(package):
    check_floor(grid_run(), package)


@pytest.mark.parametrize("seed", range(10))
def test_on_tangled_and_cramped_floors(seed, tmp_path):
    shop = replace(scene(seed, guaranteed=seed % 3 > 0), disturbances=lineless.Disturbances())
    run = run_of(shop, traffic=False)
    check_floor(run, exported(run, tmp_path))


@pytest.mark.parametrize(("seed", "floor"), [(1, "zero"), (2, "matrix"), (3, "matrix"), (4, "matrix")])
def test_on_tables_of_distances(seed, floor, tmp_path):
    run = run_of(random_shop(seed, machines=7, jobs=6, floor=floor), traffic=False)
    check_floor(run, exported(run, tmp_path))


@pytest.mark.parametrize("name", ["nav2/depot_graph.geojson", "open_rmf/office_nav.yaml", "opentcs/Demo-01.xml"])
@pytest.mark.filterwarnings("ignore::lineless_base.errors.InputWarning")
def test_on_public_floors(name, data, tmp_path):
    import networkx as nx

    floor = lineless.load_floor(data / "floors" / name)
    nodes = sorted(max(nx.strongly_connected_components(floor.graph), key=len))[:10]
    floor = replace(floor, stations={f"S{number}": node for number, node in enumerate(nodes)})
    jobs = [job("J1", *((station, 1) for station in list(floor.stations)[1:]))]
    run = run_of(lineless.Shop(floor, jobs, lineless.Fleet(radius=0.6), "S0", "S0"), traffic=False)
    check_floor(run, exported(run, tmp_path))


def test_stations_on_one_node_and_places_without_lanes(tmp_path):
    machines = [f"M{number}" for number in range(12)]
    nodes = {"a": (0, 0), "p": (1.1, 0), "b": (0, 1.1), "c": (-1.1, 0)}
    floor = GraphFloor(nodes, [], dict.fromkeys(["LOAD", *machines], "a"), ["p"], ["b"], ["c"])
    run = run_of(lineless.Shop(floor, [job("J1", *((name, 1) for name in machines))], unload="LOAD"), traffic=False)
    check_floor(run, exported(run, tmp_path))


def test_a_machine_stands_behind_its_dock_where_there_is_room(package):
    floor = grid_run().shop.floor
    for name, (x, y, _, half) in bodies(package).items():
        dock = floor.nodes[floor.stations[name.split("_")[1]]]
        assert (x, y - half) == pytest.approx((dock[0], dock[1] + 1.75 * 0.3))
    assert all(math.dist(one[:2], other[:2]) > 3 for one, other in combinations(bodies(package).values(), 2))


@pytest.mark.parametrize("nodes", [[(0, 0), (5000, 3000), (9000, -2000)], [(-3e5, 7e6), (3e5, 7e6)]])
def test_a_large_floor_gets_a_coarser_map_that_a_robot_can_cross(nodes, tmp_path):
    with pytest.warns(lineless.InputWarning) as said:
        export_ros(small_run(nodes), tmp_path)
    assert any("a pixel of its maps" in str(each.message) for each in said)
    blocked, x, y = read_map(tmp_path / "maps/keepout.yaml")
    assert blocked.size <= 16e6 and max(blocked.shape) <= 16384
    parts, _ = ndimage.label(~blocked)
    assert {parts[abs(y - at[1]).argmin(), abs(x - at[0]).argmin()] for at in nodes} == {1}
    assert read_yaml(tmp_path / "maps/keepout.yaml")["resolution"] > 0.3


@pytest.mark.parametrize(("far", "radius"), [(1e300, 0.3), (4, 1e-9)])
def test_a_floor_that_cannot_be_in_metres_is_refused(far, radius, tmp_path):
    run = small_run([(0, 0), (4, 0)], radius)
    floor = replace(run.shop.floor, nodes={**run.shop.floor.nodes, "far": (far, 0)})
    with pytest.raises(lineless.InputError, match="ROS works in metres"):
        export_ros(replace(run, shop=replace(run.shop, floor=floor)), tmp_path / "out")
    assert not list(tmp_path.iterdir())


def test_the_route_graph_is_the_floor(package):
    floor, back = grid_run().shop.floor, lineless.load_floor(package / "maps/routes.geojson")
    assert (back.nodes, back.stations, set(back.graph.edges)) == (floor.nodes, floor.stations, set(floor.graph.edges))
    ids = [each["properties"]["id"] for each in json.loads((package / "maps/routes.geojson").read_text())["features"]]
    assert ids == list(range(len(ids)))
