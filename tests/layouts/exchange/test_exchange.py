import json
import math
from dataclasses import replace

import jsonschema
import pytest

import lineless
from lineless import GraphFloor, InputError, InputWarning, Lane, load_floor, save_floor
from tests.twin.planner import plan
from tests.twin.traffic.checker import check

FLOOR = GraphFloor(
    {"a": (0, 0), "b": (4, 0), "c": (4, 3), "p": (0, 2), "q": (0, -2), "z": (-2, 0)},
    [Lane("a", "b", speed_limit=0.5), Lane("b", "c", True), Lane("c", "a", True), *(Lane("a", end) for end in "pqz")],
    {"LOAD": "a", "Fräse": "c"},
    parking=["q", "p"],
    bays=["z"],
    chargers=["p"],
)

PLANT = """<?xml version="1.0" encoding="UTF-8"?>
<model version="0.0.5" name="plant">
  <point name="A" xPosition="0" yPosition="0" type="PARK_POSITION"/>
  <point name="B" xPosition="3000" yPosition="4000" type="HALT_POSITION"/>
  <path name="AB" sourcePoint="A" destinationPoint="B" length="6000" maxVelocity="2000" maxReverseVelocity="500"/>
  <path name="shut" sourcePoint="B" destinationPoint="A" length="1" maxVelocity="2000" locked="true"/>
  <locationType name="Socket"><allowedOperation name="CHARGE"/></locationType>
  <location name="Power" type="Socket"><link point="A"/></location>
  <location name="Saw" type="Work"><link point="B"/></location>
</model>"""

BUILDING = """levels:
  ground:
    vertices:
      - [0, 0, 0, dock, {is_charger: [4, true], is_parking_spot: [4, true]}]
      - [100, 0, 0, ""]
      - [100, 200, 0, saw, {is_holding_point: [4, true]}]
      - [7, 7, 0, wall corner]
    lanes:
      - [0, 1, {bidirectional: [4, true], graph_idx: [2, 0], speed_limit: [3, 0.4]}]
      - [1, 2, {bidirectional: [4, false], graph_idx: [2, 0], speed_limit: [3, 0]}]
      - [0, 2, {bidirectional: [4, true], graph_idx: [2, 1]}]
    measurements:
      - [0, 1, {distance: [3, 5]}]
  attic: {vertices: [], lanes: []}
"""


def written(folder, name, text):
    (folder / name).write_text(text if isinstance(text, str) else json.dumps(text))
    return folder / name


def route_graph(*edges):
    points = [({"id": number}, "Point", [4 * number, 0]) for number in range(2)]
    lines = [({"id": 9, "startid": 0, "endid": 1} | more, "LineString", course) for more, course in edges]
    features = [{"properties": p, "geometry": {"type": kind, "coordinates": at}} for p, kind, at in points + lines]
    return {"type": "FeatureCollection", "features": features}


@pytest.mark.parametrize("name", ["floor.lif", "floor.lif.json", "floor.geojson", "floor.yaml"])
def test_an_exported_floor_reads_back_the_same(tmp_path, name):
    save_floor(FLOOR, tmp_path / name)
    assert load_floor(tmp_path / name) == FLOOR


def test_lengths_and_relative_limits_survive_geojson_and_are_missed_aloud_in_lif(tmp_path):
    floor = replace(FLOOR, lanes=[Lane("a", "b", length=9, speed_share=0.25), *FLOOR.lanes[1:]])
    for name in ("floor.geojson", "floor.json"):
        save_floor(floor, tmp_path / name)
        assert load_floor(tmp_path / name) == floor
    with pytest.warns(InputWarning, match="no lane lengths"):
        save_floor(floor, tmp_path / "floor.lif")


def test_an_opentcs_plant(tmp_path):
    floor = load_floor(written(tmp_path, "plant.xml", PLANT))
    assert (floor.nodes["B"], dict(floor.stations)) == ((3, 4), {"Power": "A", "Saw": "B"})
    assert (floor.parking, floor.chargers, floor.distance("Saw", "Power")) == (("A",), ("A",), 6)
    assert (floor.travel_time("Power", "Saw", 3), floor.travel_time("Saw", "Power", 3)) == (3, 12)


