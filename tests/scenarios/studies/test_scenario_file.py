import json
from dataclasses import FrozenInstanceError, replace
from pathlib import Path

import jsonschema
import pytest
import yaml
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import lineless
from layouts import InputError
from scenarios.studies import Scenario, load_scenario
from scenarios.studies.sweeps.scenario_file import scenario_schema
from twin import Disturbances, Failure, Variation

FROZEN = Path(__file__).parent / "frozen/scenario-1.yaml"
SCHEMA = Path(__file__).parents[3] / "schemas/scenario.schema.json"


def loaded(text):
    Path("s.yaml").write_text(text)
    return load_scenario("s.yaml")


def test_the_first_format_still_reads():
    luck = Disturbances(processing=[Variation(cv=0.1)], failures=[Failure("M1", mtbf=100, mttr=5)])
    vary = {"mode": ["dedicated", "pooled"], "amrs": range(1, 4), "policy": ["keep-order", "fifo"]}
    expected = Scenario("sample", vary, "ga", 60, 0, {"population": "2"}, 4, 7, disturbances=luck, folder=FROZEN.parent)
    scenario = load_scenario(FROZEN)
    assert scenario == replace(expected, name="Hall 2", speed=1.5, floor="grid", deadline=90, confidence=0.75)
    assert list(scenario.vary) == list(vary) and scenario.size == 12


def test_the_schema_agrees_with_the_reader():
    schema = json.loads(SCHEMA.read_text())
    sample, check = yaml.safe_load(FROZEN.read_text()), jsonschema.Draft202012Validator(schema).is_valid
    for change in ({}, {"disturbances": False}, {"$schema": "scenario.schema.json"}):
        assert check(sample | change) and loaded(json.dumps(sample | change))
    for change in ({"vary": {"amrs": [0]}}, {"solver": "x"}, {"confidence": 95}, {"seeds": 1}, {"vary": {"mode": []}}):
        assert not check(sample | change)
        with pytest.raises(InputError):
            loaded(json.dumps(sample | change))


def test_disturbances_are_the_shops_unless_replaced_or_switched_off():
    luck = Disturbances(processing=[Variation(cv=0.1)])
    lineless.save_shop(replace(lineless.load_shop("sample"), disturbances=luck), "shop.yaml")
    other = Disturbances(travel=[Variation(cv=0.2)])
    for text, expected in (("", luck), ("true", luck), ("false", Disturbances()), ("{travel: {cv: 0.2}}", other)):
        assert loaded(f"shop: shop.yaml\ndisturbances: {text}").shop_for({}).disturbances == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("replicatons: 3", "line 2: unknown key 'replicatons'; did you mean 'replications'?"),
        ("vary: {amr: [1]}", "line 2: vary: unknown key 'amr'; did you mean 'amrs'?"),
        (
            "vary:\n  amrs:\n  - 1\n  - 0",
            "line 5: vary, amrs, entry 2: the number of AMRs (fleet count) must be at least 1",
        ),
        ("vary: {amrs: 3}", "line 2: vary: amrs must be a list"),
        ("vary: {amrs: []}", "line 2: amrs must have from 1 to 10,000 values"),
        ("vary: {speed: [1, 1.0]}", "line 2: the speed value '1' appears twice"),
        ("vary: {mode: [poled]}", "did you mean 'pooled'?"),
        ("vary: {floor: [grid, hall.csv]}", "line 2: vary, floor, entry 2: hall.csv: there is no such"),
        ("floor: gird", "did you mean 'grid'?"),
        ("policy: mine.py:rule", "line 2: mine.py: there is no such file"),
        ("confidence: 95", "line 2: the confidence is a share of 1, such as 0.95"),
        ("time_limit: .inf", "line 2: the time limit must be a finite number"),
        ("options: {populaton: 3}", "line 2: unknown auto option 'populaton'"),
        ("disturbances: maybe", "line 2: disturbances must be true or false"),
        ("disturbances:\n  processing: {cv: -1}", "line 3: disturbances, processing"),
        (
            "format: lineless-scenario/2",
            "line 2: the format is lineless-scenario/2, but this version of Lineless reads lineless-scenario/1",
        ),
        ("format: lineless-senario/1", "did you mean 'lineless-scenario/1'?"),
        ("shop: ft06", "the key 'shop' appears twice"),
        (
            f"vary: {{amrs: {list(range(1, 102))}, speed: {list(range(1, 101))}}}",
            "line 2: vary gives 10,100 combinations, above the limit of 10,000",
        ),
    ],
    ids=lambda value: value[:20],
)
def test_a_fault_is_named_with_its_line(text, message):
    with pytest.raises(InputError, match=r"^s\.yaml: ") as error:
        loaded(f"shop: sample\n{text}")
    assert message in str(error.value)


def test_another_kind_of_file_is_named(run):
    lineless.save_shop(lineless.load_shop("sample"), "shop.yaml")
    with pytest.raises(InputError, match="this is a shop, but a scenario is needed"):
        load_scenario("shop.yaml")
    for text in ("shop: sample", "shop: sample\nfloor: grid\nvary: {amrs: [1]}", FROZEN.read_text()):
        assert loaded(text)
        with pytest.raises(InputError, match="this is a scenario, but a shop is needed"):
            lineless.load_shop("s.yaml")
        assert "this is a scenario; `lineless sweep` runs it" in run("convert s.yaml -o s.json", 2).err
    with pytest.raises(InputError, match=r"no such file in .*; the bundled shops are"):
        loaded("shop: ft6")


def test_a_scenario_is_an_immutable_value_that_needs_no_file():
    shop, floor = lineless.load_shop("ft06"), lineless.generate_floor("loop", 6)
    scenario = Scenario(shop, {"floor": [floor, "grid"], "amrs": (amrs := [1, 9])}, speed=2)
    amrs.append(3)
    assert scenario.size == 4 and list(scenario.vary["floor"]) == ["floor 1", "grid"]
    assert Scenario(shop).shop_for({}) == shop and scenario.shop_for({"floor": "floor 1", "amrs": 1}).floor == floor
    assert scenario.shop_for({"floor": "grid", "amrs": 9}) == lineless.load_shop("ft06", floor="grid", amrs=9, speed=2)
    with pytest.raises(FrozenInstanceError):
        scenario.seed = 1
    for wrong in ({"shop": 3}, {"vary": [1]}, {"vary": {"amrs": "12"}}, {"traffic": "no"}, {"replications": None}):
        with pytest.raises(InputError):
            replace(scenario, **wrong)


WORDS = st.sampled_from(["sample", "grid", "pooled", "ga", "fifo", "a.py:b", "\0", "", ".", "x" * 300, "f#level=1"])
KEYS = st.sampled_from([*scenario_schema()["properties"], "processing", "cv", "population"])
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | WORDS | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=2),
    max_leaves=4,
)


@settings(max_examples=200, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck))
@given(st.dictionaries(KEYS, VALUES, max_size=2))
def test_any_document_gives_a_scenario_or_our_own_error(document):
    Path("s.json").write_text(json.dumps({"shop": "sample"} | document))
    try:
        assert load_scenario("s.json").size >= 1
    except InputError as error:
        assert str(error).startswith("s.json: ")
