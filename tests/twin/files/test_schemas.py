import json
from pathlib import Path

import pytest
import yaml
from jsonschema import Draft202012Validator

from scenarios.bundled import BUNDLED
from scenarios.schemas import schema_files
from tests.shops import random_shop
from tests.twin.files.test_formats import DISTURBED, FROZEN, PLAN
from twin import Schedule
from twin.files.schedules import schedule_document
from twin.files.shops import shop_document

SCHEMAS = Path(__file__).parents[3] / "schemas"
SHOP, SCHEDULE, _ = (Draft202012Validator(json.loads(text)) for text in schema_files().values())
TYPED = "floor: grid\nfleet: {count: 2}\njobs:\n- {name: A, operations: [{machine: M1, time: 5}]}\n"


def test_the_published_schemas_are_fresh():
    for name, text in schema_files().items():
        Draft202012Validator.check_schema(json.loads(text))
        assert (SCHEMAS / name).read_text() == text, "run: python -m scenarios.schemas schemas"


def test_all_that_we_write_and_ship_is_accepted():
    runs = [json.loads(path.read_text()) for path in FROZEN.glob("run-*.json")]
    shops = [yaml.safe_load(path.read_text()) for path in (*BUNDLED.values(), FROZEN / "shop-1.yaml")]
    shops += [json.loads(json.dumps(shop_document(shop))) for shop in (DISTURBED, *map(random_shop, range(10)))]
    for shop in (*shops, *(run["shop"] for run in runs)):
        SHOP.validate(shop)
    theirs = Schedule(PLAN.operations, (), derive_moves=True, carriers={("J1", 1): "AMR1"})
    plans = [json.loads((FROZEN / "schedule-1.json").read_text()), schedule_document(theirs)]
    for plan in (*plans, *(run["plan"] for run in runs)):
        SCHEDULE.validate(plan)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("floor:", "$schema: shop.schema.json\nfloor:"),
        ("grid", "{generate: loop, machines: [M1], parking: 3}"),
        ("name: A", "name: 7, release: 2"),
        ("count: 2", "speed: [1, 2.5]"),
        ("jobs:", "disturbances: {processing: {cv: 0.1}}\njobs:"),
    ],
)
def test_schema_and_reader_accept_the_same(read, old, new):
    SHOP.validate(yaml.safe_load(TYPED.replace(old, new)))
    assert read(TYPED.replace(old, new)).machines == ("M1",)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("time: 5", "time: -5"),
        ("time: 5", "time: soon"),
        ("time: 5", "time: null"),
        ("time: 5", "tme: 5"),
        (", time: 5", ""),
        ("time: 5", "time: 5, options: {M1: 1}"),
        ("[{machine: M1, time: 5}]", "[]"),
        (", operations: [{machine: M1, time: 5}]", ""),
        ("count: 2", "count: 0"),
        ("count: 2", "speed: 0"),
        ("count: 2", "mode: poled"),
        ("grid", "{generate: gird}"),
        ("grid", "{stations: [A, B]}"),
        ("grid", "{nodes: {a: [0]}, lanes: []}"),
        ("floor:", "finish: late\nfloor:"),
        ("floor:", "format: lineless-schedule/1\nfloor:"),
        ("jobs:", "disturbances: {failures: {at: 1}}\njobs:"),
    ],
)
def test_schema_and_reader_reject_the_same(read, old, new):
    assert not SHOP.is_valid(yaml.safe_load(TYPED.replace(old, new)))
    with pytest.raises(ValueError, match=r"shop\.yaml"):
        read(TYPED.replace(old, new))


@pytest.mark.parametrize(("old", "new"), [('"step": 1', '"step": 0'), ('"from"', '"form"'), ("9.5", '"late"')])
def test_mistakes_in_a_schedule_are_rejected(old, new):
    assert not SCHEDULE.is_valid(json.loads((FROZEN / "schedule-1.json").read_text().replace(old, new, 1)))