def test_an_rmf_building_is_scaled_and_flipped_and_never_merged(tmp_path):
    path = written(tmp_path, "site.building.yaml", BUILDING)
    with pytest.raises(InputError, match=r"2 to choose from as level: ground, attic. Add #level=ground"):
        load_floor(path)
    with pytest.raises(InputError, match="2 to choose from as graph: 0, 1"):
        load_floor(path, level="ground")
    floor = load_floor(f"{path}#level=ground,graph=0")
    assert dict(floor.nodes) == {"dock": (0, 0), "v1": (5, 0), "saw": (5, -10)}
    assert floor.lanes == (Lane("dock", "v1", speed_limit=0.4), Lane("v1", "saw", one_way=True))
    assert (floor.parking, floor.bays, floor.chargers) == (("dock",), ("saw",), ("dock",))


@pytest.mark.parametrize(
    ("metadata", "time"), [({}, 2), ({"speed_limit": 50}, 4), ({"speed_limit": 0.5}, 4), ({"abs_speed_limit": 0.5}, 8)]
)
def test_nav2_speed_limits(tmp_path, metadata, time):
    floor = load_floor(written(tmp_path, "graph.geojson", route_graph(({"metadata": metadata}, [[0, 0], [4, 0]]))))
    floor = replace(floor, stations={"A": "0", "B": "1"})
    assert (floor.travel_time("A", "B", 2), floor.distance("B", "A")) == (time, math.inf)


def test_a_lif_curve_keeps_its_shape(tmp_path):
    save_floor(GraphFloor({"a": (1, 0), "b": (0, 1)}, [Lane("a", "b", True)], {"A": "a", "B": "b"}), tmp_path / "f.lif")
    document = json.loads((tmp_path / "f.lif").read_text())
    points = [{"x": 1, "y": 0}, {"x": 1, "y": 1, "weight": 0.5**0.5}, {"x": 0, "y": 1}]
    quarter_circle = {"degree": 2, "knotVector": [0, 0, 0, 1, 1, 1], "controlPoints": points}
    document["layouts"][0]["edges"][0]["vehicleTypeEdgeProperties"][0]["trajectory"] = quarter_circle
    floor = load_floor(written(tmp_path, "f.lif", document))
    assert [math.hypot(*at) for at in floor.nodes.values()] == pytest.approx([1] * len(floor.nodes))
    assert floor.distance("A", "B") == pytest.approx(math.pi / 2, rel=0.005)


def test_the_shop_names_the_nodes(tmp_path):
    graph = written(tmp_path, "graph.geojson", route_graph(({}, []), ({"startid": 1.0, "endid": 0}, [])))
    jobs = "unload: LOAD\njobs: [{operations: [{machine: 1, time: 1}]}]\n"
    inside = written(tmp_path, "a.yaml", jobs + "floor: {file: graph.geojson, stations: {LOAD: 0}, parking: [0]}")
    outside = written(tmp_path, "a.yml", jobs + "floor: {stations: {LOAD: 0}, parking: [0]}")
    shop = lineless.load_shop(inside)
    assert (dict(shop.floor.stations), shop.floor.parking) == ({"LOAD": "0", "1": "1"}, ("0",))
    assert lineless.load_shop(outside, floor=graph) == shop
    with pytest.raises(InputError, match=r"the floor has no stations. Name its nodes"):
        lineless.load_shop("sample", floor=graph)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("p.xml", PLANT[:-20], "not valid XML: .*line 9"),
        ("p.xml", PLANT.replace('"3000"', '"far"'), "point B: xPosition must be a number"),
        ("p.xml", PLANT.replace('sourcePoint="A"', 'sourcePoint="X"'), "path AB: unknown point 'X'"),
        ("p.xml", PLANT.replace('yPosition="4000"', 'yPosition="4000" zPosition="3000"'), "as level: 0, 3000"),
        ("p.xml", '<!DOCTYPE m [<!ENTITY a "b">]><model/>', "DOCTYPE"),
        ("p.xml", "<html/>", "no openTCS plant model"),
        ("g.geojson", route_graph(({"endid": 7}, [])), "edge 9 has the unknown endid 7"),
        ("g.geojson", route_graph(), "no lanes"),
        ("map.yaml", "image: map.pgm\noccupied_thresh: 0.65", "occupancy map.*route graph"),
        ("g.geojson", "// a remark\n{}", "line 1, column 1: not valid JSON"),
        ("b.yaml", BUILDING.replace("  attic", "#").replace("[1, 2, {", "[1, 9, {"), "line 10: .*no vertex 9"),
        ("b.yaml", BUILDING.replace("  attic", "#").replace("measurements", "walls"), "no usable measurement"),
        (
            "f.lif",
            {"layouts": [{"layoutId": "x", "nodes": [{"nodeId": "n"}], "edges": []}]},
            "'nodePosition' is missing",
        ),
    ],
)
def test_a_broken_file_is_named(tmp_path, name, text, message):
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        load_floor(written(tmp_path, name, text))


