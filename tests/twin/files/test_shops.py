from dataclasses import replace

import pytest

from layouts import InputError, MatrixFloor
from tests.shops import random_shop
from twin import Fleet, Job, Operation, Shop
from twin.files import read_shop, save_shop

MATRIX = "{stations: [LOAD, 007, NO, UNLOAD], distances: [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]}"
SHOP = f"""\
floor: {MATRIX}
fleet: {{count: 2, speed: [3, 1.5], pickup_time: 1}}
jobs:
  - name: 1e3
    operations:
      - {{machine: 007, time: 010}}
  - name: J2
    release: 2
    operations:
      - {{machine: NO, time: 1e1}}
      - {{options: {{007: 4, NO: 3}}}}
"""
JOBS = (Job("1e3", [Operation({"007": 10})]), Job("J2", [Operation({"NO": 10}), Operation({"007": 4, "NO": 3})], 2))
CUT_OFF = (
    "{nodes: {a: [0, 0], b: [1, 0], c: [2, 0]}, lanes: [{from: a, to: b}, {from: c, to: b, one_way: yes}], "
    "stations: {LOAD: a, UNLOAD: a, 007: b, NO: c}}"
)


@pytest.mark.parametrize("name", ["shop.yaml", "shop", "SHOP.YML"])
def test_a_typed_shop(read, name):
    shop = read(SHOP, name)
    assert (shop.jobs, shop.fleet) == (JOBS, Fleet(2, (3, 1.5), pickup_time=1))
    assert shop.floor.distance("007", "NO") == 4


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("      - {machine: 007, time: 010}\n", "", "line 4: job 1e3 is empty"),
        ("machine: NO", "machine: NOO", "line 10: job J2, step 1: unknown machine 'NOO'; did you mean 'NO'"),
        ("machine: NO", "machine: LOAD", "job J2, step 1: LOAD is the load or unload station"),
        (MATRIX, CUT_OFF, "machine NO is unreachable"),
        ("NO: 3", "NO: -3", "line 11: job J2, step 2: the time on NO must not be negative"),
        ("1e1", ".nan", "line 10: job J2, step 1: the time on NO must be a finite number, not NaN"),
        ("1e1", "true", "line 10: job J2, step 1: time must be a number, not 'true'"),
        ("1e1", "1:30", "line 10: job J2, step 1, time: '1:30' may be minutes and seconds or hours and minutes"),
        ("release: 2", "release: 2,5", "line 8: job J2: release must be a number.*decimal point"),
        (", time: 1e1", "", "line 10: job J2, step 1: the time is missing"),
        ("{options", "{time: 1, options", "line 11: .*not both"),
        ("[1, 0, 4, 5]", "[1, 0, 4]", "line 1: floor: the distance matrix is ragged: row 2"),
        ("time: 1e1", "tme: 1", "line 10: job J2, step 1: unknown key 'tme'; did you mean 'time'"),
        ("jobs:", "job:", "line 3: unknown key 'job'; did you mean 'jobs'"),
        ("distances", "distance", "line 1: floor: unknown key 'distance'; did you mean 'distances'"),
        (MATRIX, CUT_OFF.replace("one_way", "oneway"), "floor, lane 2: unknown key 'oneway'; did you mean 'one_way'"),
        (MATRIX, "{genrate: grid}", "did you mean 'generate'"),
        (MATRIX, "gird", "no such file or generated floor; did you mean 'grid'"),
        (MATRIX, "{file: gone.csv}", "gone.csv: there is no such file"),
        (MATRIX, "{file: shop.yaml}", "must be written out here"),
        (MATRIX, "", "the key 'floor' is missing"),
        ("count: 2", "count: 0", r"line 2: the number of AMRs \(fleet count\) must be at least 1"),
        ("count: 2", "count: 2.5", "line 2: fleet: count must be a whole number"),
        ("count: 2", "count: 3", "3 AMRs but 2 speeds"),
        ("name: J2", "name: 1e3", "job '1e3' appears twice"),
        ("jobs:", "format: lineless-shop/2\njobs:", "line 3: .*upgrade"),
        ("jobs:", "format: lineless-schedule/1\njobs:", "this is a schedule, but a shop is needed"),
    ],
)
def test_faults_are_named(read, old, new, cause):
    with pytest.raises(InputError, match=rf"shop\.yaml: .*{cause}"):
        read(SHOP.replace(old, new))


def test_a_time_may_be_a_duration(read):
    assert read(SHOP.replace("1e1", "0:00:10")).jobs == JOBS


def test_json_faults_have_lines_and_booleans_are_no_numbers(read):
    with pytest.raises(InputError, match="line 3: job A, step 1: time must be a number, not true"):
        read('{"floor": "grid",\n"jobs": [{"name": "A", "operations":\n[{"machine": "M", "time": true}]}]}', "a.json")


def test_overrides_apply_before_the_check(read):
    broken = SHOP.replace("count: 2", "count: 0").replace(MATRIX, "{file: gone.csv}")
    shop = read(broken, floor="loop", amrs=3, speed=2, mode="pooled")
    assert shop.fleet == Fleet(3, 2, "pooled", pickup_time=1)
    assert (list(shop.floor.stations), len(shop.floor.parking)) == (["LOAD", "007", "NO", "UNLOAD"], 3)


def test_a_generated_floor_takes_settings(read):
    shop = read(SHOP.replace(MATRIX, "{generate: aisle, machines: [NO, spare, 007], parking: 5, spacing: 10}"))
    assert (len(shop.floor.parking), shop.floor.distance("LOAD", "NO"), shop.floor.distance("LOAD", "007")) == (
        5,
        20,
        30,
    )


def test_a_floor_file_is_found_beside_the_shop_and_saved_within_it(read, tmp_path):
    table = tmp_path / "floor.csv"
    table.write_text("from,LOAD,007,NO,UNLOAD\nLOAD,0,1,2,3\n007,1,0,4,5\nNO,2,4,0,6\nUNLOAD,3,5,6,0\n")
    save_shop(read(SHOP.replace(MATRIX, "{file: floor.csv}")), tmp_path / "saved.json")
    table.unlink()
    assert read_shop(tmp_path / "saved.json") == read(SHOP)


@pytest.mark.parametrize("suffix", [".json", ".yaml"])
def test_shops_read_back(tmp_path, suffix):
    shops = [replace(random_shop(seed), credit="Ours") for seed in range(25)]
    for name in ("null", "~", " a ", "<<", "a\nb\x85\u2028", "\x1b[31m\x9b", "e\u0301😀", "1e3", "a: b", "Fräse"):
        floor = MatrixFloor(["LOAD", name, "M"], [[0, 1e-7, 1], [1 / 3, 0, 1], [1, 1, 0]])
        shops.append(Shop(floor, [Job(name, [Operation({name: 1, "M": 2})])], unload="LOAD", name=name))
    for shop in shops:
        save_shop(shop, tmp_path / f"shop{suffix}")
        assert read_shop(tmp_path / f"shop{suffix}") == shop
