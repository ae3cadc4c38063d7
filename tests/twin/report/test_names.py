import pytest

from layouts import MatrixFloor
from tests.twin.planner import plan
from twin import Job, Operation, Shop, simulate


@pytest.mark.parametrize(("width", "most_lines"), [(1200, 1), (360, 3)])
def test_a_table_does_not_break_names_into_fragments(show, width, most_lines):
    floor = MatrixFloor(["LOAD", "Saw", "UNLOAD"], [[0, 1, 1], [1, 0, 1], [1, 1, 0]])
    shop = Shop(floor, [Job(name, [Operation({"Saw": 1329.75})]) for name in ("007", "Bracket_left_2024_rev_012")])
    page = show(simulate(shop, plan(shop)), viewport={"width": width, "height": 900})
    lines = "(node) => { const all = new Range(); all.selectNodeContents(node); return all.getClientRects().length; }"
    short, long = (name.evaluate(lines) for name in page.locator(".three th.job button").all())
    assert short == 1
    assert long <= most_lines
    assert page.evaluate("document.documentElement.scrollWidth") == width