@pytest.mark.filterwarnings("ignore::lineless.InputWarning")
def test_every_public_floor_reads_and_exports_as_valid_lif(data, tmp_path):
    schema = json.loads((data / "floors/lif/LIF.schema").read_text())
    paths = [*data.glob("floors/lif/*.json"), *data.glob("floors/nav2/*.geojson"), *data.glob("floors/open_rmf/*.yaml")]
    assert len(paths) == 25
    for path in [*paths, data / "floors/opentcs/Demo-01.xml"]:
        choices = {}
        if path.parent.name == "lif":
            choices = {"level": json.loads(path.read_text())["layouts"][0]["layoutId"], "vehicle": "Vehicle_Type_1"}
        save_floor(floor := load_floor(path, **choices), tmp_path / "floor.lif")
        jsonschema.validate(json.loads((tmp_path / "floor.lif").read_text()), schema)
        assert load_floor(tmp_path / "floor.lif").nodes == floor.nodes


def test_lif_vehicle_types_keep_their_own_lanes(data):
    [path] = data.glob("floors/lif/10_*.json")
    with pytest.raises(InputError, match="3 to choose from as vehicle"):
        load_floor(path)
    assert set(load_floor(path, vehicle="Vehicle_Type_2").nodes) == {"NSR", "N3"}


@pytest.mark.parametrize("mode", ["dedicated", "pooled"])
@pytest.mark.parametrize(
    ("file", "nodes", "parking"),
    [
        (
            "opentcs/Demo-01.xml",
            [
                "Goods in north 01",
                "Working station 01",
                "Working station 02",
                "Working station 03",
                "Storage 01",
                "Goods out 01",
            ],
            None,
        ),
        ("nav2/depot_graph.geojson", [3, 7, 14, 21, 27, 25], [0, 2, 4]),
        (
            "open_rmf/office.building.yaml",
            ["supplies", "pantry", "lounge", "coe", "hardware_2", "supplies"],
            ["tinyRobot1_charger", "tinyRobot2_charger"],
        ),
    ],
)
def test_a_shop_runs_with_traffic_on_real_floors(data, tmp_path, file, nodes, parking, mode):
    lineless.save_shop(
        lineless.load_shop("sample", amrs=len(parking or "four"), speed=1, mode=mode), tmp_path / "shop.json"
    )
    document = json.loads((tmp_path / "shop.json").read_text())
    stations = dict(zip(["LOAD", "M1", "M2", "M3", "M4", "UNLOAD"], nodes, strict=True))
    document["floor"] = {"file": str(data / "floors" / file), "stations": stations, "parking": parking}
    shop = lineless.load_shop(written(tmp_path, "shop.json", document))
    for seed in range(5):
        check(lineless.simulate(shop, plan(shop, seed), traffic=True))
