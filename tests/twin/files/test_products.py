"""Capabilities, products and variants in a shop's document and in Python."""

import pytest
import yaml

from layouts import InputError, InputWarning
from tests.twin.files.test_formats import FROZEN
from tests.twin.files.test_schemas import SHOP
from twin import Machine, Operation, Product, machines_with, product_jobs
from twin.files import read_shop, save_shop

PLANT = (FROZEN / "shop-1-products.yaml").read_text()
STEP = "machine: A, time: 1"


def graph(job):
    return {each.name: [*each.after, *each.needs] for each in job.operations}


def test_each_job_gets_its_variant_and_parts_of_its_own(read):
    SHOP.validate(yaml.safe_load(PLANT))
    jobs = {job.name: job for job in read(PLANT).jobs}
    assert list(jobs) == ["B", "B/frame", "B/frame/tube", "B/lamp"] + [
        f"C-{number}{part}" for number in (1, 2) for part in ("", "/frame", "/frame/tube")
    ]
    assert graph(jobs["B"]) == {"join": ["B/frame"], "bell": [], "lights": ["join", "B/lamp"], "check": ["lights"]}
    assert graph(jobs["C-2"]) == {"join": ["C-2/frame"], "check": ["join"]}
    assert (list(graph(jobs["B/frame"])), list(graph(jobs["C-1/frame"]))) == (["weld", "rack"], ["weld"])
    assert (jobs["C-1"].order, jobs["C-1"].due, jobs["C-1"].description) == ("free", 90, "bike, city")
    tube = jobs["C-1/frame/tube"]
    assert (tube.release, tube.quantity, tube.due) == (5, 3, None)


def test_a_capability_stands_for_its_machines_in_work_centres_too(read):
    weld = read(PLANT).jobs[1].operations[0]
    assert weld.options == {"S1": 20, "W-1": 20, "W-2": 20}
    assert weld.setup == {"S1": 0, "W-1": 4, "W-2": 4}


def test_a_capability_that_one_machine_misspells_is_named(read):
    with pytest.warns(InputWarning, match="capability 'Weld' of S1; did you mean 'weld'"):
        read(PLANT.replace("[weld, screw]", "[Weld, screw]"))


@pytest.mark.parametrize("name", ["saved.yaml", "saved.json"])
def test_a_plant_is_saved_whole(read, tmp_path, name):
    shop = read(PLANT, lot_size=2)
    save_shop(shop, tmp_path / name)
    assert read_shop(tmp_path / name) == shop
    assert shop.machine_settings["W-2"].capabilities == ("weld", "cut")
    assert shop.joins["C-1/frame/2"] == ("C-1/2", 1)


def test_a_product_that_is_needed_twice_is_made_twice(read):
    steps = f"[{{{STEP}, needs: wheel}}, {{{STEP}, needs: wheel}}]"
    shop = read(f"floor: grid\nproducts: {{wheel: {{operations: [{{{STEP}}}]}}}}\njobs: [{{operations: {steps}}}]")
    assert shop.joins == {"J1/wheel-1": ("J1", 1), "J1/wheel-2": ("J1", 2)}


def test_a_listed_part_of_a_skipped_step_is_not_made(read):
    jobs = f"- {{name: bulb, operations: [{{{STEP}}}]}}\n- {{name: lamp, operations: [{{{STEP}, needs: bulb}}]}}\n"
    jobs += f"- {{name: B, skip: a, operations: [{{{STEP}, name: a, needs: lamp}}, {{{STEP}, after: a}}]}}\n"
    [job] = read("floor: grid\njobs:\n" + jobs).jobs
    assert job.operations == (Operation({"A": 1}),)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("y: cut", "y: cutt", "line 8: products, tube, operation 1: no machine has the capability 'cutt'; did you"),
        ("y: cut", "y: cut, machine: S1", "line 8: .*either a 'capability', or"),
        ("generate: grid", "generate: grid, machines: [S2, W]", "line 4: machines: .*no station 'S1'"),
        ("variant: city", "variant: cty", "line 25: job C: unknown variant 'cty'; did you mean 'city'"),
        ("B, product: bike", "B, product: bik", "line 24: job B: unknown product 'bik'; did you mean 'bike'"),
        ("B, product: bike", "B, variant: city", "line 24: job B: a 'variant' needs its 'product'"),
        ("B, product: bike", "B, product: bike, operations: []", "line 24: job B: give either"),
        ("skip: bell", "skip: bel", "line 25: job C: unknown operation under `skip` 'bel'"),
        ("skip: [lights]", "skip: [light]", "line 22: products, bike, variants, city: unknown operation"),
        ("skip: bell", "skip: [bell, join, check]", "line 25: job C: `skip` leaves no operation"),
        ("needs: lamp", "needs: lamb", "line 20: products, bike, operation 3: unknown product under `needs` 'lamb'"),
        ("after: lights", "after: light", r"line 21: product bike, step 4 \(check\): unknown operation"),
        ("y: cut", "y: cut, needs: bike", "line 8: the products form a cycle: tube needs bike, which needs frame"),
        ("count: 2, due", "count: 0, due", "line 25: job C: the count must be at least 1"),
    ],
)
def test_a_mistake_is_refused_with_its_line(read, old, new, message):
    assert old in PLANT
    with pytest.raises(InputError, match=message):
        read(PLANT.replace(old, new))


def test_parts_that_multiply_or_nest_without_end_are_refused(monkeypatch):
    def chain(levels, uses):
        return {f"p{at}": Product([Operation({"A": 1}, needs=f"p{at + 1}")] * uses) for at in range(levels)}

    with pytest.raises(InputError, match="more levels of parts than the limit of 50"):
        product_jobs(chain(60, 1), "p0", "J")
    monkeypatch.setattr("lineless_base.limits.MOST_OPERATIONS", 500)
    with pytest.raises(InputError, match="more operations, with all like jobs and their parts, than"):
        product_jobs(chain(40, 2), "p0", "J")


def test_python_makes_the_same_jobs_as_a_file(read):
    machines = {"A": Machine(capabilities="glue"), "B": Machine(), "C": Machine(capabilities=["cut", "glue"])}
    assert machines_with("glue", machines) == ["A", "C"]
    steps = [Operation({"A": 1}, name="a"), Operation({"A": 1}, name="b", after="a")]
    jobs = product_jobs({"p": Product(steps, "free", {"v": "a"})}, "p", "J", variant="v", count=2, due=9)
    text = f"products: {{p: {{order: free, operations: [{{name: b, {STEP}}}]}}}}\n"
    assert tuple(jobs) == read(text + "floor: grid\njobs: [{name: J, product: p, count: 2, due: 9}]").jobs


def test_capabilities_in_one_text_are_named(read):
    machines = "machines:\n  A: {capabilities: [weld]}\n  B:\n    capabilities: weld, polishing\n"
    with pytest.warns(InputWarning, match="'weld, polishing' of B is one capability"):
        read(
            f"floor: aisle\n{machines}jobs: [{{operations: [{{capability: weld, time: 1}}, {{machine: B, time: 1}}]}}]"
        )


def test_a_variant_that_a_part_misspells_is_named():
    steps = [Operation({"A": 1}, name=name) for name in ("weld", "rack")]
    bike = Product([Operation({"A": 1}, needs=["frame"])], variants={"city": []})
    with pytest.warns(InputWarning, match="the part frame has the variant 'City' but not 'city'"):
        product_jobs({"bike": bike, "frame": Product(steps, variants={"City": ["rack"]})}, "bike", "B", variant="city")
