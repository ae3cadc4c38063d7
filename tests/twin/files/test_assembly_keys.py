"""Free order and joins in a shop's document."""

import json

import pytest
import yaml

from layouts import InputError
from tests.shops import random_shop
from tests.twin.files.test_formats import FROZEN
from tests.twin.files.test_schemas import SHOP
from twin import Job, Operation
from twin.files import read_shop, save_shop
from twin.files.shops import shop_document

BIKES = (FROZEN / "shop-1-assembly.yaml").read_text()


def test_the_frozen_sample_has_its_graph_and_its_join(read):
    SHOP.validate(yaml.safe_load(BIKES))
    operations = [
        Operation({"S1": 10}, name="join", needs=["frame"]),
        Operation({"S1": 8, "S2": 9}, name="wheels", after=["join"]),
        Operation({"S2": 6}, name="brakes", after=["join"]),
    ]
    assert read(BIKES).jobs == (Job("frame", [Operation({"Weld": 20})]), Job("bike", operations, due=60, order="free"))


def test_names_may_be_numbers(read):
    steps = [
        {"name": 20, "machine": "A", "time": 1, "after": 10},
        {"name": 10, "machine": "A", "time": 1, "needs": [7]},
    ]
    jobs = [{"name": 7, "operations": [{"machine": "A", "time": 1}]}, {"order": "free", "operations": steps}]
    shop = read(json.dumps({"floor": "grid", "jobs": jobs}), "shop.json")
    assert (shop.jobs[1].listed_steps, shop.joins) == ((2, 1), {"7": ("J2", 2)})


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("after: join", "after: jion", r"line 15: job bike, step 3 \(brakes\): unknown .*'jion'; did you mean 'join'"),
        ("after: join", "after: {a: b}", "line 15: job bike, step 3: after must be a text, not a mapping"),
        ("needs: [frame]", "after: brakes", "line 13: .*cycle: join comes after brakes, which comes after join"),
        ("[frame]", "[fram]", "line 13: .*needs the unknown job 'fram'; did you mean 'frame'"),
        ("after: join", "needs: frame", "line 15: job frame is needed twice"),
        ("time: 20", "time: 20, needs: bike", "line 7: the parts form a cycle: frame needs bike, which needs frame"),
        ("name: frame", "name: frame\n    due: 5", "line 7: job frame is a part of bike, and only a final product"),
        ("order: free", "order: any", "line 9: job bike: unknown order 'any'"),
        ("name: brakes", "name: wheels", "line 9: job bike: the operation 'wheels' appears twice"),
    ],
)
def test_a_wrong_link_is_refused_with_its_line(read, old, new, message):
    with pytest.raises(InputError, match=rf"shop\.yaml: {message}"):
        read(BIKES.replace(old, new))


@pytest.mark.filterwarnings("ignore::layouts.InputWarning")
@pytest.mark.parametrize("name", ["shop.json", "shop.yaml"])
def test_a_shop_with_assembly_is_saved_whole(tmp_path, name):
    for seed in range(16):
        shop = random_shop(seed, assembly=True, orders=seed % 2 == 1)
        save_shop(shop, tmp_path / name)
        assert read_shop(tmp_path / name) == shop
    SHOP.validate(json.loads(json.dumps(shop_document(shop))))


@pytest.mark.parametrize(
    ("frame", "bike", "lots"),
    [("", ", lot_size: 2", 4), (", lot_size: 3", "", 4), (", lot_size: 3", ", lot_size: 2", 6)],
)
def test_the_lots_of_products_and_parts_are_saved_as_their_orders(read, tmp_path, frame, bike, lots):
    step = "machine: A, time_per_piece: 1"
    jobs = f"- {{name: F, quantity: 8{frame}, operations: [{{{step}}}]}}\n"
    jobs += f"- {{name: B, quantity: 4{bike}, operations: [{{{step}, needs: F}}]}}\n"
    shop = read("floor: grid\njobs:\n" + jobs)
    save_shop(shop, tmp_path / "saved.json")
    assert (len(shop.jobs), read_shop(tmp_path / "saved.json").jobs) == (lots, shop.jobs)
    assert read_shop(tmp_path / "saved.json", lot_size=8).joins == {"F": ("B", 1)}


def test_another_unit_of_time_keeps_graphs_and_joins(read):
    shop = read(BIKES + "time_unit: min\nfleet: {speed: 60}", time_unit="s")
    assert shop.jobs[1].operations[0] == Operation({"S1": 600}, name="join", needs=["frame"])
    assert shop.jobs[1].before == {1: (), 2: (1,), 3: (1,)}
